/* Messages on the cmd and set topics. */
#pragma once

#include "daemon/bridge.h"

enum { MESSAGE_LIMIT = 1 << 20 };

/* Subscribes to a name's topics, or unsubscribes. Does nothing without a connection. */
void inbox_subscribe(struct bridge *bridge, const char *name, bool wanted);

/* Ignores topics that are not ours. */
void inbox_receive(struct bridge *bridge, const struct broker_message *message);

/* The target whose topic this is, or NULL; `*rest` is then what follows "PREFIX/NAME/". */
struct target *inbox_target(const struct bridge *bridge, const char *topic, const char **rest);
