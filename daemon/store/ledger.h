/* What this bridge has left on the broker, kept in the state file so that it can be taken away
 * after any change of configuration. A page of the ledger maps each base, which is "PREFIX/NAME" or
 * "PREFIX/bridge/NAME", to words with a space after each. */
#pragma once

#include "daemon/way.h"

struct ledger_listener {
    /* The base is no longer ours: its topics are about to be cleared, unless it has `moved` to
     * another bridge. If the broker is too busy to clear them, this is told again later. */
    void (*given_up)(void *context, const char *base, bool moved);
    /* Another bridge has given up a name that we have, and may have cleared what we published. */
    void (*contested)(void *context, const struct target_config *target);
    void *context;
    struct ledger_listener *next;
};

/* Start as {.parts = ...}. */
struct ledger {
    const struct parts *parts;
    struct ledger_listener *listeners;
};

/* Both are borrowed. The words are the topics below the base. */
json_t *ledger_topics(const struct ledger *ledger);
/* A page for each discovery prefix. The words are the components. */
json_t *ledger_discovery(const struct ledger *ledger);

/* The object at `key`, borrowed; made if there is none. */
json_t *ledger_page(json_t *parent, const char *key);

/* NULL `words` remove the entry. */
void ledger_note(const struct ledger *ledger, json_t *page, const char *base, const char *words);

/* A new array of the entry's words that are not among `words`. */
json_t *ledger_surplus(json_t *page, const char *base, const char *words);

/* The caller owns the result. */
char *ledger_base(const struct ledger *ledger, const char *name);

/* Whether the broker would take a message now, on a connection that is not about to be closed. */
bool ledger_can_publish(const struct ledger *ledger);

/* At QoS 1; an empty payload clears the topic. False if it has to be tried again. */
bool ledger_retain(const struct ledger *ledger, const char *topic, const char *payload);
