#include "common/listeners.h"
#include "daemon/log.h"
#include "daemon/rules/internal.h"
#include "daemon/screens/commands.h"

struct output {
    STAILQ_ENTRY(output) link;
    enum action_type type;
    const struct target_config *target;
    json_t *json;
};

void rules_report(const struct rules *rules, const struct target_config *target,
                  const struct fault *fault)
{
    if (target->device)
        device_note_error(devices_get(rules->devices, target), fault);
    else
        log_warning(target->name, "%s", fault->message);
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
        *output =
            (struct output){.type = action->type, .target = target, .json = json_incref(json)};
        STAILQ_INSERT_TAIL(&rules->outputs, output, link);
    } else if (!fields_set(rules->fields, target, json, (struct cause){FROM_ACTION}, &fault)) {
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

void actions_flush(struct rules *rules)
{
    for (struct output *output; (output = STAILQ_FIRST(&rules->outputs)); free(output)) {
        STAILQ_REMOVE_HEAD(&rules->outputs, link);
        if (output->type == ACTION_COMMAND)
            commands_run(rules->screens, output->target, output->json);
        else
            publish(rules, output);
        json_decref(output->json);
    }
}
