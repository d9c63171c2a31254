#include "protocols/drawn_text.h"

#include "common/text.h"
#include "protocols/graphics/typeface.h"

#include <string.h>
#include <sys/param.h>

enum {
    TALLEST = 480,
    LOWEST_LEGIBLE = 12,
    LOWEST_FOR_ANY_SCRIPT = 16,
    SIGN_HEIGHT = 64, /* a message fills a sign's height, and a third of a panel's */
    SCROLLING_PIXELS = 1 << 20,
};

size_t font_list_size(const char *paths)
{
    const char *end = paths;
    while (*end)
        end += strlen(end) + 1;
    return end - paths + 1;
}

struct font_files fonts_for(const struct widget *widget, struct font_files device)
{
    return (struct font_files){widget->fonts ? widget->fonts : device.chosen, device.fallbacks};
}

bool text_is_drawn(const struct lettering *lettering, const struct fit *fit,
                   struct font_files fonts)
{
    if (!lettering->takes_pictures || !fit->count)
        return false;
    return fonts.chosen || (*fonts.fallbacks && (fit->replaced || lettering->loses_colors) &&
                            lettering->room.height >= LOWEST_LEGIBLE);
}

static bool add_fonts(struct typeface *typeface, const char *paths, struct fault *fault)
{
    for (const char *path = paths; *path; path += strlen(path) + 1)
        typeface_add(typeface, path, fault);
    return typeface->count;
}

static bool open_fonts(struct typeface *typeface, struct font_files fonts, struct fault *fault)
{
    if (fonts.chosen && !add_fonts(typeface, fonts.chosen, fault))
        return false;
    return add_fonts(typeface, fonts.fallbacks, fault) ||
           fail(fault, FAULT_UNSUPPORTED, NULL,
                "there is no font to draw text with; Debian has one in fonts-unifont");
}

static int greatest_height(const struct widget *widget, int room)
{
    if (widget->size)
        return MIN(widget->size, room);
    int share = widget->message ? room / 3 : widget->type == WIDGET_BUTTON ? room * 2 / 3 : room;
    return MIN(MAX(share, MIN(room, widget->message ? SIGN_HEIGHT : LOWEST_FOR_ANY_SCRIPT)),
               TALLEST);
}

/* Spells in ASCII what no font has. Returns whether anything was lost by that. */
static bool spell(struct buf *out, const struct typeface *typeface, int height, const char *text)
{
    AUTO_BUF struct buf tidy = {0};
    text_tidy(&tidy, text, strlen(text));
    bool lost = false;
    for (const char *at = buf_text(&tidy), *end = at + tidy.size, *next; at < end; at = next) {
        const char *rest = at;
        next = text_skip_character(at, end);
        if (*at != '\n' && !typeface_has(typeface, height, at, next - at))
            lost |= text_spell(out, "ASCII", at, next - at).lost;
        else if (text_kind(text_next(&rest, next)) == TEXT_OTHER)
            text_add_visible(out, at, next - at);
        else
            buf_add(out, at, next - at); /* with the joiners that decide a letter's form */
    }
    return lost;
}

static int measure(const void *typeface, const struct font *font, const char *text, size_t size)
{
    struct pen pen = {.height = font->height};
    typeface_write(typeface, text, size, false, &pen);
    return pen.x;
}

static void offer_fonts(struct lettering *lettering, const struct typeface *typeface, int most,
                        const char *text)
{
    int height = typeface_height(typeface, most, most, text);
    do {
        lettering->fonts[lettering->font_count++] = (struct font){.height = height};
        height = typeface_height(typeface, most, height - 1 - height / 16, text);
    } while (height >= LOWEST_LEGIBLE);
}

/* A font that lacks a digit or a mark would leave it out. */
static bool is_writable(const struct typeface *typeface, int height, const char *text)
{
    for (const char *end = text + strlen(text), *next; text < end; text = next) {
        next = text_skip_character(text, end);
        if (*text != '\n' && !typeface_has(typeface, height, text, next - text))
            return false;
    }
    return true;
}

