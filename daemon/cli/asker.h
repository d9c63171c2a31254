/* Asks on one link for displays that may not be there. Each call runs the loop until it is done. */
#pragma once

#include "protocols/scan.h"
#include "transports/transport.h"

#include <sys/queue.h>

struct config;
struct question;

/* Start as {0}. */
struct asker {
    json_t *answered; /* the entries that have earned a reply, or NULL; the user may take it */
    int delay_ms;     /* the longest that a reply took to begin; likewise */
    size_t heard;     /* bytes, replies or not */
    char *failure;    /* why the link is closed, or NULL */

    /* Private. */
    struct transport *transport;
    struct transport_settings line;
    bool open;
    int64_t heard_at;
    SLIST_HEAD(, question) questions; /* that may yet be answered, newest first */
};

/* The configuration of just this entry of `devices`, for the caller to free; or NULL after
 * printing its faults. */
struct config *asker_configure(json_t *entry);

/* Opens the link, or changes its line, for a valid entry. False sets `failure`. */
bool asker_tune(struct asker *asker, json_t *entry);

/* Asks in one of the protocol's ways, and waits this long for a reply to begin. One that comes
 * later still counts, until asker_settle(). */
void asker_ask(struct asker *asker, json_t *entry, int way, int wait_ms);

/* Waits this long for late replies, if any are missing, and forgets the questions. */
void asker_settle(struct asker *asker, int wait_ms);

void asker_hang_up(struct asker *asker);
void asker_free(struct asker *asker);
