/* An urgent command keeps its place in the queue for as long as the queue moves. */
#include "daemon/devices/internal.h"

/* Whether the line is free now, and was held by something that may never end. */
static bool clear_line(struct link *link)
{
    if (link_phase(link) == PHASE_FREE)
        return !health_is_usable(link->speaker);
    if (link->out.count > 1 || !link->out.flights[0].packet->yields)
        return false;
    struct fault fault;
    fault_set(&fault, FAULT_TIMEOUT, NULL, "a later command has cut it short");
    link_land(link, 0, false, &fault);
    return true;
}

bool link_overtake(struct link *link)
{
    struct device *device = link->speaker;
    struct job *job = device->urgent;
    if (!job || job->sent || !clear_line(link))
        return false;
    TAILQ_REMOVE(&device->queue, job, entry);
    TAILQ_INSERT_HEAD(&device->queue, job, entry);
    device->urgent = NULL;
    device_begin(device, job);
    health_hasten(device);
    return true;
}