/* The fit's room begins at `x` in the picture. */
static bool write_lines(struct picture *picture, int x, const struct fit *fit,
                        const struct lettering *lettering, enum align align, struct fault *fault)
{
    for (int i = 0; i < fit->count; i++) {
        struct box box = fit_line_box(fit, align, i);
        struct pen pen = {picture, x + box.x - fit->room.x, box.y - fit->room.y, box.height,
                          lettering->ink};
        typeface_write(lettering->context, fit->lines[i].text, fit->lines[i].size,
                       fit->right_to_left, &pen);
        if (pen.damaged)
            return invalid(fault, NULL, "the font %s is damaged", pen.damaged);
    }
    return true;
}

/* The start of the line may end within a number, so it never stands still. What does is the text
 * as a display that cannot scroll would shorten it. */
static bool write_strip(struct picture *picture, const struct fit *line, struct lettering lettering,
                        struct widget widget, struct fault *fault)
{
    lettering.pixel_ms = 0;
    lettering.most_lines = lettering.font_count = 1;
    lettering.fonts[0] = line->font;
    widget.cuts = false;
    AUTO_FIT struct fit lead;
    fit_text(&lead, &lettering, &widget);
    struct caption *caption = (struct caption *)picture_caption(picture);
    caption->has_lead = !lead.cut || lead.reading[strspn(lead.reading, "#.>")];
    bool leftwards = line->right_to_left;
    return write_lines(picture, leftwards ? 0 : lettering.room.width, line, &lettering, ALIGN_START,
                       fault) &&
           (!caption->has_lead ||
            write_lines(picture, leftwards ? line->lines->width : 0, &lead, &lettering,
                        leftwards ? ALIGN_END : ALIGN_START, fault));
}

static struct picture *paint(const struct lettering *lettering, const struct widget *widget,
                             bool replaced, struct fault *fault)
{
    AUTO_FIT struct fit fit;
    fit_text(&fit, lettering, widget);
    int width = fit.room.width + (fit.pass_ms ? fit.lines->width : 0);
    size_t size = strlen(fit.reading) + 1;
    struct picture *picture = picture_new(width, fit.room.height, sizeof(struct caption) + size);
    struct caption *caption = (struct caption *)picture_caption(picture);
    *caption = (struct caption){fit.cut, replaced, fit.right_to_left, fit.pass_ms != 0};
    memcpy(caption->text, fit.reading, size);
    picture_fill(picture, 0, 0, width, fit.room.height, lettering->paper);
    if (fit.pass_ms ? !write_strip(picture, &fit, *lettering, *widget, fault)
                    : !write_lines(picture, 0, &fit, lettering, widget->align, fault)) {
        picture_unref(picture);
        return NULL;
    }
    picture_seal(picture);
    return picture;
}

const struct caption *picture_caption(const struct picture *picture)
{
    return (const struct caption *)(picture->rgb + (size_t)3 * picture->width * picture->height);
}

struct picture *text_draw(const struct lettering *lettering, const struct widget *widget,
                          struct font_files fonts, struct fault *fault)
{
    AUTO_TYPEFACE struct typeface typeface = {0};
    struct box room = lettering->room;
    if (!picture_check_size(room.width, room.height, fault) || !open_fonts(&typeface, fonts, fault))
        return NULL;
    int most = greatest_height(widget, room.height);
    AUTO_BUF struct buf text = {0};
    /* Better larger than was asked for than not at all. */
    if (most < LOWEST_FOR_ANY_SCRIPT && !is_writable(&typeface, most, widget->text))
        most = MIN(room.height, LOWEST_FOR_ANY_SCRIPT);
    bool lost = spell(&text, &typeface, most, widget->text);
    if (!is_writable(&typeface, most, buf_text(&text)) ||
        !typeface_height(&typeface, most, most, buf_text(&text))) {
        fault_set(fault, FAULT_UNSUPPORTED, NULL, "no font has this text at %d pixels", most);
        return NULL;
    }
    struct lettering ours = {room,
                             lettering->ink,
                             lettering->paper,
                             .pixel_ms = lettering->pixel_ms,
                             .longest_scroll = SCROLLING_PIXELS / room.height,
                             .size_is_limit = lettering->size_is_limit,
                             .measure = measure,
                             .context = &typeface};
    offer_fonts(&ours, &typeface, most, buf_text(&text));
    struct widget spelled = *widget;
    spelled.size = widget->size ? most : 0;
    spelled.text = (char *)buf_text(&text);
    return paint(&ours, &spelled, lost, fault);
}
