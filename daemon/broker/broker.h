/* The connection to the broker: libmosquitto inside the event loop, kept up for ever. */
#pragma once

#include "common/buf.h"
#include "config/mqtt.h"

struct broker;
struct subscription;

/* Everything is borrowed for the length of the call that it is passed to. */
struct broker_message {
    const char *topic;
    const char *payload; /* when received: never NULL, and followed by a NUL */
    size_t size;
    int qos;
    bool retain; /* when received: a stored message that the broker replays, not a live one */
    const char *fallback_topic; /* or NULL: where it goes if the broker will not take `topic` */
    /* Or NULL. If the broker will not take it there either, this writes a shorter payload. */
    void (*abridge)(const char *payload, size_t size, struct buf *out);
    /* MQTT 5 only; dropped on 3.1.1. */
    const char *response_topic; /* only when received */
    const void *correlation;
    uint16_t correlation_size;
    uint64_t serial; /* when received: the same for every owner of one message, and never 0 */
};

struct broker_session {
    const char *client_id; /* NULL: a shell client, with a passing id and a clean session */
    /* Or NULL. Gets a retained "offline" as the will, and perhaps before the first `subscribed`. */
    const char *will_topic;
    /* MQTT 3.1.1 sessions never expire, so we must end a stale one ourselves. True when the last
     * run is known to have stopped less than session_expiry_s ago. */
    bool recently_connected;
    /* Or NULL; in place of `will_topic`, for a will that is new at each CONNECT. The result is
     * borrowed until the next call. It may call nothing here. */
    struct broker_message (*next_will)(void *context);
    void *context;
    const char *label; /* or NULL: follows the broker's address in the log */
};

/* Called from the loop. Anything is allowed in them but to free or open the broker. */
struct broker_listener {
    void (*connected)(void *context);
    /* A connection was lost or an attempt failed; the next attempt is already planned. */
    void (*failed)(void *context, const char *why);
    void (*subscribed)(void *context); /* broker_subscribed() has become true */
    void (*drained)(void *context);    /* broker_ready() has, on a connection that was congested */
    void (*refused)(void *context, const char *topic, const char *why); /* a message is given up */
    /* This broker shows retained messages only to a filter without wildcards: broker_replay() each
     * topic that you can name. `subscribed` waits for those. */
    void (*spell_out)(void *context);
    /* The session has gained or lost a filter with a wildcard, which may be one that joins several
     * of ours: for the next run's broker_forget(). This one may call nothing here. */
    void (*holding)(void *context, const char *filter, bool held);
    void *context;
    struct broker_listener *next;
};

/* Not yet connecting. The caller owns the result. Freeing it ends the subscriptions that are left,
 * without telling the broker; none may be used or freed afterwards. */
struct broker *broker_new(void);
void broker_free(struct broker *broker);
void broker_listen(struct broker *broker, struct broker_listener *listener);

/* Starts connecting: at first, or once a close is done. `config` and `session` are copied. */
void broker_open(struct broker *broker, const struct mqtt_config *config,
                 const struct broker_session *session);

/* Delivers what is outstanding and the will, disconnects and calls `done` from the loop, within two
 * seconds whatever the broker does. Messages that arrive meanwhile still reach their owners. */
void broker_close(struct broker *broker, void (*done)(void *context), void *context);

/* While connected: leaves in the same way, and dials the next broker of the list. */
void broker_move_on(struct broker *broker);

bool broker_connected(const struct broker *broker);

/* Connected, every subscription so far is answered, and their retained messages have come. */
bool broker_subscribed(const struct broker *broker);

/* Connected, and the unsent and unacknowledged output is below its limit. */
bool broker_ready(const struct broker *broker);

/* Ready, and a message at QoS 0 would be sent, or `refused`, within broker_publish() rather than
 * wait its turn. If it is connected and this is false, `drained` follows. */
bool broker_sends_at_once(struct broker *broker);

/* False if the broker has announced that it keeps no retained messages. */
bool broker_retains(const struct broker *broker);

/* False, with nothing kept, unless broker_ready(). A message that the broker will not take counts
 * as taken, and is logged and told as `refused`. */
bool broker_publish(struct broker *broker, const struct broker_message *message);

/* Lasts across connections. Filters may repeat and overlap: each owner gets each matching message
 * once, and a new one gets what is retained (which others may then see again). Either call may be
 * made at any time. A filter that is not valid is logged, and gives NULL, which all here allow. */
struct subscription *subscription_new(struct broker *broker, const char *filter, int qos,
                                      void (*received)(void *, const struct broker_message *),
                                      void *context);
void subscription_free(struct subscription *subscription);

/* Filters that overlap in part are replaced at the broker by one that covers both. This exempts a
 * new one whose overlap is only in theory, as that of "+/event/+" and "bridge/+/status" is. */
void subscription_keep_apart(struct subscription *subscription);

/* Whether the broker will not send its messages. That may change with each `subscribed`. */
bool subscription_refused(const struct subscription *subscription);

/* For a filter that an earlier run may have left in the session: unsubscribes unless it is used. */
void broker_forget(struct broker *broker, const char *filter);

/* Whether some subscription matches. */
bool broker_wants(const struct broker *broker, const char *topic);
/* Whether one does so without a wildcard. */
bool broker_names(const struct broker *broker, const char *topic);

/* Subscribes again to whatever brings `topic`, so that the broker shows what is retained now.
 * broker_subscribed() is false until it has, so a caller that asks often waits for that. */
void broker_replay(struct broker *broker, const char *topic);

/* For a shell client that finds out for itself what `spell_out` tells: on this connection, a new
 * subscription without wildcards is sent to the broker even though it is covered. */
void broker_ask_by_name(struct broker *broker);
