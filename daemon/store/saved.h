/* One target's part of the state file. docs/state.md describes the format. */
#pragma once

#include "daemon/screens/screens.h"
#include "daemon/way.h"

enum { STATE_FORMAT = 1 };

/* A new object. `*picture` is one that it names and that must be saved beside it (borrowed), or
 * NULL. */
json_t *saved_of(const struct parts *parts, const struct target_config *target,
                 struct image **picture);

/* Takes whatever still fits the configuration. `saved` may be any JSON at all. */
void saved_restore(const struct parts *parts, const struct target_config *target, json_t *saved,
                   const char *folder);

/* The picture file that it names, borrowed; or NULL. */
const char *saved_picture_name(json_t *saved);
