/* The "rules" of a device or group, and the timers' "on_zero", which is short for one. */
#include "config/keys.h"
#include "config/reader.h"

#include <string.h>

const struct param rule_keys[] = {
    JSON("on", .optional = true, .help = "an event, with the members that it must have"),
    JSON("when", .optional = true, .help = "an expression; alone, it fires as that becomes true"),
    JSON("do", .help = "an action, or an array of them"),
    {0},
};

const char *const daemon_events[] = {"timer", "progress", NULL};

const struct event_members common_events[] = {
    {"timer", {"event", "field", "action"}},
    {"key", {"event", "action", "code"}},
    {"slider", {"event", "index", "value"}},
    {"touch", {"event", "action", "button", "index", "x", "y", "source", "state"}},
    {0},
};

static struct rule_config *add_rule(struct target_config *target)
{
    target->rules = xrealloc(target->rules, (target->rule_count + 1) * sizeof *target->rules);
    target->rules[target->rule_count] = (struct rule_config){0};
    return &target->rules[target->rule_count++];
}

static bool offer_words(const char *const *words, struct suggestion *nearest)
{
    for (; words && *words; words++) {
        if (strcmp(*words, nearest->typed) == 0)
            return true;
        suggestion_offer(nearest, *words);
    }
    return false;
}

static void check_event(struct reader *reader, const struct place *place, const char *type,
                        const struct target_config *target)
{
    struct suggestion nearest = {.typed = type};
    bool found = offer_words(daemon_events, &nearest) || lacks_members(target);
    for (size_t i = 0; !found && i < member_count(target); i++) {
        const struct driver *driver = member_at(target, i)->device->display.driver;
        found = !driver || offer_words(driver->events, &nearest);
    }
    if (!found)
        reader_fault(reader, place, "\"%s\" has no event \"%.40s\"%s", target->name, type,
                     suggestion_text(&nearest));
}

/* A group also hears of its members' timers. */
static void check_timer(struct reader *reader, const struct place *place, const char *name,
                        const struct target_config *target)
{
    struct fault fault;
    const struct field_config *field = config_find_field(target, name, &fault);
    for (size_t i = 0; !field && i < member_count(target); i++) {
        const struct field_config *seen = config_find_field(member_at(target, i), name, NULL);
        field = seen && seen->owner->device ? seen : NULL;
    }
    if (!field)
        reader_fault(reader, place, "%s", fault.message);
    else if (field->type != FIELD_TIMER || field_formula(field))
        reader_fault(reader, place, "\"%s\" is not a timer that runs", name);
}

static bool offer_buttons(const struct page_config *page, struct suggestion *nearest)
{
    for (size_t i = 0; i < page->widget_count; i++) {
        const struct button_config *button = page->widgets[i].button;
        if (button && offer_words((const char *const[]){button->name, NULL}, nearest))
            return true;
    }
    return false;
}

static void check_button(struct reader *reader, const struct place *place, const char *name,
                         const struct target_config *target)
{
    struct suggestion nearest = {.typed = name};
    for (size_t i = 0; i < member_count(target); i++) {
        const struct device_config *device = member_at(target, i)->device;
        for (size_t j = 0; j < device->page_count; j++)
            if (offer_buttons(&device->pages[j], &nearest))
                return;
    }
    if (!lacks_members(target))
        reader_fault(reader, place, "\"%s\" has no button \"%.40s\"%s", target->name, name,
                     suggestion_text(&nearest));
}

static void check_word(struct reader *reader, const struct place *place, const char *word,
                       const char *const *words)
{
    struct suggestion nearest = {.typed = word};
    if (!offer_words(words, &nearest))
        reader_fault(reader, place, "this event never has \"%.40s\"%s", word,
                     suggestion_text(&nearest));
}

