/* How the tables nest, and what stands under each key that a table leaves to its reader. */
#include "config/schema.h"

#include "config/field.h"
#include "config/keys.h"
#include "protocols/portable.h"

#include <string.h>

#define NAME "[A-Za-z0-9_-]"
#define ADDRESS_MARK "\\{address(:0[0-9]d?)?\\}"
#define ADDRESS " *([0-9]+|0[xX][0-9a-fA-F]+) *"
#define ADDRESSES ADDRESS "(-" ADDRESS ")?"

static json_t *table(const struct param *params)
{
    return schema_of_table(params, false);
}

static json_t *typed(const char *type)
{
    return json_pack("{s:s}", "type", type);
}

static json_t *matching(const char *pattern)
{
    return schema_with(typed("string"), "pattern", json_string(pattern));
}

static json_t *scalar(void)
{
    return schema_of_param(&(struct param)TEXT("scalar"));
}

static json_t *properties_of(json_t *schema)
{
    return json_object_get(schema, "properties");
}

static json_t *object_with(const char *key, json_t *value)
{
    return json_pack("{s:s, s:{s:o}, s:[s]}", "type", "object", "properties", key, value,
                     "required", key);
}

static json_t *either(json_t *a, json_t *b)
{
    return json_pack("{s:[o,o]}", "anyOf", a, b);
}

/* Unlike either(), this has an editor complain of just the one that was meant. */
static json_t *when(json_t *condition, json_t *then, json_t *otherwise)
{
    return json_pack("{s:o, s:o, s:o*}", "if", condition, "then", then, "else", otherwise);
}

static json_t *where(const char *key, json_t *value, json_t *then)
{
    return when(object_with(key, json_pack("{s:o}", "const", value)), then, NULL);
}

static json_t *also(json_t *schema, json_t *more)
{
    if (!json_object_get(schema, "allOf"))
        schema_with(schema, "allOf", json_array());
    json_array_append_new(json_object_get(schema, "allOf"), more);
    return schema;
}

/* `most` 0 is any number. */
static json_t *array_of(json_t *item, int least, int most)
{
    return json_pack("{s:s, s:o, s:i, s:o*}", "type", "array", "items", item, "minItems", least,
                     "maxItems", most ? json_integer(most) : NULL);
}

static json_t *one_or_more(json_t *item, int least, int most)
{
    return when(typed("array"), array_of(json_incref(item), least, most), item);
}

static json_t *map_of(json_t *value)
{
    return schema_with(typed("object"), "additionalProperties", value);
}

/* `reserved` is the one name that may not be used. */
static json_t *by_name(json_t *value, const char *reserved)
{
    json_t *name = json_pack("{s:s, s:i, s:{s:s}}", "pattern", "^" NAME "+$", "maxLength",
                             NAME_LIMIT, "not", "const", reserved);
    return schema_with(map_of(value), "propertyNames", name);
}

/* An object is of the kind whose first key it has. */
static json_t *by_first_key(const struct param *const *tables,
                            json_t *(*variant)(const struct param *keys))
{
    json_t *schema = json_pack("{s:s, s:{}, s:[]}", "type", "object", "properties", "anyOf");
    for (; *tables; tables++) {
        const struct param *first = *tables;
        json_t *has = json_pack("{s:[s]}", "required", first->name);
        json_array_append(json_object_get(schema, "anyOf"), has);
        schema_with(properties_of(schema), first->name,
                    json_pack("{s:s}", "description", first->help));
        also(schema, when(has, variant(first), NULL));
    }
    return schema;
}

static void add_commands(json_t *schema, const char *prefix, const struct command *rows)
{
    json_t *op = json_object_get(properties_of(schema), "op");
    for (const struct command *row = rows; row->name; row++) {
        json_t *name = json_sprintf("%s%s", prefix, row->name);
        json_array_append(json_object_get(op, "enum"), name);
        json_array_append_new(json_object_get(op, "enumDescriptions"), json_string(row->summary));
        json_t *keys = schema_of_table(row->params, true);
        json_object_update_missing_new(properties_of(keys),
                                       json_pack("{s:{s:s}, s:b, s:b, s:b}", "op", "description",
                                                 row->summary, "id", true, "to", true, "otherwise",
                                                 true));
        also(schema, where("op", name, keys));
    }
}

