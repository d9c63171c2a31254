#include "daemon/broker/round.h"

#include "common/listeners.h"
#include "common/memory.h"
#include "daemon/broker/filter.h"
#include "daemon/log.h"

#include <mqtt_protocol.h>
#include <string.h>
#include <sys/param.h>

enum {
    /* The least that brokers commonly hold for a client. The second is Mosquitto 1's queue, which
     * on MQTT 5 stands behind our wide window. */
    QUEUE_LIMIT_5 = 1000,
    QUEUE_LIMIT_311 = 100,
    FEW_FILTERS = 8, /* to a packet: AWS IoT Core's limit */
    PACKET_OVERHEAD = 8,
    FILTER_OVERHEAD = 3,
    RETRY_MS = 60 * 1000,
};

void round_note_held(const struct rounds *rounds, struct filter *filter, bool held)
{
    if (filter->held != held && filter_is_wild(filter->text))
        TELL(*rounds->listeners, holding, filter->text, held);
    filter->held = held;
}

static void refuse(struct rounds *rounds, struct filter *filter, const char *why)
{
    log_at(filter->reported ? LOG_DEBUG : LOG_WARNING, NULL,
           "the broker refused the subscription to \"%.200s\"%s", filter->text, why);
    filter->refused = filter->reported = filter->abandoned = true;
    filter->granted = filter->due = false;
    round_note_held(rounds, filter, false);
    rounds_replan(rounds);
    timer_no_later(&rounds->retry, clock_ms() + RETRY_MS);
}

static const char *objection(const struct rounds *rounds, const char *filter)
{
    const struct client_limits *limits = &rounds->client->limits;
    if (PACKET_OVERHEAD + FILTER_OVERHEAD + strlen(filter) > limits->packet_size)
        return ": it is larger than the broker's limit on packets";
    if (!limits->wildcards && filter_is_wild(filter))
        return ": it takes no wildcards";
    if (caution_bars(rounds->caution, filter, 0))
        return " by ending the connection; check its access list and its log";
    return NULL;
}

static void add(struct rounds *rounds, struct filter *filter, int qos)
{
    const char *why = objection(rounds, filter->text);
    if (!why)
        rounds->round.requests[rounds->round.count++] = (struct request){filter, qos, 0};
    else if (qos == UNSUBSCRIBE)
        round_note_held(rounds, filter, false);
    else
        refuse(rounds, filter, why);
}

/* False when some are left for another round. */
static bool add_due(struct rounds *rounds, size_t most)
{
    const struct filter_index *index = &rounds->index;
    for (size_t seen = 0; seen < index->count; seen++, rounds->cursor++) {
        struct filter *filter = index->filters[rounds->cursor % index->count];
        if (!filter->due)
            continue;
        if (rounds->round.count >= most)
            return false;
        filter->due = false;
        filter->asked_qos = filter->at_qos_0 ? 0 : filter->qos;
        filter->at_qos_0 = false;
        add(rounds, filter, MIN(filter->asked_qos, rounds->most_qos));
    }
    return true;
}

/* What a filter replaces is given up in the same segment: no message falls between the two, and
 * hardly one into both. */
static void fill(struct rounds *rounds)
{
    struct round *round = &rounds->round;
    const struct filter_index *index = &rounds->index;
    size_t most = rounds->caution->careful ? 1 : ROUND_MOST;
    bool all_asked = add_due(rounds, MIN(most, rounds->round_size));
    for (size_t i = 0, asked = round->count; i < asked && round->count < most; i++) {
        if (!round->requests[i].filter->carrier && !round->requests[i].filter->held)
            add(rounds, round->requests[i].filter, UNSUBSCRIBE);
    }
    for (size_t i = 0; all_asked && !rounds->replan && i < index->count && round->count < most;
         i++) {
        if (index->filters[i]->held && !index->filters[i]->carrier)
            add(rounds, index->filters[i], UNSUBSCRIBE);
    }
}

/* ioBroker's "a/#" does not match "a". */
static void request_parent(struct client *client, const char *filter, int qos)
{
    size_t size = strlen(filter);
    AUTO_FREE char *parent = size > 2 && filter[size - 1] == '#' ? xmemdup(filter, size - 2) : NULL;
    if (parent)
        client_request(client, &parent, 1, qos);
}

