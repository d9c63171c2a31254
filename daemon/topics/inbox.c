#include "daemon/topics/inbox.h"

#include "common/json_text.h"
#include "daemon/fields/fields.h"
#include "daemon/log.h"
#include "daemon/screens/commands.h"
#include "daemon/store/store.h"
#include "daemon/topics/reports.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

void inbox_subscribe(struct bridge *bridge, const char *name, bool wanted)
{
    static const char *const filters[] = {"cmd", "set/#"};
    if (!bridge->broker || !broker_connected(bridge->broker))
        return;
    for (size_t i = 0; i < COUNT(filters); i++) {
        AUTO_FREE char *filter =
            xasprintf("%s/%s/%s", bridge->config->mqtt.prefix, name, filters[i]);
        if (wanted)
            broker_subscribe(bridge->broker, filter, 2);
        else
            broker_unsubscribe(bridge->broker, filter);
    }
}

struct target *inbox_target(const struct bridge *bridge, const char *topic, const char **rest)
{
    const char *prefix = bridge->config->mqtt.prefix;
    size_t size = strlen(prefix);
    if (strncmp(topic, prefix, size) != 0 || topic[size] != '/')
        return NULL;
    const char *start = topic + size + 1, *end = strchr(start, '/');
    char name[128];
    if (!end || (size_t)(end - start) >= sizeof name)
        return NULL;
    *(char *)mempcpy(name, start, end - start) = '\0';
    *rest = end + 1;
    return bridge_find(bridge, name);
}

static void answer(struct target *target, const struct broker_message *message, const char *op,
                   json_t *id, const struct fault *fault)
{
    AUTO_JSON json_t *name = op ? json_string(op) : NULL;
    const struct receipt receipt = {.route = route_new(target, message), .id = id, .op = name};
    report_result(target->bridge, &receipt, NULL, NULL, fault);
    route_unref(receipt.route);
}

/* A new object of field values, from either form of set. */
static json_t *read_settings(const struct target *target, const char *field_name,
                             const struct broker_message *message, struct fault *fault)
{
    if (field_name) {
        const struct field_config *field = config_find_field(target->config, field_name, fault);
        json_t *value = field ? field_payload(field, message->payload, message->size, fault) : NULL;
        return value ? json_pack("{s:o}", field_name, value) : NULL;
    }
    json_t *json = json_text_parse(message->payload, message->size, NULL, fault);
    if (!json || json_is_object(json))
        return json;
    json_decref(json);
    fault_set(fault, FAULT_INVALID_ARGUMENT, NULL,
              "expected an object of field values; a bare value goes to set/FIELD");
    return NULL;
}

static void receive_set(struct target *target, const char *subtopic,
                        const struct broker_message *message)
{
    char hash[17];
    snprintf(hash, sizeof hash, "%016" PRIx64, hash_bytes(message->payload, message->size));
    const char *last = json_string_value(json_object_get(target->taken, subtopic));
    bool repeated = last && strcmp(last, hash) == 0;
    if (message->retain && repeated)
        return;

    const char *field_name = subtopic[strlen("set")] ? subtopic + strlen("set/") : NULL;
    struct fault fault;
    AUTO_JSON json_t *settings = read_settings(target, field_name, message, &fault);
    AUTO_JSON json_t *id = json_incref(json_object_get(settings, "id"));
    json_object_del(settings, "id");
    bool good = settings && fields_set(target, settings, message->retain, &fault);
    /* An action is not remembered: a live "add" must not make a retained score look new. */
    if (good && !repeated && fields_any_absolute(target, settings)) {
        if (!target->taken)
            target->taken = json_object();
        json_object_set_new(target->taken, subtopic, json_string(hash));
        store_changed(target);
    }
    if (!good || id || message->response_topic)
        answer(target, message, "set", id, good ? NULL : &fault);
}

void inbox_receive(struct bridge *bridge, const struct broker_message *message)
{
    const char *rest;
    struct target *target = inbox_target(bridge, message->topic, &rest);
    bool command = target && strcmp(rest, "cmd") == 0;
    if (!command && !(target && (strcmp(rest, "set") == 0 || strncmp(rest, "set/", 4) == 0)))
        return;
    if (command && message->retain) {
        log_warning(target->config->name, "not running the retained command on %s", message->topic);
    } else if (message->size > MESSAGE_LIMIT) {
        struct fault fault;
        fault_set(&fault, FAULT_TOO_LARGE, NULL, "the message has %zu bytes; the limit is %d",
                  message->size, MESSAGE_LIMIT);
        answer(target, message, command ? NULL : "set", NULL, &fault);
    } else if (command) {
        commands_receive(target, message);
    } else {
        receive_set(target, rest, message);
    }
}
