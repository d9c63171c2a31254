#include "daemon/fields/internal.h"
#include "daemon/loop.h"

#include <math.h>
#include <sys/param.h>

struct alarm {
    struct timer timer;
    struct fields *fields;
    struct field *field;
};

struct field_value value_at(const struct field *field, int64_t now)
{
    const struct field_config *config = field->config;
    struct field_value value = field->value;
    if (field->running) {
        int64_t elapsed = config->counts_down ? field->since - now : now - field->since;
        double seconds = (llround(value.number * 1000) + elapsed) / 1000.0;
        value.number = fmin(fmax(seconds, config->min), config->max);
    }
    return value;
}

bool timer_has_ended(const struct field_config *timer, double seconds)
{
    return timer->counts_down ? seconds <= 0 : seconds >= timer->max;
}

/* Every step is reckoned from the start, so that lateness does not add up. */
static int64_t next_step_at(const struct field *field, int64_t now)
{
    const struct field_config *config = field->config;
    int64_t ms = llround(value_at(field, now).number * 1000), step = config->tenths ? 100 : 1000;
    if (config->counts_down)
        return now + (ms + step - 1) % step + 1;
    return now + MIN(step - ms % step, (int64_t)ceil(config->max * 1000) - ms);
}

static int64_t stale_at(const struct field *field)
{
    uint32_t after_ms = field->via->stale_after_ms ?: field->config->stale_after_ms;
    /* Until a built-in field is told something, the daemon leaves the display alone. */
    bool spared = field->config->builtin && field->origin == FROM_DEFAULT;
    return after_ms && field->value.known && !spared ? field->told_at + after_ms : INT64_MAX;
}

static void ring(void *context)
{
    const struct alarm *alarm = context;
    fields_begin(alarm->fields);
    if (alarm->field->running)
        field_note(alarm->fields, alarm->field, FIELD_CHANGED);
    field_keep_time(alarm->fields, alarm->field);
    fields_end(alarm->fields);
}

static void set_alarm(struct fields *fields, struct field *field, int64_t due)
{
    if (!field->alarm && due != INT64_MAX) {
        field->alarm = xmalloc(sizeof *field->alarm);
        *field->alarm = (struct alarm){{ring, field->alarm}, fields, field};
    }
    if (due != INT64_MAX)
        timer_at(&field->alarm->timer, due);
    else if (field->alarm)
        timer_cancel(&field->alarm->timer);
}

void field_keep_time(struct fields *fields, struct field *field)
{
    struct field_value value = value_at(field, fields->now);
    if (field->running && timer_has_ended(field->config, value.number)) {
        field_assign(fields, field, value, false);
        field_note(fields, field, FIELD_ENDED);
    }
    if (fields->now >= stale_at(field))
        field_assign(fields, field, (struct field_value){0}, false);
    set_alarm(fields, field,
              MIN(stale_at(field), field->running ? next_step_at(field, fields->now) : INT64_MAX));
}

void alarm_free(struct alarm *alarm)
{
    if (alarm)
        timer_free(&alarm->timer);
    free(alarm);
}
