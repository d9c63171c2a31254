/* Widgets that the display twice in a row refused, or did not answer. Each is left out, so that its
 * box is blank and the rest of the page is drawn, and is tried again ever more seldom. */
#pragma once

#include "config/page.h"
#include "protocols/request.h"
#include "protocols/scene.h"

struct screen;

struct refusals {
    struct refusal *list;
    int64_t due;      /* when one of those shown is tried again, or 0 */
    uint16_t silent;  /* the part that met silence in the last request, or 0 */
    uint16_t retried; /* the part that is being tried again, or 0 */
    bool second_try;  /* of a refused update is under way */
    bool apply;       /* to what was drawn last; a client's own message just fails */
};

bool refusals_leave_out(const struct screen *screen, const struct page_config *page,
                        const struct widget *widget);
/* Whether it is left out, and its time has come. */
bool refusals_may_retry(const struct screen *screen, const struct page_config *page,
                        const struct widget *widget);
/* Whether anything is missing from what the screen shows. */
bool refusals_show(const struct screen *screen);
void refusals_plan(struct screen *screen);

/* Damage on the line or a restart can cause one refusal. Returns whether this was the first of its
 * update, which then deserves a second try. */
bool refusals_doubt(struct screen *screen, const struct request *request);

enum aftermath {
    NOT_A_WIDGET,   /* nothing was noted */
    DOUBTED,        /* the screen must have its second try */
    WIDGET_REFUSED, /* the screen must be drawn without it */
    STILL_BLANK,    /* a retry failed, and left the screen as it was */
};

/* How the request that drew screen->shown has ended; `fault` may be NULL. */
enum aftermath refusals_note(struct screen *screen, const struct request *request,
                             const struct fault *fault);

/* Forgets all, or those of the message. What was left out then needs a whole screen. */
void refusals_forget(struct screen *screen, bool of_pages_too);
void refusals_free(struct refusals *refusals);
