#include "daemon/devices/internal.h"

#include <sys/param.h>

enum {
    MARGIN_MS = 150, /* for a hiccup of the display, the network or this machine */
    FADING = 64,     /* a slow reply is forgotten over about this many quick ones */
    /* However long the timeout, this much tells an empty address from a slow display. */
    LONGEST_HOLD_MS = 3000,
    REST_MS = 1000, /* between misses, the bus belongs to those that answer */
    /* Where the bus never rests, a late reply is lost in a collision and cannot be overheard. */
    CROWDED_PROBES = 8,
};

bool bus_neighbours_wait(const struct link *link)
{
    int64_t now = clock_ms();
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link)
        if (device != link->speaker && device->presence != DEVICE_OFFLINE &&
            now >= device->health.not_before && (device->queued || !health_is_greeted(device)))
            return true;
    return false;
}

bool bus_defers(const struct device *device)
{
    return device->display.shared && !health_is_in_step(device) && device->link->missed_at &&
           clock_ms() < device->link->missed_at + REST_MS;
}

/* How long the speaker needs for this packet, or 0 if nothing says. */
static uint32_t expected_us(const struct device *device, const struct flight *flight)
{
    const struct promptness *known = &device->promptness;
    if (health_is_chore(flight->job))
        return flight->packet->optional ? 0 : known->chore_us;
    /* A second try, or a rare command whose outcome would be lost. */
    if (device->health.owed || flight->job->request.flags & CMD_DANGEROUS || !known->work_us)
        return 0;
    return MAX(known->work_us, known->chore_us);
}

int64_t bus_yield_time(struct link *link)
{
    struct device *device = link->speaker;
    const struct flight *flight = &link->out.flights[0];
    if (!device->display.shared || flight->packet->expect != EXPECT_REPLY)
        return INT64_MAX;
    struct promptness *known = &device->promptness;
    bool crowded = device->presence == DEVICE_OFFLINE && bus_neighbours_wait(link);
    known->crowded = crowded ? known->crowded + 1 : 0;
    if (known->crowded == CROWDED_PROBES)
        *known = (struct promptness){0};

    int64_t expected = expected_us(device, flight);
    if (!expected && health_is_in_step(device))
        return INT64_MAX;
    int64_t wait_ms = expected ? MARGIN_MS + expected * 3 / 2000 : LONGEST_HOLD_MS;
    int64_t line_us = link_line_us(link, flight->size + flight->packet->reply_size);
    return (link->out.sent_us + line_us) / 1000 + flight->packet->busy_ms + wait_ms;
}

void bus_answered(struct link *link, int64_t round_trip_us)
{
    const struct flight *flight = &link->out.flights[0];
    struct promptness *known = &link->speaker->promptness;
    if (!link->speaker->display.shared || flight->packet->busy_ms)
        return;
    uint32_t *peak = health_is_chore(flight->job) ? &known->chore_us : &known->work_us;
    uint32_t took = MIN(MAX(round_trip_us - link_line_us(link, flight->size), 1), UINT32_MAX);
    *peak = took > *peak ? took : *peak - (*peak - took) / FADING;
    known->overdue_until = 0;
}

int64_t bus_missed(struct link *link)
{
    struct promptness *known = &link->speaker->promptness;
    link->missed_at = clock_ms();
    known->overdue_until = link->out.deadline;
    if (!health_is_in_step(link->speaker))
        known->chore_us = MAX(known->chore_us, 1); /* it has had its full time once */
    return MIN(link->out.deadline, link->out.sent_us / 1000 + LONGEST_HOLD_MS);
}

void bus_overheard(struct link *link)
{
    int64_t now = clock_ms();
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link) {
        if (now >= device->promptness.overdue_until)
            continue;
        device->promptness.chore_us = 0;
        device->promptness.overdue_until = 0;
        if (device->presence != DEVICE_OFFLINE)
            health_hasten(device);
    }
}
