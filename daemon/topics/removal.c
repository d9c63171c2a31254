#include "daemon/topics/removal.h"

#include "common/listeners.h"
#include "daemon/log.h"
#include "daemon/topics/inbox.h"
#include "daemon/topics/retained.h"

#include <string.h>

enum {
    GRACE_MS = 2000,  /* for a new owner to speak up */
    ROUND_SIZE = 500, /* names at a time: brokers drop part of a larger burst of retained topics */
};

enum stage { TIDYING, SUBSCRIBING, ASKING, WAITING, CLEARING, DONE };

struct removal {
    struct topics *topics;
    struct ledger *ledger;
    struct subscription *releases, *witnesses[ROUND_SIZE];
    size_t witness_count;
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

static char *own_base(const struct ledger *ledger)
{
    return xasprintf("%s/bridge/%s", ledger->parts->config->mqtt.prefix,
                     ledger->parts->config->name);
}

static bool has_own_prefix(const struct ledger *ledger, const char *base)
{
    AUTO_FREE char *prefix = parent_of(base);
    return strcmp(prefix, ledger->parts->config->mqtt.prefix) == 0;
}

/* The status comes last, as it tells whose the rest is. */
static void add_leaves(struct buf *out, const struct target_config *target)
{
    if (target->device)
        buf_add_string(out, "availability ");
    if (target->device && target->device->publish_screen)
        buf_add_string(out, "screen ");
    for (size_t i = 0; i < target->field_count; i++) {
        buf_printf(out, "state/%s ", target->fields[i].name);
        if (target->fields[i].type == FIELD_TIMER)
            buf_printf(out, "state/%s/running ", target->fields[i].name);
    }
    buf_add_string(out, "state status ");
}

/* Clears the topics of a base other than `leaves`, which may be NULL. */
static bool keep_only(struct ledger *ledger, const char *base, const char *leaves)
{
    AUTO_JSON json_t *surplus = ledger_surplus(ledger_topics(ledger), base, leaves ? leaves : "");
    for (size_t i = 0; i < json_array_size(surplus); i++) {
        AUTO_FREE char *topic =
            xasprintf("%s/%s", base, json_string_value(json_array_get(surplus, i)));
        if (!ledger_retain(ledger, topic, ""))
            return false;
    }
    ledger_note(ledger, ledger_topics(ledger), base, leaves);
    return true;
}

static bool tidy_targets(struct removal *removal)
{
    struct ledger *ledger = removal->ledger;
    AUTO_FREE char *own = own_base(ledger);
    ledger_note(ledger, ledger_topics(ledger), own, bridge_leaves);
    for (; removal->tidied < ledger->parts->config->target_count; removal->tidied++) {
        const struct target_config *target = &ledger->parts->config->targets[removal->tidied];
        AUTO_FREE char *base = ledger_base(ledger, target->name);
        AUTO_BUF struct buf leaves = {0};
        add_leaves(&leaves, target);
        if (!keep_only(ledger, base, buf_text(&leaves)))
            return false;
    }
    return true;
}

static void add_to_round(struct removal *removal, const char *base, bool of_bridge)
{
    AUTO_FREE char *topic = xasprintf("%s/%s", base, of_bridge ? "availability" : "status");
    json_object_set_new(removal->round, topic, json_false());
    if (of_bridge)
        return;
    json_object_set_new(removal->unasked, base, json_true());
    inbox_forget(removal->ledger->parts->broker, base); /* it may have gone while we were away */
}

static void collect(struct removal *removal, bool bridges)
{
    struct ledger *ledger = removal->ledger;
    AUTO_FREE char *own = own_base(ledger);
    const char *base;
    json_t *words;
    json_object_foreach(ledger_topics(ledger), base, words) {
        bool in_use = bridges ? strcmp(base, own) == 0
                              : config_find(ledger->parts->config, last_level(base)) &&
                                    has_own_prefix(ledger, base);
        if (!in_use && is_bridge(words) == bridges && json_object_size(removal->round) < ROUND_SIZE)
            add_to_round(removal, base, bridges);
    }
}

/* A former name of ours that still publishes is another bridge, started from a copy of our disk. */
static bool names_another(const struct ledger *ledger, const struct broker_message *status)
{
    AUTO_JSON json_t *json = json_loadb(status->payload, status->size, 0, NULL);
    const char *owner = json_string_value(json_object_get(json, "bridge"));
    if (!owner || strcmp(owner, ledger->parts->config->name) == 0)
        return false;
    AUTO_FREE char *base = parent_of(status->topic);
    AUTO_FREE char *prefix = parent_of(base);
    AUTO_FREE char *former = xasprintf("%s/bridge/%s", prefix, owner);
    return !status->retain || !json_object_get(ledger_topics(ledger), former);
}

static void on_witness(void *context, const struct broker_message *message)
{
    struct removal *removal = context;
    bool taken = strcmp(last_level(message->topic), "status") == 0
                     ? names_another(removal->ledger, message)
                     : strcmp(message->payload, "online") == 0;
    if (taken && json_object_get(removal->round, message->topic))
        json_object_set_new(removal->round, message->topic, json_true());
}

static void dismiss_witnesses(struct removal *removal)
{
    while (removal->witness_count)
        subscription_free(removal->witnesses[--removal->witness_count]);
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
        removal->witnesses[removal->witness_count++] =
            subscription_new(removal->ledger->parts->broker, topic, 0, on_witness, removal);
    return json_object_size(removal->round) > 0;
}

static bool release(struct ledger *ledger, const char *base)
{
    AUTO_FREE char *prefix = parent_of(base);
    AUTO_FREE char *topic = xasprintf("%s/bridge/%s/released", prefix, ledger->parts->config->name);
    const char *name = last_level(base);
    const struct broker_message message = {
        .topic = topic, .payload = name, .size = strlen(name), .qos = 1};
    return broker_publish(ledger->parts->broker, &message);
}

static bool ask(struct removal *removal)
{
    const char *key;
    json_t *value;
    void *next;
    json_object_foreach_safe(removal->unasked, next, key, value) {
        if (!release(removal->ledger, key))
            return false;
        json_object_del(removal->unasked, key);
    }
    return true;
}

static bool conclude(struct ledger *ledger, const char *base, bool taken)
{
    bool of_bridge = is_bridge(json_object_get(ledger_topics(ledger), base));
    TELL(ledger->listeners, given_up, base, taken);
    if (taken)
        ledger_note(ledger, ledger_topics(ledger), base, NULL);
    else if (!keep_only(ledger, base, NULL))
        return false;
    return taken || of_bridge || release(ledger, base);
}

static bool end_round(struct removal *removal)
{
    struct ledger *ledger = removal->ledger;
    const char *topic;
    json_t *taken;
    void *next;
    json_object_foreach_safe(removal->round, next, topic, taken) {
        AUTO_FREE char *base = parent_of(topic);
        if (!conclude(ledger, base, json_is_true(taken)))
            return false;
        log_info(NULL,
                 json_is_true(taken) ? "another bridge now has %s"
                                     : "cleared the retained topics of %s",
                 base);
        json_object_del(removal->round, topic);
    }
    dismiss_witnesses(removal);
    return true;
}

void removal_resume(struct removal *removal)
{
    if (!ledger_can_publish(removal->ledger))
        return;
    if ((removal->stage == TIDYING && tidy_targets(removal)) ||
        (removal->stage == CLEARING && end_round(removal))) {
        removal->stage = begin_round(removal) ? SUBSCRIBING : DONE;
        if (removal->stage == DONE)
            store_drop_leavers(removal->ledger->parts->store);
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

static void on_release(void *context, const struct broker_message *message)
{
    const struct removal *removal = context;
    const struct target_config *target =
        config_find(removal->ledger->parts->config, message->payload);
    if (target) {
        retained_publish_target(removal->topics->retained, target);
        TELL(removal->ledger->listeners, contested, target);
    }
}

void removal_restart(struct removal *removal)
{
    dismiss_witnesses(removal);
    json_object_clear(removal->round);
    json_object_clear(removal->unasked);
    timer_cancel(&removal->timer);
    removal->stage = TIDYING;
    removal->tidied = 0;
    removal_resume(removal);
}

void removal_configure(struct removal *removal)
{
    AUTO_FREE char *filter = ledger_base(removal->ledger, "bridge/+/released");
    struct subscription *old = removal->releases;
    removal->releases =
        subscription_new(removal->ledger->parts->broker, filter, 1, on_release, removal);
    subscription_keep_apart(removal->releases);
    subscription_free(old);
    removal_restart(removal);
}

struct removal *removal_new(struct topics *topics)
{
    struct removal *removal = xmalloc(sizeof *removal);
    *removal = (struct removal){.topics = topics,
                                .ledger = topics->parts->ledger,
                                .round = json_object(),
                                .unasked = json_object(),
                                .timer = {end_grace, removal}};
    return removal;
}

void removal_free(struct removal *removal)
{
    dismiss_witnesses(removal);
    subscription_free(removal->releases);
    timer_free(&removal->timer);
    json_decref(removal->round);
    json_decref(removal->unasked);
    free(removal);
}
