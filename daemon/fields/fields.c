#include "daemon/fields/fields.h"

#include "daemon/log.h"
#include "daemon/screens/commands.h"
#include "daemon/screens/screen.h"
#include "daemon/store/store.h"
#include "daemon/topics/reports.h"
#include "daemon/topics/retained.h"

#include <math.h>
#include <string.h>

static double clamp(const struct field_config *config, double number)
{
    return fmin(fmax(number, config->min), config->max);
}

static struct field_value value_at(const struct field *field, int64_t now)
{
    struct field_value value = field->value;
    if (field->running) {
        int64_t elapsed = field->config->counts_down ? field->since - now : now - field->since;
        value.number = clamp(field->config, (llround(value.number * 1000) + elapsed) / 1000.0);
    }
    return value;
}

struct field_value field_now(const struct field *field)
{
    return field->running ? value_at(field, clock_ms()) : field->value;
}

struct field *field_builtin(const struct target *target, enum builtin builtin)
{
    const struct target_config *config = target->config;
    for (size_t i = 0; i < config->field_count && config->fields[i].builtin; i++)
        if (config->fields[i].builtin == builtin)
            return &target->bridge->fields[config->fields[i].id];
    return NULL;
}

static bool has_ended(const struct field_config *timer, double seconds)
{
    return timer->counts_down ? seconds <= 0 : seconds >= timer->max;
}

/* Every step is reckoned from the start, so that lateness does not add up. */
static void plan_step(struct field *field)
{
    const struct field_config *config = field->config;
    if (!field->running) {
        timer_cancel(&field->timer);
        return;
    }
    int64_t now = clock_ms(), step = config->tenths ? 100 : 1000;
    double seconds = value_at(field, now).number;
    int64_t ms = llround(seconds * 1000);
    int64_t wait = config->counts_down ? (ms + step - 1) % step + 1 : step - ms % step;
    timer_at(&field->timer, has_ended(config, seconds) ? now : now + wait);
}

static void update_screens(struct target *owner)
{
    for (size_t i = 0; i < target_member_count(owner); i++)
        screen_update(target_member(owner, i)->screen);
}

static void announce(struct field *field, unsigned news)
{
    field->news |= news;
    retained_changed(field->owner, RETAINED_STATE);
}

static void end_timer(struct field *field)
{
    AUTO_JSON json_t *event = json_pack("{s:s, s:s}", "field", field->config->name, "action",
                                        field->config->counts_down ? "zero" : "max");
    report_event(field->owner, "timer", event);
    for (size_t i = 0; i < target_member_count(field->owner); i++)
        commands_run(target_member(field->owner, i), field->config->on_zero);
}

static void step_timer(struct field *field)
{
    struct field_value value = field_now(field);
    bool ended = has_ended(field->config, value.number);
    if (ended) {
        field->value = value;
        field->running = false;
        store_changed(field->owner);
    }
    plan_step(field);
    announce(field, FIELD_NEWS_VALUE | (ended ? FIELD_NEWS_RUNNING : 0));
    update_screens(field->owner);
    if (ended)
        end_timer(field);
}

static void on_timer(void *context)
{
    struct field *field = context;
    if (field->config->type == FIELD_TIMER)
        step_timer(field);
    else
        field_change(field->owner->bridge, &(struct field_change){.field = field->config});
}

void field_resume(struct field *timer, int64_t since)
{
    timer->running = true;
    timer->since = since;
    /* An end that passed while we were away is not announced late. */
    if (has_ended(timer->config, field_now(timer).number)) {
        timer->value = field_now(timer);
        timer->running = false;
    }
    plan_step(timer);
}

static double add(const struct field_config *config, double number, double step)
{
    if (config->type == FIELD_CHOICE) {
        double count = json_array_size(config->options);
        return fmod(fmod(number + step, count) + count, count);
    }
    /* Rounded to what is shown, so that ten tenths make exactly one. */
    char text[NUMBER_TEXT_SIZE];
    number_format(text, number + step);
    return clamp(config, strtod(text, NULL));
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
    if (change->action == FIELD_SET || change->action == FIELD_ADD)
        return running;
    return change->action == FIELD_START || (change->action == FIELD_TOGGLE && !running);
}

static void assign(struct field *field, struct field_value value)
{
    char *text = value.text && *value.text ? xstrdup(value.text) : NULL;
    free(field->value.text);
    field->value = value;
    field->value.text = text;
}

static void apply(struct bridge *bridge, const struct field_change *change);

static void pass_to_members(struct field *field)
{
    for (size_t i = 0; i < target_member_count(field->owner); i++) {
        struct field *own = field_builtin(target_member(field->owner, i), field->config->builtin);
        struct field_change change = {own ? own->config : NULL, FIELD_SET, field->value};
        struct fault fault;
        if (own && own->config->type == FIELD_CHOICE) {
            AUTO_JSON json_t *page = field_to_json(field->config, &field->value);
            own = field_parse(own->config, page, &change, &fault) ? own : NULL;
        }
        if (own)
            apply(field->owner->bridge, &change);
    }
}

