/* The replies to pipelined packets are known only by their place, and noise can add or take away
 * one. So each verdict is held until the count is proved: by a fence behind it, or because all that
 * is in flight has succeeded. */
#include "daemon/devices/internal.h"

void tally_land(struct link *link, const struct fault *miscount)
{
    struct flight *flight = &link->out.flights[0];
    AUTO_FREE struct fault *refusal = flight->refusal;
    if (!flight->packet->pipelined)
        link_land(link, 0, true, NULL);
    else if (miscount)
        link_land(link, 0, false, miscount);
    else
        link_land_judged(link, refusal);
}

static bool all_succeeded(const struct link *link)
{
    for (size_t i = 0; i < link->out.count; i++)
        if (!link->out.flights[i].answered || link->out.flights[i].refusal)
            return false;
    return true;
}

bool tally_hold(struct link *link, struct flight *flight, const struct fault *refusal)
{
    if (!flight->packet->pipelined)
        return false;
    link->out.flowing = !refusal;
    if (link->out.count == 1 && link->speaker->cursor == flight->job)
        return false;
    flight->answered = true;
    if (refusal) {
        flight->refusal = xmemdup(refusal, sizeof *refusal);
        link->out.unfenced_size = link->config->driver->window; /* a fence is due */
    } else if (all_succeeded(link)) {
        while (link->out.count)
            tally_land(link, NULL);
    }
    return true;
}
