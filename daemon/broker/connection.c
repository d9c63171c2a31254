#include "common/buf.h"
#include "common/listeners.h"
#include "daemon/broker/internal.h"
#include "daemon/log.h"

#include <string.h>

enum { NAME_AGAIN_MS = 10 * 60 * 1000 };

/* Each topic once in a while, and only so many of them. */
static bool worth_naming(struct named *named, const char *topic)
{
    if (clock_ms() >= named->until)
        *named = (struct named){.until = clock_ms() + NAME_AGAIN_MS};
    uint64_t digest = hash_bytes(topic, strlen(topic));
    for (size_t i = 0; i < named->count; i++) {
        if (named->digests[i] == digest)
            return false;
    }
    if (named->count == COUNT(named->digests))
        return false;
    named->digests[named->count++] = digest;
    return true;
}

static void on_refused(void *context, const char *topic, const char *why)
{
    struct broker *broker = context;
    if (!broker->dial.visitor && worth_naming(&broker->named, topic))
        log_warning(NULL, "the broker refused a message to \"%.200s\", which is given up: %s",
                    topic, why);
    TELL(broker->listeners, refused, topic, why);
}

/* Messages and subscriptions take turns, or steady traffic would keep a new source waiting. */
static void on_freed(void *context, bool published)
{
    struct broker *broker = context;
    if (published)
        rounds_take_turn(&broker->rounds);
    outbox_send_waiting(&broker->outbox);
    rounds_wake(&broker->rounds);
}

static void on_surveyed(void *context, enum replays replays)
{
    struct broker *broker = context;
    broker->dial.sites[broker->dial.site].replays = replays;
    if (replays == REPLAYS_BY_NAME)
        log_info(NULL, "the broker shows no retained messages to wildcards, so they are asked for "
                       "by name");
    else if (replays == REPLAYS_UNFLAGGED)
        log_warning(NULL, "the broker repeats old messages as if they were new, so commands and "
                          "sets are ignored for a moment after subscribing; on ioBroker, turn off "
                          "\"publish states on subscribe\"");
    rounds_start(&broker->rounds, broker->dial.client, replays);
}

void connection_init(struct broker *broker)
{
    broker->caution = (struct caution){.freed = on_freed, .context = broker};
    broker->survey = (struct survey){.done = on_surveyed, .context = broker};
    broker->rounds = (struct rounds){.caution = &broker->caution, .listeners = &broker->listeners};
    rounds_init(&broker->rounds);
    outbox_init(&broker->outbox, &broker->caution, on_refused, broker);
}

void connection_clear(struct broker *broker)
{
    rounds_clear(&broker->rounds);
}

/* The brokers that are known to depart from the standard lack MQTT 5 or QoS 2. */
static bool worth_surveying(const struct broker *broker)
{
    const struct dial *dial = &broker->dial;
    const struct client_limits *limits = &dial->client->limits;
    return dial->sites[dial->site].replays == REPLAYS_UNKNOWN && dial->will_topic &&
           !broker->caution.careful && limits->retain && limits->wildcards && limits->qos == 1;
}

void connection_start(struct broker *broker)
{
    const struct dial *dial = &broker->dial;
    outbox_start(&broker->outbox, dial->client);
    if (worth_surveying(broker))
        survey_start(&broker->survey, dial->client, &broker->outbox, dial->will_topic);
    else
        rounds_start(&broker->rounds, dial->client, dial->sites[dial->site].replays);
    TELL(broker->listeners, connected);
}

void connection_stop(struct broker *broker)
{
    survey_stop(&broker->survey);
    rounds_stop(&broker->rounds);
}

static void on_received(void *context, const struct broker_message *message)
{
    struct broker *broker = context;
    survey_receive(&broker->survey, message);
    subscriptions_deliver(broker, message);
}

static void on_acknowledged(void *context, int mid, int code)
{
    struct broker *broker = context;
    outbox_acknowledge(&broker->outbox, mid, code);
    if (outbox_idle(&broker->outbox))
        survey_stored(&broker->survey);
}

static void on_answered(void *context, int mid, const int *codes, int count)
{
    struct broker *broker = context;
    outbox_answer(&broker->outbox, mid);
    survey_answer(&broker->survey, mid);
    rounds_answer(&broker->rounds, mid, codes, count);
}

static bool on_written(void *context, bool all)
{
    struct broker *broker = context;
    if (outbox_relieved(&broker->outbox, all) && broker->dial.connected)
        TELL(broker->listeners, drained);
    const struct dial *dial = &broker->dial;
    return (!dial->connected && dial->purpose != FOR_HANDOVER) || outbox_idle(&broker->outbox);
}

const struct client_handlers connection_handlers = {
    .accepted = dial_accepted,
    .received = on_received,
    .acknowledged = on_acknowledged,
    .answered = on_answered,
    .written = on_written,
    .ended = dial_ended,
};
