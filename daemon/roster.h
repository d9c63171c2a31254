/* What a part keeps for each device and group, carried over reloads by name. Start as {0}. */
#pragma once

#include "config/config.h"

struct roster {
    const struct config *config; /* borrowed */
    void **items;                /* by target_config.index; each may be NULL */
};

/* The target of the same name and kind in `next`, or NULL. `next` may be NULL. */
const struct target_config *successor_of(const struct target_config *target,
                                         const struct config *next);

/* Gives each item without a successor to `drop`, while the roster is still as it was. The places of
 * new targets are left NULL. Moving to NULL frees the roster. */
void roster_move(struct roster *roster, const struct config *next,
                 void (*drop)(void *context, void *item), void *context);
