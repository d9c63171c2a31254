/* The core's side of a display: running a model on a line, and looking at it. */
#pragma once

#include "emulator/line.h"
#include "emulator/model.h"

/* Every model, ending in NULL. */
extern const struct model *const models[];

/* `options` maps the display's keys to strings, and must outlive it. The caller owns the result,
 * and must not run the loop again after freeing it. */
struct display *display_new(struct event_base *base, const struct model *model, json_t *options,
                            struct line *line, struct fault *fault);
void display_free(struct display *display);

/* A muted display neither hears nor answers, as if its cable were cut. */
void display_mute(struct display *display, bool mute);

/* Input waits for this long, whatever the model is doing, and none of it is lost. */
void display_stall(struct display *display, int milliseconds);

/* The keys that every model takes and that display_change() can alter. `changes` maps some of them
 * to strings or numbers. */
extern const struct option_row conduct_options[];
bool display_change(struct display *display, json_t *changes, struct fault *fault);

const char *display_link(const struct display *display);

/* Has it hear all that the host has sent so far. */
void display_catch_up(struct display *display);

/* The picture as it is now, or NULL while the screen is dark. */
const struct canvas *display_view(struct display *display);

/* The caller owns each result. */
json_t *display_report(struct display *display);
json_t *display_wire(const struct display *display, uint64_t since);
