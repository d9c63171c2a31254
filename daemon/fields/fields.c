#include "config/source.h"
#include "daemon/fields/internal.h"
#include "daemon/log.h"
#include "daemon/loop.h"

struct fields *fields_new(struct devices *devices)
{
    struct fields *fields = xmalloc(sizeof *fields);
    *fields = (struct fields){
        .with_news = STAILQ_HEAD_INITIALIZER(fields->with_news),
        .ticks = TAILQ_HEAD_INITIALIZER(fields->ticks),
        .ticker = {ticks_ring, fields},
        .clock_timer = {watches_follow_clock, fields},
        .devices = devices,
        .presence_timer = {presence_take, fields},
        .device_listener = {.changed = presence_notice, .context = fields},
    };
    devices_listen(devices, &fields->device_listener);
    return fields;
}

static void free_all(const struct fields *fields)
{
    for (size_t i = 0; fields->config && i < fields->config->field_count; i++) {
        alarm_free(fields->all[i].alarm);
        free(fields->all[i].value.text);
    }
    free(fields->all);
}

void fields_free(struct fields *fields)
{
    formulas_free(fields);
    watches_free(fields);
    presence_free(fields);
    free_all(fields);
    timer_free(&fields->ticker);
    timer_free(&fields->clock_timer);
    timer_free(&fields->presence_timer);
    free(fields);
}

static struct field_value field_at(const struct fields *fields, const struct field_config *config,
                                   int64_t now)
{
    const struct field *field = field_of(fields, config);
    struct field_value value = value_at(field, now);
    bool own_rules = !field->via->source && !field->via->stale_after_ms;
    value.placeholder = value.known ? NULL : field_placeholder(own_rules ? config : field->via);
    return value;
}

struct field_value field_now(const struct fields *fields, const struct field_config *config)
{
    bool moves = !fields->depth && field_of(fields, config)->running;
    return field_at(fields, config, moves ? ticks_present(fields) : fields->now);
}

struct field_value field_fact(const struct fields *fields, const struct field_config *config)
{
    return field_at(fields, config, fields->now);
}

bool field_is_running(const struct fields *fields, const struct field_config *timer)
{
    return field_of(fields, timer)->running;
}

struct field_memory field_remember(const struct fields *fields, const struct field_config *config)
{
    const struct field *field = field_of(fields, config);
    bool follows_default = (!field->was_set || config->builtin == BUILTIN_TEXT) &&
                           !field->running && !field->via->source &&
                           field_value_equal(field->value, config->initial);
    return (struct field_memory){field->origin != FROM_DEFAULT && !field_formula(config),
                                 field->value,
                                 field->running,
                                 field->since,
                                 field->told_at,
                                 field->via,
                                 follows_default};
}

/* Reads the old value as the new field would. The caller owns the text. */
static bool refit(json_t *json, const struct field_config *config, struct field_value *value)
{
    struct field_change change = {0};
    struct fault fault;
    if (value->known && !field_parse(config, json, &change, &fault)) {
        log_warning(config->owner->name, "back to the default: %s", fault.message);
        return false;
    }
    *value = change.value;
    return change.action == FIELD_SET;
}

static void carry_over(struct fields *fields, struct field *field, const struct fields *before,
                       const struct field *old)
{
    const struct field_config *config = field->config;
    struct field_memory memory = field_remember(before, old->config);
    memory.running &= config->type == FIELD_TIMER;
    const struct field_config *via =
        old->via == old->config ? config : field_of_group(config, old->via->owner->name);
    memory.value = value_at(old, fields->now);
    AUTO_JSON json_t *json = memory.told ? field_to_exact_json(old->config, &memory.value) : NULL;
    if (source_stamp(via, json) != source_stamp(old->via, json))
        return;
    field->told_at = old->told_at; /* a default, too, goes stale only once */
    memory.via = via ? via : config;
    memory.since = fields->now;
    if (memory.follows_default && config->initial.known) {
        memory.value = config->initial;
        field_take_over(fields, field, &memory);
        return;
    }
    if (!memory.told || !refit(json, config, &memory.value))
        return;
    field_take_over(fields, field, &memory);
    free(memory.value.text);
}

static void create(struct fields *fields, const struct field_config *config)
{
    struct field *field = field_of(fields, config);
    *field = (struct field){
        .config = config, .value = config->initial, .via = config, .told_at = fields->now};
    field->value.text = xstrdup(config->initial.text);
    if (stands_for_members(config))
        field_note(fields, field, FIELD_TO_REVIEW);
}

static void start_own(struct fields *fields, const struct target_config *owner,
                      const struct fields *before)
{
    const struct target_config *old_owner =
        before->config ? config_find(before->config, owner->name) : NULL;
    for (size_t i = 0; i < owner->field_count; i++) {
        struct field *field = field_of(fields, &owner->fields[i]);
        const struct field_config *old =
            old_owner ? config_find_field(old_owner, field->config->name, NULL) : NULL;
        if (old)
            carry_over(fields, field, before, field_of(before, old));
        field_keep_time(fields, field);
    }
}

void fields_configure(struct fields *fields, const struct config *config)
{
    formulas_free(fields);
    watches_free(fields);
    presence_free(fields);
    const struct fields before = *fields;
    fields->restoring = true;
    fields->config = config;
    fields->all = xcalloc(config->field_count, sizeof *fields->all);
    for (size_t i = 0; i < config->target_count; i++)
        for (size_t j = 0; j < config->targets[i].field_count; j++)
            create(fields, &config->targets[i].fields[j]);
    for (size_t i = 0; i < config->target_count; i++)
        start_own(fields, &config->targets[i], &before);
    free_all(&before);
    formulas_configure(fields);
}