static void apply(struct bridge *bridge, const struct field_change *change)
{
    const struct field_config *config = change->field;
    struct field *field = &bridge->fields[config->id];
    int64_t now = clock_ms();
    struct field_value before = value_at(field, now), value = next_value(change, before);
    bool running = next_running(change, field->running);
    running &= field->running || !has_ended(config, value.number);
    bool changed = !field_value_equal(before, value) || running != field->running;
    if (changed) {
        announce(field, FIELD_NEWS_VALUE | (running != field->running ? FIELD_NEWS_RUNNING : 0));
        assign(field, value);
        field->running = running;
        if (!config->source)
            store_changed(field->owner);
    }
    if (changed && config->type == FIELD_TIMER) {
        field->since = now;
        plan_step(field);
    }
    if (config->builtin && !field->owner->screen)
        pass_to_members(field);
    else if (config->builtin == BUILTIN_TEXT)
        screen_text_was_set(field->owner->screen, changed);
}

void field_change(struct bridge *bridge, const struct field_change *change)
{
    apply(bridge, change);
    update_screens(bridge->fields[change->field->id].owner);
}

bool fields_set(struct target *target, json_t *settings, bool replayed, struct fault *fault)
{
    AUTO_FREE struct field_change *changes = xcalloc(json_object_size(settings), sizeof *changes);
    size_t count = 0;
    const char *name;
    json_t *value;
    json_object_foreach(settings, name, value) {
        const struct field_config *field = config_find_field(target->config, name, fault);
        if (!field || !field_parse(field, value, &changes[count], fault))
            break;
        count++;
    }
    bool good = count == json_object_size(settings);
    for (size_t i = 0; i < count; i++) {
        if (good && (!replayed || changes[i].action == FIELD_SET))
            apply(target->bridge, &changes[i]);
        free(changes[i].value.text);
    }
    /* Only now, so that no display shows half of it. */
    for (size_t i = 0; good && i < count; i++)
        update_screens(target->bridge->fields[changes[i].field->id].owner);
    return good;
}

bool fields_any_absolute(const struct target *target, json_t *settings)
{
    const char *name;
    json_t *value;
    json_object_foreach(settings, name, value) {
        struct field_change change;
        struct fault fault;
        field_parse(config_find_field(target->config, name, NULL), value, &change, &fault);
        free(change.value.text);
        if (change.action == FIELD_SET)
            return true;
    }
    return false;
}

static bool same_source(const struct source_config *a, const struct source_config *b)
{
    if (!a || !b)
        return a == b;
    return strcmp(a->topic, b->topic) == 0 && a->scale == b->scale && a->offset == b->offset &&
           strcmp(a->path ? a->path : "", b->path ? b->path : "") == 0;
}

static void carry_over(struct field *field, const struct field *old)
{
    const struct field_config *config = field->config;
    bool untouched =
        !old->running && !old->since && field_value_equal(old->value, old->config->initial);
    if (untouched || config->type != old->config->type ||
        !same_source(config->source, old->config->source))
        return;
    int64_t now = clock_ms();
    struct field_change change = {.value = value_at(old, now)};
    struct fault fault;
    AUTO_JSON json_t *json = config->type == FIELD_TIMER ? json_real(change.value.number)
                                                         : field_to_json(old->config, &old->value);
    if (old->value.known && !field_parse(config, json, &change, &fault)) {
        log_warning(field->owner->config->name, "back to the default: %s", fault.message);
        return;
    }
    assign(field, change.value);
    free(change.value.text);
    field->since = old->since;
    field->source_hash = old->source_hash;
    if (old->running)
        field_resume(field, now);
    else if (config->source && config->source->stale_after_ms && field->value.known)
        timer_at(&field->timer, field->since + config->source->stale_after_ms);
}

static void create_own(struct target *owner, const struct target_config *old,
                       const struct field *old_fields)
{
    for (size_t i = 0; i < owner->config->field_count; i++) {
        const struct field_config *config = &owner->config->fields[i];
        struct field *field = &owner->bridge->fields[config->id];
        *field = (struct field){.config = config, .owner = owner, .timer = {on_timer, field}};
        assign(field, config->initial);
        if (config->source && config->source->stale_after_ms && !config->builtin)
            timer_after(&field->timer, config->source->stale_after_ms);
        const struct field_config *before = old ? config_find_field(old, config->name, NULL) : NULL;
        if (before)
            carry_over(field, &old_fields[before->id]);
    }
}

void fields_create(struct bridge *bridge, const struct config *old, struct field *old_fields)
{
    const struct config *config = bridge->config;
    bridge->fields = xcalloc(config->field_count, sizeof *bridge->fields);
    for (size_t i = 0; i < config->target_count; i++)
        create_own(bridge->targets[i], old ? config_find(old, config->targets[i].name) : NULL,
                   old_fields);
    if (old)
        fields_free(old_fields, old->field_count);
}

void fields_free(struct field *fields, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        timer_free(&fields[i].timer);
        free(fields[i].value.text);
    }
    free(fields);
}
