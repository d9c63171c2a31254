#include "daemon/homeassistant/discovery.h"

#include "common/json_text.h"
#include "daemon/homeassistant/payload.h"
#include "daemon/topics/ledger.h"

#include <ctype.h>
#include <string.h>

/* Thousands of announcements go in slices, so that displays and results do not wait for them. */
enum { SLICE = 16, SLICE_SPACING_MS = 1 };

struct discovery {
    struct bridge *bridge;
    json_t *pending;   /* the keys are names */
    char *birth_topic; /* or NULL */
    struct timer timer;
};

/* Our own prefix is the node id, which has a smaller alphabet. The bridge's name has no part in it,
 * so that a device can move. */
static char *config_topic(const char *prefix, const char *base)
{
    const char *name = strrchr(base, '/');
    struct buf topic = {0};
    buf_printf(&topic, "%s/device/", prefix);
    for (; name && base < name; base++)
        buf_printf(&topic, isalnum((uint8_t)*base) || strchr("_-", *base) ? "%c" : "_%02x",
                   (uint8_t)*base);
    buf_printf(&topic, "%s/config", base);
    return buf_take(&topic);
}

static bool withdraw_except(struct bridge *bridge, const char *base, const char *kept_prefix)
{
    const char *prefix;
    json_t *page;
    json_object_foreach(ledger_discovery(bridge), prefix, page) {
        if (!json_object_get(page, base) || (kept_prefix && strcmp(prefix, kept_prefix) == 0))
            continue;
        AUTO_FREE char *topic = config_topic(prefix, base);
        if (!ledger_retain(bridge, topic, ""))
            return false;
        ledger_note(bridge, page, base, NULL);
    }
    return true;
}

bool discovery_withdraw(struct bridge *bridge, const char *base)
{
    return withdraw_except(bridge, base, NULL);
}

void discovery_disown(struct bridge *bridge, const char *base)
{
    const char *prefix;
    json_t *page;
    json_object_foreach(ledger_discovery(bridge), prefix, page)
        ledger_note(bridge, page, base, NULL);
}

static bool publish(const struct bridge *bridge, const char *topic, const json_t *payload)
{
    AUTO_BUF struct buf text = {0};
    json_text_add(&text, payload);
    return ledger_retain(bridge, topic, buf_text(&text));
}

/* Home Assistant removes a component only on seeing it once with nothing but its platform. */
static bool publish_removals(const struct bridge *bridge, const char *topic, json_t *payload,
                             json_t *ids)
{
    if (json_array_size(ids) == 0)
        return true;
    AUTO_JSON json_t *copy = json_deep_copy(payload);
    for (size_t i = 0; i < json_array_size(ids); i++) {
        const char *id = json_string_value(json_array_get(ids, i));
        json_object_set_new(json_object_get(copy, "components"), id,
                            json_pack("{s:s%}", "platform", id, strcspn(id, "-")));
    }
    return publish(bridge, topic, copy);
}

static bool announce(struct bridge *bridge, const struct target_config *target)
{
    const char *prefix = bridge->config->homeassistant_prefix, *id;
    AUTO_FREE char *base = ledger_base(bridge, target->name);
    if (!withdraw_except(bridge, base, prefix))
        return false;
    if (!prefix)
        return true;
    AUTO_JSON json_t *payload = discovery_payload(bridge->config, target);
    AUTO_BUF struct buf ids = {0};
    json_t *page = ledger_page(ledger_discovery(bridge), prefix), *component;
    json_object_foreach(json_object_get(payload, "components"), id, component)
        buf_printf(&ids, "%s ", id);
    AUTO_JSON json_t *removed = ledger_surplus(page, base, buf_text(&ids));
    AUTO_FREE char *topic = config_topic(prefix, base);
    if (!publish_removals(bridge, topic, payload, removed) || !publish(bridge, topic, payload))
        return false;
    ledger_note(bridge, page, base, buf_text(&ids));
    return true;
}

static void announce_slice(void *context)
{
    struct discovery *discovery = context;
    struct bridge *bridge = discovery->bridge;
    for (int i = 0; i < SLICE && json_object_size(discovery->pending); i++) {
        const char *name = json_object_iter_key(json_object_iter(discovery->pending));
        const struct target_config *target = config_find(bridge->config, name);
        if (!ledger_can_publish(bridge) || (target && !announce(bridge, target)))
            return;
        json_object_del(discovery->pending, name);
    }
    discovery_resume(discovery);
}

void discovery_resume(struct discovery *discovery)
{
    if (json_object_size(discovery->pending))
        timer_no_later(&discovery->timer, clock_ms() + SLICE_SPACING_MS);
}

void discovery_announce(const struct target *target)
{
    struct bridge *bridge = target->bridge;
    if (!bridge->config->homeassistant_prefix && !json_object_size(ledger_discovery(bridge)))
        return;
    json_object_set_new(bridge->discovery->pending, target->config->name, json_true());
    discovery_resume(bridge->discovery);
}

static void announce_all(const struct bridge *bridge)
{
    for (size_t i = 0; i < bridge->config->target_count; i++)
        discovery_announce(bridge->targets[i]);
}

static void leave_former_prefixes(struct bridge *bridge)
{
    const char *prefix, *current = bridge->config->homeassistant_prefix;
    json_t *page;
    void *next;
    json_object_foreach_safe(ledger_discovery(bridge), next, prefix, page) {
        if (current && strcmp(prefix, current) == 0)
            continue;
        AUTO_FREE char *birth_topic = xasprintf("%s/status", prefix);
        broker_unsubscribe(bridge->broker, birth_topic);
        if (json_object_size(page) == 0)
            ledger_note(bridge, ledger_discovery(bridge), prefix, NULL);
    }
}

void discovery_restart(struct discovery *discovery)
{
    struct bridge *bridge = discovery->bridge;
    if (!bridge->broker || !broker_connected(bridge->broker))
        return;
    leave_former_prefixes(bridge);
    const char *prefix = bridge->config->homeassistant_prefix;
    free(discovery->birth_topic);
    discovery->birth_topic = prefix ? xasprintf("%s/status", prefix) : NULL;
    if (prefix)
        broker_subscribe(bridge->broker, discovery->birth_topic, 0);
    announce_all(bridge);
}

/* The states need no repeating: they are retained, and it gets them as it subscribes. */
void discovery_receive(struct discovery *discovery, const struct broker_message *message)
{
    if (discovery->birth_topic && !message->retain &&
        strcmp(message->topic, discovery->birth_topic) == 0 &&
        strcmp(message->payload, "online") == 0)
        announce_all(discovery->bridge);
}

struct discovery *discovery_new(struct bridge *bridge)
{
    struct discovery *discovery = xmalloc(sizeof *discovery);
    *discovery = (struct discovery){
        .bridge = bridge, .pending = json_object(), .timer = {announce_slice, discovery}};
    return discovery;
}

void discovery_free(struct discovery *discovery)
{
    timer_free(&discovery->timer);
    json_decref(discovery->pending);
    free(discovery->birth_topic);
    free(discovery);
}
