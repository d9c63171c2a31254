#include "config/actions.h"

#include "common/json_text.h"
#include "config/config.h"

#include <string.h>

void actions_add(struct actions *actions, struct action action)
{
    actions->list = xrealloc(actions->list, (actions->count + 1) * sizeof action);
    actions->list[actions->count++] = action;
    json_incref(action.json);
}

void actions_free(struct actions *actions)
{
    for (size_t i = 0; i < actions->count; i++)
        json_decref(actions->list[i].json);
    free(actions->list);
}

/* What becomes of a template that is one value and nothing else. */
enum filling {
    AS_WORDS,
    AS_KNOWN_WORDS, /* null in place of a placeholder */
    AS_VALUE,       /* as in the state */
    AS_NUMBER,      /* the same, but a timer is its seconds */
};

static json_t *lone_value(const struct template *template, enum filling filling,
                          struct facts *facts)
{
    AUTO_JSON json_t *value = filling == AS_WORDS ? NULL : template_value(template, facts);
    const struct field_config *field = template_first_field(template);
    double seconds;
    if (filling == AS_NUMBER && field && field->type == FIELD_TIMER && value &&
        timer_read(value, &seconds))
        return number_to_json(seconds);
    return filling != AS_KNOWN_WORDS || json_is_null(value) ? json_incref(value) : NULL;
}

static json_t *fill_text(const char *text, enum filling filling, const struct target_config *owner,
                         struct facts *facts)
{
    struct template template = {0};
    struct fault fault;
    AUTO_BUF struct buf out = {0};
    bool good = template_parse(&template, text, owner, &fault);
    json_t *value = good ? lone_value(&template, filling, facts) : NULL;
    if (good && !value)
        template_render(&template, facts, &out);
    template_free(&template);
    return value ? value : json_string(buf_text(&out));
}

static json_t *fill(json_t *json, enum filling filling, const struct target_config *owner,
                    struct facts *facts)
{
    if (word_read(json))
        return fill_text(word_read(json), filling, owner, facts);
    json_t *copy = json_copy(json), *member;
    const char *key;
    size_t i;
    json_object_foreach(json, key, member)
        json_object_set_new(copy, key, fill(member, filling, owner, facts));
    json_array_foreach(json, i, member)
        json_array_set_new(copy, i, fill(member, filling, owner, facts));
    return copy;
}

static json_t *fill_settings(const struct action *action, const struct target_config *owner,
                             struct facts *facts)
{
    json_t *settings = json_object(), *value;
    const char *name;
    json_object_foreach(action->json, name, value) {
        const struct field_config *field = config_find_field(action->to ?: owner, name, NULL);
        enum filling filling = field->type == FIELD_TEXT     ? AS_KNOWN_WORDS
                               : field->type == FIELD_NUMBER ? AS_NUMBER
                                                             : AS_VALUE;
        json_object_set_new(settings, name, fill(value, filling, owner, facts));
    }
    return settings;
}

static json_t *fill_message(const struct action *action, const struct target_config *owner,
                            struct facts *facts)
{
    json_t *message = json_copy(action->json), *given = json_object_get(message, "payload");
    AUTO_JSON json_t *payload =
        given ? fill(given, json_is_string(given) ? AS_WORDS : AS_VALUE, owner, facts)
              : json_string("");
    AUTO_BUF struct buf text = {0};
    if (json_is_string(payload))
        buf_add(&text, json_string_value(payload), json_string_length(payload));
    else
        json_text_add(&text, payload);
    json_object_set_new(message, "payload", json_stringn(buf_text(&text), text.size));
    return message;
}

/* Only its "text" is for people, and so in the language of those who get it. */
static json_t *fill_command(const struct action *action, const struct target_config *owner,
                            struct facts *facts)
{
    json_t *command = json_object(), *value;
    const char *key;
    json_object_foreach(action->json, key, value) {
        facts->language = strcmp(key, "text") == 0 ? (action->to ?: owner)->region.language : NULL;
        json_object_set_new(command, key, fill(value, AS_WORDS, owner, facts));
    }
    facts->language = NULL;
    return command;
}

json_t *action_fill(const struct action *action, const struct target_config *owner,
                    struct facts *facts)
{
    if (action->literal)
        return json_incref(action->json);
    if (action->type == ACTION_SET)
        return fill_settings(action, owner, facts);
    if (action->type == ACTION_PUBLISH)
        return fill_message(action, owner, facts);
    return fill_command(action, owner, facts);
}

/* A list stands for any of its values. */
static bool matches(json_t *wanted, json_t *actual)
{
    size_t i;
    json_t *each;
    json_array_foreach(wanted, i, each)
        if (matches(each, actual))
            return true;
    double number;
    if (json_is_number(actual) && number_read(wanted, &number))
        return number == json_number_value(actual);
    return json_equal(wanted, actual);
}

bool rule_matches(const struct rule_config *rule, const char *type, json_t *event)
{
    const char *key;
    json_t *wanted;
    json_object_foreach(rule->on, key, wanted)
        if (strcmp(key, "event") == 0 ? strcmp(json_string_value(wanted), type) != 0
                                      : !matches(wanted, json_object_get(event, key)))
            return false;
    return rule->on != NULL;
}

void rule_config_free(struct rule_config *rule)
{
    json_decref(rule->on);
    expression_free(rule->when);
    actions_free(&rule->actions);
}
