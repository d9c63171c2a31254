/* Presses are kept by name, so that they outlast a reload. */
#include "daemon/rules/internal.h"

#include <string.h>

enum { HISTORY_LIMIT = 200 };

struct effect {
    const struct field_config *field; /* only while the press is being recorded */
    char *owner, *name;
    enum field_type type;
    json_t *before; /* null if it was unknown */
    double gain;    /* of a number or timer */
    bool was_running, started_or_stopped;
};

struct press {
    TAILQ_ENTRY(press) link;
    char *device;
    struct effect *effects;
    size_t count;
    bool changed_anything;
};

static json_t *exact_value(const struct fields *fields, const struct field_config *field)
{
    struct field_value value = field_now(fields, field);
    bool quantity = field->type == FIELD_NUMBER || field->type == FIELD_TIMER;
    return value.known && quantity ? json_real(value.number) : field_to_json(field, &value);
}

static void press_free(struct press *press)
{
    for (size_t i = 0; i < press->count; i++) {
        free(press->effects[i].owner);
        free(press->effects[i].name);
        json_decref(press->effects[i].before);
    }
    free(press->effects);
    free(press->device);
    free(press);
}

static void forget(struct rules *rules, struct press *press)
{
    TAILQ_REMOVE(&rules->history, press, link);
    rules->history_size--;
    press_free(press);
}

void undo_begin(struct rules *rules, const struct target_config *device)
{
    if (rules->press)
        return;
    rules->press = xcalloc(1, sizeof *rules->press);
    rules->press->device = xstrdup(device->name);
}

/* Turning to the page that has the undo button is not what is to be taken back. */
void undo_note(struct rules *rules, const struct field_config *field)
{
    struct press *press = rules->press;
    if (!press || field->builtin == BUILTIN_PAGE)
        return;
    for (size_t i = 0; i < press->count; i++)
        if (press->effects[i].field == field)
            return;
    press->effects = xrealloc(press->effects, (press->count + 1) * sizeof *press->effects);
    press->effects[press->count++] =
        (struct effect){field,
                        xstrdup(field->owner->name),
                        xstrdup(field->name),
                        field->type,
                        exact_value(rules->fields, field),
                        .was_running = field_is_running(rules->fields, field)};
}

void undo_measure(struct rules *rules)
{
    struct press *press = rules->press;
    for (size_t i = 0; press && i < press->count; i++) {
        struct effect *effect = &press->effects[i];
        AUTO_JSON json_t *after = exact_value(rules->fields, effect->field);
        effect->gain = json_number_value(after) - json_number_value(effect->before);
        effect->started_or_stopped =
            field_is_running(rules->fields, effect->field) != effect->was_running;
        press->changed_anything |= effect->started_or_stopped || !json_equal(after, effect->before);
    }
}

void undo_end(struct rules *rules)
{
    struct press *press = rules->press;
    if (press && press->changed_anything && !rules->undoing) {
        TAILQ_INSERT_HEAD(&rules->history, press, link);
        if (++rules->history_size > HISTORY_LIMIT)
            forget(rules, TAILQ_LAST(&rules->history, history));
    } else if (press) {
        press_free(press);
    }
    rules->press = NULL;
    rules->undoing = false;
}

/* NULL if a reload has removed or changed it. */
static const struct field_config *field_in(const struct config *config, const struct effect *effect)
{
    const struct target_config *owner = config_find(config, effect->owner);
    const struct field_config *field = owner ? config_find_field(owner, effect->name, NULL) : NULL;
    return field && field->type == effect->type ? field : NULL;
}

/* What the field no longer allows is left as it is. */
static void change(struct rules *rules, struct field_change change)
{
    struct fault fault;
    fields_change(rules->fields, &change, 1, (struct cause){FROM_ACTION}, &fault);
}

/* A quantity loses only what the press gave it, and keeps what time and others have done since. */
static void take_back(struct rules *rules, const struct field_config *field,
                      const struct effect *effect)
{
    bool started = effect->started_or_stopped && !effect->was_running;
    AUTO_JSON json_t *before = json_pack("{s:O}", "set", effect->before);
    struct field_change old = {field};
    struct fault fault;
    if (json_is_real(effect->before) && !started && field_now(rules->fields, field).known)
        change(rules, (struct field_change){field, FIELD_ADD, {true, -effect->gain}});
    else if (json_is_null(effect->before) || field_parse(field, before, &old, &fault))
        change(rules, old);
    free(old.value.text);
    if (effect->started_or_stopped)
        change(rules, (struct field_change){field, started ? FIELD_STOP : FIELD_START});
}

static bool concerns(const struct press *press, const struct target_config *target)
{
    for (size_t i = 0; i < press->count; i++) {
        const struct field_config *seen = config_find_field(target, press->effects[i].name, NULL);
        if (seen && strcmp(seen->owner->name, press->effects[i].owner) == 0)
            return true;
    }
    for (size_t i = 0; i < member_count(target); i++)
        if (strcmp(member_at(target, i)->name, press->device) == 0)
            return true;
    return false;
}

void undo_last(struct rules *rules, const struct target_config *target)
{
    struct press *press = TAILQ_FIRST(&rules->history);
    while (press && !concerns(press, target))
        press = TAILQ_NEXT(press, link);
    if (!press)
        return;
    rules->undoing = true;
    for (size_t i = 0; i < press->count; i++) {
        const struct field_config *field = field_in(target->config, &press->effects[i]);
        if (field)
            take_back(rules, field, &press->effects[i]);
    }
    forget(rules, press);
}

void undo_free(struct rules *rules)
{
    while (!TAILQ_EMPTY(&rules->history))
        forget(rules, TAILQ_FIRST(&rules->history));
}
