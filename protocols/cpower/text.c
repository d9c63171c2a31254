/* Text in the card's own fonts. */
#include "protocols/cpower/cpower.h"

#include <sys/param.h>

enum {
    ALL_FONTS = 0xff,
    USUAL_FONTS = 0x1f, /* 8 to 32 pixels */
    WHITE = 0xffffff,   /* lights a sign of any one colour */
    SIMPLE_TEXT = 1,
    SCROLL_STAY_S = 1, /* working programs never give a scrolling text 0 */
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

static int32_t at_full_strength(int32_t color)
{
    int32_t full = 0;
    for (int shift = 0; color && shift <= 16; shift += 8)
        full |= level(color, shift) * 0xff / brightest_level(color) << shift;
    return full;
}

/* The card's text has no background. White or black letters take its hue, so that an alarm still
 * looks like one. */
static int32_t native_ink(const struct widget *widget)
{
    if (has_hue(widget->color) || !has_hue(widget->background))
        return widget->color == 0 ? color_or(widget->background, 0)
                                  : color_or(widget->color, WHITE);
    return at_full_strength(widget->background);
}

/* A size that the card lacks shows nothing, so one that is not sure needs the user's word. */
static unsigned installed_fonts(const struct display *display, const struct widget *widget)
{
    const struct cpower_state *state = display->state;
    unsigned usual = state->reported_fonts & USUAL_FONTS;
    if (state->fonts)
        return state->fonts;
    if (state->reported_fonts)
        return usual && !widget->size ? usual : state->reported_fonts;
    return widget->size == 12 || widget->size > 32 ? ALL_FONTS : CPOWER_SAFE_FONTS;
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

static void put_window_head(struct buf *out, uint8_t subcommand, const struct widget *widget,
                            const struct fit *fit)
{
    int effect = fit->right_to_left ? CPOWER_SCROLL_RIGHT : CPOWER_SCROLL_LEFT;
    const uint8_t head[] = {
        subcommand,
        widget->index,
        fit->pass_ms ? effect : CPOWER_INSTANT,
        widget->valign << 2 | widget->align,
        fit->pass_ms ? step_code(widget) : CPOWER_FASTEST,
    };
    buf_add(out, head, sizeof head);
    buf_add_be(out, fit->pass_ms ? SCROLL_STAY_S : CPOWER_LONGEST_STAY, 2);
}

/* The message clears its area of the window, and writes from the top of it. */
static void put_area_head(struct buf *out, const struct widget *widget, int top)
{
    struct box window = cpower_window(widget), box = widget->box;
    buf_add(out, (uint8_t[]){CPOWER_AREA_TEXT, widget->index, SIMPLE_TEXT, widget->align}, 4);
    cpower_put_box(
        out, (struct box){box.x - window.x, top - window.y, box.width, box.y + box.height - top});
}

/* Some software breaks a line with 0d and some with 0d 0a, and the pair serves for both. */
static const uint8_t line_break[] = {CPOWER_LINE_BREAK, '\n'};

static void put_plain_text(struct buf *out, const struct widget *widget, const struct fit *fit,
                           const char *encoding)
{
    buf_add_byte(out, fit->font.id);
    buf_add_be(out, native_ink(widget), 3);
    for (int i = 0; i < fit->count; i++) {
        buf_add(out, line_break, i ? sizeof line_break : 0);
        fit_encode_line(out, fit, i, encoding);
    }
    buf_add_byte(out, 0);
}

static void put_rich_text(struct buf *out, const struct widget *widget, const struct fit *fit,
                          const char *encoding)
{
    uint8_t look = cpower_color_code(at_full_strength(native_ink(widget))) << 4 | fit->font.id;
    for (int i = 0; i < fit->count; i++) {
        for (size_t at = 0; i && at < sizeof line_break; at++)
            buf_add(out, (uint8_t[]){look, 0, line_break[at]}, 3);
        cpower_put_span(out, encoding, fit->lines[i].text, fit->lines[i].size, look);
    }
    buf_add_zeros(out, 3);
}

/* Most updates come this way, so it builds the message itself rather than through its row. */
static bool add_text(struct request *request, const struct widget *widget, const struct fit *fit,
                     struct fault *fault)
{
    const struct cpower_state *state = request->display->state;
    bool learns = !widget->first_sharer && !state->rich_text;
    bool rich = !widget->first_sharer && (!learns || learn_way(request, CPOWER_SKILL_TEXT) != 0);
    AUTO_BUF struct buf message = {0};
    if (widget->first_sharer)
        put_area_head(&message, widget, fit->top);
    else
        put_window_head(&message, rich ? CPOWER_RICH_TEXT : CPOWER_PURE_TEXT, widget, fit);
    (rich ? put_rich_text : put_plain_text)(&message, widget, fit, request->display->encoding);
    struct packet *before = request->last;
    if (!cpower_add_message(request, &message, fault))
        return false;
    if (learns && !request->display->broadcast)
        learn_from_all_after(request, before, CPOWER_SKILL_TEXT);
    return true;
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
