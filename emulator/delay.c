#include "emulator/delay.h"

#include <string.h>
#include <sys/queue.h>

struct parcel {
    STAILQ_ENTRY(parcel) link;
    int64_t due;
    size_t size;
    uint8_t bytes[];
};

struct delay {
    delay_output *output;
    void *context;
    struct event *timer;
    STAILQ_HEAD(, parcel) parcels;
};

static struct parcel *take_first(struct delay *delay)
{
    struct parcel *first = STAILQ_FIRST(&delay->parcels);
    STAILQ_REMOVE_HEAD(&delay->parcels, link);
    return first;
}

bool delay_is_holding(const struct delay *delay)
{
    return !STAILQ_EMPTY(&delay->parcels);
}

static void schedule(struct delay *delay)
{
    if (delay_is_holding(delay))
        wake_at(delay->timer, STAILQ_FIRST(&delay->parcels)->due);
}

static void release(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    struct delay *delay = context;
    AUTO_FREE struct parcel *parcel = take_first(delay);
    delay->output(delay->context, parcel->bytes, parcel->size);
    schedule(delay);
}

struct delay *delay_new(struct event_base *base, delay_output *output, void *context)
{
    struct delay *delay = must(malloc(sizeof *delay));
    *delay = (struct delay){output, context, must(evtimer_new(base, release, delay))};
    STAILQ_INIT(&delay->parcels);
    return delay;
}

void delay_free(struct delay *delay)
{
    while (delay_is_holding(delay))
        free(take_first(delay));
    event_free(delay->timer);
    free(delay);
}

void delay_write(struct delay *delay, const uint8_t *bytes, size_t size, int milliseconds)
{
    if (!milliseconds && !delay_is_holding(delay)) {
        delay->output(delay->context, bytes, size);
        return;
    }
    struct parcel *parcel = must(malloc(sizeof *parcel + size));
    *parcel = (struct parcel){.due = now_ns() + milliseconds * NS_PER_MS, .size = size};
    memcpy(parcel->bytes, bytes, size);
    STAILQ_INSERT_TAIL(&delay->parcels, parcel, link);
    schedule(delay);
}
