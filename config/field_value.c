#include "config/field.h"

#include "common/json_text.h"
#include "common/text.h"
#include "config/source.h"
#include "protocols/param.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

void field_config_free(struct field_config *field)
{
    source_config_free(field->source);
    free(field->placeholder);
    json_decref(field->options);
    json_decref(field->on_zero);
    free(field->initial.text);
    if (!field->builtin)
        free((char *)field->name);
}

const char *field_placeholder(const struct field_config *field)
{
    return field->placeholder ? field->placeholder : "--";
}

/* Seconds as a number, or as m:ss or h:mm:ss with a fraction or a sign if need be. */
static bool read_duration(json_t *json, double *seconds)
{
    const char *text = word_read(json);
    if (!text || !strchr(text, ':'))
        return number_read(json, seconds);
    double sign = *text == '-' ? -1 : 1;
    text += *text == '-' || *text == '+';
    *seconds = 0;
    for (int part = 0; part < 3 && isdigit((uint8_t)*text); part++) {
        char *end;
        double amount = strtod(text, &end);
        if (!isfinite(amount) || (part > 0 && amount >= 60))
            return false;
        *seconds = *seconds * 60 + sign * amount;
        if (*end != ':')
            return *end == '\0';
        text = end + 1;
    }
    return false;
}

static bool read_amount(const struct field_config *field, json_t *json, double *amount,
                        struct fault *fault)
{
    if (field->type == FIELD_TIMER)
        return read_duration(json, amount) ||
               invalid(fault, field->name,
                       "\"%s\" takes seconds, m:ss, h:mm:ss, start, stop, toggle or reset",
                       field->name);
    return number_read(json, amount) ||
           invalid(fault, field->name, "\"%s\" takes a number, not %.40s", field->name,
                   json_string_length(json) && word_read(json) ? word_read(json) : "this");
}

static bool check_range(const struct field_config *field, double number, struct fault *fault)
{
    if (number >= field->min && number <= field->max)
        return true;
    return invalid(fault, field->name, "\"%s\" must be from %.14g to %.14g%s, not %.14g",
                   field->name, field->min, field->max,
                   field->type == FIELD_TIMER ? " seconds" : "", number);
}

static bool read_text(const struct field_config *field, json_t *json, struct field_value *value,
                      struct fault *fault)
{
    const struct param param = TEXT(field->name, .max = (int64_t)field->max);
    struct value text;
    bool good = value_read(&param, json, &text, fault);
    if (good)
        value->text = text_without_nul(text.text, text.size);
    value_free(&param, &text);
    return good;
}

static bool read_option(const struct field_config *field, json_t *json, struct field_value *value,
                        struct fault *fault)
{
    size_t count = json_array_size(field->options);
    AUTO_FREE struct choice *choices = xcalloc(count + 1, sizeof *choices);
    /* The numbers are out of reach, so that "1" is never taken for the second option. */
    for (size_t i = 0; i < count; i++)
        choices[i] =
            (struct choice){json_string_value(json_array_get(field->options, i)), INT32_MIN + i};
    const struct param param = ENUM(field->name, choices);
    struct value option;
    bool good = value_read(&param, json, &option, fault);
    value->number = option.number - INT32_MIN;
    return good;
}

static bool read_absolute(const struct field_config *field, json_t *json, struct field_value *value,
                          struct fault *fault)
{
    bool on;
    switch (field->type) {
    case FIELD_TEXT:
        return read_text(field, json, value, fault);
    case FIELD_CHOICE:
        return read_option(field, json, value, fault);
    case FIELD_SWITCH:
        if (!truth_read(json, &on))
            return invalid(fault, field->name, "\"%s\" takes ON, OFF, true, false, 1, 0 or toggle",
                           field->name);
        value->number = on;
        return true;
    case FIELD_NUMBER:
    case FIELD_TIMER:
        break;
    }
    return read_amount(field, json, &value->number, fault) &&
           check_range(field, value->number, fault);
}

static enum field_action action_named(const struct field_config *field, const char *word)
{
    static const struct {
        const char *word;
        enum field_action action;
        unsigned types;
    } actions[] = {
        {"start", FIELD_START, 1 << FIELD_TIMER},
        {"stop", FIELD_STOP, 1 << FIELD_TIMER},
        {"toggle", FIELD_TOGGLE, 1 << FIELD_TIMER | 1 << FIELD_SWITCH},
        {"reset", FIELD_RESET, 1 << FIELD_TIMER | 1 << FIELD_NUMBER},
    };
    for (size_t i = 0; word && i < COUNT(actions); i++)
        if (actions[i].types & 1U << field->type && strcasecmp(word, actions[i].word) == 0)
            return actions[i].action;
    return FIELD_SET;
}

