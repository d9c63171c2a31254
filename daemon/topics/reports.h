/* Results and events. While the broker cannot take them they wait, bounded, in order. */
#pragma once

#include "daemon/bridge.h"

/* Where the results of one message go. Counted references; it needs nothing else to stay alive. */
struct route;
struct route *route_new(const struct target *addressed, const struct broker_message *message);
void route_unref(struct route *route);
/* The memory that it holds, roughly. NULL is allowed. */
size_t route_weight(const struct route *route);

/* What a result repeats of its command. */
struct receipt {
    struct route *route; /* NULL: nobody awaits the result */
    json_t *id, *op;     /* or NULL */
    bool id_is_text;     /* `id` is a string of the id's JSON */
};

/* Takes references of its own. */
void receipt_init(struct receipt *receipt, struct route *route, json_t *command);
void receipt_free(struct receipt *receipt);
/* A new reference, or NULL. */
json_t *receipt_id(const struct receipt *receipt);

struct reports *reports_new(void);
void reports_free(struct reports *reports);

/* `device` is named in the result if a group was addressed. It, `data` and `fault` may be NULL. */
void report_result(struct bridge *bridge, const struct receipt *receipt, const char *device,
                   json_t *data, const struct fault *fault);

/* Adds `time` and `seq` to the borrowed `event`. */
void report_event(struct target *target, const char *type, json_t *event);

void reports_flush(struct bridge *bridge);
bool reports_empty(const struct reports *reports);

struct reports_losses {
    uint64_t results, events;
};

struct reports_losses reports_losses(const struct reports *reports);
