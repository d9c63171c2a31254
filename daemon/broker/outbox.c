#include "daemon/broker/outbox.h"

#include "common/memory.h"
#include "daemon/broker/filter.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <string.h>
#include <sys/param.h>

/* Publishing stops at the first and resumes at the second, so that it goes in batches. */
enum { FULL = 4096, RELIEVED = FULL / 2 };

struct letter {
    TAILQ_ENTRY(letter) entry;
    int mid;
    size_t packet_size;
    unsigned losses; /* of connections, while it was the next to be acknowledged */
    struct broker_message message;
    char bytes[];
};

void outbox_init(struct outbox *outbox, struct caution *caution,
                 void (*refused)(void *context, const char *topic, const char *why), void *context)
{
    *outbox = (struct outbox){.caution = caution, .refused = refused, .context = context};
    TAILQ_INIT(&outbox->waiting);
    TAILQ_INIT(&outbox->sent);
}

static unsigned weight_of(const struct broker_message *message)
{
    enum { COPIES = 2 }; /* ours, and the library's */
    return COPIES * (message->size + strlen(message->topic) + message->correlation_size) / 1024 + 1;
}

static size_t size_of(const char *text)
{
    return text ? strlen(text) + 1 : 0;
}

static const char *stow(char **end, const void *bytes, size_t size)
{
    if (!bytes)
        return NULL;
    *end = mempcpy(*end, bytes, size);
    return *end - size;
}

static struct letter *letter_new(struct outbox *outbox, const struct broker_message *message)
{
    struct letter *letter = xmalloc(sizeof *letter + size_of(message->topic) + message->size +
                                    size_of(message->fallback_topic) + message->correlation_size);
    *letter = (struct letter){.message = *message};
    struct broker_message *copy = &letter->message;
    char *end = letter->bytes;
    copy->topic = stow(&end, copy->topic, size_of(copy->topic));
    copy->payload = stow(&end, copy->payload, copy->size);
    copy->fallback_topic = stow(&end, copy->fallback_topic, size_of(copy->fallback_topic));
    copy->correlation = stow(&end, copy->correlation, copy->correlation_size);
    outbox->weight += weight_of(copy);
    return letter;
}

static void letter_free(struct outbox *outbox, struct letter *letter)
{
    outbox->weight -= weight_of(&letter->message);
    free(letter);
}

static void drop_waiting(struct outbox *outbox, int most_qos)
{
    for (struct letter *letter = TAILQ_FIRST(&outbox->waiting), *next; letter; letter = next) {
        next = TAILQ_NEXT(letter, entry);
        if (letter->message.qos <= most_qos) {
            TAILQ_REMOVE(&outbox->waiting, letter, entry);
            letter_free(outbox, letter);
        }
    }
}

void outbox_take_back(struct outbox *outbox)
{
    TAILQ_CONCAT(&outbox->sent, &outbox->waiting, entry);
    TAILQ_CONCAT(&outbox->waiting, &outbox->sent, entry);
    memset(outbox->awaited, 0, sizeof outbox->awaited);
}

void outbox_clear(struct outbox *outbox)
{
    outbox_take_back(outbox);
    drop_waiting(outbox, 2);
}

/* Nothing is blamed until a careful connection has shown that it can carry anything at all. */
void outbox_start(struct outbox *outbox, struct client *client)
{
    outbox->client = client;
    outbox->congested = outbox->weight >= FULL;
    if (client && outbox->caution->careful && TAILQ_EMPTY(&outbox->sent))
        outbox->fence = client_round_trip(client);
    if (outbox->fence || !TAILQ_EMPTY(&outbox->sent))
        caution_begin(outbox->caution, NULL, 0);
    outbox_send_waiting(outbox);
}

bool outbox_stop(struct outbox *outbox)
{
    outbox->client = NULL;
    outbox->unwritten = outbox->fence = 0;
    drop_waiting(outbox, 0);
    struct letter *oldest = TAILQ_FIRST(&outbox->sent);
    return oldest && ++oldest->losses >= 2;
}

size_t outbox_largest(const struct outbox *outbox)
{
    size_t largest = 0;
    const struct letter *letter;
    TAILQ_FOREACH(letter, &outbox->sent, entry)
        largest = MAX(largest, letter->packet_size);
    return largest;
}

