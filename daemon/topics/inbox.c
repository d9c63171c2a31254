#include "daemon/topics/inbox.h"

#include "common/json_text.h"
#include "daemon/log.h"
#include "daemon/topics/actions.h"
#include "daemon/topics/ids.h"
#include "daemon/topics/internal.h"
#include "daemon/topics/replays.h"
#include "daemon/topics/reports.h"

#include <string.h>

bool inbox_check_size(size_t size, struct fault *fault)
{
    enum { MESSAGE_LIMIT = 1 << 20 };
    return size <= MESSAGE_LIMIT ||
           fail(fault, FAULT_TOO_LARGE, NULL, "the message has %zu bytes; the limit is %d", size,
                MESSAGE_LIMIT);
}

static void answer(const struct name *name, const struct broker_message *message,
                   const struct result *result)
{
    struct asker *asker = asker_of(name, message);
    asker->type->answer(asker, result);
    asker_unref(asker);
}

static void on_command(void *context, const struct broker_message *message)
{
    const struct name *name = context;
    if (message->retain) {
        log_warning(name->config->name, "not running the retained command on %s", message->topic);
        return;
    }
    struct fault fault;
    AUTO_JSON json_t *json =
        inbox_check_size(message->size, &fault) ? parse_keeping_ids(message, &fault) : NULL;
    if (!json) {
        answer(name, message, &(struct result){.fault = &fault});
        return;
    }
    struct asker *asker = asker_of(name, message);
    commands_send(name->topics->parts->screens, name->config, json, asker);
    asker_unref(asker);
}

/* A new object of field values, from either form of set. */
static json_t *read_settings(const struct name *name, const struct broker_message *message,
                             struct fault *fault)
{
    const char *rest = message->topic + strlen(name->topics->prefix) + strlen(name->config->name) +
                       strlen("//set");
    if (!inbox_check_size(message->size, fault))
        return NULL;
    if (*rest) {
        const struct field_config *field = config_find_field(name->config, rest + 1, fault);
        json_t *value = field ? field_payload(field, message->payload, message->size, fault) : NULL;
        return value ? json_pack("{s:o}", field->name, value) : NULL;
    }
    json_t *json = parse_keeping_ids(message, fault);
    if (!json || json_is_object(json))
        return json;
    json_decref(json);
    fault_set(fault, FAULT_INVALID_ARGUMENT, NULL,
              "expected an object of field values; a bare value goes to set/FIELD");
    return NULL;
}

static void on_set(void *context, const struct broker_message *message)
{
    const struct name *name = context;
    struct cause cause = replays_judge(name->topics->replays, message, FROM_CLIENT);
    struct fault fault;
    AUTO_JSON json_t *settings = read_settings(name, message, &fault);
    AUTO_BUF struct buf id = {0};
    if (json_object_get(settings, "id"))
        json_text_add(&id, json_object_get(settings, "id"));
    json_object_del(settings, "id");
    actions_hear(name->topics, message);
    bool good =
        settings && fields_set(name->topics->parts->fields, name->config, settings, cause, &fault);
    actions_hear(name->topics, NULL);
    AUTO_JSON json_t *op = json_string("set");
    if (cause.origin != FROM_OLD_REPLAY && (!good || id.size || message->response_topic))
        answer(name, message,
               &(struct result){id.size ? buf_text(&id) : NULL, op, .fault = good ? NULL : &fault});
}

static struct subscription *subscribe(struct name *name, const char *leaf,
                                      void (*received)(void *, const struct broker_message *))
{
    AUTO_FREE char *filter = xasprintf("%s/%s/%s", name->topics->prefix, name->config->name, leaf);
    return subscription_new(name->topics->parts->broker, filter, 2, received, name);
}

void inbox_subscribe(struct name *name)
{
    inbox_unsubscribe(name);
    name->commands = subscribe(name, "cmd", on_command);
    name->settings = subscribe(name, "set/#", on_set);
}

void inbox_unsubscribe(struct name *name)
{
    subscription_free(name->commands);
    subscription_free(name->settings);
}

bool inbox_check_reach(struct name *name)
{
    bool refused = subscription_refused(name->commands) || subscription_refused(name->settings);
    if (refused == !!name->unreachable_since)
        return false;
    name->unreachable_since = refused ? wall_ms() : 0;
    return true;
}

void inbox_spell_out(const struct name *name)
{
    struct broker *broker = name->topics->parts->broker;
    AUTO_FREE char *set = xasprintf("%s/%s/set", name->topics->prefix, name->config->name);
    broker_replay(broker, set);
    for (size_t i = 0; i < name->config->field_count; i++) {
        AUTO_FREE char *topic = xasprintf("%s/%s", set, name->config->fields[i].name);
        broker_replay(broker, topic);
    }
}

void inbox_forget(struct broker *broker, const char *base)
{
    AUTO_FREE char *commands = xasprintf("%s/cmd", base), *settings = xasprintf("%s/set/#", base);
    broker_forget(broker, commands);
    broker_forget(broker, settings);
}
