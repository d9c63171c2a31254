#include "protocols/param.h"

#include "common/buf.h"
#include "common/number.h"
#include "common/text.h"
#include "protocols/color.h"

#include <assert.h>
#include <ctype.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

size_t param_count(const struct param *params)
{
    size_t count = 0;
    while (params && params[count].name)
        count++;
    return count;
}

json_t *param_default(const struct param *param)
{
    AUTO_JSON json_t *text = param->fallback ? json_string(param->fallback) : NULL;
    double number;
    bool truth;
    if ((param->type == PARAM_INT || param->type == PARAM_NUMBER) && number_read(text, &number))
        return number_to_json(number);
    if (param->type == PARAM_BOOL && truth_read(text, &truth))
        return json_boolean(truth);
    return json_incref(text);
}

const char *choice_name(const struct choice *choices, int64_t number)
{
    for (; choices->name; choices++)
        if (choices->number == number)
            return choices->name;
    return NULL;
}

static bool number_parse(const char *text, double *number)
{
    char *end;
    *number = strtod(text, &end);
    return end != text && end[strspn(end, " \t\r\n")] == '\0' && isfinite(*number);
}

static bool truth_parse(const char *text, bool *truth)
{
    static const char *const words[] = {"false", "true", "off", "on", "no", "yes"};
    for (size_t i = 0; i < COUNT(words); i++) {
        *truth = i % 2;
        if (strcasecmp(text, words[i]) == 0)
            return true;
    }
    double number;
    if (!number_parse(text, &number))
        return false;
    *truth = number == 1;
    return number == 0 || number == 1;
}

void number_format(char text[NUMBER_TEXT_SIZE], double number)
{
    /* Fourteen digits hide the error that sums of decimal fractions gather; + 0.0 turns -0 to 0. */
    snprintf(text, NUMBER_TEXT_SIZE,
             number == trunc(number) && fabs(number) < 1e18 ? "%.0f" : "%.14g", number + 0.0);
}

json_t *number_to_json(double number)
{
    bool whole = number == trunc(number) && fabs(number) < 1e18;
    return whole ? json_integer((json_int_t)number)
                 : json_real(number_with_digits(number, DBL_DIG));
}

const char *word_read(const json_t *json)
{
    const char *text = json_string_value(json);
    return text && strlen(text) == json_string_length(json) ? text : NULL;
}

/* Every scalar is read from its text, so that "12" and 12 cannot come to differ. */
static const char *scalar_text(json_t *json, char spare[NUMBER_TEXT_SIZE])
{
    if (json_is_integer(json))
        snprintf(spare, NUMBER_TEXT_SIZE, "%" JSON_INTEGER_FORMAT, json_integer_value(json));
    else if (json_is_real(json))
        number_format(spare, number_narrow(json_real_value(json)));
    else if (json_is_boolean(json))
        return json_is_true(json) ? "true" : "false";
    else
        return word_read(json);
    return spare;
}

bool number_read(json_t *json, double *number)
{
    *number = json_number_value(json);
    if (!json_is_number(json) && !(word_read(json) && number_parse(word_read(json), number)))
        return false;
    *number = number_narrow(*number);
    return true;
}

bool truth_read(json_t *json, bool *truth)
{
    char spare[NUMBER_TEXT_SIZE];
    const char *text = scalar_text(json, spare);
    return text && truth_parse(text, truth);
}

static bool read_number(const struct param *param, const char *text, struct value *value,
                        struct fault *fault)
{
    bool whole = param->type == PARAM_INT;
    double number;
    if (!number_parse(text, &number) || (whole && number != trunc(number)) ||
        number < (double)param->min || number > (double)param->max)
        return invalid(fault, NULL, "must be a %snumber from %" PRId64 " to %" PRId64 ", not %.40s",
                       whole ? "whole " : "", param->min, param->max, *text ? text : "empty");
    value->real = number;
    value->number = (int64_t)number;
    return true;
}

static bool refuse_choice(const struct choice *choices, const char *text, struct fault *fault)
{
    struct suggestion nearest = {.typed = text};
    for (size_t i = 0; choices[i].name; i++)
        suggestion_offer(&nearest, choices[i].name);
    return invalid(fault, NULL, "must be one of %s, not \"%.40s\"%s", nearest.names, text,
                   nearest.best ? suggestion_text(&nearest) : "");
}

