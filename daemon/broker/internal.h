/* The state of a struct broker, and how its parts call each other.
 *
 *   dial.c           which broker to dial, when, in which version and with which session
 *   sites.c          the brokers of the list
 *   connection.c     what happens on a connection that has become the session
 *   subscriptions.c  owners and their messages; plan.h and rounds.h tell the broker
 *
 * client.h is the library, outbox.h publishes, and caution.h and survey.h learn about the broker.
 */
#pragma once

#include "daemon/broker/rounds.h"
#include "daemon/broker/route.h"

/* A visit to one broker may take several connections, each with its purpose. */
enum purpose {
    FOR_SESSION,
    /* A broker closed on MQTT 5. If it answers 3.1.1 and then closes on 5 again, it is old; if not,
     * it was only starting or stopping. */
    FOR_PROBE,
    /* Reads the limit on packets. The library aborts if it must send again what no longer fits. */
    FOR_MEASURE,
    /* Ends a stale session, with the commands queued in it. */
    FOR_WIPE,
    /* The broker has lost the session. The old handle delivers what it has and is then replaced, as
     * it may hold half-received messages that it would mistake for new ones with the same ids. */
    FOR_HANDOVER,
};

struct site {
    char *name; /* host:port, and the session's label */
    /* The last failures in the log. Two, because timing can give one fault two faces. */
    char logged[2][BROKER_WHY_SIZE];
    double seen_s; /* when our session there was last in use */
    /* It holds no session of ours but the newest, if that: it may be another address of the broker
     * that was last in use. */
    bool follows;
    enum replays replays;
};

/* From broker_open() to the next. */
struct dial {
    struct mqtt_config config;
    struct site *sites; /* one for each of config.brokers */
    char *client_id, *will_topic;
    bool visitor; /* a shell client, with an id made up for it, or with none if that is refused */
    struct client_will will;
    struct broker_message (*next_will)(void *context);
    void *will_context;
    bool will_unused; /* no CONNECT has carried it yet */

    struct event *timer; /* whichever is due: a retry, a deadline, or stability */
    size_t site, failures;
    size_t unswept; /* sites that a first wipe has yet to go round */
    bool swept;
    double seen_s; /* as in struct site, for any of them */
    int64_t connected_at;
    bool connected, stable, connection_logged, moving_on;
    void (*closed)(void *context); /* set while closing */
    void *closed_context;

    struct offload *offload;
    struct broker_route route;
    const struct addrinfo *address;
    enum { VERSION_5, VERSION_IN_DOUBT, VERSION_5_AGAIN, VERSION_311 } version;
    enum purpose purpose;
    bool measured;         /* at this address */
    struct client *client; /* connecting or connected */
    struct client *kept;   /* from the last connection, with its half-finished exchanges */
};

struct broker {
    struct broker_listener *listeners;
    struct dial dial;
    struct caution caution;
    struct outbox outbox;
    struct survey survey;
    struct rounds rounds;

    uint64_t serial; /* of the last message received */
    struct twin {    /* a message of which a second copy may come */
        uint64_t digest;
        int64_t until;
    } twins[32];
    struct named { /* the topics of refused messages that are in the log */
        uint64_t digests[16];
        size_t count;
        int64_t until;
    } named;
};

/* Starts the first visit from the loop; hangs up and calls `closed` from it; frees all at once. */
void dial_start(struct broker *broker, const struct mqtt_config *config,
                const struct broker_session *session);
void dial_stop(struct broker *broker);
void dial_clear(struct broker *broker);
void dial_move_on(struct broker *broker);

/* sites.c. The present site is meant. `here` asks for its session, rather than for the newest. */
void sites_init(struct dial *dial, const struct mqtt_config *config,
                const struct broker_session *session);
void sites_clear(struct dial *dial);
void sites_arrive(struct dial *dial, bool session_present);
void sites_touch(struct dial *dial);
void sites_wiped(struct dial *dial);
bool sites_expired(const struct dial *dial, bool here);
void sites_log_failure(struct dial *dial, const char *why);
unsigned sites_retry_delay_ms(const struct dial *dial);
void sites_next(struct dial *dial);
void sites_forgive(struct dial *dial); /* all their failures */

/* Of a client. */
void dial_accepted(void *context);
void dial_ended(void *context, const struct client_end *end);
extern const struct client_handlers connection_handlers;

/* Sets up and frees what outlives every connection. */
void connection_init(struct broker *broker);
void connection_clear(struct broker *broker);

/* `dial.client` has become the session; and it is about to be left, or has ended. */
void connection_start(struct broker *broker);
void connection_stop(struct broker *broker);

void subscriptions_deliver(struct broker *broker, const struct broker_message *received);
