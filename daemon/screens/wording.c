#include "daemon/screens/internal.h"
#include "protocols/drawn_text.h"

#include <string.h>
#include <sys/param.h>

enum { PLAIN_MS = 600000 };

/* All that decides a drawn text's pixels. The text, the chosen fonts and the fallbacks follow. */
struct recipe {
    int64_t read_since; /* the fonts may have changed */
    int width, height, pixel_ms, size, reserve;
    int32_t ink, paper;
    uint8_t type, align, valign;
    bool size_is_limit, scroll, cuts, message;
};

static struct picture *cook(const char *bytes, struct fault *fault)
{
    struct recipe recipe;
    memcpy(&recipe, bytes, sizeof recipe);
    const char *text = bytes + sizeof recipe, *chosen = text + strlen(text) + 1;
    const struct lettering lettering = {{0, 0, recipe.width, recipe.height},
                                        recipe.ink,
                                        recipe.paper,
                                        .pixel_ms = recipe.pixel_ms,
                                        .size_is_limit = recipe.size_is_limit};
    const struct widget widget = {.type = recipe.type,
                                  .size = recipe.size,
                                  .text = (char *)text,
                                  .align = recipe.align,
                                  .valign = recipe.valign,
                                  .reserve = recipe.reserve,
                                  .scroll = recipe.scroll,
                                  .cuts = recipe.cuts,
                                  .message = recipe.message};
    const struct font_files fonts = {*chosen ? chosen : NULL, chosen + font_list_size(chosen)};
    return text_draw(&lettering, &widget, fonts, fault);
}

static struct image *write_recipe(const struct screen *screen, const struct lettering *lettering,
                                  const struct widget *widget, struct font_files fonts)
{
    struct recipe recipe;
    memset(&recipe, 0, sizeof recipe); /* its padding is hashed too */
    recipe.read_since = screen->read_since;
    recipe.width = lettering->room.width, recipe.height = lettering->room.height;
    recipe.ink = lettering->ink, recipe.paper = lettering->paper;
    recipe.pixel_ms = lettering->pixel_ms, recipe.size_is_limit = lettering->size_is_limit;
    recipe.type = widget->type, recipe.size = widget->size, recipe.reserve = widget->reserve;
    recipe.align = widget->align, recipe.valign = widget->valign;
    recipe.scroll = widget->scroll, recipe.cuts = widget->cuts, recipe.message = widget->message;
    const char *chosen = fonts.chosen ? fonts.chosen : "";
    AUTO_BUF struct buf bytes = {0};
    buf_add(&bytes, &recipe, sizeof recipe);
    buf_add(&bytes, widget->text, strlen(widget->text) + 1);
    buf_add(&bytes, chosen, font_list_size(chosen));
    buf_add(&bytes, fonts.fallbacks, font_list_size(fonts.fallbacks));
    return images_add_recipe(&screen->screens->images, cook, buf_text(&bytes), bytes.size);
}

static void take_drawn(struct widget *widget, const struct lettering *lettering,
                       struct picture *picture)
{
    const struct caption *caption = picture_caption(picture);
    int travel = caption->scrolls ? picture->width : 0;
    widget->picture = caption->scrolls ? NULL : picture_ref(picture);
    widget->outcome = (struct widget_outcome){.cut = caption->cut,
                                              .replaced = caption->replaced,
                                              .pass_ms = travel * lettering->pixel_ms,
                                              .drawn = picture_ref(picture)};
}

/* If it cannot be drawn, the display's own fonts do what they can. */
static bool draw(struct screen *screen, const struct lettering *lettering, struct widget *widget,
                 struct font_files fonts)
{
    const struct picture_order order = {write_recipe(screen, lettering, widget, fonts),
                                        .retry_since = screen->retry_since};
    struct picture *picture;
    struct fault fault;
    enum preparation outcome =
        pictures_get(screen->screens->pictures, &order, &screen->waiter, &picture, &fault);
    image_unref(order.image);
    if (outcome == PREPARED)
        take_drawn(widget, lettering, picture);
    if (outcome == PREPARE_FAILED)
        report_missing(screen, widget, &fault);
    return outcome != PREPARE_LATER;
}

static bool settle_text(struct screen *screen, struct widget *widget)
{
    struct lettering lettering;
    display_lettering(&screen->device->display, widget, &lettering);
    AUTO_FIT struct fit fit;
    fit_text(&fit, &lettering, widget);
    widget->outcome =
        (struct widget_outcome){.cut = fit.cut, .replaced = fit.replaced, .pass_ms = fit.pass_ms};
    struct font_files fonts = fonts_for(widget, screen->config->device->fonts);
    return !text_is_drawn(&lettering, &fit, fonts) || clock_ms() < screen->wording.plain_until ||
           draw(screen, &lettering, widget, fonts);
}

static bool settle_scene(struct screen *screen, struct scene *scene)
{
    bool ready = true;
    for (size_t i = 0; i < scene->count; i++)
        if (widget_has_text(&scene->widgets[i]) && !scene->widgets[i].outcome.drawn)
            ready &= settle_text(screen, &scene->widgets[i]);
    return ready;
}

const struct widget *wording_shown(const struct screen *screen, const struct composition *wanted,
                                   size_t place)
{
    bool same = screen->wording.layer == wanted->layer && screen->shown_page == wanted->page &&
                screen->wording.notification == wanted->notification &&
                screen->shown.count == wanted->scene.count;
    return same ? &screen->shown.widgets[place] : NULL;
}

/* A clock that has been longer keeps the size that it had then. */
static void keep_size_steady(struct widget *widget, const struct widget *shown)
{
    if (widget->pace != PACE_CLOCK || widget->size)
        return;
    size_t length = strlen(widget->text);
    if (length == strspn(widget->text, "0123456789:., "))
        widget->reserve = MAX(widget->reserve, (int)length);
    if (shown)
        widget->reserve = MAX(widget->reserve, shown->reserve);
}

bool wording_refused(struct screen *screen, size_t part)
{
    bool drawn =
        part && part <= screen->shown.count && screen->shown.widgets[part - 1].outcome.drawn;
    if (drawn)
        screen->wording.plain_until = clock_ms() + PLAIN_MS;
    return drawn;
}

void wording_forget(struct wording *wording)
{
    if (wording->awaited)
        scene_free(&wording->awaited->scene);
    free(wording->awaited);
    wording->awaited = NULL;
}

/* Or text that changes faster than it is drawn would never show. */
static void finish_the_awaited(struct wording *wording, struct composition *wanted)
{
    struct composition *awaited = wording->awaited;
    if (!awaited || awaited->layer != wanted->layer || awaited->page != wanted->page ||
        awaited->notification != wanted->notification)
        return;
    struct scene fresh = wanted->scene;
    wanted->scene = awaited->scene;
    wanted->outdated = true;
    awaited->scene = fresh;
}

bool wording_settle(struct screen *screen, struct composition *wanted, bool routine)
{
    const struct display *display = &screen->device->display;
    routine &= !wanted->dialog;
    for (size_t i = 0; i < wanted->scene.count; i++)
        keep_size_steady(&wanted->scene.widgets[i], wording_shown(screen, wanted, i));
    if (display->driver->arrange)
        display->driver->arrange(display, &wanted->scene);
    if (routine)
        finish_the_awaited(&screen->wording, wanted);
    wording_forget(&screen->wording);
    if (settle_scene(screen, &wanted->scene))
        return true;
    if (routine) {
        screen->wording.awaited = xmemdup(wanted, sizeof *wanted);
        wanted->scene = (struct scene){0};
    }
    return false;
}
