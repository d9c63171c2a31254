/* The nodes that sources read, over the bridge's own connection: their subscriptions, and when each
 * is asked for a rebirth. */
#pragma once

#include "daemon/way.h"

struct peers;

/* The caller owns the result. These serve as the hooks of a way. */
struct peers *peers_new(const struct parts *parts);
void peers_configure(struct peers *peers);
void peers_free(struct peers *peers);
