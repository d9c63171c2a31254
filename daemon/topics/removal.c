#include "daemon/topics/removal.h"

#include "daemon/homeassistant/discovery.h"
#include "daemon/log.h"
#include "daemon/store/store.h"
#include "daemon/topics/ledger.h"
#include "daemon/topics/retained.h"
#include "daemon/topics/sources.h"

#include <string.h>

enum {
    GRACE_MS = 2000,  /* for a new owner to speak up */
    ROUND_SIZE = 500, /* names at a time: brokers drop part of a larger burst of retained topics */
};

enum stage { TIDYING, SUBSCRIBING, ASKING, WAITING, CLEARING, DONE };

struct removal {
    struct bridge *bridge;
    enum stage stage;
    size_t tidied;   /* targets */
    json_t *round;   /* by the topic that tells, whether each base in question is another's */
    json_t *unasked; /* the part of them that is yet to be announced */
    struct timer timer;
};

static const char bridge_leaves[] = "availability status ";

/* The last level of a base or topic, and a new string of what comes before it. */
static const char *last_level(const char *topic)
{
    const char *slash = strrchr(topic, '/');
    return slash ? slash + 1 : topic;
}

static char *parent_of(const char *topic)
{
    size_t size = last_level(topic) - topic;
    return xmemdup(topic, size ? size - 1 : 0);
}

static bool is_bridge(json_t *words)
{
    return json_is_string(words) && strcmp(json_string_value(words), bridge_leaves) == 0;
}

static char *own_base(const struct bridge *bridge)
{
    return xasprintf("%s/bridge/%s", bridge->config->mqtt.prefix, bridge->config->name);
}

static bool has_own_prefix(const struct bridge *bridge, const char *base)
{
    AUTO_FREE char *prefix = parent_of(base);
    return strcmp(prefix, bridge->config->mqtt.prefix) == 0;
}

/* The status comes last, as it tells whose the rest is. */
static void add_leaves(struct buf *out, const struct target_config *target)
{
    if (target->device)
        buf_add_string(out, "availability ");
    for (size_t i = 0; i < target->field_count; i++) {
        buf_printf(out, "state/%s ", target->fields[i].name);
        if (target->fields[i].type == FIELD_TIMER)
            buf_printf(out, "state/%s/running ", target->fields[i].name);
    }
    buf_add_string(out, "state status ");
}

/* Clears the topics of a base other than `leaves`, which may be NULL. */
static bool keep_only(struct bridge *bridge, const char *base, const char *leaves)
{
    AUTO_JSON json_t *surplus = ledger_surplus(ledger_topics(bridge), base, leaves ? leaves : "");
    for (size_t i = 0; i < json_array_size(surplus); i++) {
        AUTO_FREE char *topic =
            xasprintf("%s/%s", base, json_string_value(json_array_get(surplus, i)));
        if (!ledger_retain(bridge, topic, ""))
            return false;
    }
    ledger_note(bridge, ledger_topics(bridge), base, leaves);
    return true;
}

static bool tidy_targets(struct removal *removal)
{
    struct bridge *bridge = removal->bridge;
    AUTO_FREE char *own = own_base(bridge);
    ledger_note(bridge, ledger_topics(bridge), own, bridge_leaves);
    for (; removal->tidied < bridge->config->target_count; removal->tidied++) {
        const struct target_config *target = &bridge->config->targets[removal->tidied];
        AUTO_FREE char *base = ledger_base(bridge, target->name);
        AUTO_BUF struct buf leaves = {0};
        add_leaves(&leaves, target);
        if (!keep_only(bridge, base, buf_text(&leaves)))
            return false;
    }
    return true;
}

static void unsubscribe(struct bridge *bridge, const char *base, const char *leaf)
{
    AUTO_FREE char *filter = xasprintf("%s/%s", base, leaf);
    broker_unsubscribe(bridge->broker, filter);
}

static void add_to_round(struct removal *removal, const char *base, bool of_bridge)
{
    AUTO_FREE char *topic = xasprintf("%s/%s", base, of_bridge ? "availability" : "status");
    json_object_set_new(removal->round, topic, json_false());
    if (of_bridge)
        return;
    json_object_set_new(removal->unasked, base, json_true());
    /* The session still has these if the name went while we were away. */
    unsubscribe(removal->bridge, base, "cmd");
    unsubscribe(removal->bridge, base, "set/#");
}

static void collect(struct removal *removal, bool bridges)
{
    struct bridge *bridge = removal->bridge;
    AUTO_FREE char *own = own_base(bridge);
    const char *base;
    json_t *words;
    json_object_foreach(ledger_topics(bridge), base, words) {
        bool in_use = bridges
                          ? strcmp(base, own) == 0
                          : bridge_find(bridge, last_level(base)) && has_own_prefix(bridge, base);
        if (!in_use && is_bridge(words) == bridges && json_object_size(removal->round) < ROUND_SIZE)
            add_to_round(removal, base, bridges);
    }
}

/* Our former names go last, because they tell which statuses are ours. */
static bool begin_round(struct removal *removal)
{
    collect(removal, false);
    if (json_object_size(removal->round) == 0)
        collect(removal, true);
    const char *topic;
    json_t *taken;
    json_object_foreach(removal->round, topic, taken)
        broker_subscribe(removal->bridge->broker, topic, 0);
    return json_object_size(removal->round) > 0;
}

