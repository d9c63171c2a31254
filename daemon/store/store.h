/* The saved state: one file, replaced whole, off the loop, soon after a change. */
#pragma once

#include "daemon/bridge.h"

/* Reads the file. One that cannot be used is set aside and reported. The caller owns the result. */
struct store *store_open(struct bridge *bridge, const char *folder);

/* Saves, waits for the disk, and frees. */
void store_close(struct store *store);

const char *store_folder(const struct store *store);

/* What is wrong with the file or the disk, or NULL. */
const char *store_error(const struct store *store);

/* Since the last run ended in good order; INT64_MAX if that is unknown. */
int64_t store_seconds_stopped(const struct store *store);

/* Gives a new target what was saved under its name. */
void store_restore(struct target *target);

void store_changed(struct target *target);

/* The target is leaving the configuration. Its name moves to store_removed(). */
void store_remove(struct target *target);

/* An object, borrowed, whose keys are the names that were once configured and no longer are. They
 * stay in the file, with their values, until store_drop(). */
json_t *store_removed(const struct store *store);
void store_drop(struct store *store, const char *name);

/* An object, borrowed, that is saved as it is; call the second after changing it. */
json_t *store_ledger(const struct store *store);
void store_ledger_changed(struct store *store);
