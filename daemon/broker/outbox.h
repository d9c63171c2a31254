/* Publishing. The library holds messages without limit and cannot be made to give one up, so each
 * is also kept here until it is acknowledged, and can go again through a new handle. */
#pragma once

#include "daemon/broker/caution.h"
#include "daemon/broker/client.h"

#include <sys/queue.h>

TAILQ_HEAD(letters, letter);

/* A message weighs its memory in KiB, rounded up, so that one limit bounds both bytes and count. */
struct outbox {
    struct caution *caution;
    void (*refused)(void *context, const char *topic, const char *why);
    void *context;

    struct client *client; /* NULL while nothing may be sent */
    struct letters waiting, sent;
    unsigned weight;    /* of both lists */
    unsigned unwritten; /* at QoS 0, since the library's queue was last empty */
    bool congested;
    int fence; /* the round trip that will show that a QoS 0 message was taken, or 0 */
    uint8_t awaited[(UINT16_MAX + 1) / 8]; /* a bit for each id in `sent` */
};

/* `outbox` must not move. `refused` is told of each message that is given up. */
void outbox_init(struct outbox *outbox, struct caution *caution,
                 void (*refused)(void *context, const char *topic, const char *why), void *context);
void outbox_clear(struct outbox *outbox);

/* For each connection. Without a `client` it only waits for what the handle sends again. */
void outbox_start(struct outbox *outbox, struct client *client);

/* For each connection that ends. True when the handle must be replaced, as a message that it would
 * send again may be what ends them. */
bool outbox_stop(struct outbox *outbox);

/* The largest packet that the handle would send again, or 0. */
size_t outbox_largest(const struct outbox *outbox);

/* The handle is gone: what it held will go through the next. */
void outbox_take_back(struct outbox *outbox);

/* Copies what it must. The caller heeds `congested`. */
void outbox_publish(struct outbox *outbox, const struct broker_message *message);
void outbox_send_waiting(struct outbox *outbox);

/* Whether a message at QoS 0 would go at once. If not, it counts as congested. */
bool outbox_await_clear(struct outbox *outbox);

/* A PUBACK, PUBCOMP or failed PUBREC; and an UNSUBACK. */
void outbox_acknowledge(struct outbox *outbox, int mid, int code);
void outbox_answer(struct outbox *outbox, int mid);

/* Takes stock after writing. True, once, when a congested outbox has room again. */
bool outbox_relieved(struct outbox *outbox, bool all_written);
bool outbox_idle(const struct outbox *outbox);
