#include "daemon/preview/internal.h"

#include "common/text.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum { KEPT_PUBLICATIONS = 20, SHOWN_BYTES = 500 };

static json_t *describe_field(const struct fields *fields, const struct field_config *field)
{
    static const char *const types[] = {[FIELD_TEXT] = "text",
                                        [FIELD_NUMBER] = "number",
                                        [FIELD_SWITCH] = "switch",
                                        [FIELD_CHOICE] = "choice",
                                        [FIELD_TIMER] = "timer"};
    struct field_value value = field_now(fields, field);
    AUTO_BUF struct buf text = {0};
    if (value.known)
        field_format(field, &value, &text);
    bool settable = field_allows(&(struct field_change){field}, &(struct fault){0});
    return json_pack(
        "{s:s, s:s, s:s?, s:f, s:f, s:O?, s:b, s:b, s:b, s:b, s:b}", "name", field->name, "type",
        types[field->type], "value", value.known ? buf_text(&text) : NULL, "min", field->min, "max",
        field->max, "options", field->options, "builtin", field->builtin != NOT_BUILTIN, "computed",
        !settable, "sourced", field->source != NULL, "follows", field_runs_when(field) != NULL,
        "running", field->type == FIELD_TIMER && field_is_running(fields, field));
}

static bool emits(const struct driver *driver, const char *type)
{
    for (const char *const *event = driver->events; type && event && *event; event++)
        if (strcmp(*event, type) == 0)
            return true;
    return false;
}

/* The "on" of each rule that the display can set off. */
static json_t *triggers_of(const struct target_config *device)
{
    json_t *triggers = json_array();
    for (size_t i = 0; i < owner_count(device); i++) {
        const struct target_config *owner = owner_at(device, i);
        for (size_t j = 0; j < owner->rule_count; j++) {
            json_t *on = owner->rules[j].on;
            if (emits(device->device->display.driver,
                      json_string_value(json_object_get(on, "event"))))
                json_array_append(triggers, on);
        }
    }
    return triggers;
}

static json_t *notes_of(const struct parts *parts, const struct target_config *device)
{
    json_t *notes = json_array();
    AUTO_JSON json_t *warnings = screen_warnings(parts->screens, device);
    json_t *error = json_object_get(devices_get(parts->devices, device)->last_error, "message");
    json_array_extend(notes, warnings);
    if (error)
        json_array_append_new(notes, json_sprintf("last error: %s", json_string_value(error)));
    return notes;
}

static json_t *describe_target(const struct parts *parts, const struct target_config *target)
{
    json_t *fields = json_array();
    for (size_t i = 0; i < target->field_count; i++)
        json_array_append_new(fields, describe_field(parts->fields, &target->fields[i]));
    json_t *about = json_pack("{s:s, s:b, s:o}", "name", target->name, "group", !target->device,
                              "fields", fields);
    if (target->device)
        json_object_update_new(about,
                               json_pack("{s:s, s:b, s:o, s:o}", "link", target->device->link->name,
                                         "broadcast", target->device->display.broadcast, "triggers",
                                         triggers_of(target), "notes", notes_of(parts, target)));
    return about;
}

static json_t *describe(const struct preview *preview)
{
    const struct config *config = preview->parts->config;
    json_t *targets = json_array();
    for (size_t i = 0; i < config->target_count; i++)
        json_array_append_new(targets, describe_target(preview->parts, &config->targets[i]));
    return json_pack("{s:o, s:i, s:O, s:o, s:O, s:o}", "file",
                     page_line(preview->options->config_path), "edition", (int)preview->edition,
                     "faults", preview->faults, "warnings",
                     config->warnings ? json_incref(config->warnings) : json_array(), "published",
                     preview->published, "targets", targets);
}

json_t *page_line(const char *text)
{
    AUTO_FREE char *repaired = xstrdup(text);
    text_repair(repaired);
    return json_string(repaired);
}

bool page_set(const struct preview *preview, const char *name, const char *field_name,
              json_t *value, struct fault *fault)
{
    const struct target_config *target = config_need(preview->parts->config, name, fault);
    struct field_change change = {target ? config_find_field(target, field_name, fault) : NULL};
    if (!change.field)
        return false;
    bool good =
        (json_is_null(value) || field_parse(change.field, value, &change, fault)) &&
        fields_change(preview->parts->fields, &change, 1, (struct cause){FROM_CLIENT}, fault);
    free(change.value.text);
    return good;
}

json_t *page_answer(struct preview *preview, json_t *question)
{
    if (json_object_size(question) == 0)
        return describe(preview);
    const char *name, *field;
    json_t *value;
    struct fault fault = {.message = "expected \"name\", \"field\" and \"value\""};
    bool good = json_unpack(question, "{s:s, s:s, s:o}", "name", &name, "field", &field, "value",
                            &value) == 0 &&
                page_set(preview, name, field, value, &fault);
    return good ? json_pack("{s:b}", "ok", true) : json_pack("{s:s}", "error", fault.message);
}

static void on_publish(void *context, const struct target_config *owner UNUSED,
                       const struct publication *message)
{
    struct preview *preview = context;
    AUTO_FREE char *line = xasprintf("%s %.*s", message->topic,
                                     (int)MIN(message->size, SHOWN_BYTES), message->payload);
    json_array_insert_new(preview->published, 0, page_line(line));
    json_array_remove(preview->published, KEPT_PUBLICATIONS);
}

bool page_serve(struct preview *preview, struct fault *fault)
{
    AUTO_JSON json_t *reply = emulator_order(
        preview->emulator, json_pack("{s:i}", "serve", preview->options->port), fault);
    if (!reply)
        return false;
    preview->rule_listener = (struct rule_listener){on_publish, preview};
    rules_listen(preview->parts->rules, &preview->rule_listener);
    printf("Open http://127.0.0.1:%d/ to see %s. Ctrl-C stops.\n",
           (int)json_integer_value(json_object_get(reply, "port")), preview->options->config_path);
    fflush(stdout);
    return true;
}