static bool read_step(const struct field_config *field, json_t *json, struct field_change *change,
                      struct fault *fault)
{
    change->action = FIELD_ADD;
    if (field->type == FIELD_TEXT || field->type == FIELD_SWITCH)
        return invalid(fault, field->name, "nothing can be added to \"%s\"", field->name);
    double *step = &change->value.number;
    if (!read_amount(field, json, step, fault))
        return false;
    if (field->type == FIELD_CHOICE && *step != trunc(*step))
        return invalid(fault, field->name, "\"%s\" moves by whole options", field->name);
    return fabs(*step) <= NUMBER_LIMIT ||
           invalid(fault, field->name, "that is too much to add to \"%s\"", field->name);
}

bool field_parse(const struct field_config *field, json_t *json, struct field_change *change,
                 struct fault *fault)
{
    *change = (struct field_change){.field = field, .value.known = true};
    if (json_is_object(json)) {
        json_t *step = json_object_get(json, "add"), *absolute = json_object_get(json, "set");
        if (json_object_size(json) != 1 || !(step || absolute))
            return invalid(fault, field->name, "an object for \"%s\" has \"add\" or \"set\" alone",
                           field->name);
        return step ? read_step(field, step, change, fault)
                    : read_absolute(field, absolute, &change->value, fault);
    }
    change->action = action_named(field, word_read(json));
    return change->action != FIELD_SET || read_absolute(field, json, &change->value, fault);
}

json_t *field_payload(const struct field_config *field, const char *payload, size_t size,
                      struct fault *fault)
{
    const char *padding = field->type == FIELD_TEXT ? "\r\n" : " \t\r\n";
    while (size > 0 && strchr(padding, payload[size - 1]))
        size--;
    while (field->type != FIELD_TEXT && size > 0 && strchr(padding, *payload))
        payload++, size--;
    if (field->type != FIELD_TEXT && size > 0 && (*payload == '{' || *payload == '"'))
        return json_text_parse(payload, size, NULL, fault);

    json_t *json = size || field->type == FIELD_TEXT ? json_stringn(payload, size) : NULL;
    if (!json)
        fault_set(fault, FAULT_INVALID_ARGUMENT, field->name, "the payload for \"%s\" is %s",
                  field->name, size ? "not UTF-8" : "empty");
    return json;
}

bool field_value_equal(struct field_value a, struct field_value b)
{
    return a.known == b.known && a.number == b.number &&
           strcmp(a.text ? a.text : "", b.text ? b.text : "") == 0;
}

static int64_t timer_steps(const struct field_config *timer, double seconds)
{
    int64_t ms = llround(seconds * 1000), step = timer->tenths ? 100 : 1000;
    return (ms + (timer->counts_down ? step - 1 : 0)) / step;
}

double timer_shown(const struct field_config *timer, double seconds)
{
    return (double)timer_steps(timer, seconds) / (timer->tenths ? 10 : 1);
}

static void format_timer(const struct field_config *timer, double seconds, struct buf *out)
{
    int64_t steps = timer_steps(timer, seconds), whole = timer->tenths ? steps / 10 : steps;
    /* A match clock reads 90:00, so hours begin only where minutes would need a third digit. */
    if (whole >= 100 * 60)
        buf_printf(out, "%" PRId64 ":%02d", whole / 3600, (int)(whole / 60 % 60));
    else
        buf_printf(out, "%d", (int)(whole / 60));
    buf_printf(out, ":%02d", (int)(whole % 60));
    if (timer->tenths)
        buf_printf(out, ".%d", (int)(steps % 10));
}

void field_format(const struct field_config *field, const struct field_value *value,
                  struct buf *out)
{
    char number[NUMBER_TEXT_SIZE];
    switch (field->type) {
    case FIELD_TEXT:
        buf_add_string(out, value->text ? value->text : "");
        break;
    case FIELD_NUMBER:
        number_format(number, value->number);
        buf_add_string(out, number);
        break;
    case FIELD_SWITCH:
        buf_add_string(out, value->number ? "ON" : "OFF");
        break;
    case FIELD_CHOICE:
        buf_add_string(out, json_string_value(json_array_get(field->options, value->number)));
        break;
    case FIELD_TIMER:
        format_timer(field, value->number, out);
        break;
    }
}

json_t *field_to_json(const struct field_config *field, const struct field_value *value)
{
    if (!value->known)
        return json_null();
    if (field->type == FIELD_NUMBER)
        return number_to_json(value->number);
    if (field->type == FIELD_SWITCH)
        return json_boolean(value->number);
    AUTO_BUF struct buf text = {0};
    field_format(field, value, &text);
    return json_string(buf_text(&text));
}
