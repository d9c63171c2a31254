#include "daemon/topics/sources.h"

#include "common/json_text.h"
#include "daemon/fields/fields.h"
#include "daemon/log.h"
#include "daemon/topics/inbox.h"

#include <math.h>
#include <string.h>

struct sources {
    json_t *by_topic; /* arrays of field ids */
};

static bool connected(const struct bridge *bridge)
{
    return bridge->broker && broker_connected(bridge->broker);
}

void sources_subscribe(struct bridge *bridge)
{
    const char *topic;
    json_t *ids;
    json_object_foreach(bridge->sources->by_topic, topic, ids)
        broker_subscribe(bridge->broker, topic, 0);
}

void sources_rebuild(struct bridge *bridge)
{
    json_t *by_topic = json_object(), *ids;
    for (size_t i = 0; i < bridge->config->field_count; i++) {
        const struct source_config *source = bridge->fields[i].config->source;
        if (source && !json_object_get(by_topic, source->topic))
            json_object_set_new(by_topic, source->topic, json_array());
        if (source)
            json_array_append_new(json_object_get(by_topic, source->topic), json_integer(i));
    }
    if (!bridge->sources)
        bridge->sources = xcalloc(1, sizeof *bridge->sources);
    const char *topic;
    json_object_foreach(bridge->sources->by_topic, topic, ids)
        if (connected(bridge) && !json_object_get(by_topic, topic))
            broker_unsubscribe(bridge->broker, topic);
    json_decref(bridge->sources->by_topic);
    bridge->sources->by_topic = by_topic;
    if (connected(bridge))
        sources_subscribe(bridge);
}

void sources_free(struct sources *sources)
{
    json_decref(sources->by_topic);
    free(sources);
}

/* RFC 6901. The result is borrowed, or NULL. */
static json_t *follow_pointer(json_t *json, const char *pointer)
{
    while (json && *pointer++ == '/') {
        AUTO_BUF struct buf key = {0};
        for (; *pointer && *pointer != '/'; pointer++) {
            bool escaped = pointer[0] == '~' && (pointer[1] == '0' || pointer[1] == '1');
            buf_add_byte(&key, escaped ? "~/"[*++pointer - '0'] : *pointer);
        }
        bool index = key.size && strspn(buf_text(&key), "0123456789") == key.size;
        json = json_is_array(json) && index
                   ? json_array_get(json, strtoul(buf_text(&key), NULL, 10))
                   : json_object_get(json, buf_text(&key));
    }
    return json;
}

/* New JSON. */
static json_t *extract(const struct field_config *field, const struct broker_message *message,
                       struct fault *fault)
{
    const char *path = field->source->path;
    if (message->size > MESSAGE_LIMIT) {
        fault_set(fault, FAULT_TOO_LARGE, NULL, "the message is too large");
        return NULL;
    }
    if (!path)
        return field_payload(field, message->payload, message->size, fault);
    AUTO_JSON json_t *document = json_text_parse(message->payload, message->size, NULL, fault);
    json_t *value = follow_pointer(document, path);
    if (document && !value)
        fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "there is nothing at %s", path);
    return json_incref(value);
}

static bool says_unavailable(json_t *json)
{
    const char *word = json_string_value(json);
    return json_is_null(json) ||
           (word && (strcasecmp(word, "unavailable") == 0 || strcasecmp(word, "unknown") == 0));
}

static bool read_value(const struct field_config *field, json_t *json, struct field_change *change,
                       struct fault *fault)
{
    double number;
    AUTO_JSON json_t *scaled = NULL;
    if (field->type == FIELD_NUMBER && number_read(json, &number)) {
        number = number * field->source->scale + field->source->offset;
        json = scaled = json_real(fmin(fmax(number, field->min), field->max));
    }
    return field_parse(field, json, change, fault) &&
           (change->action == FIELD_SET || invalid(fault, NULL, "that is an action, not a value"));
}

static void feed(struct bridge *bridge, struct field *field, const struct broker_message *message)
{
    const struct field_config *config = field->config;
    /* A replay of what we have seen is no sign of life. */
    uint64_t hash = hash_bytes(message->payload, message->size);
    if (message->retain && hash == field->source_hash)
        return;

    struct fault fault;
    struct field_change change = {0};
    AUTO_JSON json_t *json = extract(config, message, &fault);
    bool unavailable = says_unavailable(json) || (message->size == 0 && !json);
    bool good = !unavailable && json && read_value(config, json, &change, &fault);
    if (!good && !unavailable && (field->value.known || !field->since))
        log_warning(field->owner->config->name, "field \"%s\" cannot use %s: %s", config->name,
                    message->topic, fault.message);
    field->source_hash = hash;
    field->since = clock_ms();
    if (config->source->stale_after_ms)
        timer_after(&field->timer, config->source->stale_after_ms);
    field_change(bridge, good ? &change : &(struct field_change){.field = config});
    free(change.value.text);
}

void sources_receive(struct bridge *bridge, const struct broker_message *message)
{
    if (json_object_size(bridge->sources->by_topic) == 0)
        return;
    json_t *ids = json_object_get(bridge->sources->by_topic, message->topic), *id;
    size_t i;
    json_array_foreach(ids, i, id)
        feed(bridge, &bridge->fields[json_integer_value(id)], message);
}
