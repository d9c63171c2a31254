/* How a timer's seconds are shown and read. */
#include "config/field.h"

#include "protocols/param.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

enum { TENTH_MS = 100, SECOND_MS = 1000, HOUR_S = 3600, DAY_S = 86400 };

static int64_t in_steps(const struct field_config *timer, int64_t ms, int64_t step)
{
    return (ms + (timer->counts_down ? step - 1 : 0)) / step * step;
}

static bool has_tenths(const struct field_config *timer, int64_t shown_ms)
{
    return timer->tenths || shown_ms < (int64_t)timer->tenths_below * SECOND_MS;
}

static int64_t shown_ms(const struct field_config *timer, double seconds)
{
    int64_t ms = llround(seconds * SECOND_MS), fine = in_steps(timer, ms, TENTH_MS);
    return has_tenths(timer, fine) ? fine : in_steps(timer, ms, SECOND_MS);
}

double timer_shown(const struct field_config *timer, double seconds)
{
    return (double)shown_ms(timer, seconds) / SECOND_MS;
}

int64_t timer_ms_to_next(const struct field_config *timer, double seconds)
{
    int64_t ms = llround(seconds * SECOND_MS), shown = shown_ms(timer, seconds);
    if (timer->counts_down)
        return ms - shown + (has_tenths(timer, shown - TENTH_MS) ? TENTH_MS : SECOND_MS);
    return shown + (has_tenths(timer, shown) ? TENTH_MS : SECOND_MS) - ms;
}

void timer_format(const struct field_config *timer, double seconds, struct buf *out)
{
    int64_t shown = shown_ms(timer, seconds);
    int whole = shown / SECOND_MS;
    bool tenths = has_tenths(timer, shown);
    if (timer->format == FORMAT_DAYS)
        buf_printf(out, "%dd %02d:%02d:%02d", whole / DAY_S, whole / HOUR_S % 24, whole / 60 % 60,
                   whole % 60);
    else if (timer->format == FORMAT_SECONDS ||
             (timer->format == FORMAT_CLOCK && tenths && !timer->tenths && whole < 60))
        buf_printf(out, "%d", whole);
    /* A match clock reads 90:00, so hours begin only where minutes would need a third digit. */
    else if (timer->format == FORMAT_HOURS || whole >= 100 * 60)
        buf_printf(out, "%d:%02d:%02d", whole / HOUR_S, whole / 60 % 60, whole % 60);
    else
        buf_printf(out, "%d:%02d", whole / 60, whole % 60);
    if (tenths)
        buf_printf(out, ".%d", (int)(shown / TENTH_MS % 10));
}

/* Returns how many parts it has, or 0 if it is no time. */
static int read_clock(const char *text, double *seconds)
{
    *seconds = 0;
    for (int parts = 1; parts <= 3 && isdigit((uint8_t)*text); parts++) {
        char *end;
        double amount = strtod(text, &end);
        if (!isfinite(amount) || (parts > 1 && amount >= 60))
            return 0;
        *seconds = *seconds * 60 + amount;
        if (*end != ':')
            return *end ? 0 : parts;
        text = end + 1;
    }
    return 0;
}

/* .NET writes a day and two hours as "1.02:00:00", which is not 1.02 hours. */
static bool has_dotted_days(const char *text)
{
    char hours[4];
    return sscanf(text, "%*[0-9].%3[0-9]:%*[0-9]:%c", hours, &(char){0}) == 2 &&
           strlen(hours) == 2 && strcmp(hours, "24") < 0;
}

bool timer_read(json_t *json, double *seconds)
{
    const char *text = word_read(json);
    if (!text || !strpbrk(text, ":d"))
        return number_read(json, seconds);
    double sign = *text == '-' ? -1 : 1, days = 0;
    text += *text == '-' || *text == '+';
    size_t digits = strspn(text, "0123456789");
    int least = 2;
    if (digits && digits < 9 && text[digits] == 'd') {
        days = strtod(text, NULL);
        text += digits + 1 + strspn(text + digits + 1, " ");
        text = *text ? text : "0:0:0";
        least = 3; /* in "2d 12:30" hours are as likely meant as minutes */
    }
    bool good = read_clock(text, seconds) >= least && !has_dotted_days(text);
    *seconds = sign * (days * DAY_S + *seconds);
    return good;
}
