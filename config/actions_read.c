/* The "do" of a button or a rule. */
#include "config/keys.h"
#include "config/reader.h"

#include "protocols/portable.h"

#include <string.h>

#define TO_KEY TEXT("to", .optional = true, .help = "another device or group of this bridge")

/* The first key of each names the type. A command's other keys are its op's concern. */
const struct param *const action_keys[] = {
    [ACTION_COMMAND] = PARAMS(TEXT("op", .help = "a command"), TO_KEY),
    [ACTION_SET] = PARAMS(JSON("set", .help = "values to set, by field"), TO_KEY),
    [ACTION_PUBLISH] = PARAMS(
        TEXT("publish", .min = 1, .max = 1024, .help = "a topic to publish to, without the prefix"),
        JSON("payload", .optional = true, .help = "a template, or JSON that may hold some"),
        BOOL("retain", .fallback = "false", .help = "has the broker keep it")),
    [ACTION_UNDO] = PARAMS(BOOL("undo", .help = "true takes back the last press or entry"), TO_KEY),
    NULL,
};

/* Whether there is text with a brace in it, which says nothing of a value until it is filled. */
static bool has_template(json_t *json)
{
    bool found = word_read(json) && strpbrk(word_read(json), "{}");
    const char *key;
    size_t i;
    json_t *member;
    json_object_foreach(json, key, member)
        found |= has_template(member);
    json_array_foreach(json, i, member)
        found |= has_template(member);
    return found;
}

static void check_templates(struct reader *reader, const struct place *place, json_t *json,
                            const struct target_config *owner)
{
    struct template template = {0};
    struct fault fault;
    if (word_read(json) && !template_parse(&template, word_read(json), owner, &fault))
        reader_fault(reader, place, "%s", fault.message);
    template_free(&template);
    const char *key;
    size_t i;
    json_t *member;
    json_object_foreach(json, key, member)
        check_templates(reader, AT(place, key), member, owner);
    json_array_foreach(json, i, member)
        check_templates(reader, AT_INDEX(place, i), member, owner);
}

void reader_check_settings(struct reader *reader, const struct place *place, json_t *settings,
                           const struct target_config *target, bool literal)
{
    reader_expect_object(reader, place, settings);
    const char *name;
    json_t *value;
    json_object_foreach(settings, name, value) {
        struct fault fault;
        struct field_change change = {config_find_field(target, name, &fault)};
        bool later = !literal && has_template(value);
        if (!change.field || !(later || field_parse(change.field, value, &change, &fault)) ||
            !field_allows(&change, &fault))
            reader_fault(reader, AT(place, name), "%s", fault.message);
        free(change.value.text);
    }
}

static bool accepts(const struct device_config *device, json_t *command, struct fault *fault)
{
    struct display display;
    display_copy(&display, &device->display);
    AUTO_REQUEST struct request request = {.display = &display};
    AUTO_ARGS struct args args = {0};
    const struct command *portable;
    bool good = command_accept(&request, command, device->allow_dangerous, &portable, &args, fault);
    display_free(&display);
    if (good || fault->code != FAULT_INVALID_ARGUMENT ||
        !has_template(json_object_get(command, fault->field)))
        return good;
    /* A template may yet give a good value, but cannot mend a mistyped key. */
    const char *dot = strchr(word_read(json_object_get(command, "op")) ?: "", '.');
    const struct command *row = dot ? command_find(device->display.driver, dot + 1) : portable;
    return row && param_check_key(row->params, command_envelope, fault->field, &(struct fault){0});
}

/* Members that cannot do it are passed over, so long as one can. One of each kind is asked. */
static void check_command(struct reader *reader, const struct place *place, json_t *command,
                          const struct target_config *target)
{
    const struct device_config *asked = NULL;
    struct fault fault;
    bool possible = false;
    for (size_t i = 0; i < member_count(target); i++) {
        const struct device_config *device = member_at(target, i)->device;
        if (!device->display.driver || (asked && asked->display.driver == device->display.driver &&
                                        asked->allow_dangerous == device->allow_dangerous))
            continue;
        asked = device;
        bool good = accepts(device, command, &fault);
        possible |= good;
        if (!good && fault.code != FAULT_UNSUPPORTED) {
            reader_report(reader, place, &fault);
            return;
        }
    }
    if (asked && !possible)
        reader_report(reader, place, &fault);
}

