/* Widgets, from rectangles, built-in fonts, hotspots and raw pixels: none needs a stored bitmap. */
#include "protocols/blocks.h"
#include "protocols/slcd/slcd.h"

#include <sys/param.h>

enum {
    WHITE = 0xffffff,
    BUTTON_FACE = 0x334466,
    BUTTON_MARGIN = 3,
    /* Counted down from the top, to keep clear of hotspots and sliders that people number up. */
    LAST_HOTSPOT = 255,
    HOTSPOT_COUNT = 128,
    HIGHEST_PITCH_HZ = 4000,
};

static int hotspot(const struct widget *button)
{
    return LAST_HOTSPOT - button->index;
}

static int right(struct box box)
{
    return box.x + box.width - 1;
}

static int bottom(struct box box)
{
    return box.y + box.height - 1;
}

bool slcd_check(const struct display *display, const struct scene *scene, struct fault *fault)
{
    if (!scene->count)
        return true;
    const struct widget *widget = &scene->widgets[scene->count - 1];
    if (widget->type == WIDGET_BUTTON && widget->index >= HOTSPOT_COUNT)
        return fail(fault, FAULT_UNSUPPORTED, "button",
                    "an SLCD's buttons must be among a page's first %d widgets", HOTSPOT_COUNT);
    if (widget->type == WIDGET_TEXT &&
        (widget->box.width < SLCD_SMALLEST_WIDTH || widget->box.height < SLCD_SMALLEST_HEIGHT))
        return fail(fault, FAULT_UNSUPPORTED, "box", "an SLCD needs %dx%d pixels for a character",
                    SLCD_SMALLEST_WIDTH, SLCD_SMALLEST_HEIGHT);
    return widget->type != WIDGET_IMAGE || slcd_check_picture(display, fault);
}

/* Native ops and macros may have changed any setting since the last update. */
static void take_up_pen(struct request *request, bool in_doubt)
{
    struct slcd_state *state = slcd_state(request->display);
    if (in_doubt || state->shared || request->display->disturbed)
        state->pen = (struct slcd_pen){0};
    request->display->disturbed = false;
    if (state->pen.plain)
        return;
    state->pen.plain = true;
    slcd_add_stroke(request, "o 0 0");
    slcd_add_stroke(request, "d n");
}

void slcd_set_colors(struct request *request, int32_t ink, int32_t paper)
{
    struct slcd_pen *pen = &slcd_state(request->display)->pen;
    unsigned colors = 1 + (slcd_rgb444(ink) << 12 | slcd_rgb444(paper));
    if (pen->colors != colors)
        slcd_add_stroke(request, "S %03X %03X", slcd_rgb444(ink), slcd_rgb444(paper));
    pen->colors = colors;
}

void slcd_fill(struct request *request, struct box box, int32_t color)
{
    if (box.width > 0 && box.height > 0)
        slcd_add_stroke(request, "r %d %d %d %d 1 %03X", box.x, box.y, right(box), bottom(box),
                        slcd_rgb444(color));
}

/* The hotspots are invisible: a visible one stays inverted if it is redrawn under the finger. */
bool slcd_begin(struct request *request, const struct scene *scene, struct fault *fault UNUSED)
{
    take_up_pen(request, true);
    slcd_set_colors(request, WHITE, request->display->driver->background);
    slcd_add_stroke(request, "z");
    for (size_t i = 0; i < scene->count; i++) {
        const struct widget *widget = &scene->widgets[i];
        if (widget->type != WIDGET_BUTTON)
            continue;
        slcd_add_stroke(request, "xs %d %d %d %d %d", hotspot(widget), widget->box.x, widget->box.y,
                        right(widget->box), bottom(widget->box));
        slcd_add_stroke(request, "xset %d +r", hotspot(widget));
    }
    return true;
}

static bool same_colors(const struct widget *a, const struct widget *b)
{
    return a->color == b->color && a->background == b->background;
}

