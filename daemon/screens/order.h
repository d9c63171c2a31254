/* One command of a message. What its displays can share of it is held once. */
#pragma once

#include "daemon/screens/commands.h"

struct order {
    unsigned references;
    struct asker *asker; /* or NULL */
    char *id;            /* as JSON text, which is far smaller than parsed JSON; or NULL */
    json_t *op;          /* a string, or NULL */
    struct image *image; /* of an image op, once a display has accepted it */
    int64_t given_at_us;
    struct burden burden;
    bool urgent; /* it goes ahead of a full queue */
    bool paced;  /* it counts among the results that a large group has yet to give */
};

struct screen;

/* The caller owns the one reference. */
struct order *order_new(json_t *command, struct asker *asker, int64_t given_at_us);
void order_unref(struct order *order);

/* Queues `command` on one display, or gives its result at once. `follows` keeps it together with
 * the job before. Returns whether it was queued. */
bool order_enqueue(struct order *order, json_t *command, struct screen *screen, bool follows);
