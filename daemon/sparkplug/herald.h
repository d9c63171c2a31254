/* What our node publishes, and in which order. No message waits here, only the subjects that have
 * news: each is composed when the connection can take it, so a slow broker gets the newest values.
 */
#pragma once

#include "daemon/loop.h"
#include "daemon/roster.h"
#include "daemon/sparkplug/samples.h"
#include "daemon/sparkplug/uplink.h"

struct herald {
    const struct parts *parts;
    struct uplink *uplink; /* borrowed; the owner sets it before the first configuration */
    struct roster roster;  /* of subjects; empty while no node is configured */
    struct subject self;

    /* What is to be published, in this order. */
    json_t *departed; /* the names of devices */
    bool owes_births;
    STAILQ_HEAD(, subject) queue;

    int64_t starting_until;
    unsigned burst;
    struct timer next_slice, health, after_burst;
};

/* `herald` must not move. */
void herald_init(struct herald *herald, const struct parts *parts);
void herald_clear(struct herald *herald);

/* Each is followed by all births: a new configuration, a new session, and a host's request. */
void herald_configure(struct herald *herald);
void herald_begin(struct herald *herald);
void herald_rebirth(struct herald *herald);

/* The subject may have a birth or a death to tell, or changes among these kinds of sample. */
void herald_enqueue(struct herald *herald, struct subject *subject, enum sample_kind to_compare);
/* Its health is compared within a second. */
void herald_stir_health(struct herald *herald, struct subject *subject);

/* From the loop; or, between steps, at once unless a slice is waiting its turn. */
void herald_send_soon(struct herald *herald);
void herald_send_now(struct herald *herald);
