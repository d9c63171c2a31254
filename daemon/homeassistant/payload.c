#include "daemon/homeassistant/payload.h"

#include "common/text.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

enum { STATE_LIMIT = 255 }; /* characters; Home Assistant drops a longer state */

/* Our unknown value is the empty payload, and its is this word. */
#define VALUE_OR_UNKNOWN "value or 'None'"

struct draft {
    const char *base; /* "PREFIX/NAME" */
    json_t *components;
    json_t *bridge_availability;
};

static void set_text(json_t *component, const char *key, const char *text)
{
    if (text)
        json_object_set_new(component, key, json_string(text));
}

/* `field` may be NULL. */
static void set_topic(const struct draft *draft, json_t *component, const char *key,
                      const char *leaf, const char *field)
{
    json_object_set_new(
        component, key,
        json_sprintf("%s/%s%s%s", draft->base, leaf, field ? "/" : "", field ? field : ""));
}

/* Returns the component, borrowed. `role` keeps users' names apart from ours and from each other's
 * buttons. Users' settings hang on the ids, so they must never change. */
static json_t *add(const struct draft *draft, const char *platform, const char *role,
                   const char *name, const char *name_suffix)
{
    AUTO_FREE char *id = xasprintf("%s-%s-%s", platform, role, name);
    AUTO_FREE char *words = xasprintf("%s%s%s", name, *name_suffix ? " " : "", name_suffix);
    AUTO_FREE char *label = text_heading(words);
    json_t *component = json_pack("{s:s, s:s++, s:s}", "platform", platform, "unique_id",
                                  draft->base, "/", id, "name", label);
    json_object_set_new(draft->components, id, component);
    return component;
}

static json_t *add_control(const struct draft *draft, const char *platform,
                           const struct field_config *field, const char *value_template)
{
    json_t *component = add(draft, platform, "field", field->name, "");
    set_topic(draft, component, "command_topic", "set", field->name);
    set_topic(draft, component, "state_topic", "state", field->name);
    set_text(component, "value_template", value_template);
    return component;
}

static bool is_settable(const struct field_config *field)
{
    struct fault fault;
    return field && field_allows(&(struct field_change){field}, &fault);
}

/* It reads the object, where empty text differs from an unknown value. */
static void add_sensor(const struct draft *draft, const struct field_config *field)
{
    bool binary = field->type == FIELD_SWITCH;
    json_t *sensor = add(draft, binary ? "binary_sensor" : "sensor", "field", field->name, "");
    set_topic(draft, sensor, "state_topic", "state", NULL);
    AUTO_FREE char *cut = xasprintf("(it | string)[:%d]", STATE_LIMIT);
    json_object_set_new(sensor, "value_template",
                        json_sprintf("{%% set it = value_json['%s'] if value else none %%}"
                                     "{{ 'None' if it is none else %s }}",
                                     field->name, binary ? "('ON' if it else 'OFF')" : cut));
    if (field->type == FIELD_NUMBER)
        set_text(sensor, "state_class", "measurement");
}

/* Empty text cannot be retained on its own topic, so it is read from the object. */
static json_t *add_text_control(const struct draft *draft, const struct field_config *field)
{
    AUTO_FREE char *template =
        xasprintf("{{ (value_json['%s'] or '')[:%d] if value else '' }}", field->name, STATE_LIMIT);
    json_t *text = add_control(draft, "text", field, template);
    set_topic(draft, text, "state_topic", "state", NULL);
    return text;
}

static void add_text(const struct draft *draft, const struct field_config *field)
{
    json_object_set_new(add_text_control(draft, field), "max",
                        json_integer(MIN(field->max, STATE_LIMIT)));
}

static bool is_multiple(double number, double per_unit)
{
    return fabs(number * per_unit - round(number * per_unit)) < 1e-6;
}

/* Fields have no step. A limited one that is written in whole numbers is taken for a count. */
static double step_of(const struct field_config *field)
{
    enum { FINEST = 1000 }; /* steps to a unit that Home Assistant allows */
    bool unlimited = field->min == -NUMBER_LIMIT && field->max == NUMBER_LIMIT;
    int per_unit = field->source || unlimited || field->max - field->min <= 1 ? FINEST : 1;
    while (per_unit < FINEST &&
           !(is_multiple(field->min, per_unit) && is_multiple(field->max, per_unit) &&
             is_multiple(field->initial.number, per_unit)))
        per_unit *= 10;
    return 1.0 / per_unit;
}

static void add_number(const struct draft *draft, const struct field_config *field)
{
    json_object_update_new(add_control(draft, "number", field, "{{ " VALUE_OR_UNKNOWN " }}"),
                           json_pack("{s:o, s:o, s:o, s:s}", "min", number_to_json(field->min),
                                     "max", number_to_json(field->max), "step",
                                     number_to_json(step_of(field)), "mode", "box"));
}

