/* The running daemon: builds the parts for a configuration, and connects them. */
#pragma once

#include "daemon/way.h"

/* Takes over the configuration, also on failure. The caller owns the result. */
struct bridge *bridge_new(struct config *config, struct fault *fault);

/* The same without the saved state, the broker or any way in or out: only its links reach beyond
 * it. It is freed without bridge_stop(). */
struct bridge *bridge_new_isolated(struct config *config);

/* Moves to a new configuration, which it takes over. What has not changed is not disturbed. */
void bridge_reload(struct bridge *bridge, struct config *config);

/* Answers what is pending, says offline, and then ends the loop. */
void bridge_stop(struct bridge *bridge);

/* Saves the state. */
void bridge_free(struct bridge *bridge);

const struct parts *bridge_parts(const struct bridge *bridge);