/* Sends as many of the unsent requests at `qos` as fit one packet. False if there were none. */
static bool send_packet(struct rounds *rounds, int qos)
{
    struct round *round = &rounds->round;
    struct request *chosen[ROUND_MOST];
    char *texts[ROUND_MOST];
    size_t count = 0, size = PACKET_OVERHEAD;
    for (size_t i = 0; i < round->count && count < rounds->most_filters; i++) {
        struct request *request = &round->requests[i];
        if (request->mid || request->qos != qos)
            continue;
        size += FILTER_OVERHEAD + strlen(request->filter->text);
        if (size > rounds->client->limits.packet_size)
            break;
        chosen[count] = request;
        texts[count++] = request->filter->text;
    }
    /* No id means that the connection is ending. */
    int mid = count ? client_request(rounds->client, texts, (int)count, qos) : 0;
    for (size_t i = 0; i < count; i++) {
        struct filter *filter = chosen[i]->filter;
        filter->changing = filter->carrier != filter->granted;
        chosen[i]->mid = mid ? mid : -1;
        if (rounds->replays == REPLAYS_UNFLAGGED)
            request_parent(rounds->client, texts[i], qos);
    }
    return count > 0;
}

void round_send(struct rounds *rounds)
{
    struct round *round = &rounds->round;
    round->count = round->replays = round->queued = 0;
    fill(rounds);
    round->unanswered = round->count;
    for (int qos = 2; qos >= UNSUBSCRIBE; qos--) {
        while (send_packet(rounds, qos))
            continue;
    }
}

static void take_code(struct rounds *rounds, const struct request *request, int code)
{
    struct filter *filter = request->filter;
    if (request->qos == UNSUBSCRIBE) {
        filter->granted = false;
        round_note_held(rounds, filter, false);
        rounds_replan(rounds);
    } else if (code >= MQTT_RC_UNSPECIFIED) {
        refuse(rounds, filter,
               code == MQTT_RC_QUOTA_EXCEEDED ? ": quota exceeded; see \"few_subscriptions\""
                                              : "; check its access list");
    } else {
        if (!rounds->client->options.v5 && (code < request->qos || code == 2))
            rounds->client->limits.qos = code;
        round_note_held(rounds, filter, true);
        filter->reported = false;
        filter->granted = filter->carrier || rounds->replays != REPLAYS_BY_NAME;
        rounds->unspelled |= rounds->replays == REPLAYS_BY_NAME && filter_is_wild(filter->text);
    }
}

void round_take_answer(struct rounds *rounds, int mid, const int *codes, int count)
{
    struct round *round = &rounds->round;
    int position = 0;
    for (struct request *request = round->requests; request < round->requests + round->count;
         request++) {
        if (request->mid != mid)
            continue;
        request->mid = 0;
        round->unanswered--;
        take_code(rounds, request, position < count ? codes[position] : MQTT_RC_UNSPECIFIED);
        position++;
    }
}

void round_abandon(struct rounds *rounds, bool ignored)
{
    struct round *round = &rounds->round;
    bool at_qos_2 = false;
    for (size_t i = 0; i < round->count; i++)
        at_qos_2 |= round->requests[i].mid && round->requests[i].qos == 2;
    bool hopeless = ignored && !at_qos_2 && rounds->most_filters == 1;
    if (ignored && at_qos_2)
        rounds->most_qos = 1;
    else if (round->unanswered > 1 || ignored)
        rounds->most_filters = rounds->most_filters > FEW_FILTERS ? FEW_FILTERS : 1;

    for (size_t i = 0; i < round->count; i++) {
        struct request *request = &round->requests[i];
        if (!request->mid)
            continue;
        if (hopeless) {
            refuse(rounds, request->filter, ": it does not answer");
        } else {
            round_note_held(rounds, request->filter, true);
            request->filter->due |= request->qos != UNSUBSCRIBE;
        }
    }
    round->unanswered = 0;
}

/* One filter that overflows the queue by itself is asked for at QoS 0, where nothing queues, and
 * then as before. */
void round_review(struct rounds *rounds)
{
    const struct round *round = &rounds->round;
    size_t limit = rounds->client->options.v5 ? QUEUE_LIMIT_5 : QUEUE_LIMIT_311;
    size_t aim = limit / 2, asked = 0;
    for (size_t i = 0; i < round->count; i++)
        asked += round->requests[i].qos != UNSUBSCRIBE;
    if (asked >= rounds->round_size || round->queued > aim) {
        size_t fitting = asked * aim / (round->queued + 1);
        rounds->round_size = MAX(1, MIN(fitting, MIN(rounds->round_size * 2, ROUND_MOST)));
    }
    for (size_t i = 0; round->replays >= limit && i < round->count; i++) {
        struct filter *filter = round->requests[i].filter;
        if (round->requests[i].qos == UNSUBSCRIBE || filter->flooding ||
            !filter_is_wild(filter->text))
            continue;
        filter->flooding = asked == 1;
        if (round->queued >= limit && round->requests[i].qos > 0) {
            filter->due = true;
            filter->at_qos_0 = filter->flooding;
        }
    }
}
