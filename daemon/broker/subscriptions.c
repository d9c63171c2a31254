#include "daemon/broker/subscriptions.h"

#include "common/memory.h"
#include "daemon/broker/filter.h"
#include "daemon/broker/plan.h"
#include "daemon/log.h"

void subscriptions_init(struct subscriptions *all, void (*subscribed)(void *context), void *context)
{
    *all = (struct subscriptions){.subscribed = subscribed, .context = context};
    rounds_init(all);
}

static bool free_owners(struct filter *filter)
{
    for (struct subscription *owner = filter->owners, *next; owner; owner = next) {
        next = owner->next;
        free(owner);
    }
    return false;
}

void subscriptions_clear(struct subscriptions *all)
{
    index_sweep(&all->index, free_owners);
    free(all->index.filters);
    event_free(all->turn);
}

struct subscription *subscriptions_add(struct subscriptions *all, const char *text, int qos,
                                       void (*received)(void *, const struct broker_message *),
                                       void *context)
{
    if (!filter_valid(text)) {
        log_warning(NULL, "cannot subscribe to \"%.200s\": not a valid topic filter", text);
        return NULL;
    }
    struct filter *filter = index_get(&all->index, text);
    struct subscription *owner = xmalloc(sizeof *owner);
    *owner = (struct subscription){filter, filter->owners, received, context, qos};
    filter->all = all;
    filter->owners = owner;
    filter->unplaced = filter->due = true;
    all->settled = false;
    rounds_wake(all);
    return owner;
}

/* Its memory goes with the next plan, as a delivery may be under way. */
void subscription_free(struct subscription *subscription)
{
    if (!subscription)
        return;
    subscription->received = NULL;
    subscription->filter->abandoned = true;
    rounds_wake(subscription->filter->all);
}

void subscriptions_forget(struct subscriptions *all, const char *filter)
{
    if (!filter_valid(filter))
        return;
    index_get(&all->index, filter)->held = true;
    rounds_wake(all);
}

static void note_owner(void *found, struct filter *filter)
{
    const struct subscription *owner = filter->owners;
    while (owner && !owner->received)
        owner = owner->next;
    *(bool *)found |= owner != NULL;
}

bool subscriptions_want(const struct subscriptions *all, const char *topic)
{
    bool found = false;
    index_search(&all->index, topic, note_owner, &found);
    return found;
}

static void make_due(void *context, struct filter *filter)
{
    struct subscriptions *all = context;
    if (!filter->owners || filter->due)
        return;
    filter->due = true;
    all->settled = false;
    rounds_wake(all);
}

void subscriptions_replay(struct subscriptions *all, const char *topic)
{
    index_search(&all->index, topic, make_due, all);
}

/* Gathered first, because a handler may add to the index. */
struct audience {
    struct subscription **owners;
    size_t count, capacity;
    unsigned routes; /* filters by which the broker may have sent the message */
};

static void gather(void *context, struct filter *filter)
{
    struct audience *audience = context;
    audience->routes += filter->held;
    for (struct subscription *owner = filter->owners; owner; owner = owner->next) {
        if (audience->count == audience->capacity) {
            audience->capacity = audience->capacity * 2 + 4;
            audience->owners =
                xrealloc(audience->owners, audience->capacity * sizeof(struct subscription *));
        }
        audience->owners[audience->count++] = owner;
    }
}

void subscriptions_deliver(struct subscriptions *all, const struct broker_message *message)
{
    struct audience audience = {0};
    index_search(&all->index, message->topic, gather, &audience);
    all->round.replays += message->retain;
    struct broker_message numbered = *message;
    numbered.serial = ++all->serial;
    while (audience.count--) {
        const struct subscription *owner = audience.owners[audience.count];
        if (owner->received)
            owner->received(owner->context, &numbered);
    }
    free(audience.owners);
}
