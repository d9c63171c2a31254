#include "daemon/store/saved.h"

#include "common/file.h"
#include "daemon/fields/fields.h"
#include "daemon/log.h"
#include "daemon/screens/screen.h"

#include <string.h>

/* Empty if unknown. */
static const char *boot_id(void)
{
    static char id[40];
    AUTO_BUF struct buf text = {0};
    if (!*id && file_read("/proc/sys/kernel/random/boot_id", SIZE_MAX, &text) &&
        text.size < sizeof id)
        memcpy(id, buf_text(&text), strcspn(buf_text(&text), "\n"));
    return id;
}

/* A running timer is saved as its start on both clocks. Within one boot the monotonic one is
 * exact, whatever was done to the wall clock; after a reboot only the wall clock is left. */
static json_t *save_field(const struct field *field)
{
    const struct field_config *config = field->config;
    const struct field_value *value = &field->value;
    if (field->running)
        return json_pack("{s:f, s:I, s:I, s:s}", "seconds", value->number, "wall_ms",
                         (json_int_t)(wall_ms() - (clock_ms() - field->since)), "monotonic_ms",
                         (json_int_t)field->since, "boot", boot_id());
    if (config->source || !value->known || field_value_equal(*value, config->initial))
        return NULL;
    return config->type == FIELD_TIMER ? json_real(value->number) : field_to_json(config, value);
}

json_t *saved_of(const struct target *target)
{
    AUTO_JSON json_t *fields = json_object();
    for (size_t i = 0; i < target->config->field_count; i++) {
        const struct field *field = &target->bridge->fields[target->config->fields[i].id];
        json_t *value = save_field(field);
        if (value)
            json_object_set_new(fields, field->config->name, value);
    }
    return json_pack("{s:O*, s:O*, s:o*, s:O*}", "fields", json_object_size(fields) ? fields : NULL,
                     "taken", target->taken, "screen",
                     target->screen ? screen_save(target->screen) : NULL, "memo",
                     target->device ? target->device->display.memo : NULL);
}

static int64_t start_of(json_t *timer)
{
    const char *boot = json_string_value(json_object_get(timer, "boot"));
    bool same_boot = boot && *boot && strcmp(boot, boot_id()) == 0;
    json_int_t then =
        json_integer_value(json_object_get(timer, same_boot ? "monotonic_ms" : "wall_ms"));
    int64_t now = same_boot ? clock_ms() : wall_ms();
    /* A box without a battery may wake up in the past. */
    return clock_ms() - (then > 0 && then < now ? now - then : 0);
}

static void restore_field(struct field *field, json_t *saved)
{
    bool running = field->config->type == FIELD_TIMER && json_is_object(saved);
    struct field_change change;
    struct fault fault;
    if (!field_parse(field->config, running ? json_object_get(saved, "seconds") : saved, &change,
                     &fault)) {
        log_warning(field->owner->config->name, "ignoring a saved value: %s", fault.message);
        return;
    }
    if (change.action != FIELD_SET)
        return;
    free(field->value.text);
    field->value = change.value;
    if (running)
        field_resume(field, start_of(saved));
}

static json_t *object_or_null(json_t *saved, const char *key)
{
    json_t *member = json_object_get(saved, key);
    return json_is_object(member) ? json_incref(member) : NULL;
}

void saved_restore(struct target *target, json_t *saved)
{
    if (!saved)
        return;
    for (size_t i = 0; i < target->config->field_count; i++) {
        const struct field_config *config = &target->config->fields[i];
        json_t *value = json_object_get(json_object_get(saved, "fields"), config->name);
        if (value && !config->source)
            restore_field(&target->bridge->fields[config->id], value);
    }
    target->taken = object_or_null(saved, "taken");
    if (target->device) {
        target->device->display.memo = object_or_null(saved, "memo");
        screen_restore(target->screen, json_object_get(saved, "screen"));
    }
}