/* A protocol's ops, or for NULL the portable ones. */
static json_t *commands(const struct driver *driver)
{
    json_t *schema = object_with("op", json_pack("{s:[], s:[]}", "enum", "enumDescriptions"));
    AUTO_FREE char *prefix = driver ? xasprintf("%s.", driver->name) : xstrdup("");
    if (!driver)
        add_commands(schema, prefix, portable_commands);
    for (size_t i = 0; driver && driver->tables[i].rows; i++)
        add_commands(schema, prefix, driver->tables[i].rows);
    return schema;
}

static json_t *command(void)
{
    json_t *schema = schema_ref("portable");
    for (size_t i = 0; drivers[i]; i++) {
        AUTO_FREE char *prefix = xasprintf("^%s\\.", drivers[i]->name);
        schema = when(object_with("op", matching(prefix)), schema_ref(drivers[i]->name), schema);
    }
    return schema;
}

/* A command is defined once, with the keys that it may have in any place. */
static json_t *command_with(json_t *to, json_t *otherwise)
{
    return schema_with(schema_ref("command"), "properties",
                       json_pack("{s:o, s:o}", "to", to, "otherwise", otherwise));
}

static json_t *action(const struct param *keys)
{
    if (strcmp(keys->name, "op") != 0)
        return table(keys);
    return command_with(schema_of_param(&keys[1]), json_false());
}

static json_t *widget(const struct param *keys)
{
    json_t *schema = table(keys), *variant = table(keys);
    for (const struct param *key = keys; key->name; key++)
        if (!case_may_vary(key->name))
            json_object_del(properties_of(variant), key->name);
    schema_with(variant, "required", json_pack("[s]", "when"));
    also(json_object_get(properties_of(schema), "cases"), json_pack("{s:o}", "items", variant));
    return schema;
}

static json_t *fields(void)
{
    const struct param *type = field_keys[0];
    json_t *field = object_with(type->name, schema_of_param(type)), *builtins = json_object();
    for (const struct choice *choice = type->choices; choice->name; choice++)
        also(field,
             where(type->name, json_string(choice->name), table(field_keys[choice->number])));
    for (enum builtin builtin = BUILTIN_TEXT; builtin <= BUILTIN_PAGE; builtin++)
        schema_with(builtins, builtin_name(builtin), schema_ref("builtin"));
    return schema_with(by_name(field, "id"), "properties", builtins);
}

/* With `ranged`, the address is left to the caller. */
static json_t *device(bool ranged)
{
    json_t *names = json_array();
    json_t *schema = object_with("protocol", json_pack("{s:o}", "enum", names));
    for (size_t i = 0; drivers[i]; i++) {
        json_t *keys = table(device_keys);
        AUTO_JSON json_t *options = table(drivers[i]->options);
        json_object_update(properties_of(keys), properties_of(options));
        if (ranged && json_object_get(properties_of(keys), "address"))
            schema_with(properties_of(keys), "address", json_true());
        json_array_append_new(names, json_string(drivers[i]->name));
        also(schema, where("protocol", json_string(drivers[i]->name), keys));
    }
    return schema;
}

static json_t *devices(void)
{
    json_t *addresses =
        one_or_more(either(schema_ref("byte"), matching("^" ADDRESSES "(," ADDRESSES ")*$")), 1, 0);
    schema_with(addresses, "description", json_string("a device for each, as in \"1-8, 12\""));
    json_t *range = also(object_with("address", addresses), device(true));
    json_t *schema = by_name(device(false), "bridge");
    json_t *name = json_incref(json_object_get(schema, "propertyNames"));
    schema_with(schema, "propertyNames",
                either(name, matching("^(" NAME "*" ADDRESS_MARK ")+" NAME "*$")));
    return schema_with(schema, "patternProperties", json_pack("{s:o}", ADDRESS_MARK, range));
}

static void add_events(json_t *names, json_t *seen, const char *const *events)
{
    for (; events && *events; events++) {
        if (!json_object_get(seen, *events))
            json_array_append_new(names, json_string(*events));
        schema_with(seen, *events, json_true());
    }
}

