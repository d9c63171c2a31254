/* An action may publish to a topic that this bridge hears, and so set off a further one. Each such
 * message is remembered with its place in that chain, so that one without an end can be cut. */
#include "daemon/topics/actions.h"

#include "daemon/topics/reports.h"

#include <string.h>

enum { CHAIN_LIMIT = 20, REMEMBERED = 64, REMEMBERED_MS = 10000 };

struct echo {
    uint64_t hash;
    int64_t sent_at;
    unsigned depth;
};

struct echoes {
    struct echo sent[REMEMBERED]; /* by hash */
    unsigned depth;               /* of the message that is being handled; 0 unless it is ours */
};

static uint64_t hash_of(const char *topic, const char *payload, size_t size)
{
    return hash_bytes(topic, strlen(topic)) + hash_bytes(payload, size);
}

void actions_hear(struct topics *topics, const struct broker_message *message)
{
    struct echoes *echoes = topics->echoes;
    if (!echoes)
        return;
    uint64_t hash = message ? hash_of(message->topic, message->payload, message->size) : 0;
    const struct echo *echo = &echoes->sent[hash % REMEMBERED];
    echoes->depth =
        echo->hash == hash && clock_ms() - echo->sent_at < REMEMBERED_MS ? echo->depth : 0;
}

/* False if the chain has grown too long. */
static bool extend_chain(struct topics *topics, const struct publication *message)
{
    if (!topics->echoes)
        topics->echoes = xcalloc(1, sizeof *topics->echoes);
    struct echoes *echoes = topics->echoes;
    if (echoes->depth == CHAIN_LIMIT) {
        memset(echoes->sent, 0, sizeof echoes->sent);
        return false;
    }
    uint64_t hash = hash_of(message->topic, message->payload, message->size);
    echoes->sent[hash % REMEMBERED] = (struct echo){hash, clock_ms(), echoes->depth + 1};
    return true;
}

void actions_publish(void *context, const struct target_config *owner,
                     const struct publication *message)
{
    struct topics *topics = context;
    if (!broker_wants(topics->parts->broker, message->topic) || extend_chain(topics, message)) {
        report_action(topics->reports, message);
        return;
    }
    struct fault fault;
    fault_set(&fault, FAULT_INVALID_ARGUMENT, "rules",
              "a chain of rules does not settle: it was stopped at %.200s, after %d rounds through "
              "the broker",
              message->topic, CHAIN_LIMIT);
    rules_report(topics->parts->rules, owner, &fault);
}