static void draw_bar(struct request *request, const struct widget *bar, const struct widget *old)
{
    struct bar_strokes strokes = bar_strokes(bar, same_colors(bar, old) ? old : NULL);
    slcd_fill(request, strokes.lit, bar->color);
    slcd_fill(request, strokes.dark, bar->background);
    slcd_fill(request, strokes.dashes[0], bar->color);
    slcd_fill(request, strokes.dashes[1], bar->color);
}

static struct widget with_colors(const struct display *display, const struct widget *widget)
{
    struct widget resolved = *widget;
    resolved.color = color_or(widget->color, WHITE);
    resolved.background =
        color_or(widget->background,
                 widget->type == WIDGET_BUTTON ? BUTTON_FACE : display->driver->background);
    return resolved;
}

static struct box room_of(const struct widget *widget)
{
    return box_inset(widget->box, widget->type == WIDGET_BUTTON ? BUTTON_MARGIN : 0);
}

void slcd_letter(const struct display *display, const struct widget *widget,
                 struct lettering *lettering)
{
    struct widget resolved = with_colors(display, widget);
    lettering->room = room_of(widget);
    lettering->ink = resolved.color;
    lettering->paper = resolved.background;
    lettering->takes_pictures = true;
    slcd_offer_fonts(display, lettering);
}

/* As raw pixels, a message would take twenty seconds at 115200 baud. */
static bool paint_drawn_text(struct request *request, const struct widget *widget)
{
    size_t count;
    struct box room = room_of(widget);
    AUTO_FREE struct box *ink = blocks_of_ink(widget->picture, room, widget->background, &count);
    slcd_fill(request, room, widget->background);
    for (size_t i = 0; i < count; i++)
        slcd_fill(request, ink[i], widget->color);
    return true;
}

bool slcd_draw(struct request *request, const struct widget *widget, const struct widget *old,
               struct fault *fault)
{
    struct widget now = with_colors(request->display, widget);
    struct widget before = with_colors(request->display, old ? old : widget);
    take_up_pen(request, old && widget_equal(widget, old));
    if (widget->type == WIDGET_BUTTON) {
        slcd_fill(request, now.box, now.color);
        slcd_fill(request, box_inset(now.box, 1), now.background);
    }
    if (widget->picture)
        return widget->type == WIDGET_IMAGE
                   ? slcd_draw_picture(request, now.box, now.picture, fault)
                   : paint_drawn_text(request, &now);
    switch (widget->type) {
    case WIDGET_TEXT:
        if (!old && now.background != request->display->driver->background)
            slcd_fill(request, now.box, now.background);
        slcd_draw_text(request, &now, old ? &before : NULL);
        break;
    case WIDGET_BAR:
        draw_bar(request, &now, &before);
        break;
    case WIDGET_BUTTON:
        slcd_draw_text(request, &now, NULL);
        break;
    case WIDGET_IMAGE:
        slcd_fill(request, now.box, now.background);
        break;
    }
    return true;
}

bool slcd_hits(const struct display *display UNUSED, const struct widget *button, json_t *touch)
{
    return json_integer_value(json_object_get(touch, "index")) == hotspot(button);
}

bool slcd_set_brightness(struct request *request, int level, struct fault *fault)
{
    return level < 0 || command_add(request, fault, "external_backlight_brightness_control",
                                    "{s:i}", "level", (level * 255 + 50) / 100);
}

bool slcd_set_power(struct request *request, bool on, int level UNUSED, struct fault *fault)
{
    return command_add(request, fault, "display_on_off", "{s:b}", "on", on);
}

bool slcd_beep(struct request *request, int frequency_hz, int duration_ms, struct fault *fault)
{
    if (frequency_hz > 0 && !command_add(request, fault, "beep_frequency", "{s:i}", "frequency",
                                         MIN(frequency_hz, HIGHEST_PITCH_HZ)))
        return false;
    return command_add(request, fault, "beep_once", "{s:i}", "duration",
                       MIN(duration_ms, UINT16_MAX));
}
