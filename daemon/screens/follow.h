/* A screen of the user's own making: `follow` feeds it, and `on_blank` brings it back. Each
 * function does nothing for a display that has neither. */
#pragma once

#include <stdbool.h>

struct screen;

/* After the screen has been given its configuration. */
void follow_configure(struct screen *screen);
void follow_free(struct screen *screen);

/* Something that it reads may have changed. */
void follow_update(struct screen *screen);
/* The display may have lost the values. */
void follow_forget(struct screen *screen);
/* The same, but only what does no harm twice is sent again. */
void follow_refresh(struct screen *screen);
/* The display no longer shows the user's screen. */
void follow_wiped(struct screen *screen);

/* Whether the display has all that it should. */
bool follow_is_synced(const struct screen *screen);
