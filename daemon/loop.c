#include "daemon/loop.h"

#include <stdio.h>
#include <time.h>

static struct event_base *base;

struct event_base *loop_base(void)
{
    if (!base)
        base = event_base_new();
    return base;
}

void loop_free(void)
{
    timers_free();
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
