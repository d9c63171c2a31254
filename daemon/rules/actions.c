#include "common/listeners.h"
#include "daemon/rules/internal.h"
#include "daemon/screens/commands.h"

#include <string.h>

struct output {
    STAILQ_ENTRY(output) link;
    enum action_type type;
    const struct target_config *target;
    json_t *json;
    unsigned depth; /* of the step that it comes from */
};

void rules_report(struct rules *rules, const struct target_config *target,
                  const struct fault *fault)
{
    if (target->device)
        device_note_error(devices_get(rules->devices, target), fault);
    else
        log_rationed(&rules->log_ration, "%s: %s", target->name, fault->message);
}

/* A template that is one unknown value has given null. */
static bool all_known(json_t *settings, struct fault *fault)
{
    const char *name;
    json_t *value;
    json_object_foreach(settings, name, value)
        if (json_is_null(value) || json_is_null(json_object_get(value, "add")))
            return invalid(fault, name, "nothing was set, as the value for \"%s\" is unknown",
                           name);
    return true;
}

static void run(struct rules *rules, const struct target_config *owner, const struct action *action)
{
    const struct target_config *target = action->to ?: owner;
    if (action->type == ACTION_UNDO) {
        undo_last(rules, target);
        return;
    }
    fields_recompute(rules->fields);
    struct facts facts = fields_facts(rules->fields);
    AUTO_JSON json_t *json = action_fill(action, owner, &facts);
    struct fault fault;
    if (action->type != ACTION_SET) {
        struct output *output = xmalloc(sizeof *output);
        *output = (struct output){.type = action->type,
                                  .target = target,
                                  .json = json_incref(json),
                                  .depth = rules->depth};
        STAILQ_INSERT_TAIL(&rules->outputs, output, link);
    } else if (!(action->literal || all_known(json, &fault)) ||
               !fields_set(rules->fields, target, json, (struct cause){FROM_ACTION}, &fault)) {
        rules_report(rules, owner, &fault);
    }
}

/* An undo also brings back what rules had set, so they must not set it again. */
void actions_run(struct rules *rules, const struct target_config *owner,
                 const struct actions *actions)
{
    bool after_undo = rules->undoing;
    for (size_t i = 0; i < actions->count; i++) {
        const struct action *action = &actions->list[i];
        if (!after_undo || (action->type != ACTION_SET && action->type != ACTION_UNDO))
            run(rules, owner, action);
    }
}

static void publish(const struct rules *rules, const struct output *output)
{
    json_t *payload = json_object_get(output->json, "payload");
    struct publication message = {json_string_value(json_object_get(output->json, "publish")),
                                  json_string_value(payload), json_string_length(payload)};
    truth_read(json_object_get(output->json, "retain"), &message.retain);
    TELL(rules->listeners, publish, output->target, &message);
}

static bool changes_message(json_t *command)
{
    const char *op = json_string_value(json_object_get(command, "op")) ?: "";
    return strcmp(op, "text") == 0 || strcmp(op, "clear") == 0 || strcmp(op, "image") == 0;
}

/* The field "text" changes only when the display has answered, and so in a step of its own. */
static void command(struct rules *rules, const struct output *output)
{
    const struct target_config *target = output->target;
    bool comes_back = rules->awaited && changes_message(output->json);
    if (comes_back && output->depth == ROUND_LIMIT) {
        struct fault fault;
        fault_set(&fault, FAULT_INVALID_ARGUMENT, "rules",
                  "a chain of rules does not settle: it was stopped after %d messages in a row",
                  ROUND_LIMIT);
        rules_report(rules, target, &fault);
        return;
    }
    for (size_t i = 0; comes_back && i < member_count(target); i++)
        rules->awaited[member_at(target, i)->index] = output->depth + 1;
    commands_run(rules->screens, target, output->json);
}

void actions_came_back(struct rules *rules, const struct target_config *device)
{
    if (!rules->awaited)
        return;
    rules->depth = rules->awaited[device->index];
    rules->awaited[device->index] = 0;
}

void actions_flush(struct rules *rules)
{
    for (struct output *output; (output = STAILQ_FIRST(&rules->outputs)); free(output)) {
        STAILQ_REMOVE_HEAD(&rules->outputs, link);
        if (output->type == ACTION_COMMAND)
            command(rules, output);
        else
            publish(rules, output);
        json_decref(output->json);
    }
}
