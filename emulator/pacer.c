#include "emulator/pacer.h"

#include <event2/buffer.h>

enum { BITS_PER_BYTE = 10 };

/* A fast line is served in batches of this length, rather than with a wake-up for each byte. */
#define BATCH_NS NS_PER_MS

struct pacer {
    pacer_output *output;
    void *context;
    struct evbuffer *queue;
    struct event *timer;
    int baud, next_baud;
    /* Every deadline is reckoned from the start of the burst, so late timers do not add up. */
    int64_t start, sent;
};

static int64_t due_time(const struct pacer *pacer, int64_t bytes)
{
    int64_t bits = bytes * BITS_PER_BYTE;
    return pacer->start + bits / pacer->baud * NS_PER_SECOND +
           bits % pacer->baud * NS_PER_SECOND / pacer->baud;
}

size_t pacer_waiting(const struct pacer *pacer)
{
    return evbuffer_get_length(pacer->queue);
}

static void schedule(struct pacer *pacer)
{
    int64_t waiting = (int64_t)pacer_waiting(pacer);
    if (!waiting)
        return;
    int64_t first = due_time(pacer, pacer->sent + 1), last = due_time(pacer, pacer->sent + waiting);
    wake_at(pacer->timer, MIN(first + BATCH_NS, last));
}

static void release(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    struct pacer *pacer = context;
    uint8_t bytes[1024];
    size_t size = 0, limit = MIN(pacer_waiting(pacer), sizeof bytes);
    for (int64_t now = now_ns(); size < limit && due_time(pacer, pacer->sent + 1) <= now; size++)
        pacer->sent++;
    evbuffer_remove(pacer->queue, bytes, size);
    if (size)
        pacer->output(pacer->context, bytes, size, due_time(pacer, pacer->sent));
    schedule(pacer);
}

struct pacer *pacer_new(struct event_base *base, int baud, pacer_output *output, void *context)
{
    struct pacer *pacer = must(malloc(sizeof *pacer));
    *pacer = (struct pacer){.output = output,
                            .context = context,
                            .queue = must(evbuffer_new()),
                            .timer = must(evtimer_new(base, release, pacer)),
                            .baud = baud,
                            .next_baud = baud};
    return pacer;
}

void pacer_free(struct pacer *pacer)
{
    event_free(pacer->timer);
    evbuffer_free(pacer->queue);
    free(pacer);
}

void pacer_write(struct pacer *pacer, const uint8_t *bytes, size_t size, int64_t when)
{
    if (!pacer->baud) {
        pacer->output(pacer->context, bytes, size, when);
        return;
    }
    if (!pacer_waiting(pacer)) {
        pacer->start = MAX(when, due_time(pacer, pacer->sent));
        pacer->sent = 0;
        pacer->baud = pacer->next_baud;
    }
    evbuffer_add(pacer->queue, bytes, size);
    schedule(pacer);
}

void pacer_discard(struct pacer *pacer)
{
    evbuffer_drain(pacer->queue, pacer_waiting(pacer));
}

void pacer_set_baud(struct pacer *pacer, int baud)
{
    if (baud > 0)
        pacer->next_baud = baud;
}

int pacer_baud(const struct pacer *pacer)
{
    return pacer->baud;
}
