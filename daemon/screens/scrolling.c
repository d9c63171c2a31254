/* The display scrolls its own fonts, and says nothing of how far it has come: the driver's estimate
 * must do. A picture may be no wider than its box, so drawn text is moved on from here. */
#include "daemon/screens/internal.h"
#include "protocols/drawn_text.h"

#include <string.h>
#include <sys/param.h>

enum { STEP_MS = 150, LONGEST_REST_MS = 1000 };

static void wake_by(struct composition *wanted, int64_t time)
{
    wanted->changes_at = wanted->changes_at ? MIN(wanted->changes_at, time) : time;
}

/* Of the pass that was under way at `time`. */
static int64_t pass_end(const struct widget_outcome *outcome, int64_t time)
{
    int64_t passes = howmany(MAX(time - outcome->began_at, 1), outcome->pass_ms);
    return outcome->began_at + passes * outcome->pass_ms;
}

static bool differs_only_in_text(const struct widget *widget, const struct widget *shown)
{
    struct widget alike = *widget;
    alike.text = shown->text;
    alike.reserve = shown->reserve;
    alike.picture = shown->picture;
    return widget_equal(&alike, shown);
}

/* Makes the widget what `shown` is. */
static void hold(struct widget *widget, const struct widget *shown)
{
    free(widget->text);
    picture_unref(widget->outcome.drawn);
    widget->text = xstrdup(shown->text);
    widget->reserve = shown->reserve;
    widget->outcome = shown->outcome;
    picture_ref(widget->outcome.drawn);
}

/* Returns whether it goes on from what shows, rather than beginning a pass. */
static bool go_on(struct screen *screen, struct composition *wanted, struct widget *widget,
                  const struct widget *shown, bool insists)
{
    if (!shown || !shown->outcome.pass_ms || !differs_only_in_text(widget, shown))
        return false;
    int64_t now = clock_ms();
    if (strcmp(widget->text, shown->text) == 0 &&
        widget->outcome.pass_ms == shown->outcome.pass_ms) {
        if (insists && !widget->outcome.drawn &&
            (screen->disturbed || now >= shown->outcome.began_at + shown->outcome.pass_ms))
            return false;
        widget->outcome.began_at = shown->outcome.began_at;
        widget->outcome.moved_at = shown->outcome.moved_at;
        return true;
    }
    int64_t since = shown->outcome.held_since ? shown->outcome.held_since : now;
    if (insists || now >= pass_end(&shown->outcome, since))
        return false;
    hold(widget, shown);
    widget->outcome.held_since = since;
    wake_by(wanted, pass_end(&shown->outcome, since));
    screen->wording.holding |= widget->pace != PACE_CLOCK;
    return true;
}

/* Its lead stands still for as long as the display's own text takes to come in, and is what
 * stays when nothing is to move. */
static void move_drawn(const struct screen *screen, struct widget *widget, int64_t now)
{
    struct lettering lettering;
    display_lettering(&screen->device->display, widget, &lettering);
    struct widget_outcome *outcome = &widget->outcome;
    const struct caption *caption = picture_caption(outcome->drawn);
    int room = lettering.room.width, pixel_ms = outcome->pass_ms / outcome->drawn->width;
    /* On a slow or busy line the text waits, so that none of it is skipped. */
    int64_t lead_ms = room * pixel_ms - (outcome->moved_at - outcome->began_at) % outcome->pass_ms;
    int64_t most_ms =
        caption->has_lead && lead_ms > 0 ? lead_ms : MAX(room / 2 * pixel_ms, STEP_MS);
    outcome->began_at += MAX(now - outcome->moved_at - most_ms, 0);
    outcome->moved_at = now;
    int x = (int)((now - outcome->began_at) % outcome->pass_ms / pixel_ms);
    if (screen_stands_still(screen) || (caption->has_lead && x < room))
        x = 0;
    if (caption->right_to_left)
        x = outcome->drawn->width - room - x;
    widget->picture = picture_view(outcome->drawn, x, room, lettering.paper);
}

void scrolling_advance(struct screen *screen, struct composition *wanted, bool insists)
{
    screen->wording.holding = false;
    for (size_t i = 0; i < wanted->scene.count; i++) {
        struct widget *widget = &wanted->scene.widgets[i];
        if (!widget->outcome.pass_ms)
            continue;
        /* The display's own scrolling starts over whenever the whole screen is drawn. */
        bool lasts = widget->outcome.drawn || (screen->laid_out && !screen->wiped &&
                                               scene_same_layout(&wanted->scene, &screen->shown));
        int64_t now = clock_ms();
        if (!lasts || !go_on(screen, wanted, widget, wording_shown(screen, wanted, i), insists)) {
            widget->outcome.began_at = now;
            widget->outcome.moved_at = widget->outcome.drawn ? now : 0;
        }
        if (widget->outcome.drawn)
            move_drawn(screen, widget, now);
    }
}

bool scrolling_arrived(struct screen *screen)
{
    bool any = false;
    for (size_t i = 0; i < screen->shown.count; i++) {
        struct widget_outcome *outcome = &screen->shown.widgets[i].outcome;
        if (!outcome->pass_ms)
            continue;
        int64_t now = clock_ms(), took_ms = now - outcome->moved_at;
        if (!outcome->moved_at)
            outcome->began_at = outcome->moved_at = now;
        /* A slow line, or a busy loop, is left to others for as long as the picture took. */
        if (outcome->drawn && !screen_stands_still(screen))
            screen->wording.step_at = now + MAX(STEP_MS - took_ms, MIN(took_ms, LONGEST_REST_MS));
        any = true;
    }
    return any;
}

bool scrolling_goes_on(const struct widget *widget)
{
    return widget->outcome.pass_ms && widget->outcome.moved_at;
}

static const struct widget_outcome *longest_pass(const struct screen *screen)
{
    const struct widget_outcome *longest = NULL;
    for (size_t i = 0; i < screen->shown.count; i++)
        if (screen->shown.widgets[i].outcome.pass_ms > (longest ? longest->pass_ms : 0))
            longest = &screen->shown.widgets[i].outcome;
    return longest;
}

int64_t scrolling_read_at(const struct screen *screen)
{
    const struct widget_outcome *longest = longest_pass(screen);
    return longest ? longest->began_at + longest->pass_ms : 0;
}

int64_t scrolling_read_by(const struct screen *screen, int64_t since)
{
    enum { MOST_PASSES = 4 };
    const struct widget_outcome *longest = longest_pass(screen);
    return longest ? MIN(scrolling_read_at(screen), since + (int64_t)MOST_PASSES * longest->pass_ms)
                   : 0;
}

bool scrolling_needs_daemon(const struct screen *screen)
{
    for (size_t i = 0; i < screen->shown.count; i++)
        if (screen->shown.widgets[i].outcome.pass_ms && screen->shown.widgets[i].outcome.drawn)
            return true;
    return false;
}

void scrolling_put_off_refresh(struct screen *screen, int64_t now)
{
    if (!screen->refresh_at || screen->refresh_at > now || screen->device->display.keeps_layout)
        return;
    const struct widget_outcome *longest = longest_pass(screen);
    screen->wording.refresh_waited = longest && !screen->wording.refresh_waited;
    if (screen->wording.refresh_waited)
        screen->refresh_at = pass_end(longest, now);
}
