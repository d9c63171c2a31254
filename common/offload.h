/* Calls that may block (name lookup, a USB driver, the disk, a picture), kept off the loop. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>

struct offload;

struct offload_type {
    void (*work)(void *data);                /* on another thread: touches nothing but `data` */
    void (*done)(void *data, void *context); /* on the loop, afterwards; the offload is gone */
    void (*release)(void *data);             /* or NULL; last, cancelled or not, on either thread */
    /* Thousands may start together, so they share a few threads. Other offloads never wait for
     * them. */
    bool pooled;
};

/* Takes `data` in any case. NULL, with errno set, when descriptors or threads have run out. */
struct offload *offload_start(struct event_base *base, const struct offload_type *type, void *data,
                              void *context);

/* `done` will not be called. Does not wait for `work`. NULL is allowed. */
void offload_cancel(struct offload *offload);

/* Waits for `work`, and calls `done` now. NULL is allowed. */
void offload_finish(struct offload *offload);

/* Runs `work` on a thread that nobody waits for, or here if there is none to be had. */
void offload_detach(void *(*work)(void *data), void *data);
