#include "daemon/homeassistant/discovery.h"

#include "common/json_text.h"
#include "common/listeners.h"
#include "daemon/broker/broker.h"
#include "daemon/homeassistant/payload.h"
#include "daemon/loop.h"
#include "daemon/store/ledger.h"

#include <ctype.h>
#include <string.h>

/* Thousands of announcements go in slices, so that displays and results do not wait for them. */
enum { SLICE = 16, SLICE_SPACING_MS = 1 };

struct discovery {
    struct ledger *ledger;
    json_t *pending; /* the keys are names */
    struct subscription *birth;
    struct timer timer;
    struct broker_listener broker_listener;
    struct ledger_listener ledger_listener;
};

/* Our own prefix is the node id, which has a smaller alphabet. The bridge's name has no part in it,
 * so that a device can move. */
char *discovery_topic(const char *prefix, const char *base)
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

static bool withdraw_except(struct ledger *ledger, const char *base, const char *kept_prefix)
{
    const char *prefix;
    json_t *page;
    json_object_foreach(ledger_discovery(ledger), prefix, page) {
        if (!json_object_get(page, base) || (kept_prefix && strcmp(prefix, kept_prefix) == 0))
            continue;
        AUTO_FREE char *topic = discovery_topic(prefix, base);
        if (!ledger_retain(ledger, topic, ""))
            return false;
        ledger_note(ledger, page, base, NULL);
    }
    return true;
}

static bool publish(const struct ledger *ledger, const char *topic, const json_t *payload)
{
    AUTO_BUF struct buf text = {0};
    json_text_add(&text, payload);
    return ledger_retain(ledger, topic, buf_text(&text));
}

/* Home Assistant removes a component only on seeing it once with nothing but its platform. */
static bool publish_removals(const struct ledger *ledger, const char *topic, json_t *payload,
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
    return publish(ledger, topic, copy);
}

static bool announce(struct ledger *ledger, const struct target_config *target)
{
    const char *prefix = ledger->parts->config->homeassistant_prefix, *id;
    AUTO_FREE char *base = ledger_base(ledger, target->name);
    if (!withdraw_except(ledger, base, prefix))
        return false;
    if (!prefix)
        return true;
    AUTO_JSON json_t *payload = discovery_payload(ledger->parts->config, target);
    AUTO_BUF struct buf ids = {0};
    json_t *page = ledger_page(ledger_discovery(ledger), prefix), *component;
    json_object_foreach(json_object_get(payload, "components"), id, component)
        buf_printf(&ids, "%s ", id);
    AUTO_JSON json_t *removed = ledger_surplus(page, base, buf_text(&ids));
    AUTO_FREE char *topic = discovery_topic(prefix, base);
    if (!publish_removals(ledger, topic, payload, removed) || !publish(ledger, topic, payload))
        return false;
    ledger_note(ledger, page, base, buf_text(&ids));
    return true;
}

static void resume(void *context)
{
    struct discovery *discovery = context;
    if (json_object_size(discovery->pending))
        timer_no_later(&discovery->timer, clock_ms() + SLICE_SPACING_MS);
}

/* Returns whether it got any further. */
static bool take_next(struct discovery *discovery)
{
    struct ledger *ledger = discovery->ledger;
    const char *key = json_object_iter_key(json_object_iter(discovery->pending));
    if (!key || !ledger_can_publish(ledger))
        return false;
    const struct target_config *target = config_find(ledger->parts->config, key);
    if (target && !announce(ledger, target))
        return false;
    json_object_del(discovery->pending, key);
    return true;
}

static void announce_slice(void *context)
{
    for (int i = 0; i < SLICE; i++)
        if (!take_next(context))
            return;
    resume(context);
}

static void plan_announcement(void *context, const struct target_config *target)
{
    struct discovery *discovery = context;
    const struct ledger *ledger = discovery->ledger;
    if (!ledger->parts->config->homeassistant_prefix && !json_object_size(ledger_discovery(ledger)))
        return;
    json_object_set_new(discovery->pending, target->name, json_true());
    resume(discovery);
}

static void announce_all(void *context)
{
    const struct config *config = ((struct discovery *)context)->ledger->parts->config;
    for (size_t i = 0; i < config->target_count; i++)
        plan_announcement(context, &config->targets[i]);
}

static void on_given_up(void *context, const char *base, bool moved)
{
    struct discovery *discovery = context;
    const char *prefix;
    json_t *page;
    json_object_foreach(ledger_discovery(discovery->ledger), prefix, page)
        if (moved)
            ledger_note(discovery->ledger, page, base, NULL);
    withdraw_except(discovery->ledger, base, NULL);
}

static void leave_former_prefixes(struct ledger *ledger)
{
    const char *prefix, *current = ledger->parts->config->homeassistant_prefix;
    json_t *page;
    void *next;
    json_object_foreach_safe(ledger_discovery(ledger), next, prefix, page) {
        if (current && strcmp(prefix, current) == 0)
            continue;
        AUTO_FREE char *birth_topic = xasprintf("%s/status", prefix);
        broker_forget(ledger->parts->broker, birth_topic);
        if (json_object_size(page) == 0)
            ledger_note(ledger, ledger_discovery(ledger), prefix, NULL);
    }
}

static void on_connected(void *context)
{
    leave_former_prefixes(((struct discovery *)context)->ledger);
    announce_all(context);
}

/* The states need no repeating: they are retained, and it gets them as it subscribes. */
static void on_birth(void *context, const struct broker_message *message)
{
    if (!message->retain && strcmp(message->payload, "online") == 0)
        announce_all(context);
}

static void *discovery_open(const struct parts *parts)
{
    struct discovery *discovery = xmalloc(sizeof *discovery);
    *discovery = (struct discovery){
        .ledger = parts->ledger,
        .pending = json_object(),
        .timer = {announce_slice, discovery},
        .broker_listener = {.connected = on_connected,
                            .subscribed = resume,
                            .drained = resume,
                            .context = discovery},
        .ledger_listener = {on_given_up, plan_announcement, discovery},
    };
    broker_listen(parts->broker, &discovery->broker_listener);
    LISTEN(parts->ledger->listeners, &discovery->ledger_listener);
    return discovery;
}

static void discovery_configure(void *self)
{
    struct discovery *discovery = self;
    const struct parts *parts = discovery->ledger->parts;
    const char *prefix = parts->config->homeassistant_prefix;
    AUTO_FREE char *topic = prefix ? xasprintf("%s/status", prefix) : NULL;
    struct subscription *old = discovery->birth;
    discovery->birth =
        topic ? subscription_new(parts->broker, topic, 0, on_birth, discovery) : NULL;
    subscription_free(old);
    if (broker_connected(parts->broker))
        on_connected(discovery);
}

static void discovery_close(void *self)
{
    struct discovery *discovery = self;
    subscription_free(discovery->birth);
    timer_free(&discovery->timer);
    json_decref(discovery->pending);
    free(discovery);
}

const struct way homeassistant_way = {discovery_open, discovery_configure,
                                      .close = discovery_close};
