/* Decides which filters the broker should hold. Some brokers send a copy of a message for each
 * filter that matches, so no two of these carriers overlap, unless the broker refuses the filter
 * that would join them. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/broker/index.h"

struct subscription {
    struct filter *filter;
    struct subscription *next;
    void (*received)(void *context, const struct broker_message *message); /* NULL once freed */
    void *context;
    int qos;
};

/* Frees the owners that have left, and settles every filter that is `abandoned` or `unplaced`.
 * One that is `due` passes that on to its carrier, unless the carrier would bring a flood, or
 * nothing because the broker replays only `by_name`. Not for use during a round. */
void plan_update(struct filter_index *index, bool by_name);
void plan_clear(struct filter_index *index);

/* The carrier that covers `filter`, which may be itself, or NULL. If `granted`, only such a one. */
struct filter *plan_carrier(struct filter *filter, bool granted);