static bool release(struct bridge *bridge, const char *base)
{
    AUTO_FREE char *prefix = parent_of(base);
    AUTO_FREE char *topic = xasprintf("%s/bridge/%s/released", prefix, bridge->config->name);
    const char *name = last_level(base);
    const struct broker_message message = {
        .topic = topic, .payload = name, .size = strlen(name), .qos = 1};
    return broker_publish(bridge->broker, &message);
}

static bool ask(struct removal *removal)
{
    const char *key;
    json_t *value;
    void *next;
    json_object_foreach_safe(removal->unasked, next, key, value) {
        if (!release(removal->bridge, key))
            return false;
        json_object_del(removal->unasked, key);
    }
    return true;
}

static bool conclude(struct bridge *bridge, const char *base, bool taken)
{
    bool of_bridge = is_bridge(json_object_get(ledger_topics(bridge), base));
    if (taken) {
        discovery_disown(bridge, base);
        ledger_note(bridge, ledger_topics(bridge), base, NULL);
    } else if (!discovery_withdraw(bridge, base) || !keep_only(bridge, base, NULL)) {
        return false;
    }
    return taken || of_bridge || release(bridge, base);
}

static bool end_round(struct removal *removal)
{
    struct bridge *bridge = removal->bridge;
    const char *topic;
    json_t *taken;
    void *next;
    json_object_foreach_safe(removal->round, next, topic, taken) {
        AUTO_FREE char *base = parent_of(topic);
        if (!conclude(bridge, base, json_is_true(taken)))
            return false;
        log_info(NULL,
                 json_is_true(taken) ? "another bridge now has %s"
                                     : "cleared the retained topics of %s",
                 base);
        broker_unsubscribe(bridge->broker, topic);
        json_object_del(removal->round, topic);
    }
    sources_subscribe(bridge); /* a field may be fed from one of those topics */
    return true;
}

static void drop_saved_values(struct store *store)
{
    const char *name;
    json_t *saved;
    void *next;
    json_object_foreach_safe(store_removed(store), next, name, saved)
        store_drop(store, name);
}

void removal_resume(struct removal *removal)
{
    if (!ledger_can_publish(removal->bridge))
        return;
    if ((removal->stage == TIDYING && tidy_targets(removal)) ||
        (removal->stage == CLEARING && end_round(removal))) {
        removal->stage = begin_round(removal) ? SUBSCRIBING : DONE;
        if (removal->stage == DONE)
            drop_saved_values(removal->bridge->store);
    }
    if (removal->stage == ASKING && ask(removal)) {
        removal->stage = WAITING;
        timer_after(&removal->timer, GRACE_MS);
    }
}

/* Asking only now makes an owner's answer arrive live, and not as a retained message. */
void removal_subscribed(struct removal *removal)
{
    if (removal->stage == SUBSCRIBING)
        removal->stage = ASKING;
    removal_resume(removal);
}

static void end_grace(void *context)
{
    struct removal *removal = context;
    removal->stage = CLEARING;
    removal_resume(removal);
}

void removal_restart(struct removal *removal)
{
    struct bridge *bridge = removal->bridge;
    if (!bridge->broker)
        return;
    const char *topic;
    json_t *taken;
    json_object_foreach(removal->round, topic, taken)
        broker_unsubscribe(bridge->broker, topic);
    json_object_clear(removal->round);
    json_object_clear(removal->unasked);
    timer_cancel(&removal->timer);
    removal->stage = TIDYING;
    removal->tidied = 0;
    AUTO_FREE char *filter = ledger_base(bridge, "bridge/+/released");
    broker_subscribe(bridge->broker, filter, 1);
    removal_resume(removal);
}

/* A former name of ours that still publishes is another bridge, started from a copy of our disk. */
static bool names_another(const struct bridge *bridge, const struct broker_message *status)
{
    AUTO_JSON json_t *json = json_loadb(status->payload, status->size, 0, NULL);
    const char *owner = json_string_value(json_object_get(json, "bridge"));
    if (!owner || strcmp(owner, bridge->config->name) == 0)
        return false;
    AUTO_FREE char *base = parent_of(status->topic);
    AUTO_FREE char *prefix = parent_of(base);
    AUTO_FREE char *former = xasprintf("%s/bridge/%s", prefix, owner);
    return !status->retain || !json_object_get(ledger_topics(bridge), former);
}

static void publish_again(struct target *target)
{
    retained_publish_target(target);
    discovery_announce(target);
}

void removal_receive(struct removal *removal, const struct broker_message *message)
{
    const char *leaf = last_level(message->topic);
    if (strcmp(leaf, "released") == 0) {
        AUTO_FREE char *start = ledger_base(removal->bridge, "bridge/");
        struct target *target = bridge_find(removal->bridge, message->payload);
        if (target && strncmp(message->topic, start, strlen(start)) == 0)
            publish_again(target);
    } else if (json_object_size(removal->round) &&
               json_object_get(removal->round, message->topic)) {
        if (strcmp(leaf, "status") == 0 ? names_another(removal->bridge, message)
                                        : strcmp(message->payload, "online") == 0)
            json_object_set_new(removal->round, message->topic, json_true());
    }
}

struct removal *removal_new(struct bridge *bridge)
{
    struct removal *removal = xmalloc(sizeof *removal);
    *removal = (struct removal){.bridge = bridge,
                                .round = json_object(),
                                .unasked = json_object(),
                                .timer = {end_grace, removal}};
    return removal;
}

void removal_free(struct removal *removal)
{
    timer_free(&removal->timer);
    json_decref(removal->round);
    json_decref(removal->unasked);
    free(removal);
}
