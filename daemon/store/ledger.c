#include "daemon/store/ledger.h"

#include "daemon/broker/broker.h"
#include "daemon/store/store.h"

#include <string.h>

json_t *ledger_page(json_t *parent, const char *key)
{
    if (!json_is_object(json_object_get(parent, key)))
        json_object_set_new(parent, key, json_object());
    return json_object_get(parent, key);
}

json_t *ledger_topics(const struct ledger *ledger)
{
    return ledger_page(store_notes(ledger->parts->store, "published"), "topics");
}

json_t *ledger_discovery(const struct ledger *ledger)
{
    return ledger_page(store_notes(ledger->parts->store, "published"), "discovery");
}

/* Neighbours in a large site mostly have the same words, and then share one string. */
static json_t *shared_string(const char *words)
{
    static json_t *last;
    if (!last || strcmp(json_string_value(last), words) != 0) {
        json_decref(last);
        last = json_string(words);
    }
    return last;
}

void ledger_note(const struct ledger *ledger, json_t *page, const char *base, const char *words)
{
    json_t *old = json_object_get(page, base);
    if (words ? json_is_string(old) && strcmp(json_string_value(old), words) == 0 : !old)
        return;
    if (words)
        json_object_set(page, base, shared_string(words));
    else
        json_object_del(page, base);
    store_notes_changed(ledger->parts->store, SAVE_SOON);
}

static bool has_word(const char *words, const char *word, size_t size)
{
    for (const char *end; (end = strchr(words, ' ')); words = end + 1)
        if ((size_t)(end - words) == size && memcmp(words, word, size) == 0)
            return true;
    return false;
}

json_t *ledger_surplus(json_t *page, const char *base, const char *words)
{
    json_t *surplus = json_array();
    const char *old = json_string_value(json_object_get(page, base));
    for (const char *end; old && (end = strchr(old, ' ')); old = end + 1)
        if (!has_word(words, old, end - old))
            json_array_append_new(surplus, json_stringn(old, end - old));
    return surplus;
}

char *ledger_base(const struct ledger *ledger, const char *name)
{
    return xasprintf("%s/%s", ledger->parts->config->mqtt.prefix, name);
}

bool ledger_can_publish(const struct ledger *ledger)
{
    const struct parts *parts = ledger->parts;
    return parts->phase == RUNNING && broker_subscribed(parts->broker) &&
           broker_ready(parts->broker);
}

bool ledger_retain(const struct ledger *ledger, const char *topic, const char *payload)
{
    const struct broker_message message = {
        .topic = topic, .payload = payload, .size = strlen(payload), .qos = 1, .retain = true};
    return broker_publish(ledger->parts->broker, &message);
}
