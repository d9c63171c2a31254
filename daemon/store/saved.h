/* One target's part of the state file. docs/state.md describes the format. */
#pragma once

#include "daemon/bridge.h"

/* A new object. */
json_t *saved_of(const struct target *target);

/* Takes whatever still fits the configuration. `saved` may be NULL, or any JSON at all. */
void saved_restore(struct target *target, json_t *saved);
