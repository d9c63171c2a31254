/* Text in the card's own fonts. */
#include "protocols/cpower/cpower.h"

#include <sys/param.h>

enum {
    ALL_FONTS = 0xff,
    USUAL_FONTS = 0x1f, /* 8 to 32 pixels. A size that the card lacks shows nothing. */
    WHITE = 0xffffff,   /* lights a sign of any one colour */
    SIMPLE_TEXT = 1,
};

/* By size code. The widths, for each byte of text, are estimates: the card cannot be asked. */
static const struct font fonts[] = {
    {7, 28, 56}, {6, 24, 48}, {5, 20, 40},      {4, 16, 32},
    {3, 12, 24}, {2, 8, 16},  {1, 6, 12, true}, {0, 6, 8, true},
};

/* The card's number is the time of a step. */
static int step_code(const struct widget *widget)
{
    static const uint8_t by_speed[] = {3, 40, 28, 20, 14, 10, 7, 5, 3, 2, 1};
    return by_speed[widget->speed];
}

static int level(int32_t color, int shift)
{
    return color >> shift & 0xff;
}

static int brightest_level(int32_t color)
{
    return MAX(MAX(level(color, 16), level(color, 8)), level(color, 0));
}

static bool has_hue(int32_t color)
{
    return color != COLOR_DEFAULT && color != brightest_level(color) * 0x010101;
}

/* The card's text has no background. White or black letters take its hue, at full strength, so that
 * an alarm still looks like one. */
static int32_t native_ink(const struct widget *widget)
{
    int32_t paper = widget->background, ink = 0;
    if (has_hue(widget->color) || !has_hue(paper))
        return widget->color == 0 ? color_or(paper, 0) : color_or(widget->color, WHITE);
    for (int shift = 0; shift <= 16; shift += 8)
        ink |= level(paper, shift) * 0xff / brightest_level(paper) << shift;
    return ink;
}

static unsigned installed_fonts(const struct display *display, const struct widget *widget)
{
    const struct cpower_state *state = display->state;
    return state->fonts ? state->fonts : widget->size ? ALL_FONTS : USUAL_FONTS;
}

void cpower_letter(const struct display *display, const struct widget *widget,
                   struct lettering *lettering)
{
    enum { LEAST_STEP_MS = 16, STEP_MS = 4 }; /* an estimate: the manual gives no times */
    lettering->ink = color_or(widget->color, WHITE);
    lettering->paper = color_or(widget->background, 0);
    lettering->takes_pictures = true;
    lettering->loses_colors = has_hue(widget->color) && has_hue(widget->background);
    lettering->pixel_ms = widget->first_sharer ? 0 : LEAST_STEP_MS + STEP_MS * step_code(widget);
    unsigned installed = installed_fonts(display, widget);
    for (size_t i = 0; i < COUNT(fonts); i++)
        if (installed >> fonts[i].id & 1)
            lettering_add_fonts(lettering, &fonts[i], 1);
}

static void put_window_head(struct buf *out, const struct widget *widget, const struct fit *fit)
{
    int effect = fit->right_to_left ? CPOWER_SCROLL_RIGHT : CPOWER_SCROLL_LEFT;
    const uint8_t head[] = {
        CPOWER_PURE_TEXT,
        widget->index,
        fit->pass_ms ? effect : CPOWER_INSTANT,
        widget->valign << 2 | widget->align,
        fit->pass_ms ? step_code(widget) : CPOWER_FASTEST,
        [6] = 0, /* the stay: for good */
    };
    buf_add(out, head, sizeof head);
}

/* The message clears its area of the window, and writes from the top of it. */
static void put_area_head(struct buf *out, const struct widget *widget, int top)
{
    struct box window = cpower_window(widget), box = widget->box;
    buf_add(out, (uint8_t[]){CPOWER_AREA_TEXT, widget->index, SIMPLE_TEXT, widget->align}, 4);
    cpower_put_box(
        out, (struct box){box.x - window.x, top - window.y, box.width, box.y + box.height - top});
}

/* Most updates come this way, so it builds the message itself rather than through its row. */
static bool add_text(struct request *request, const struct widget *widget, const struct fit *fit,
                     struct fault *fault)
{
    AUTO_BUF struct buf message = {0};
    if (widget->first_sharer)
        put_area_head(&message, widget, fit->top);
    else
        put_window_head(&message, widget, fit);
    buf_add_byte(&message, fit->font.id);
    buf_add_be(&message, native_ink(widget), 3);
    for (int i = 0; i < fit->count; i++) {
        if (i)
            buf_add_byte(&message, CPOWER_LINE_BREAK);
        fit_encode_line(&message, fit, i, request->display->encoding);
    }
    buf_add_byte(&message, 0);
    return cpower_add_message(request, &message, fault);
}

static void lay_out(struct fit *fit, const struct display *display, const struct widget *widget)
{
    struct widget text = *widget;
    text.text = widget->type == WIDGET_IMAGE ? (char *)"" : widget->text;
    fit_widget(fit, display, &text);
    if (!fit->count)
        fit->top = widget->box.y;
}

/* Whether `old`, in a shared window, has left something above where the new text starts. */
static bool leaves_a_trace(const struct display *display, const struct fit *fit,
                           const struct widget *old)
{
    if (!old || !old->first_sharer)
        return false;
    AUTO_FIT struct fit before;
    lay_out(&before, display, old);
    return (old->picture ? old->box.y : before.top) < fit->top;
}

bool cpower_draw_text(struct request *request, const struct widget *widget,
                      const struct widget *old, struct fault *fault)
{
    AUTO_FIT struct fit fit;
    lay_out(&fit, request->display, widget);
    if (leaves_a_trace(request->display, &fit, old) &&
        !add_text(request, widget, &(struct fit){fit.font, .top = widget->box.y}, fault))
        return false;
    return add_text(request, widget, &fit, fault);
}