/* A mistyped value would silently never match. */
static void check_value(struct reader *reader, const struct place *place, const char *type,
                        const char *key, json_t *value, const struct target_config *target)
{
    static const char *const ends[] = {"zero", "max", NULL};
    static const char *const strokes[] = {"press", "release", "move", "repeat", NULL};
    static const char *const numeric[] = {"code", "index", "value", "x", "y", NULL};
    const char *word = word_read(value);
    double number;
    for (size_t i = 0; i < json_array_size(value); i++)
        check_value(reader, AT_INDEX(place, i), type, key, json_array_get(value, i), target);
    if (!word)
        return;
    if (strcmp(key, "action") == 0)
        check_word(reader, place, word, strcmp(type, "timer") == 0 ? ends : strokes);
    else if (strcmp(key, "button") == 0)
        check_button(reader, place, word, target);
    else if (strcmp(key, "field") == 0)
        check_timer(reader, place, word, target);
    else if (offer_words(numeric, &(struct suggestion){.typed = key}) &&
             !number_read(value, &number))
        reader_warn(reader, place, "is a number, so it is never \"%.40s\"", word);
}

/* NULL for an event that is one protocol's own affair. */
static const char *const *members_of(const char *type)
{
    for (const struct event_members *each = common_events; each->type; each++)
        if (strcmp(each->type, type) == 0)
            return each->members;
    return NULL;
}

static void check_trigger(struct reader *reader, const struct place *place, json_t *on,
                          const struct target_config *target)
{
    const char *type = word_read(json_object_get(on, "event")), *key;
    if (!type) {
        reader_fault(reader, place,
                     "is an object with \"event\", as {\"event\": \"key\", \"code\": 65}");
        return;
    }
    check_event(reader, AT(place, "event"), type, target);
    json_t *value;
    const char *const *members = members_of(type);
    json_object_foreach(members ? on : NULL, key, value) {
        struct suggestion nearest = {.typed = key};
        if (offer_words(members, &nearest))
            check_value(reader, AT(place, key), type, key, value, target);
        else if (strcmp(type, "timer") == 0)
            check_word(reader, AT(place, key), key, members);
        else
            reader_warn(reader, AT(place, key),
                        "the rule never fires, as this event has no \"%.40s\"%s", key,
                        suggestion_text(&nearest));
    }
}

static void read_rule(struct reader *reader, const struct place *place, json_t *object,
                      struct target_config *target)
{
    AUTO_ARGS struct args args = {0};
    bool good = reader_section(reader, place, object, rule_keys, NULL, &args);
    json_t *on = arg(&args, "on")->json, *when = arg(&args, "when")->json;
    struct rule_config *rule = add_rule(target);
    rule->on = json_incref(on);
    rule->when = reader_expression(reader, AT(place, "when"), when, target);
    read_actions(reader, AT(place, "do"), arg(&args, "do")->json, target, &rule->actions);
    if (on)
        check_trigger(reader, AT(place, "on"), on, target);
    else if (good && !when)
        reader_fault(reader, place, "a rule needs \"on\" or \"when\"");
}

static void read_on_zero(struct reader *reader, const struct place *place, json_t *json,
                         const char *timer, struct target_config *target)
{
    AUTO_JSON json_t *commands = reader_array(json);
    for (size_t i = 0; i < member_count(target); i++)
        if (member_at(target, i)->device->display.driver)
            reader_check_commands(reader, place, commands, member_at(target, i), true);
    struct rule_config *rule = add_rule(target);
    rule->on = json_pack("{s:s, s:s}", "event", "timer", "field", timer);
    for (size_t i = 0; i < json_array_size(commands); i++)
        actions_add(&rule->actions, (struct action){ACTION_COMMAND, .literal = true,
                                                    .json = json_array_get(commands, i)});
}

void read_rules(struct reader *reader, struct target_config *target)
{
    struct place outer[2];
    json_t *object = reader_target(reader, target, outer), *field;
    json_t *rules = json_object_get(object, "rules");
    if (rules && !json_is_array(rules))
        reader_fault(reader, AT(outer, "rules"), "must be an array, [...]");
    for (size_t i = 0; i < json_array_size(rules); i++)
        read_rule(reader, AT_INDEX(AT(outer, "rules"), i), json_array_get(rules, i), target);
    const char *name;
    json_object_foreach(json_object_get(object, "fields"), name, field)
        if (json_object_get(field, "on_zero"))
            read_on_zero(reader, AT(AT(AT(outer, "fields"), name), "on_zero"),
                         json_object_get(field, "on_zero"), name, target);
}
