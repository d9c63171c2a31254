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
 * Afterwards only carriers are `due`. */
void plan_update(struct filter_index *index);
