/* Presses are kept by name, so that they outlast a reload. */
#include "daemon/rules/internal.h"

#include <string.h>

enum { HISTORY_LIMIT = 200, EFFECT_LIMIT = 10000 };

struct effect {
    const struct field_config *field; /* only while the press is being recorded */
    char *owner, *name;
    enum field_type type;
    json_t *before, *after; /* null if it was unknown */
    int64_t told_at;        /* before */
    bool was_running, started_or_stopped;
};

struct press {
    TAILQ_ENTRY(press) link;
    char *device;
    struct effect *effects;
    size_t count;
    bool *noted; /* by field_config.id, while it is being recorded */
};

static json_t *exact_value(const struct fields *fields, const struct field_config *field)
{
    struct field_value value = field_now(fields, field);
    bool quantity = field->type == FIELD_NUMBER || field->type == FIELD_TIMER;
    return value.known && quantity ? json_real(value.number) : field_to_json(field, &value);
}

static void effect_free(struct effect *effect)
{
    free(effect->owner);
    free(effect->name);
    json_decref(effect->before);
    json_decref(effect->after);
}

static void press_free(struct press *press)
{
    for (size_t i = 0; i < press->count; i++)
        effect_free(&press->effects[i]);
    free(press->effects);
    free(press->device);
    free(press);
}

static void forget(struct rules *rules, struct press *press)
{
    TAILQ_REMOVE(&rules->history, press, link);
    rules->history_size--;
    rules->history_effects -= press->count;
    press_free(press);
}

void undo_begin(struct rules *rules, const struct target_config *device)
{
    if (rules->press)
        return;
    rules->press = xcalloc(1, sizeof *rules->press);
    rules->press->device = xstrdup(device->name);
    rules->press->noted = xcalloc(device->config->field_count, sizeof(bool));
}

/* Turning to the page that has the undo button is not what is to be taken back. */
void undo_note(struct rules *rules, const struct field_config *field)
{
    struct press *press = rules->press;
    if (!press || field->builtin == BUILTIN_PAGE || press->noted[field->id])
        return;
    press->noted[field->id] = true;
    press->effects = xrealloc(press->effects, (press->count + 1) * sizeof *press->effects);
    press->effects[press->count++] =
        (struct effect){field,
                        xstrdup(field->owner->name),
                        xstrdup(field->name),
                        field->type,
                        exact_value(rules->fields, field),
                        .told_at = field_remember(rules->fields, field).told_at,
                        .was_running = field_is_running(rules->fields, field)};
}

void undo_measure(struct rules *rules)
{
    struct press *press = rules->press;
    for (size_t i = 0; press && i < press->count; i++) {
        struct effect *effect = &press->effects[i];
        json_decref(effect->after);
        effect->after = exact_value(rules->fields, effect->field);
        effect->started_or_stopped =
            field_is_running(rules->fields, effect->field) != effect->was_running;
    }
}

static void keep_what_changed(struct press *press)
{
    size_t kept = 0;
    for (struct effect *effect = press->effects; effect < press->effects + press->count; effect++) {
        if (effect->started_or_stopped || !json_equal(effect->before, effect->after))
            press->effects[kept++] = *effect;
        else
            effect_free(effect);
    }
    press->count = kept;
}

static void remember(struct rules *rules, struct press *press)
{
    while (rules->history_size && (rules->history_size == HISTORY_LIMIT ||
                                   rules->history_effects + press->count > EFFECT_LIMIT))
        forget(rules, TAILQ_LAST(&rules->history, history));
    TAILQ_INSERT_HEAD(&rules->history, press, link);
    rules->history_size++;
    rules->history_effects += press->count;
}

void undo_end(struct rules *rules)
{
    struct press *press = rules->press;
    if (press) {
        free(press->noted);
        keep_what_changed(press);
        if (press->count && !rules->undoing)
            remember(rules, press);
        else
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

/* An undo is no news of a value, which keeps its age. What the field no longer allows is left as it
 * is. */
static void change(struct rules *rules, struct field_change change, int64_t told_at)
{
    struct fault fault;
    fields_change(rules->fields, &change, 1, (struct cause){FROM_ACTION, clock_ms() - told_at},
                  &fault);
}

static void put_back(struct rules *rules, const struct field_config *field,
                     const struct effect *effect)
{
    AUTO_JSON json_t *before = json_pack("{s:O}", "set", effect->before);
    struct field_change old = {field};
    struct fault fault;
    if (json_is_null(effect->before) || field_parse(field, before, &old, &fault))
        change(rules, old, effect->told_at);
    free(old.value.text);
}

/* What time and others have done since stands. So a quantity loses only what the press gave it,
 * unless a source has told its true value meanwhile. */
static void take_back(struct rules *rules, const struct field_config *field,
                      const struct effect *effect)
{
    AUTO_JSON json_t *now = exact_value(rules->fields, field);
    bool started = effect->started_or_stopped && !effect->was_running;
    bool untouched = json_equal(now, effect->after);
    bool counts_on = json_is_real(effect->before) && json_is_real(effect->after) && !started &&
                     json_is_real(now) && (untouched || !field->source);
    int64_t told_at = field_remember(rules->fields, field).told_at;
    double gain = json_number_value(effect->after) - json_number_value(effect->before);
    if (counts_on)
        change(rules, (struct field_change){field, FIELD_ADD, {true, -gain}}, told_at);
    else if (untouched || started)
        put_back(rules, field, effect);
    if (effect->started_or_stopped)
        change(rules, (struct field_change){field, started ? FIELD_STOP : FIELD_START}, told_at);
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
