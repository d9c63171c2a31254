#include "config/field.h"

#include "common/json_text.h"
#include "common/text.h"
#include "config/config.h"
#include "protocols/param.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

void field_config_free(struct field_config *field)
{
    source_config_free(field->source);
    free(field->placeholder);
    json_decref(field->options);
    if (field->logic) {
        expression_free(field->logic->formula);
        expression_free(field->logic->runs_when);
        json_decref(field->logic->labels);
        free(field->logic);
    }
    free(field->initial.text);
    if (!field->builtin)
        free((char *)field->name);
}

const char *field_placeholder(const struct field_config *field)
{
    return field->placeholder ? field->placeholder : "--";
}

static bool read_amount(const struct field_config *field, json_t *json, double *amount,
                        struct fault *fault)
{
    if (field->type == FIELD_TIMER)
        return timer_read(json, amount) ||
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
    for (size_t i = 0; i < count; i++)
        choices[i] = (struct choice){json_string_value(json_array_get(field->options, i)), i};
    const struct param param = ENUM(field->name, choices, .names_only = true);
    struct value option;
    bool good = value_read(&param, json, &option, fault);
    value->number = option.number;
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

/* A group's built-in field can be set so long as one member's can. */
static bool is_computed(const struct field_config *field)
{
    const struct target_config *group = field->owner;
    if (!field->builtin || group->device)
        return field_formula(field) != NULL;
    for (size_t i = 0; i < group->related_count; i++) {
        const struct field_config *own = config_find_field(group->related[i], field->name, NULL);
        if (own && !field_formula(own))
            return false;
    }
    return group->related_count > 0;
}

bool field_allows(const struct field_change *change, struct fault *fault)
{
    const char *name = change->field->name;
    if (is_computed(change->field))
        return invalid(fault, name, "\"%s\" is computed from its \"value\", and cannot be set",
                       name);
    bool switches = change->action == FIELD_START || change->action == FIELD_STOP ||
                    change->action == FIELD_TOGGLE;
    return !(switches && field_runs_when(change->field)) ||
           invalid(fault, name,
                   "\"%s\" follows its \"runs_when\", and cannot be started or stopped", name);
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

double field_nearest(const struct field_config *field, double number)
{
    char text[NUMBER_TEXT_SIZE];
    if (number != trunc(number)) {
        number_format(text, number);
        number = strtod(text, NULL);
    }
    return fmin(fmax(number, field->min), field->max);
}

bool field_value_equal(struct field_value a, struct field_value b)
{
    return a.known == b.known && a.number == b.number &&
           strcmp(a.text ? a.text : "", b.text ? b.text : "") == 0;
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
        timer_format(field, value->number, out);
        break;
    }
}

bool field_label(const struct field_config *field, const struct field_value *value, struct buf *out)
{
    AUTO_BUF struct buf bare = {0};
    field_format(field, value, &bare);
    json_t *label = field->logic ? json_object_get(field->logic->labels, buf_text(&bare)) : NULL;
    buf_add_string(out, label ? json_string_value(label) : buf_text(&bare));
    return label != NULL;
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

json_t *field_to_exact_json(const struct field_config *field, const struct field_value *value)
{
    return field->type == FIELD_TIMER && value->known ? json_real(value->number)
                                                      : field_to_json(field, value);
}
