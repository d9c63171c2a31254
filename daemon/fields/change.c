#include "common/listeners.h"
#include "common/number.h"
#include "daemon/fields/internal.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

void field_assign(struct fields *fields, struct field *field, struct field_value value,
                  bool running)
{
    unsigned news = running != field->running ? FIELD_STARTED_OR_STOPPED : 0;
    if (!news && field_value_equal(value_at(field, fields->now), value))
        return;
    char *text = value.text && *value.text ? xstrdup(value.text) : NULL;
    free(field->value.text);
    field->value = value;
    field->value.text = text;
    field->running = running;
    field->since = fields->now;
    field_note(fields, field, news | FIELD_CHANGED | FIELD_ALTERED);
}

void field_compute(struct fields *fields, struct field *field, struct field_value value)
{
    field_assign(fields, field, value, false);
    field->origin = FROM_EXPRESSION;
    field->news &= ~FIELD_ALTERED;
}

void field_follow(struct fields *fields, struct field *timer, bool holds)
{
    struct field_value value = value_at(timer, fields->now);
    bool running = holds && value.known && !timer_has_ended(timer->config, value.number);
    if (running == timer->running)
        return;
    TELL(fields->listeners, changing, timer->config);
    field_assign(fields, timer, value, running);
    if (timer->origin == FROM_DEFAULT) /* it may not have existed while we were away */
        timer->since = MAX(timer->since, fields->making_up_to);
    timer->origin = FROM_EXPRESSION;
    field_keep_time(fields, timer);
}

static double add(const struct field_config *config, double number, double step)
{
    if (config->type == FIELD_CHOICE) {
        double count = json_array_size(config->options);
        return fmod(fmod(number + step, count) + count, count);
    }
    return field_nearest(config, number_sum(number, step));
}

static struct field_value next_value(const struct field_change *change, struct field_value now)
{
    const struct field_config *config = change->field;
    if (change->action == FIELD_SET)
        return change->value;
    if (change->action == FIELD_RESET)
        return config->initial;
    if (change->action == FIELD_ADD)
        return (struct field_value){true, add(config, now.number, change->value.number)};
    return config->type == FIELD_SWITCH ? (struct field_value){true, !now.number} : now;
}

static bool next_running(const struct field_change *change, bool running)
{
    if (change->field->type != FIELD_TIMER)
        return false;
    if (change->action == FIELD_SET || change->action == FIELD_ADD ||
        field_runs_when(change->field))
        return running;
    return change->action == FIELD_START || (change->action == FIELD_TOGGLE && !running);
}

static bool counts(const struct field *field, enum field_action action, enum origin origin)
{
    if (field_formula(field->config))
        return false;
    if (origin < FROM_REPLAY)
        return true;
    return action == FIELD_SET && (origin == FROM_REPLAY || field->origin == FROM_DEFAULT);
}

bool field_would_take(const struct fields *fields, const struct field_config *field,
                      enum origin origin)
{
    return stands_for_members(field) || counts(field_of(fields, field), FIELD_SET, origin);
}

static void note_provenance(struct fields *fields, struct field *field,
                            const struct field_config *via, struct cause cause)
{
    unsigned news = field->origin == FROM_DEFAULT || via != field->via ? FIELD_ALTERED : 0;
    if (via != field->via && !field->value.known)
        news |= FIELD_CHANGED; /* its placeholder */
    field->origin = cause.origin;
    field->via = via;
    field->told_at = fields->now - cause.age_ms;
    field_note(fields, field, news | FIELD_TOLD);
}

/* A value that was set stays when the default changes, even if it was equal to that. */
static void note_action(struct fields *fields, struct field *field, enum field_action action)
{
    if (action == FIELD_STOP || field->was_set == (action != FIELD_RESET))
        return;
    field->was_set = !field->was_set;
    field_note(fields, field, FIELD_ALTERED);
}

static void apply(struct fields *fields, const struct field_change *change,
                  const struct field_config *via, struct cause cause)
{
    struct field *field = field_of(fields, change->field);
    if (!counts(field, change->action, cause.origin))
        return;
    fields->restoring |= cause.origin >= FROM_REPLAY && !cause.missed;
    TELL(fields->listeners, changing, change->field);
    struct field_value value = next_value(change, value_at(field, fields->now));
    bool running = value.known && next_running(change, field->running) &&
                   (field->running || !timer_has_ended(change->field, value.number));
    field_assign(fields, field, value, running);
    note_action(fields, field, change->action);
    note_provenance(fields, field, via, cause);
    field_keep_time(fields, field);
}

