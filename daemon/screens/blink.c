/* Blinking is redrawing: for the second half of each second, a widget is drawn empty. */
#include "daemon/screens/internal.h"

enum {
    PERIOD_MS = 1000,
    HALF_MS = PERIOD_MS / 2,
    LEAST_LIT_MS = 250, /* a slow line leaves out dark halves, and never the value */
};

/* Text that scrolls would start again each time, and never be read to its end. */
static bool blinks(const struct widget *widget)
{
    return widget->blink && !widget->outcome.pass_ms;
}

static void darken(struct widget *widget)
{
    picture_unref(widget->picture);
    widget->picture = NULL;
    widget->outcome.lit_text = widget->text;
    widget->text = xstrdup("");
    widget->filled = 0;
}

int64_t blink_apply(struct screen *screen, struct scene *scene)
{
    struct blink *blink = &screen->blink;
    if (screen_stands_still(screen)) {
        *blink = (struct blink){0};
        return 0;
    }
    int64_t now = clock_ms(), phase = now % PERIOD_MS, next = 0;
    if (!screen->laid_out || !scene_same_layout(scene, &screen->shown))
        *blink = (struct blink){0};
    if (phase >= HALF_MS && blink->lit_at && now - blink->lit_at >= LEAST_LIT_MS)
        *blink = (struct blink){.dark_until = now - phase + PERIOD_MS};
    for (size_t i = 0; i < scene->count; i++) {
        if (!blinks(&scene->widgets[i]))
            continue;
        next = now - now % HALF_MS + HALF_MS;
        if (now < blink->dark_until)
            darken(&scene->widgets[i]);
    }
    if (!next)
        *blink = (struct blink){0};
    blink->lighting = next && now >= blink->dark_until && !blink->lit_at;
    return next;
}

void blink_drawn(struct screen *screen)
{
    if (screen->blink.lighting)
        screen->blink = (struct blink){.lit_at = clock_ms()};
}
