/* What this bridge has left on the broker, kept in the state file so that it can be taken away
 * after any change of configuration. A page of the ledger maps each base, which is "PREFIX/NAME" or
 * "PREFIX/bridge/NAME", to words with a space after each. */
#pragma once

#include "daemon/bridge.h"

/* Both are borrowed. The words are the topics below the base. */
json_t *ledger_topics(const struct bridge *bridge);
/* A page for each discovery prefix. The words are the components. */
json_t *ledger_discovery(const struct bridge *bridge);

/* The object at `key`, borrowed; made if there is none. */
json_t *ledger_page(json_t *parent, const char *key);

/* NULL `words` remove the entry. */
void ledger_note(const struct bridge *bridge, json_t *page, const char *base, const char *words);

/* A new array of the entry's words that are not among `words`. */
json_t *ledger_surplus(json_t *page, const char *base, const char *words);

/* The caller owns the result. */
char *ledger_base(const struct bridge *bridge, const char *name);

/* Whether the broker would take a message now, on a connection that is not about to be closed. */
bool ledger_can_publish(const struct bridge *bridge);

/* At QoS 1; an empty payload clears the topic. False if it has to be tried again. */
bool ledger_retain(const struct bridge *bridge, const char *topic, const char *payload);
