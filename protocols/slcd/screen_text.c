/* Text in a box. Only the fixed-width fonts serve, since their sizes are known without asking. */
#include "common/text.h"
#include "protocols/slcd/slcd.h"

#include <sys/param.h>

enum { POSITION_ROOM = sizeof "t \"\" 1000 1000 N" - 1 };

/* The large fonts have capitals, digits and unlisted symbols, of which these seem certain. */
static const char capitals[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 +-.:\n";

static const struct face {
    const char *name;
    int width, height;
    /* Of the large fonts, whose characters are lower than their name. It is unknown which of the
     * two heights they paint, so a box must have room for the greater. */
    int capital_height;
} faces[] = {
    {"60x120", 60, 120, 97},
    {"40x80", 40, 80, 65},
    {"32x64", 32, 64, 52},
    {"24x48", 24, 48, 39},
    {"16x32i", 16, 32},
    {"14x24", 14, 24},
    {"8x16", 8, 16},
    {"8x9", 8, 9},
    {"6x8", SLCD_SMALLEST_WIDTH, SLCD_SMALLEST_HEIGHT},
};

bool slcd_uses_utf8(const struct display *display)
{
    return text_encoding_is_utf8(display->encoding);
}

void slcd_offer_fonts(struct lettering *lettering)
{
    lettering->alphabet = SLCD_ALPHABET;
    lettering->size_is_limit = true;
    for (int i = 0; i < (int)COUNT(faces); i++)
        lettering->fonts[lettering->font_count++] = (struct font){
            i, faces[i].width, faces[i].height, .only = faces[i].capital_height ? capitals : NULL};
}

static void lay_out(struct fit *fit, const struct display *display, const struct widget *widget)
{
    fit_widget(fit, display, widget);
    const struct face *face = &faces[fit->font.id];
    struct box room = fit->room;
    /* Nothing would keep it inside a button that is too small. */
    if (face->width > room.width || face->height > room.height)
        fit->count = 0;
    int block = fit->count * face->height;
    int blank = face->capital_height ? face->height - face->capital_height : 0;
    fit->top =
        room.y + MIN(align_offset(widget->valign, room.height, block - blank), room.height - block);
}

/* Characters bring their own background, so text that covers the old needs no flickering wipe. */
static bool covers(const struct display *display, const struct fit *fit,
                   const struct widget *widget, const struct widget *old)
{
    AUTO_FIT struct fit before;
    lay_out(&before, display, old);
    if (old->picture ||
        (before.count && (before.font.id != fit->font.id || before.count != fit->count)))
        return false;
    for (int i = 0; i < before.count; i++) {
        struct box a = fit_line_box(fit, widget->align, i),
                   b = fit_line_box(&before, old->align, i);
        if (a.y != b.y || a.x > b.x || a.x + a.width < b.x + b.width)
            return false;
    }
    return true;
}

static void put_character(struct buf *out, uint8_t latin1, bool utf8)
{
    if (utf8 && latin1 >= 0x80) {
        slcd_put_escaped(out, 0xc0 | latin1 >> 6);
        latin1 = 0x80 | (latin1 & 0x3f);
    }
    slcd_put_escaped(out, latin1);
}

/* Escapes can make a line of text too long for one command. */
static void write_line(struct request *request, const struct fit *fit, enum align align, int line)
{
    AUTO_BUF struct buf text = {0};
    fit_encode_line(&text, fit, line, SLCD_ALPHABET);
    struct box box = fit_line_box(fit, align, line);
    size_t room = slcd_line_room(request->display, SLCD_TEXT_LINE_LIMIT) - POSITION_ROOM;
    bool utf8 = slcd_uses_utf8(request->display);
    for (size_t next = 0; next < text.size;) {
        AUTO_BUF struct buf piece = {0};
        int x = box.x + (int)next * fit->font.width;
        size_t fitting = 0;
        for (; next < text.size; next++, fitting = piece.size) {
            put_character(&piece, text.bytes[next], utf8);
            if (piece.size > room)
                break;
        }
        slcd_add_line(request, "t \"%.*s\" %d %d N", (int)fitting, buf_text(&piece), x, box.y);
    }
}

static bool is_ascii(const struct fit *fit)
{
    for (int i = 0; i < fit->count; i++)
        if (!text_is_plain(fit->lines[i].text, fit->lines[i].size))
            return false;
    return true;
}

void slcd_draw_text(struct request *request, const struct widget *widget, const struct widget *old)
{
    AUTO_FIT struct fit fit;
    lay_out(&fit, request->display, widget);
    if (old && (old->background != widget->background || widget_equal(widget, old) ||
                !covers(request->display, &fit, widget, old)))
        slcd_fill(request, widget->box, widget->background);
    if (!fit.count)
        return;
    if (!is_ascii(&fit))
        slcd_add_line(request, "utf8 %s", slcd_uses_utf8(request->display) ? "on" : "off");
    slcd_add_line(request, "S %03X %03X", slcd_rgb444(widget->color),
                  slcd_rgb444(widget->background));
    slcd_add_line(request, "f %s", faces[fit.font.id].name);
    slcd_add_line(request, "ta LT");
    for (int i = 0; i < fit.count; i++)
        write_line(request, &fit, widget->align, i);
}
