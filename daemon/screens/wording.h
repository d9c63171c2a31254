/* What becomes of a scene's text on its way to the display.
 *
 *   wording.c    in the display's own fonts, or drawn as a picture
 *   scrolling.c  passes, which nothing routine may interrupt
 *   report.c     what shows, and what is amiss with it */
#pragma once

#include "daemon/devices/job.h"
#include "protocols/scene.h"

struct composition;
struct screen;

enum layer { LAYER_NONE, LAYER_PAGE, LAYER_MESSAGE, LAYER_NOTIFICATION };

/* A screen's part. */
struct wording {
    enum layer layer;      /* of what it shows */
    unsigned notification; /* the serial of that, or 0 */
    bool holding;          /* a newer text waits for the end of a pass */
    bool refresh_waited;
    bool stepping;       /* the screen's `sync` only moves drawn text on */
    int64_t step_at;     /* when that is next due, or 0 */
    int64_t plain_until; /* the display has refused drawn text, and keeps to its own fonts */
    struct composition *awaited; /* its text is being drawn; or NULL */
    json_t *warnings;            /* of what it last took, or NULL */
};

/* wording.c */
/* Settles each text of the composition, and fills in the widgets' `outcome`. False while one is
 * being drawn. `routine` allows a composition of a moment ago to be finished in its place. */
bool wording_settle(struct screen *screen, struct composition *wanted, bool routine);
/* The display has not taken this part of a request. Returns whether that was drawn text, which its
 * own fonts will now stand in for. */
bool wording_refused(struct screen *screen, size_t part);
/* Drops what is half done. */
void wording_forget(struct wording *wording);
/* The same widget as it shows now, or NULL. */
const struct widget *wording_shown(const struct screen *screen, const struct composition *wanted,
                                   size_t place);

/* scrolling.c */
/* Moves drawn text on, and keeps back text that would restart a pass. An op that `insists` on its
 * message waits only if that is the same, and has yet to pass once. */
void scrolling_advance(struct screen *screen, struct composition *wanted, bool insists);
/* After that: whether the widget is in the middle of a pass, which drawing it again would spoil. */
bool scrolling_goes_on(const struct widget *widget);
/* The display has taken what was sent, so its passes begin now, and the next step is planned.
 * Returns whether there are any. */
bool scrolling_arrived(struct screen *screen);
/* When all that shows has passed once, or 0. */
int64_t scrolling_read_at(const struct screen *screen);
/* The same, but only a few passes after `since`, in case the text is forever restarted. */
int64_t scrolling_read_by(const struct screen *screen, int64_t since);
/* Whether any text is moved on from here. */
bool scrolling_needs_daemon(const struct screen *screen);
/* Puts off a refresh that is due, and would start them over, until the longest pass is over. */
void scrolling_put_off_refresh(struct screen *screen, int64_t now);

/* report.c */
/* The widget's picture or font cannot be had. That is an error unless it shows so already. */
void report_missing(struct screen *screen, struct widget *widget, const struct fault *fault);
/* Tells the listeners of what the display has just taken. */
void report_shown(struct screen *screen);
