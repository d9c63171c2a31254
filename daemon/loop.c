#include "daemon/loop.h"

#include <stdio.h>
#include <time.h>

enum { GRID_MS = 250 };

static struct event_base *base;

struct event_base *loop_base(void)
{
    if (!base)
        base = event_base_new();
    return base;
}

void loop_free(void)
{
    if (base)
        event_base_free(base);
    base = NULL;
}

static int64_t read_clock_us(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

int64_t clock_us(void)
{
    return read_clock_us(CLOCK_MONOTONIC);
}

int64_t clock_ms(void)
{
    return clock_us() / 1000;
}

int64_t wall_ms(void)
{
    return read_clock_us(CLOCK_REALTIME) / 1000;
}

int64_t clock_to_wall(int64_t ms)
{
    return ms + wall_ms() - clock_ms();
}

int64_t age_of(int64_t wall)
{
    const int64_t now = wall_ms(), rounding = 2, year = 365LL * 86400 * 1000;
    return wall <= 0 || wall > now + rounding ? year : wall < now ? now - wall : 0;
}

void timestamp_format(char text[TIMESTAMP_SIZE], int64_t wall)
{
    time_t seconds = wall / 1000;
    struct tm utc;
    size_t size = strftime(text, TIMESTAMP_SIZE, "%FT%T", gmtime_r(&seconds, &utc));
    snprintf(text + size, TIMESTAMP_SIZE - size, ".%03dZ", (int)(wall % 1000));
}

static void wake(evutil_socket_t socket, short what, void *context)
{
    (void)socket, (void)what;
    struct timer *timer = context;
    timer->wakes_at = 0;
    if (timer->due > clock_ms()) {
        timer_at(timer, timer->due);
    } else if (timer->due) {
        timer->due = 0;
        timer->fire(timer->context);
    }
}

void timer_at(struct timer *timer, int64_t due_ms)
{
    timer->due = due_ms > 0 ? due_ms : 1;
    if (timer->wakes_at && timer->wakes_at <= timer->due)
        return;
    if (!timer->event)
        timer->event = evtimer_new(loop_base(), wake, timer);
    /* Most distant timers are cancelled before their time. They are looked at together, a little
     * early, rather than each waking the loop for nothing. */
    int64_t now = clock_ms();
    timer->wakes_at = timer->due - (timer->due - now > 2 * GRID_MS ? timer->due % GRID_MS : 0);
    int64_t delay = timer->wakes_at > now ? timer->wakes_at - now : 0;
    evtimer_add(timer->event, (&(struct timeval){delay / 1000, delay % 1000 * 1000}));
}

void timer_after(struct timer *timer, int64_t delay_ms)
{
    timer_at(timer, clock_ms() + delay_ms);
}

void timer_no_later(struct timer *timer, int64_t due_ms)
{
    if (!timer->due || due_ms < timer->due)
        timer_at(timer, due_ms);
}

void timer_cancel(struct timer *timer)
{
    timer->due = 0;
}

void timer_free(struct timer *timer)
{
    if (timer->event)
        event_free(timer->event);
    timer->event = NULL;
    timer->due = timer->wakes_at = 0;
}
