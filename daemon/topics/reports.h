/* Results and events. While the broker cannot take them they wait, bounded, in order. */
#pragma once

#include "daemon/topics/internal.h"

/* The caller owns the result. */
struct reports *reports_new(struct topics *topics);
void reports_free(struct reports *reports);

/* Takes the results of a message to where it asks. The caller owns the one reference, which may
 * outlast the name. */
struct asker *asker_of(const struct name *addressed, const struct broker_message *message);

/* Adds `time` and `seq` to the borrowed `event`. */
void report_event(struct name *name, const char *type, json_t *event);

/* It waits and expires among the events. */
void report_action(struct reports *reports, const struct publication *message);

void reports_flush(struct reports *reports);
bool reports_empty(const struct reports *reports);

struct reports_losses {
    uint64_t results, events;
};

struct reports_losses reports_losses(const struct reports *reports);