void reader_check_templated(struct reader *reader, const struct place *place, json_t *command,
                            const struct target_config *device)
{
    check_command(reader, place, command, device);
    check_templates(reader, place, command, device);
}

/* The command without its "to", borrowed. On a group's page it is the same for every member. */
static json_t *read_addressed(struct reader *reader, const struct place *place, json_t *object,
                              const struct target_config *to)
{
    AUTO_FREE char *key = xasprintf("%p", (void *)object);
    json_t *command = json_object_get(reader->addressed, key);
    if (command)
        return command;
    command = json_copy(object);
    json_object_del(command, "to");
    json_object_set_new(reader->addressed, key, command);
    check_command(reader, place, command, to);
    return command;
}

static bool read_addressee(struct reader *reader, const struct place *place, json_t *json,
                           struct action *action)
{
    struct fault fault;
    if (json && !(action->to = config_need(reader->config, word_read(json) ?: "", &fault)) &&
        !reader->config->lacks_devices)
        reader_fault(reader, place, "%s", fault.message);
    return !json || action->to;
}

static void check_topic(struct reader *reader, const struct place *place, const char *topic)
{
    if (!topic_usable(topic))
        reader_fault(reader, place, "must be one topic, without '+' or '#'");
    else if (strpbrk(topic, "{}"))
        reader_fault(reader, place, "a topic is no template: no value may choose where it goes");
}

static void read_action(struct reader *reader, const struct place *place, json_t *object,
                        const struct target_config *owner, struct actions *actions)
{
    struct action action = {.json = object};
    while (action_keys[action.type] && !json_object_get(object, action_keys[action.type]->name))
        action.type++;
    if (!action_keys[action.type]) {
        reader_refuse_untyped(reader, place, object, action_keys, "an action");
        return;
    }
    AUTO_ARGS struct args args = {0};
    AUTO_JSON json_t *section = json_copy(object); /* loses its nulls, but a payload may be one */
    if ((action.type != ACTION_COMMAND &&
         !reader_section(reader, place, section, action_keys[action.type], NULL, &args)) ||
        !read_addressee(reader, AT(place, "to"), json_object_get(section, "to"), &action))
        return;
    switch (action.type) {
    case ACTION_COMMAND:
        if (action.to)
            action.json = read_addressed(reader, place, object, action.to);
        else
            check_command(reader, place, object, owner);
        check_templates(reader, place, action.json, owner);
        break;
    case ACTION_SET:
        action.json = arg(&args, "set")->json;
        reader_check_settings(reader, AT(place, "set"), action.json, action.to ?: owner, false);
        check_templates(reader, AT(place, "set"), action.json, owner);
        break;
    case ACTION_PUBLISH:
        check_topic(reader, AT(place, "publish"), arg(&args, "publish")->text);
        check_templates(reader, AT(place, "payload"), arg(&args, "payload")->json, owner);
        break;
    case ACTION_UNDO:
        if (!arg(&args, "undo")->number)
            reader_fault(reader, AT(place, "undo"), "must be true");
        break;
    }
    actions_add(actions, action);
}

void read_actions(struct reader *reader, const struct place *place, json_t *json,
                  const struct target_config *owner, struct actions *actions)
{
    if (json_array_size(json) > ACTION_LIMIT)
        reader_fault(reader, place, "holds at most %d actions", ACTION_LIMIT);
    if (json && !json_is_array(json))
        read_action(reader, place, json, owner, actions);
    for (size_t i = 0; i < json_array_size(json); i++)
        read_action(reader, AT_INDEX(place, i), json_array_get(json, i), owner, actions);
}
