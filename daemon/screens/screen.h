/* Keeps a display showing what it should: the top notification, else the message, else the page.
 * It knows what was sent, and sends the difference when the line is free. */
#pragma once

#include "daemon/bridge.h"

/* The target owns the result, and frees it after its device. */
struct screen *screen_new(struct target *target);
void screen_free(struct screen *screen);

/* Something that it shows may have changed. */
void screen_update(struct screen *screen);

/* What the display shows is no longer known. */
void screen_forget(struct screen *screen);

/* The pages and fields were replaced by a reload. */
void screen_reconfigured(struct screen *screen);

/* A native command with these flags is about to be sent. */
void screen_disturb(struct screen *screen, unsigned flags);

/* The `text` field was set, perhaps to what it held. */
void screen_text_was_set(struct screen *screen, bool changed);

/* Names the button in a touch event, and returns the fields that it sets (borrowed), or NULL. */
json_t *screen_touched(struct screen *screen, json_t *event);

/* Online, and it has acknowledged all that it should show. */
bool screen_synced(const struct screen *screen);

/* What must outlive a restart besides the fields, as new JSON or NULL; and the way back. */
json_t *screen_save(const struct screen *screen);
void screen_restore(struct screen *screen, json_t *saved);
