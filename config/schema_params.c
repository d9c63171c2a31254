/* A table's rows as JSON Schema. As in value_read(), a number or a truth may stand in a string, and
 * text may be a bare number. */
#include "config/schema.h"

#include "common/buf.h"
#include "protocols/color.h"

#include <ctype.h>
#include <string.h>

#define OR_OF_RANGE "|\\{address"
#define WHOLE "^ *[-+]?([0-9]+(\\.0*)?|0[xX][0-9a-fA-F]+) *$" OR_OF_RANGE
#define FRACTION "^ *[-+]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][-+]?[0-9]+)? *$" OR_OF_RANGE
#define HEX_PAIR "((0x)?[0-9a-fA-F]{2}[\\s:,]*)"

json_t *schema_ref(const char *name)
{
    /* Draft 7 ignores whatever stands beside a bare "$ref", such as a description. */
    return json_pack("{s:[{s:s+}]}", "allOf", "$ref", "#/definitions/", name);
}

json_t *schema_with(json_t *json, const char *key, json_t *value)
{
    if (value)
        json_object_set_new(json, key, value);
    return json;
}

static json_t *bounded(json_t *schema, const struct param *param, const char *least,
                       const char *most)
{
    schema_with(schema, least, param->min ? json_integer(param->min) : NULL);
    return schema_with(schema, most, param->max ? json_integer(param->max) : NULL);
}

static json_t *number_schema(const struct param *param)
{
    bool whole = param->type == PARAM_INT;
    return json_pack("{s:[s,s], s:I, s:I, s:s}", "type", whole ? "integer" : "number", "string",
                     "minimum", (json_int_t)param->min, "maximum", (json_int_t)param->max,
                     "pattern", whole ? WHOLE : FRACTION);
}

static json_t *choice_schema(const struct choice *choices)
{
    json_t *names = json_array();
    for (; choices->name; choices++) {
        double number;
        json_t *name = json_string(choices->name);
        if (number_read(name, &number))
            json_array_append_new(names, number_to_json(number));
        json_array_append_new(names, name);
    }
    return json_pack("{s:o}", "enum", names);
}

static json_t *bytes_schema(const struct param *param)
{
    AUTO_FREE char *most = param->max ? xasprintf("%d", (int)param->max) : xstrdup("");
    json_t *pattern = json_sprintf("^[\\s:,]*" HEX_PAIR "{%d,%s}$", (int)param->min, most);
    return bounded(json_pack("{s:[s,s], s:o, s:o}", "type", "string", "array", "pattern", pattern,
                             "items", schema_ref("byte")),
                   param, "minItems", "maxItems");
}

static bool is_required(const struct param *param)
{
    return !param->optional && !param->fallback;
}

static json_t *param_schema(const struct param *param, bool templated);

/* In an array, null is the only way to leave one out. */
static json_t *item_schema(const struct param *item, bool templated)
{
    json_t *schema = param_schema(item, templated);
    return is_required(item) ? schema : json_pack("{s:[o,{s:s}]}", "anyOf", schema, "type", "null");
}

/* A record is an object, or an array in the order of its keys. */
static json_t *element_schema(const struct param *items, bool templated)
{
    if (param_count(items) == 1)
        return item_schema(items, templated);
    json_t *members = json_array();
    size_t least = 0;
    for (const struct param *item = items; item->name; item++) {
        if (item->type == PARAM_CONST)
            continue;
        json_array_append_new(members, item_schema(item, templated));
        least = is_required(item) ? json_array_size(members) : least;
    }
    json_t *record = schema_of_table(items, templated);
    json_object_update_new(record,
                           json_pack("{s:[s,s], s:o, s:i, s:b}", "type", "object", "array", "items",
                                     members, "minItems", (int)least, "additionalItems", false));
    return record;
}

static json_t *value_schema(const struct param *param, bool templated)
{
    switch (param->type) {
    case PARAM_INT:
    case PARAM_NUMBER:
        return number_schema(param);
    case PARAM_BOOL:
        return schema_ref("truth");
    case PARAM_ENUM:
        return choice_schema(param->choices);
    case PARAM_COLOR:
        return schema_ref("color");
    case PARAM_TEXT:
        return bounded(json_pack("{s:[s,s,s]}", "type", "string", "number", "boolean"), param,
                       "minLength", "maxLength");
    case PARAM_BYTES:
        return bytes_schema(param);
    case PARAM_LIST:
        return bounded(json_pack("{s:s, s:o}", "type", "array", "items",
                                 element_schema(param->items, templated)),
                       param, "minItems", "maxItems");
    case PARAM_CONST:
    case PARAM_JSON:
        break;
    }
    return schema_ref(param->name);
}

static json_t *param_schema(const struct param *param, bool templated)
{
    json_t *schema = value_schema(param, templated);
    if (templated)
        schema = json_pack("{s:[o,{s:s}]}", "anyOf", schema, "$ref", "#/definitions/template");
    schema_with(schema, "description", param->help ? json_string(param->help) : NULL);
    return schema_with(schema, "default", param_default(param));
}

json_t *schema_of_param(const struct param *param)
{
    return param_schema(param, false);
}

json_t *schema_of_table(const struct param *params, bool templated)
{
    json_t *properties = json_object(), *required = json_array();
    for (const struct param *param = params; param && param->name; param++) {
        if (param->type == PARAM_CONST)
            continue;
        json_object_set_new(properties, param->name, param_schema(param, templated));
        if (is_required(param))
            json_array_append_new(required, json_string(param->name));
    }
    return json_pack("{s:s, s:o, s:o, s:b}", "type", "object", "properties", properties, "required",
                     required, "additionalProperties", false);
}

/* A schema's patterns have no flag for that. */
static void add_in_any_case(struct buf *pattern, const char *words)
{
    for (const char *c = words; *c; c++) {
        if (islower((uint8_t)*c))
            buf_printf(pattern, "[%c%c]", *c, toupper((uint8_t)*c));
        else
            buf_add_byte(pattern, *c);
    }
}

static json_t *truth_schema(void)
{
    AUTO_BUF struct buf pattern = {0};
    add_in_any_case(&pattern, "^(true|false|on|off|yes|no|0|1)$");
    return json_pack("{s:[s,s,s], s:i, s:i, s:s}", "type", "boolean", "integer", "string",
                     "minimum", 0, "maximum", 1, "pattern", buf_text(&pattern));
}

static json_t *color_schema(void)
{
    json_t *names = json_array();
    AUTO_BUF struct buf pattern = {0};
    buf_add_string(&pattern, "^(#([0-9a-fA-F]{3}){1,2}");
    for (size_t i = 0; color_name(i); i++) {
        json_array_append_new(names, json_string(color_name(i)));
        buf_add_byte(&pattern, '|');
        add_in_any_case(&pattern, color_name(i));
    }
    return json_pack("{s:[s,s], s:s+, s:s, s:o, s:o, s:i, s:i}", "type", "string", "array",
                     "pattern", buf_text(&pattern), ")$", "patternErrorMessage",
                     "Expected a colour's name, #rrggbb or [r, g, b].", "examples", names, "items",
                     schema_ref("byte"), "minItems", 3, "maxItems", 3);
}

void schema_define_values(json_t *definitions)
{
    static const struct param byte = U8("byte");
    json_object_update_new(definitions,
                           json_pack("{s:o, s:o, s:o, s:{s:s, s:s}}", "byte", number_schema(&byte),
                                     "truth", truth_schema(), "color", color_schema(), "template",
                                     "type", "string", "pattern", "\\{"));
}
