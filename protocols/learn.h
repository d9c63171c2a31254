/* Units differ, so a driver may know several ways to do one thing: a skill. It builds the way that
 * learn_way() names and marks the packet that puts it to the test; the daemon reports how that
 * packet fared. A way that fails gives place to the next, and the last to the first. The status
 * shows, as `learned`, each skill that uses another way than its first.
 *
 * Nothing is believed for good. A unit may have been swapped whenever it was offline or restarted,
 * so then it starts afresh; and what only silence taught is put to the test again now and then. */
#pragma once

#include "protocols/request.h"

/* A row of driver->skills; `skill` below is its index. */
struct skill {
    const char *name;        /* its key in `learned` */
    const char *const *ways; /* the best first; NULL-ended */
    bool any_will_do;        /* as with probes: the way that works is kept until it fails */
};

#define WAYS(...) ((const char *const[]){__VA_ARGS__, NULL})

enum outcome { OUTCOME_WORKED, OUTCOME_REFUSED, OUTCOME_SILENCE };

/* The way to build now. */
int learn_way(struct request *request, int skill);
/* The same for decode() and frame(), which have no request. */
int learn_current(const struct display *display, int skill);

/* Has request->last test the current way. If that fails and another is left, request->try_again
 * asks for the request to be built anew. With `optional` the request just goes on. */
void learn_from_last(struct request *request, int skill);
/* The same for all the packets that follow `before`, or NULL, of which each must work. */
void learn_from_all_after(struct request *request, struct packet *before, int skill);

/* For the daemon: how a packet fared, marked or not. */
void learn_from_packet(struct request *request, const struct packet *packet, enum outcome outcome);
/* For a driver that sees the outcome of the current way itself, as in a value read back. */
void learn_outcome(struct request *request, int skill, enum outcome outcome);
/* For a driver that knows the way without trying, as from the firmware's version. */
void learn_settle(struct display *display, int skill, int way);

/* Shows anything else that was found out in `learned`, taking over `value`; NULL removes it. */
void learn_fact(struct display *display, const char *key, json_t *value);
/* Borrowed, or NULL. */
json_t *learn_recall(const struct display *display, const char *key);

/* For the daemon: this may be another unit from now on. */
void learn_forget(struct display *display);