/* An option "none" would read as unknown, so it is offered in brackets. */
static void add_select(const struct draft *draft, const struct field_config *field)
{
    json_t *options = json_array();
    bool bracketed = false;
    for (size_t i = 0; i < json_array_size(field->options); i++) {
        const char *option = json_string_value(json_array_get(field->options, i));
        bool none = strcasecmp(option, "none") == 0;
        json_array_append_new(options, json_sprintf(none ? "(%s)" : "%s", option));
        bracketed |= none;
    }
    json_t *select = add_control(
        draft, "select", field,
        bracketed ? "{{ '(' ~ value ~ ')' if value | lower == 'none' else " VALUE_OR_UNKNOWN " }}"
                  : "{{ " VALUE_OR_UNKNOWN " }}");
    set_text(select, "command_template",
             bracketed ? "{{ (value[1:-1] if value | lower == '(none)' else value) | tojson }}"
                       : "{{ value | tojson }}");
    json_object_set_new(select, "options", options);
}

static void add_timer(const struct draft *draft, const struct field_config *field)
{
    static const char *const actions[] = {"start", "stop", "reset"};
    size_t first = field_runs_when(field) ? COUNT(actions) - 1 : 0;
    add_text_control(draft, field);
    for (size_t i = first; i < COUNT(actions); i++) {
        json_t *button = add(draft, "button", actions[i], field->name, actions[i]);
        set_topic(draft, button, "command_topic", "set", field->name);
        set_text(button, "payload_press", actions[i]);
    }
    AUTO_FREE char *leaf = xasprintf("%s/running", field->name);
    json_t *running = add(draft, "binary_sensor", "running", field->name, "running");
    set_topic(draft, running, "state_topic", "state", leaf);
    set_text(running, "device_class", "running");
}

static void add_light(const struct draft *draft, const struct target_config *target)
{
    json_t *light = add(draft, "light", "builtin", "screen", "");
    set_topic(draft, light, "command_topic", "set", "power");
    set_topic(draft, light, "state_topic", "state", "power");
    set_text(light, "state_value_template", "{{ " VALUE_OR_UNKNOWN " }}");
    if (!is_settable(config_find_field(target, "brightness", NULL)))
        return;
    set_topic(draft, light, "brightness_command_topic", "set", "brightness");
    set_topic(draft, light, "brightness_state_topic", "state", "brightness");
    json_object_set_new(light, "brightness_scale", json_integer(100));
}

static void add_field(const struct draft *draft, const struct field_config *field)
{
    bool in_light = field->builtin == BUILTIN_BRIGHTNESS && is_settable(field) &&
                    is_settable(config_find_field(field->owner, "power", NULL));
    if (in_light)
        return;
    if (!is_settable(field))
        add_sensor(draft, field);
    else if (field->builtin == BUILTIN_POWER)
        add_light(draft, field->owner);
    else if (field->type == FIELD_TEXT)
        add_text(draft, field);
    else if (field->type == FIELD_NUMBER)
        add_number(draft, field);
    else if (field->type == FIELD_SWITCH)
        add_control(draft, "switch", field, "{{ " VALUE_OR_UNKNOWN " }}");
    else if (field->type == FIELD_CHOICE)
        add_select(draft, field);
    else
        add_timer(draft, field);
}

static void add_notify(const struct draft *draft)
{
    json_t *notify = add(draft, "notify", "builtin", "notification", "");
    set_topic(draft, notify, "command_topic", "cmd", NULL);
    set_text(notify, "command_template", "{\"op\": \"notify\", \"text\": {{ value | tojson }} }");
}

static void add_screen(const struct draft *draft)
{
    json_t *sensor = add(draft, "sensor", "builtin", "showing", "");
    set_topic(draft, sensor, "state_topic", "screen", NULL);
    set_topic(draft, sensor, "json_attributes_topic", "screen", NULL);
    json_object_set_new(
        sensor, "value_template",
        json_sprintf("{{ (value_json.widgets | map(attribute='text') | select | join(' '))[:%d] }}",
                     STATE_LIMIT));
}

/* Takes over `event_types`, among which the template's `expression` picks. */
static json_t *add_event(const struct draft *draft, const char *type, json_t *event_types,
                         const char *expression)
{
    json_t *event = add(draft, "event", "builtin", type, "");
    set_topic(draft, event, "state_topic", "event", type);
    json_object_set_new(event, "event_types", event_types);
    json_object_set_new(event, "value_template",
                        json_sprintf("{{ dict(value_json, event_type=%s) | tojson }}", expression));
    return event;
}

static void add_display_event(const struct draft *draft, const char *type)
{
    if (strcmp(type, "touch") == 0 || strcmp(type, "key") == 0) {
        add_event(draft, type, json_pack("[s, s, s, s]", "press", "release", "move", "repeat"),
                  "value_json.action");
        return;
    }
    if (strcmp(type, "object") == 0) {
        add_event(draft, type, json_pack("[s, s, s]", "press", "release", "change"),
                  "value_json.action");
        return;
    }
    AUTO_FREE char *quoted = xasprintf("'%s'", type);
    json_t *event = add_event(draft, type, json_pack("[s]", type), quoted);
    /* What is typed may be a password, and Home Assistant keeps a history. */
    if (strcmp(type, "input") == 0)
        json_object_set_new(event, "enabled_by_default", json_false());
}

