#include "daemon/sparkplug/peers.h"

#include "daemon/log.h"
#include "daemon/sparkplug/peer.h"

#include <string.h>
#include <sys/param.h>

enum {
    DOUBT_MS = 3000, /* that a value stands after a restart or an NBIRTH, until it is told again */
    /* A rebirth makes the node send everything to every host. */
    JITTER_MS = 300,
    FIRST_SPACING_MS = 5000,
    LONGEST_SPACING_MS = 5 * 60 * 1000,
    CALM_MS = 60 * 1000, /* without a need for one, after which the spacing starts anew */
};

struct follower {
    const struct parts *parts;
    struct peer peer;
    char *group, *node;
    struct subscription *subscription;
    bool may_ask;
    int64_t spacing_ms, not_before;
    struct timer asking, doubt;
    struct follower *next;
};

struct peers {
    const struct parts *parts;
    struct broker_listener listener;
    struct follower *followers;
};

static void review(struct follower *follower)
{
    int64_t now = clock_ms();
    if (follower->peer.doubting)
        timer_no_later(&follower->doubt, now + DOUBT_MS);
    follower->peer.doubting = false;
    if (!follower->peer.wants_birth || !follower->may_ask)
        timer_cancel(&follower->asking);
    else if (!follower->asking.due)
        timer_at(&follower->asking, MAX(now, follower->not_before) + arc4random_uniform(JITTER_MS));
}

/* Not before we have subscribed, or the births would pass us by. */
static void ask(void *context)
{
    struct follower *follower = context;
    struct broker *broker = follower->parts->broker;
    if (!broker_subscribed(broker) || subscription_refused(follower->subscription))
        return;
    AUTO_ARENA struct arena arena = {0};
    Spb__Payload *payload = wire_begin(&arena, 1);
    metric_set(wire_add(&arena, payload, REBIRTH_METRIC, TYPE_BOOLEAN), true, NULL);
    AUTO_BUF struct buf bytes = {0};
    wire_pack(payload, &bytes);
    AUTO_FREE char *topic = wire_topic(follower->group, NCMD, follower->node, NULL);
    if (!broker_publish(broker, &(struct broker_message){topic, buf_text(&bytes), bytes.size}))
        return;
    log_debug(NULL, "asked %s/%s for a rebirth", follower->group, follower->node);
    bool calm = clock_ms() > follower->not_before + CALM_MS;
    follower->spacing_ms =
        MIN(MAX(calm ? 0 : 2 * follower->spacing_ms, FIRST_SPACING_MS), LONGEST_SPACING_MS);
    follower->not_before = clock_ms() + follower->spacing_ms;
    review(follower);
}

static void end_doubt(void *context)
{
    const struct follower *follower = context;
    tags_drop_doubtful(follower->peer.tags, follower->peer.fields);
}

static void on_message(void *context, const struct broker_message *message)
{
    struct follower *follower = context;
    peer_receive(&follower->peer, message);
    review(follower);
}

static void review_all(void *context)
{
    for (struct follower *each = ((struct peers *)context)->followers; each; each = each->next)
        review(each);
}

static void lose_all(void *context)
{
    for (struct follower *each = ((struct peers *)context)->followers; each; each = each->next)
        peer_lose(&each->peer);
}

static void on_failed(void *context, const char *why UNUSED)
{
    lose_all(context);
}

/* One filter for the node and its devices, as some brokers keep order only within one. At QoS 0 the
 * session holds nothing back for us while we are away. */
static struct follower *follower_new(const struct parts *parts, const struct metric_address *metric)
{
    struct follower *follower = xmalloc(sizeof *follower);
    AUTO_FREE char *filter = wire_topic(metric->group, ANY_VERB, metric->node, "#");
    *follower = (struct follower){
        .parts = parts,
        .peer = {parts->fields, .next_seq = -1},
        .group = xstrdup(metric->group),
        .node = xstrdup(metric->node),
        .subscription = subscription_new(parts->broker, filter, 0, on_message, follower),
        .asking = {ask, follower},
        .doubt = {end_doubt, follower},
    };
    return follower;
}

static void free_followers(struct follower *follower)
{
    for (struct follower *next; follower; follower = next) {
        next = follower->next;
        subscription_free(follower->subscription);
        peer_clear(&follower->peer);
        timer_free(&follower->asking);
        timer_free(&follower->doubt);
        free(follower->group);
        free(follower->node);
        free(follower);
    }
}

/* Takes it out of the list. NULL if it is not there. */
static struct follower *take_follower(struct follower **list, const struct metric_address *metric)
{
    while (*list && (strcmp((*list)->group, metric->group) ?: strcmp((*list)->node, metric->node)))
        list = &(*list)->next;
    struct follower *found = *list;
    if (found)
        *list = found->next;
    return found;
}

static int compare_nodes(const void *a, const void *b)
{
    const struct metric_address *one = (*(const struct field_config *const *)a)->source->metric;
    const struct metric_address *other = (*(const struct field_config *const *)b)->source->metric;
    return strcmp(one->group, other->group) ?: strcmp(one->node, other->node);
}

static void bind_fields(struct follower *follower, const struct field_config *const *fields,
                        size_t count)
{
    struct peer *peer = &follower->peer;
    follower->may_ask = true;
    for (size_t i = 0; i < count; i++)
        follower->may_ask &= fields[i]->source->metric->rebirth;
    if (tags_bind(&peer->tags, peer->fields, fields, count))
        peer->wants_birth = peer->doubting = true;
    review(follower);
}

void peers_configure(struct peers *peers)
{
    const struct config *config = peers->parts->config;
    AUTO_BUF struct buf list = {0};
    for (size_t i = 0; i < config->target_count; i++) {
        for (size_t j = 0; j < config->targets[i].field_count; j++) {
            const struct field_config *field = &config->targets[i].fields[j];
            if (field->source && field->source->metric)
                buf_add(&list, (const void *)&field, sizeof(void *));
        }
    }
    const struct field_config **fields = (void *)list.bytes;
    size_t count = list.size && wire_load() ? list.size / sizeof(void *) : 0;
    if (count)
        qsort(fields, count, sizeof(void *), compare_nodes);
    struct follower *before = peers->followers;
    peers->followers = NULL;
    for (size_t start = 0, end = 0; start < count; start = end) {
        const struct metric_address *metric = fields[start]->source->metric;
        while (end < count && compare_nodes(&fields[start], &fields[end]) == 0)
            end++;
        struct follower *follower =
            take_follower(&before, metric) ?: follower_new(peers->parts, metric);
        follower->next = peers->followers;
        peers->followers = follower;
        bind_fields(follower, &fields[start], end - start);
    }
    free_followers(before);
    if (!broker_connected(peers->parts->broker))
        lose_all(peers);
}

struct peers *peers_new(const struct parts *parts)
{
    struct peers *peers = xmalloc(sizeof *peers);
    *peers = (struct peers){parts,
                            {.connected = lose_all,
                             .failed = on_failed,
                             .subscribed = review_all,
                             .drained = review_all,
                             .context = peers}};
    broker_listen(parts->broker, &peers->listener);
    return peers;
}

void peers_free(struct peers *peers)
{
    free_followers(peers->followers);
    free(peers);
}