/* Names come first, since some of them are numbers: a font size of 16 is sent as 2. */
static bool read_choice(const struct param *param, const char *text, struct value *value,
                        struct fault *fault)
{
    for (const struct choice *choice = param->choices; choice->name; choice++) {
        value->number = choice->number;
        if (strcmp(choice->name, text) == 0)
            return true;
    }
    double number;
    bool numeric = !param->names_only && number_parse(text, &number);
    for (const struct choice *choice = param->choices; choice->name; choice++) {
        value->number = choice->number;
        if (numeric ? choice->number == number : strcasecmp(choice->name, text) == 0)
            return true;
    }
    return refuse_choice(param->choices, text, fault);
}

static bool check_length(const struct param *param, size_t length, const char *unit,
                         struct fault *fault)
{
    if ((int64_t)length >= param->min && (param->max == 0 || (int64_t)length <= param->max))
        return true;
    if (param->max == 0 || param->min == param->max)
        return invalid(fault, NULL, "must have %s%" PRId64 " %s, not %zu",
                       param->max ? "" : "at least ", param->min, unit, length);
    return invalid(fault, NULL, "must have %" PRId64 " to %" PRId64 " %s, not %zu", param->min,
                   param->max, unit, length);
}

static bool read_hex(const struct param *param, const char *text, struct value *value,
                     struct fault *fault)
{
    uint8_t *bytes = value->owned = xmalloc(strlen(text) / 2);
    value->bytes = bytes;
    for (const char *at = text; *(at += strspn(at, " \t\r\n:,")); at += 2) {
        if (at[0] == '0' && at[1] == 'x')
            at += 2;
        if (!isxdigit((uint8_t)at[0]) || !isxdigit((uint8_t)at[1]))
            return invalid(fault, NULL, "must be pairs of hex digits, but has \"%.2s\" at %td", at,
                           at - text);
        bytes[value->size++] = strtol((char[]){at[0], at[1], 0}, NULL, 16);
    }
    return check_length(param, value->size, "bytes", fault);
}

/* `text` outlives the value if the parameter is text. */
static bool read_scalar(const struct param *param, const char *text, size_t size,
                        struct value *value, struct fault *fault)
{
    bool truth;
    int32_t color;
    switch (param->type) {
    case PARAM_INT:
    case PARAM_NUMBER:
        return read_number(param, text, value, fault);
    case PARAM_BOOL:
        if (!truth_parse(text, &truth))
            return invalid(fault, NULL, "must be true or false, not \"%.40s\"", text);
        value->number = truth;
        return true;
    case PARAM_ENUM:
        return read_choice(param, text, value, fault);
    case PARAM_COLOR:
        if (!color_parse(text, &color, fault))
            return false;
        value->number = color;
        return true;
    case PARAM_TEXT:
        value->text = text;
        value->size = size;
        return (!param->min && !param->max) || /* a picture's base64 is long to count */
               check_length(param, text_length(text, size), "characters", fault);
    case PARAM_BYTES:
        return read_hex(param, text, value, fault);
    case PARAM_LIST:
    case PARAM_CONST:
    case PARAM_JSON:
        break;
    }
    return invalid(fault, NULL, "must be an array");
}

static bool read_byte_array(const struct param *param, json_t *array, struct value *value,
                            struct fault *fault)
{
    static const struct param byte = U8("");
    uint8_t *bytes = value->owned = xmalloc(json_array_size(array));
    value->bytes = bytes;
    for (; value->size < json_array_size(array); value->size++) {
        char spare[NUMBER_TEXT_SIZE];
        const char *text = scalar_text(json_array_get(array, value->size), spare);
        struct value item;
        if (!read_number(&byte, text ? text : "", &item, fault))
            return invalid(fault, NULL, "item %zu %s", value->size, fault->message);
        bytes[value->size] = item.number;
    }
    if (param->type == PARAM_BYTES)
        return check_length(param, value->size, "bytes", fault);
    if (value->size != 3)
        return invalid(fault, NULL, "must be [r, g, b], but has %zu items", value->size);
    value->number = read_be(bytes, 3);
    return true;
}

static bool read_members(const struct param *params, json_t *object, const char *const *others,
                         struct value *values, struct fault *fault)
{
    const char *key;
    json_t *member;
    json_object_foreach(object, key, member)
        if (!param_check_key(params, others, key, fault))
            return false;
    for (size_t i = 0; params && params[i].name; i++)
        if (!value_read(&params[i], json_object_get(object, params[i].name), &values[i], fault))
            return false;
    return true;
}

static bool read_element(const struct param *items, json_t *json, struct value *values,
                         struct fault *fault)
{
    size_t width = param_count(items), given = 0;
    if (width == 1)
        return value_read(items, json, values, fault);
    if (json_is_object(json))
        return read_members(items, json, NULL, values, fault);
    if (!json_is_array(json))
        return invalid(fault, NULL, "must be an array or an object");
    for (size_t i = 0; i < width; i++) {
        json_t *member = items[i].type == PARAM_CONST ? NULL : json_array_get(json, given++);
        if (!value_read(&items[i], member, &values[i], fault))
            return false;
    }
    return json_array_size(json) <= given ||
           invalid(fault, NULL, "must have %zu values, not %zu", given, json_array_size(json));
}

