/* The saved state: one file, replaced whole, off the loop, soon after a change. */
#pragma once

#include "daemon/way.h"

struct store_listener {
    void (*error_changed)(void *context);
    void *context;
    struct store_listener *next;
};

/* Reads the file, and listens to the devices, fields and screens of `parts`, which is borrowed.
 * Fails only if another daemon has the folder. The caller owns the result. */
struct store *store_open(const struct parts *parts, const char *folder, struct fault *fault);
void store_listen(struct store *store, struct store_listener *listener);

/* Saves, waits for the disk, and frees. No part may have news after it. */
void store_close(struct store *store);

/* Keeps what the targets have that `next` lacks, in case they come back. */
void store_keep_leavers(struct store *store, const struct config *next);
/* Lets go of all that is kept under names that are not configured. */
void store_drop_leavers(struct store *store);

/* The parts have a new configuration: gives new targets what was saved under their names. */
void store_configure(struct store *store);

const char *store_folder(const struct store *store);

/* What is wrong with the file or the disk, or NULL. */
const char *store_error(const struct store *store);

/* Whether a daemon has run on this folder before, however that ended. */
bool store_used_before(const struct store *store);

/* Since the last run ended in good order; INT64_MAX if that is unknown. */
int64_t store_seconds_stopped(const struct store *store);

enum haste {
    SAVE_SOON,
    SAVE_SPARINGLY, /* once such changes rest; if they keep coming, once a minute */
};

/* An object, borrowed, that is saved as it is under `key`; call the second after a change that is
 * worth a save of its own. What it holds at first may be any JSON. */
json_t *store_notes(struct store *store, const char *key);
void store_notes_changed(struct store *store, enum haste haste);

/* Counts the times that the state was collected for saving. */
unsigned store_collections(const struct store *store);
