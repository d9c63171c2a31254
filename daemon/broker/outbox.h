/* Publishing, with a limit on what libmosquitto holds for us: it has none of its own. */
#pragma once

#include "daemon/broker/broker.h"

struct mosquitto;

/* A message weighs its size in KiB, rounded up, so that one limit bounds both bytes and count. */
struct broker_outbox {
    int max_qos;
    unsigned unwritten;      /* at QoS 0, since the library's queue was last empty */
    unsigned unacknowledged; /* the sum of `weights` */
    bool congested;
    bool refusal_logged;
    uint16_t weights[UINT16_MAX + 1]; /* by message id, at QoS 1 and 2 */
};

/* The caller frees the result with free(). */
struct broker_outbox *outbox_new(void);

/* For each new connection. */
void outbox_restart(struct broker_outbox *outbox, int max_qos);

bool outbox_has_room(const struct broker_outbox *outbox);
bool outbox_empty(const struct broker_outbox *outbox);

/* Takes stock after writing. True, once, when a congested outbox has room again. */
bool outbox_relieved(struct broker_outbox *outbox, struct mosquitto *mosquitto);

void outbox_publish(struct broker_outbox *outbox, struct mosquitto *mosquitto,
                    const struct broker_message *message, bool v5);
void outbox_acknowledge(struct broker_outbox *outbox, int mid, int code);