static bool read_list(const struct param *param, json_t *array, struct value *value,
                      struct fault *fault)
{
    if (!check_length(param, json_array_size(array), "items", fault))
        return false;
    size_t width = param_count(param->items);
    value->size = json_array_size(array);
    struct value *items = value->owned = xcalloc(value->size * width, sizeof *items);
    value->items = items;
    for (size_t i = 0; i < value->size; i++)
        if (!read_element(param->items, json_array_get(array, i), &items[i * width], fault))
            return invalid(fault, NULL, "item %zu: %s", i, fault->message);
    return true;
}

static bool read_given(const struct param *param, json_t *json, struct value *value,
                       struct fault *fault)
{
    if (param->type == PARAM_JSON) {
        value->json = json;
        return true;
    }
    if (json_is_array(json) && param->type == PARAM_LIST)
        return read_list(param, json, value, fault);
    if (json_is_array(json) && (param->type == PARAM_BYTES || param->type == PARAM_COLOR))
        return read_byte_array(param, json, value, fault);
    if (json_is_string(json) && param->type != PARAM_TEXT && !word_read(json))
        return invalid(fault, NULL, "must not contain a NUL character");
    if (json_is_string(json))
        return read_scalar(param, json_string_value(json), json_string_length(json), value, fault);

    char spare[NUMBER_TEXT_SIZE];
    const char *text = scalar_text(json, spare);
    if (!text && param->type == PARAM_LIST)
        return invalid(fault, NULL, "must be an array, not an object");
    if (!text)
        return invalid(fault, NULL, "cannot be an %s", json_is_array(json) ? "array" : "object");
    if (param->type == PARAM_BYTES)
        return invalid(fault, NULL, "must be a hex string or an array of bytes");
    if (param->type == PARAM_TEXT)
        text = value->owned = xstrdup(text);
    return read_scalar(param, text, strlen(text), value, fault);
}

bool value_read(const struct param *param, json_t *json, struct value *value, struct fault *fault)
{
    *value = (struct value){.given = json && !json_is_null(json)};
    if (param->type == PARAM_CONST)
        return true;
    value->present = value->given || param->fallback;
    if (!value->present)
        return param->optional || invalid(fault, param->name, "\"%s\" is required", param->name);
    if (value->given ? read_given(param, json, value, fault)
                     : read_scalar(param, param->fallback, strlen(param->fallback), value, fault))
        return true;
    return invalid(fault, param->name, "\"%s\" %s", param->name, fault->message);
}

void value_free(const struct param *param, struct value *value)
{
    if (param->type == PARAM_LIST && value->owned) {
        size_t width = param_count(param->items);
        for (size_t i = 0; i < value->size * width; i++)
            value_free(&param->items[i % width], (struct value *)value->owned + i);
    }
    free(value->owned);
    value->owned = NULL;
}

bool param_check_key(const struct param *params, const char *const *others, const char *key,
                     struct fault *fault)
{
    for (size_t i = 0; others && others[i]; i++)
        if (strcmp(others[i], key) == 0)
            return true;
    for (size_t i = 0; params && params[i].name; i++)
        if (*key && strcmp(params[i].name, key) == 0)
            return true;

    struct suggestion nearest = {.typed = key};
    for (size_t i = 0; params && params[i].name; i++)
        if (params[i].type != PARAM_CONST)
            suggestion_offer(&nearest, params[i].name);
    for (size_t i = 0; others && others[i]; i++)
        suggestion_offer(&nearest, others[i]);
    return invalid(fault, key, "unknown key \"%.60s\"%s", key, suggestion_text(&nearest));
}

bool args_read(struct args *args, const struct param *params, json_t *object,
               const char *const *others, struct fault *fault)
{
    size_t count = param_count(params);
    assert(count <= PARAM_LIMIT);
    memset(args->values, 0, count * sizeof *args->values);
    args->params = params;
    return read_members(params, object, others, args->values, fault);
}

void args_free(struct args *args)
{
    for (size_t i = 0; args->params && args->params[i].name; i++)
        value_free(&args->params[i], &args->values[i]);
}

const struct value *arg(const struct args *args, const char *name)
{
    for (size_t i = 0; args->params[i].name; i++)
        if (*args->params[i].name == *name && strcmp(args->params[i].name, name) == 0)
            return &args->values[i];
    abort();
}