static void add_timer_event(const struct draft *draft, const struct target_config *target)
{
    AUTO_JSON json_t *timers = json_array();
    for (size_t i = 0; i < target->field_count; i++)
        if (target->fields[i].type == FIELD_TIMER && !field_formula(&target->fields[i]))
            json_array_append_new(timers, json_string(target->fields[i].name));
    if (json_array_size(timers))
        add_event(draft, "timer", json_incref(timers), "value_json.field");
}

// clang-format off
static const struct diagnostic {
    const char *platform, *name, *leaf, *value_template;
    const char *device_class, *state_class, *unit;
    const char *skill;  /* only where the driver has it; or NULL */
    bool while_offline; /* it tells of an outage, so it needs only the bridge */
} diagnostics[] = {
    {"binary_sensor", "connection", "availability", "{{ 'ON' if value == 'online' else 'OFF' }}",
     .device_class = "connectivity", .while_offline = true},
    {"sensor", "last_error", "status",
     "{{ value_json.last_error.message[:255] if value_json.last_error else 'None' }}",
     .while_offline = true},
    {"binary_sensor", "synced", "status", "{{ 'ON' if value_json.synced else 'OFF' }}"},
    {"sensor", "firmware", "status", "{{ (value_json.firmware | string)[:255] }}"},
    {"sensor", "round_trip", "status", "{{ value_json.round_trip_ms }}",
     .device_class = "duration", .state_class = "measurement", .unit = "ms"},
    {"sensor", "temperature", "status",
     "{{ (value_json.get('readings') or {}).get('temperature') }}", .skill = "temperature",
     .device_class = "temperature", .state_class = "measurement", .unit = "°C"},
    {"sensor", "errors", "status", "{{ value_json.counters.errors }}",
     .state_class = "total_increasing"},
    {"sensor", "timeouts", "status", "{{ value_json.counters.timeouts }}",
     .state_class = "total_increasing"},
    {"sensor", "restarts", "status", "{{ value_json.counters.restarts }}",
     .state_class = "total_increasing"},
};
// clang-format on

static bool has_skill(const struct driver *driver, const char *name)
{
    for (const struct skill *skill = driver->skills; skill && skill->name; skill++)
        if (strcmp(skill->name, name) == 0)
            return true;
    return false;
}

static void add_diagnostic(const struct draft *draft, const struct diagnostic *row)
{
    json_t *sensor = add(draft, row->platform, "health", row->name, "");
    set_topic(draft, sensor, "state_topic", row->leaf, NULL);
    set_text(sensor, "value_template", row->value_template);
    set_text(sensor, "entity_category", "diagnostic");
    set_text(sensor, "device_class", row->device_class);
    set_text(sensor, "state_class", row->state_class);
    set_text(sensor, "unit_of_measurement", row->unit);
    if (row->while_offline)
        json_object_set_new(sensor, "availability", json_pack("[O]", draft->bridge_availability));
}

json_t *discovery_payload(const struct config *config, const struct target_config *target)
{
    const char *prefix = config->mqtt.prefix;
    AUTO_FREE char *base = xasprintf("%s/%s", prefix, target->name);
    const struct draft draft = {
        base, json_object(),
        json_pack("{s:o}", "topic",
                  json_sprintf("%s/bridge/%s/availability", prefix, config->name))};
    json_t *availability = json_pack("[o]", draft.bridge_availability);
    for (size_t i = 0; i < target->field_count; i++)
        add_field(&draft, &target->fields[i]);
    add_notify(&draft);
    add_timer_event(&draft, target);

    const struct driver *driver = target->device ? target->device->display.driver : NULL;
    for (size_t i = 0; driver && driver->events && driver->events[i]; i++)
        add_display_event(&draft, driver->events[i]);
    for (size_t i = 0; driver && i < COUNT(diagnostics); i++)
        if (!diagnostics[i].skill || has_skill(driver, diagnostics[i].skill))
            add_diagnostic(&draft, &diagnostics[i]);
    if (driver && target->device->publish_screen)
        add_screen(&draft);
    if (driver)
        json_array_append_new(availability, json_pack("{s:s+}", "topic", base, "/availability"));
    return json_pack("{s:{s:[s], s:s, s:s}, s:{s:s, s:s}, s:o, s:s, s:i, s:o}", "device",
                     "identifiers", base, "name", target->name, "model",
                     driver ? driver->title : "Group of displays", "origin", "name", "signbridge",
                     "sw_version", SIGNBRIDGE_VERSION, "availability", availability,
                     "availability_mode", "all", "qos", 1, "components", draft.components);
}
