/* The owners of subscriptions, and their messages. */
#include "common/buf.h"
#include "daemon/broker/filter.h"
#include "daemon/broker/internal.h"
#include "daemon/broker/plan.h"
#include "daemon/log.h"

#include <string.h>

enum { TWINS_WITHIN_MS = 50 };

static void make_due(struct rounds *rounds, struct filter *filter)
{
    filter->due = true;
    rounds->settled = false;
    rounds_replan(rounds);
}

struct subscription *subscription_new(struct broker *broker, const char *text, int qos,
                                      void (*received)(void *, const struct broker_message *),
                                      void *context)
{
    if (!filter_valid(text)) {
        log_warning(NULL, "cannot subscribe to \"%.200s\": not a valid topic filter", text);
        return NULL;
    }
    struct filter *filter = index_get(&broker->rounds.index, text);
    struct subscription *owner = xmalloc(sizeof *owner);
    *owner = (struct subscription){filter, filter->owners, received, context, qos};
    filter->owners = owner;
    filter->unplaced = true;
    make_due(&broker->rounds, filter);
    return owner;
}

void subscription_keep_apart(struct subscription *subscription)
{
    if (subscription)
        subscription->filter->apart = true;
}

/* Its memory goes with the next plan, as a delivery may be under way. */
void subscription_free(struct subscription *subscription)
{
    if (!subscription)
        return;
    subscription->received = NULL;
    subscription->filter->abandoned = true;
    rounds_replan((struct rounds *)subscription->filter->index);
}

void broker_forget(struct broker *broker, const char *filter)
{
    if (!filter_valid(filter))
        return;
    index_get(&broker->rounds.index, filter)->held = true;
    rounds_replan(&broker->rounds);
}

static void note_owner(void *found, struct filter *filter)
{
    const struct subscription *owner = filter->owners;
    while (owner && !owner->received)
        owner = owner->next;
    *(bool *)found |= owner != NULL;
}

bool broker_wants(const struct broker *broker, const char *topic)
{
    bool found = false;
    index_search(&broker->rounds.index, topic, note_owner, &found);
    return found;
}

static void note_owner_by_name(void *found, struct filter *filter)
{
    if (!strpbrk(filter->text, "+#"))
        note_owner(found, filter);
}

bool broker_names(const struct broker *broker, const char *topic)
{
    bool found = false;
    index_search(&broker->rounds.index, topic, note_owner_by_name, &found);
    return found;
}

bool subscription_refused(const struct subscription *subscription)
{
    return !subscription ||
           (subscription->filter->reported && !plan_carrier(subscription->filter, true));
}

/* Where a stored message cannot be told from a live one, asking for it would only do harm. */
void broker_replay(struct broker *broker, const char *topic)
{
    struct rounds *rounds = &broker->rounds;
    if (rounds->replays != REPLAYS_UNFLAGGED && filter_valid(topic) && broker_wants(broker, topic))
        make_due(rounds, index_get(&rounds->index, topic));
    rounds->settled = false;
    rounds_wake(rounds);
}

void broker_ask_by_name(struct broker *broker)
{
    broker->rounds.replays = REPLAYS_BY_NAME;
}

/* Gathered first, because a handler may add to the index. */
struct audience {
    struct buf owners;
    bool in_order;   /* the message came in its place among the answers to our requests */
    unsigned routes; /* filters by which the broker may have sent it */
};

static void gather(void *context, struct filter *filter)
{
    struct audience *audience = context;
    audience->routes += filter->granted || (filter->changing && !audience->in_order);
    for (struct subscription *owner = filter->owners; owner; owner = owner->next)
        buf_add(&audience->owners, (void *)&owner, sizeof(void *));
}

/* For the moment in which one filter replaces another, a broker may send a copy for each. Nothing
 * tells those from two equal messages, so that moment is taken as narrowly as can be. */
static bool is_twin(struct broker *broker, const struct broker_message *message, unsigned routes)
{
    if (routes < 2 || message->retain)
        return false;
    uint64_t digest = hash_bytes(message->topic, strlen(message->topic)) * 31 +
                      hash_bytes(message->payload, message->size);
    struct twin *oldest = broker->twins;
    for (struct twin *twin = broker->twins; twin < broker->twins + COUNT(broker->twins); twin++) {
        if (twin->digest == digest && clock_ms() < twin->until) {
            twin->until = 0;
            return true;
        }
        if (twin->until < oldest->until)
            oldest = twin;
    }
    *oldest = (struct twin){digest, clock_ms() + TWINS_WITHIN_MS};
    return false;
}

void subscriptions_deliver(struct broker *broker, const struct broker_message *received)
{
    struct rounds *rounds = &broker->rounds;
    struct broker_message message = *received;
    message.serial = ++broker->serial;
    if (message.retain)
        rounds_note_replay(rounds, message.qos);
    /* It may be any old message, even an "add". That will do as a reading, but not as an order. */
    bool doubtful = rounds->replays == REPLAYS_UNFLAGGED && rounds->round.stage != ROUND_NONE;
    message.retain |= doubtful;

    /* QoS 2 takes a round trip more, and nats-server, which lacks it, has a queue for each filter.
     */
    struct audience audience = {.in_order =
                                    message.qos < 2 && broker->dial.client->limits.qos == 2};
    index_search(&rounds->index, message.topic, gather, &audience);
    /* An earlier run's, it seems. Only between rounds, as such topics may come without end. */
    if (!audience.routes && !audience.owners.size && rounds->settled && !rounds->round.count)
        broker_forget(broker, message.topic);
    struct subscription **owners = (void *)audience.owners.bytes;
    size_t count =
        is_twin(broker, &message, audience.routes) ? 0 : audience.owners.size / sizeof(void *);
    while (count--) {
        const struct subscription *owner = owners[count];
        if (owner->received && (!doubtful || (owner->qos == 0 && message.size)))
            owner->received(owner->context, &message);
    }
    buf_free(&audience.owners);
}
