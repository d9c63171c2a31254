/* What the state file holds: a part for each name, and other modules' notes. A part is kept as text
 * until it is outdated, so that one change among thousands costs one conversion. */
#pragma once

#include "daemon/roster.h"
#include "daemon/store/disk.h"
#include "daemon/way.h"

struct contents {
    const struct parts *parts;
    struct roster entries; /* NULL where one is out of date */
    json_t *leavers;       /* saved names that no target has */
    struct snapshot kept;  /* their pictures */
    json_t *notes;
    int64_t stopped_at;
};

/* The caller frees the result. `parts` is borrowed. */
struct contents contents_of(const struct parts *parts);
void contents_free(struct contents *contents);

/* Takes in a file, or NULL. Its names are leavers until contents_configure(). */
void contents_adopt(struct contents *contents, json_t *state);
void contents_collect(struct contents *contents, struct snapshot *snapshot);

void contents_outdate(struct contents *contents, const struct target_config *target);
/* The daemon is stopping in good order. */
void contents_stop(struct contents *contents);

/* As their namesakes in store.h. The last returns whether there were any. */
json_t *contents_notes(struct contents *contents, const char *key);
void contents_configure(struct contents *contents, const char *folder);
void contents_keep_leavers(struct contents *contents, const struct config *next);
bool contents_drop_leavers(struct contents *contents);
