/* Our edge node's own connection: its will and bdSeq, the numbering of its messages, and waiting
 * for the primary host. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/sparkplug/wire.h"
#include "daemon/way.h"

struct uplink;

struct uplink_handlers {
    void (*began)(void *context);   /* hosts know nothing of us, and NBIRTH is due */
    void (*drained)(void *context); /* uplink_ready() may have become true */
    void (*commanded)(void *context, const struct broker_message *message); /* NCMD or DCMD */
};

/* The caller owns the result. The arguments are borrowed. */
struct uplink *uplink_new(const struct parts *parts, const struct uplink_handlers *handlers,
                          void *context);
void uplink_free(struct uplink *uplink);

/* Connects as parts->config says, if it has a node. `before`, which may be NULL, is the last
 * configuration: if its node is another, or on another broker, that one dies first. */
void uplink_configure(struct uplink *uplink, const struct config *before);

/* At a stop. Returns whether the node's death is told and the connection closed. */
bool uplink_end(struct uplink *uplink);

/* Whether a message would go out at once. If not, `began` or `drained` follows. */
bool uplink_ready(struct uplink *uplink);

uint8_t uplink_bd_seq(const struct uplink *uplink);

/* Numbers and publishes, while uplink_ready(). False if the broker would not take it. That leaves
 * no gap in the numbers unless it is a death, which hosts must not miss unawares. */
bool uplink_publish(struct uplink *uplink, enum verb verb, const char *device,
                    Spb__Payload *payload);