static void give_up(struct outbox *outbox, const struct broker_message *message, const char *why)
{
    struct broker_message instead = *message;
    AUTO_BUF struct buf shorter = {0};
    if (message->fallback_topic) {
        instead.topic = message->fallback_topic;
        instead.fallback_topic = NULL;
    } else if (message->abridge) {
        message->abridge(message->payload, message->size, &shorter);
        instead.payload = buf_text(&shorter);
        instead.size = shorter.size;
        instead.abridge = NULL;
    }
    if (message->fallback_topic || instead.size < message->size) {
        struct letter *letter = letter_new(outbox, &instead);
        TAILQ_INSERT_HEAD(&outbox->waiting, letter, entry);
    }
    outbox->refused(outbox->context, message->topic, why);
}

static const char *objection(const struct outbox *outbox, const char *topic, size_t size)
{
    if (!topic_valid(topic))
        return "that is not a valid topic";
    if (size > outbox->client->limits.packet_size)
        return "it is larger than the broker's limit on packets";
    if (caution_bars(outbox->caution, topic, size))
        return "the connection ends whenever it is sent; check the broker's limit on size and its "
               "access list";
    return NULL;
}

/* Returns the id that will be acknowledged, or 0. */
static int hand_over(struct outbox *outbox, const struct broker_message *message)
{
    struct client *client = outbox->client;
    size_t size = client_packet_size(client, message);
    const char *why = objection(outbox, message->topic, size);
    int mid = 0;
    if (why || (why = client_publish(client, message, &mid))) {
        give_up(outbox, message, why);
        return 0;
    }
    caution_begin(outbox->caution, message->topic, size);
    if (message->qos && client->limits.qos)
        return mid;
    if (outbox->caution->careful)
        outbox->fence = client_round_trip(client);
    if (!client_all_written(client))
        outbox->unwritten += weight_of(message);
    return 0;
}

static bool may_send(const struct outbox *outbox)
{
    return outbox->client && outbox->client->state == CLIENT_UP && caution_allows(outbox->caution);
}

void outbox_send_waiting(struct outbox *outbox)
{
    for (struct letter *letter; may_send(outbox) && (letter = TAILQ_FIRST(&outbox->waiting));) {
        TAILQ_REMOVE(&outbox->waiting, letter, entry);
        letter->mid = hand_over(outbox, &letter->message);
        if (letter->mid) {
            letter->packet_size = client_packet_size(outbox->client, &letter->message);
            TAILQ_INSERT_TAIL(&outbox->sent, letter, entry);
            outbox->awaited[letter->mid / 8] |= 1 << letter->mid % 8;
        } else {
            letter_free(outbox, letter);
        }
    }
}

static bool is_clear(const struct outbox *outbox)
{
    return TAILQ_EMPTY(&outbox->waiting) && may_send(outbox);
}

bool outbox_await_clear(struct outbox *outbox)
{
    outbox->congested |= !is_clear(outbox);
    return is_clear(outbox);
}

void outbox_publish(struct outbox *outbox, const struct broker_message *message)
{
    if (message->qos == 0 && is_clear(outbox)) {
        hand_over(outbox, message);
    } else {
        struct letter *letter = letter_new(outbox, message);
        TAILQ_INSERT_TAIL(&outbox->waiting, letter, entry);
    }
    outbox_send_waiting(outbox);
    outbox->congested |= outbox->weight + outbox->unwritten >= FULL;
}

void outbox_acknowledge(struct outbox *outbox, int mid, int code)
{
    if (!(outbox->awaited[mid / 8] & 1 << mid % 8))
        return;
    outbox->awaited[mid / 8] &= ~(1 << mid % 8);
    struct letter *letter = TAILQ_FIRST(&outbox->sent);
    while (letter->mid != mid)
        letter = TAILQ_NEXT(letter, entry);
    TAILQ_REMOVE(&outbox->sent, letter, entry);
    if (code >= MQTT_RC_UNSPECIFIED)
        give_up(outbox, &letter->message,
                code == MQTT_RC_NOT_AUTHORIZED ? "not authorised; check its access list"
                                               : mosquitto_reason_string(code));
    letter_free(outbox, letter);
    if (TAILQ_EMPTY(&outbox->sent))
        caution_end(outbox->caution);
    outbox_send_waiting(outbox);
}

void outbox_answer(struct outbox *outbox, int mid)
{
    if (mid != outbox->fence)
        return;
    outbox->fence = 0;
    caution_end(outbox->caution);
}

bool outbox_relieved(struct outbox *outbox, bool all_written)
{
    if (all_written)
        outbox->unwritten = 0;
    if (!outbox->congested || outbox->weight + outbox->unwritten > RELIEVED)
        return false;
    outbox->congested = false;
    return true;
}

bool outbox_idle(const struct outbox *outbox)
{
    return TAILQ_EMPTY(&outbox->sent) && !outbox->unwritten &&
           (!outbox->client || TAILQ_EMPTY(&outbox->waiting));
}
