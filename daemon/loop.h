/* The process's one event loop, its clocks and its timers. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>
#include <stdint.h>

/* Made on first use; loop_free() comes after everything that uses it. */
struct event_base *loop_base(void);
void loop_free(void);

/* Monotonic, and the same for every process until the machine restarts. */
int64_t clock_us(void);
int64_t clock_ms(void);

/* Since 1970. */
int64_t wall_ms(void);

/* A time of clock_ms() on the wall clock. */
int64_t clock_to_wall(int64_t ms);

/* Since a time on the wall clock. One that is missing or yet to come says nothing of how old
 * something is, so it counts as a year ago. */
int64_t age_of(int64_t wall);

/* Work that grows with the number of displays stops after this long, and goes on in the loop's next
 * turn. */
enum { SLICE_MS = 4 };

/* "2024-01-26T15:46:41.250Z" */
enum { TIMESTAMP_SIZE = 32 };
void timestamp_format(char text[TIMESTAMP_SIZE], int64_t wall);

/* Never fires early. Postponing or cancelling one costs only a store, which matters because every
 * packet does both. Start as {.fire = ..., .context = ...}; it must not move once it has been set.
 */
struct timer {
    void (*fire)(void *context);
    void *context;
    int64_t due; /* 0: not set */
    bool waits;  /* the loop will look at `due`; a cancelled one may still wait */
    uint32_t place;
};

void timer_at(struct timer *timer, int64_t due_ms);
void timer_after(struct timer *timer, int64_t delay_ms);

/* Like timer_at(), but never postpones. */
void timer_no_later(struct timer *timer, int64_t due_ms);
void timer_cancel(struct timer *timer);
void timer_free(struct timer *timer);

/* For loop_free(). */
void timers_free(void);
