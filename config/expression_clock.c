#include "config/expression_tree.h"

#include <ctype.h>
#include <string.h>

enum { SECOND_MS = 1000, MINUTE_MS = 60 * SECOND_MS };

void facts_expire(struct facts *facts, int64_t ms)
{
    if (!facts->lasts_ms || ms < facts->lasts_ms)
        facts->lasts_ms = ms;
}

struct tm facts_local_time(struct facts *facts, int64_t period_ms)
{
    time_t now = facts->wall_ms / SECOND_MS;
    struct tm local = {0};
    zone_local(facts->zone, now, &local);
    facts_expire(facts, period_ms - facts->wall_ms % period_ms);
    return local;
}

/* Even the month lasts only a minute, since a box without a battery has its clock set late. */
int clock_part_read(struct facts *facts, enum clock_part part)
{
    struct tm local = facts_local_time(facts, MINUTE_MS);
    const int parts[] = {
        [NOW_MINUTE] = local.tm_min,
        [NOW_HOUR] = local.tm_hour,
        [NOW_WEEKDAY] = (local.tm_wday + 6) % 7,
        [NOW_DAY] = local.tm_mday,
        [NOW_MONTH] = local.tm_mon + 1,
    };
    return parts[part];
}

/* What may follow a time of day: a fraction, which is dropped, then "Z" or an offset from UTC. */
static const char *skip_zone(const char *rest, struct tm *moment, bool *zoned)
{
    if (rest[0] == '.' && isdigit((uint8_t)rest[1]))
        rest += 1 + strspn(rest + 1, "0123456789");
    *zoned = *rest;
    return *zoned ? strptime(rest, "%z", moment) : rest;
}

static bool moment_read(const char *text, struct tm *moment, bool *zoned)
{
    static const char *const formats[] = {"%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S",
                                          "%Y-%m-%d %H:%M", "%Y-%m-%d %H:%M:%S"};
    for (size_t i = 0; i < COUNT(formats); i++) {
        *moment = (struct tm){.tm_isdst = -1};
        const char *end = strptime(text, formats[i], moment);
        *zoned = false;
        if (end && strstr(formats[i], "%H"))
            end = skip_zone(end, moment, zoned);
        if (!end || *end)
            continue;
        struct tm calendar = *moment;
        timegm(&calendar); /* turns 30 February into March */
        return calendar.tm_mday == moment->tm_mday && moment->tm_year >= 0;
    }
    return false;
}

bool moment_valid(const char *text)
{
    struct tm moment;
    bool zoned;
    return moment_read(text, &moment, &zoned);
}

bool moment_seconds_left(struct facts *facts, const char *text, double *seconds)
{
    struct tm moment;
    bool zoned;
    if (!moment_read(text, &moment, &zoned))
        return false;
    long offset = moment.tm_gmtoff; /* which timegm() clears */
    time_t then = zoned ? timegm(&moment) - offset : zone_moment(facts->zone, &moment);
    *seconds = difftime(then, facts->wall_ms / SECOND_MS);
    facts_expire(facts, SECOND_MS - facts->wall_ms % SECOND_MS);
    return true;
}
