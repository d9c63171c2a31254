#include "daemon/fields/internal.h"
#include "daemon/loop.h"

#include <math.h>
#include <sys/param.h>

enum { SOON_MS = 250 };

/* Running timers wait in one queue, so that those that are due together tick in one step. A value
 * joins them just before it goes stale. */
struct alarm {
    struct timer timer;
    struct fields *fields;
    struct field *field;
    TAILQ_ENTRY(alarm) in_ticks;
    int64_t ticks_at;
    bool queued;
};

struct field_value value_at(const struct field *field, int64_t now)
{
    const struct field_config *config = field->config;
    struct field_value value = field->value;
    if (field->running) {
        int64_t elapsed = MAX(now - field->since, 0);
        double seconds =
            (llround(value.number * 1000) + (config->counts_down ? -elapsed : elapsed)) / 1000.0;
        value.number = fmin(fmax(seconds, config->min), config->max);
    }
    return value;
}

bool timer_has_ended(const struct field_config *timer, double seconds)
{
    return timer->counts_down ? seconds <= 0 : seconds >= timer->max;
}

/* Every tick is reckoned from the start, so that lateness does not add up. */
static int64_t next_tick_at(const struct field *field, int64_t now)
{
    const struct field_config *config = field->config;
    int64_t ms = llround(field->value.number * 1000);
    int64_t end =
        field->since + (config->counts_down ? ms : (int64_t)ceil(config->max * 1000) - ms);
    return MIN(end, now + timer_ms_to_next(config, value_at(field, now).number));
}

static int64_t stale_at(const struct field *field)
{
    uint32_t after_ms = field->via->stale_after_ms ?: field->config->stale_after_ms;
    /* Until a built-in field is told something, the daemon leaves the display alone. */
    bool spared = field->config->builtin && field->origin == FROM_DEFAULT;
    return after_ms && field->value.known && !spared ? field->told_at + after_ms : INT64_MAX;
}

static void leave_queue(struct alarm *alarm)
{
    if (alarm->queued)
        TAILQ_REMOVE(&alarm->fields->ticks, alarm, in_ticks);
    alarm->queued = false;
}

/* From the back, as the newest is mostly the latest. */
static void join_queue(struct alarm *alarm, int64_t due)
{
    struct fields *fields = alarm->fields;
    struct alarm *before = TAILQ_LAST(&fields->ticks, ticks);
    while (before && before->ticks_at > due)
        before = TAILQ_PREV(before, ticks, in_ticks);
    if (before)
        TAILQ_INSERT_AFTER(&fields->ticks, before, alarm, in_ticks);
    else
        TAILQ_INSERT_HEAD(&fields->ticks, alarm, in_ticks);
    alarm->ticks_at = due;
    alarm->queued = true;
    timer_no_later(&fields->ticker, MAX(due, 1));
}

static void ring(void *context)
{
    struct alarm *alarm = context;
    int64_t stale = stale_at(alarm->field);
    if (stale != INT64_MAX)
        join_queue(alarm, MAX(stale, alarm->fields->now));
}

void field_plan(struct fields *fields, struct field *field)
{
    int64_t stale = stale_at(field);
    if (!field->alarm && !field->running && stale == INT64_MAX)
        return;
    if (!field->alarm) {
        field->alarm = xmalloc(sizeof *field->alarm);
        *field->alarm = (struct alarm){{ring, field->alarm}, fields, field};
    }
    leave_queue(field->alarm);
    timer_cancel(&field->alarm->timer);
    if (field->running)
        join_queue(field->alarm,
                   MIN(stale, next_tick_at(field, MAX(fields->now, fields->making_up_to))));
    else if (stale <= fields->now) /* while we were away: what follows it must learn when */
        join_queue(field->alarm, stale);
    else if (stale != INT64_MAX)
        timer_at(&field->alarm->timer, stale - SOON_MS);
}

void field_keep_time(struct fields *fields, struct field *field)
{
    struct field_value value = value_at(field, fields->now);
    if (field->running && timer_has_ended(field->config, value.number)) {
        field_assign(fields, field, value, false);
        if (fields->now > fields->making_up_to || !fields->restoring)
            field_note(fields, field, FIELD_ENDED);
    }
    if (fields->now >= stale_at(field))
        field_assign(fields, field, (struct field_value){0}, false);
    field_plan(fields, field);
}

bool ticks_advance(struct fields *fields, int64_t until)
{
    struct alarm *first = TAILQ_FIRST(&fields->ticks);
    if (!first || first->ticks_at > until)
        return false;
    fields->now = first->ticks_at;
    for (; first && first->ticks_at <= fields->now; first = TAILQ_FIRST(&fields->ticks)) {
        field_note(fields, first->field, FIELD_CHANGED);
        field_keep_time(fields, first->field);
    }
    return true;
}

int64_t ticks_present(const struct fields *fields)
{
    const struct alarm *first = TAILQ_FIRST(&fields->ticks);
    int64_t now = clock_ms();
    return first ? MIN(now, first->ticks_at - 1) : now;
}

void ticks_ring(void *context)
{
    struct fields *fields = context;
    fields_catch_up(fields);
    if (!TAILQ_EMPTY(&fields->ticks))
        timer_at(&fields->ticker, TAILQ_FIRST(&fields->ticks)->ticks_at);
}

void alarm_free(struct alarm *alarm)
{
    if (!alarm)
        return;
    leave_queue(alarm);
    timer_free(&alarm->timer);
    free(alarm);
}