static json_t *trigger(void)
{
    AUTO_JSON json_t *seen = json_object();
    json_t *names = json_array();
    add_events(names, seen, daemon_events);
    for (size_t i = 0; drivers[i]; i++)
        add_events(names, seen, drivers[i]->events);
    json_t *schema = object_with("event", json_pack("{s:o}", "enum", names));
    for (const struct event_members *event = common_events; event->type; event++) {
        json_t *keys = json_array();
        for (const char *const *member = event->members; *member; member++)
            json_array_append_new(keys, json_string(*member));
        also(schema, where("event", json_string(event->type),
                           json_pack("{s:{s:o}}", "propertyNames", "enum", keys)));
    }
    return schema;
}

static void define_connections(json_t *all)
{
    json_t *path = schema_with(typed("string"), "minLength", json_integer(1));
    schema_with(all, "font_file", one_or_more(json_incref(path), 1, FONT_LIST_LIMIT));
    schema_with(all, "fallback_fonts", one_or_more(path, 0, FONT_LIST_LIMIT));
    schema_with(all, "mqtt", table(mqtt_keys));
    schema_with(all, "url", one_or_more(matching("^mqtts?://"), 1, 0));
    schema_with(all, "sparkplug", table(sparkplug_keys));
    schema_with(all, "modbus", table(modbus_keys));
    schema_with(all, "allow", one_or_more(typed("string"), 1, 0));
    schema_with(all, "map", array_of(table(modbus_entry_keys), 1, 0));
    schema_with(all, "devices", devices());
    schema_with(all, "groups", by_name(table(group_keys), "bridge"));
}

static void define_screens(json_t *all)
{
    schema_with(all, "fields", fields());
    schema_with(all, "builtin", table(builtin_keys));
    schema_with(all, "default", either(scalar(), object_with("set", scalar())));
    schema_with(all, "max", schema_ref("default"));
    schema_with(all, "labels",
                map_of(schema_of_param(&(struct param)TEXT("label", .max = LABEL_LIMIT))));
    schema_with(all, "source", table(source_keys));
    schema_with(all, "good", one_or_more(scalar(), 1, 0));
    schema_with(
        all, "pages",
        by_name(when(typed("object"), table(page_keys), schema_ref("widgets")), ROTATING_PAGE));
    schema_with(all, "widgets", array_of(by_first_key(widget_keys, widget), 0, WIDGET_LIMIT));
    schema_with(all, "cases", array_of(typed("object"), 0, CASE_LIMIT));
}

static void define_logic(json_t *all)
{
    static const char *const expressions[] = {"value", "when", "runs_when"};
    for (size_t i = 0; i < COUNT(expressions); i++)
        schema_with(all, expressions[i], typed("string"));
    schema_with(all, "rules", array_of(table(rule_keys), 0, 0));
    schema_with(all, "on", trigger());
    schema_with(all, "do", one_or_more(schema_ref("action"), 0, ACTION_LIMIT));
    schema_with(all, "action", by_first_key(action_keys, action));
    schema_with(all, "set", typed("object"));
    schema_with(all, "payload", json_object());
}

static void define_commands(json_t *all)
{
    static const char *const lists[] = {"on_connect", "on_stop", "on_blank", "on_zero"};
    for (size_t i = 0; i < COUNT(lists); i++)
        schema_with(all, lists[i], one_or_more(command_with(json_false(), json_false()), 0, 0));
    json_t *otherwise = json_pack("{s:s, s:s}", "type", "object", "description",
                                  "a command, or other arguments, for want of a value");
    schema_with(all, "follow", one_or_more(command_with(json_false(), otherwise), 0, FOLLOW_LIMIT));
    schema_with(all, "command", command());
    schema_with(all, "portable", commands(NULL));
    for (size_t i = 0; drivers[i]; i++)
        schema_with(all, drivers[i]->name, commands(drivers[i]));
}

json_t *config_schema(void)
{
    json_t *definitions = json_object();
    define_connections(definitions);
    define_screens(definitions);
    define_logic(definitions);
    schema_define_values(definitions);
    define_commands(definitions);
    /* The last two tell Visual Studio Code what else the file may have. */
    json_t *schema = json_pack(
        "{s:s, s:s, s:b, s:b}", "$schema", "http://json-schema.org/draft-07/schema#", "title",
        "signbridge " SIGNBRIDGE_VERSION, "allowComments", true, "allowTrailingCommas", true);
    json_object_update_new(schema, table(top_keys));
    return schema_with(schema, "definitions", definitions);
}