/* Whatever an action made of an unknown value would be a guess. */
static bool check(const struct fields *fields, const struct field_change *change,
                  enum origin origin, struct fault *fault)
{
    const struct field *field = field_of(fields, change->field);
    if (change->action == FIELD_SET || change->action == FIELD_RESET || field->value.known ||
        !counts(field, change->action, origin))
        return true;
    return invalid(fault, change->field->name,
                   "\"%s\" of \"%s\" is unknown, so it must be set to a value first",
                   change->field->name, change->field->owner->name);
}

static size_t reach_of(const struct field_change *change)
{
    return stands_for_members(change->field) ? change->field->owner->related_count : 1;
}

static bool reaches(const struct field_change *change, size_t i, struct field_change *out)
{
    *out = *change;
    return !stands_for_members(change->field) || change_for_member(change, i, out);
}

/* Whether a change before this one gives its field a value. */
static bool is_given(const struct field_change *first, const struct field_change *change)
{
    for (size_t i = change - first; i-- > 0;)
        if (first[i].field == change->field)
            return next_value(&first[i], (struct field_value){.known = true}).known;
    return false;
}

bool fields_change(struct fields *fields, const struct field_change *changes, size_t count,
                   struct cause cause, struct fault *fault)
{
    struct field_change own;
    for (const struct field_change *change = changes; fault && change < changes + count; change++) {
        if (!field_allows(change, fault))
            return false;
        for (size_t i = 0; change->action != FIELD_SET && i < reach_of(change); i++)
            if (reaches(change, i, &own) && !check(fields, &own, cause.origin, fault) &&
                !is_given(changes, change))
                return false;
    }
    fields_begin(fields);
    for (const struct field_change *change = changes; change < changes + count; change++) {
        if (cause.origin == FROM_OLD_REPLAY && stands_for_members(change->field) &&
            group_has_moved_on(fields, change))
            continue; /* a new member is better left empty than given what the others had once */
        for (size_t i = 0; i < reach_of(change); i++)
            if (reaches(change, i, &own))
                apply(fields, &own, change->field, cause);
    }
    fields_end(fields);
    return true;
}

bool fields_set(struct fields *fields, const struct target_config *target, json_t *settings,
                struct cause cause, struct fault *fault)
{
    AUTO_FREE struct field_change *changes = xcalloc(json_object_size(settings), sizeof *changes);
    size_t count = 0;
    const char *name;
    json_t *value;
    json_object_foreach(settings, name, value) {
        const struct field_config *field = config_find_field(target, name, fault);
        if (!field || !field_parse(field, value, &changes[count], fault))
            break;
        count++;
    }
    bool good =
        count == json_object_size(settings) && fields_change(fields, changes, count, cause, fault);
    for (size_t i = 0; i < count; i++)
        free(changes[i].value.text);
    return good;
}

static void resume_time(struct fields *fields, struct field *field)
{
    bool may_be_followed = fields->formulas && !field->config->builtin;
    (field->running || may_be_followed ? field_plan : field_keep_time)(fields, field);
}

void field_take_over(struct fields *fields, struct field *field, const struct field_memory *memory)
{
    if (!memory->told || !counts(field, FIELD_SET, FROM_SAVED) || stands_for_members(field->config))
        return;
    field_assign(fields, field, memory->value, memory->running);
    field->since = memory->since;
    field->was_set = !memory->follows_default;
    note_provenance(fields, field, memory->via,
                    (struct cause){FROM_SAVED, fields->now - memory->told_at});
    resume_time(fields, field);
}

void field_recall(struct fields *fields, const struct field_config *field,
                  const struct field_memory *memory)
{
    fields_begin(fields);
    fields->restoring = true;
    fields->making_up_to = fields->now;
    struct field *own = field_of(fields, field);
    if (memory->told) {
        field_take_over(fields, own, memory);
    } else if (own->origin == FROM_DEFAULT) {
        own->told_at = memory->told_at;
        resume_time(fields, own);
    }
    fields_end(fields);
}
