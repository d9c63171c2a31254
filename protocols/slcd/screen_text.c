/* Text in a box. Only the fixed-width fonts serve, since their sizes are known without asking. */
#include "common/text.h"
#include "protocols/slcd/slcd.h"

#include <string.h>
#include <sys/param.h>

enum {
    MOST_LINES = 480 / SLCD_SMALLEST_HEIGHT,
    /* A long word sooner gets a smaller font than a break, down to this height. */
    WORD_BREAKING_HEIGHT = 16,
    POSITION_ROOM = sizeof "t \"\" 1000 1000 N" - 1,
};

/* The large fonts have capitals, digits and unlisted symbols, of which these seem certain. */
static const char capitals[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 +-.:\n";

static const struct font {
    const char *name;
    int width, height;
    /* Of the large fonts, whose characters are lower than their name. It is unknown which of the
     * two heights they paint, so a box must have room for the greater. */
    int capital_height;
} fonts[] = {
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

struct layout {
    const struct font *font;
    int count;
    struct line {
        const uint8_t *text; /* borrowed */
        int length, x, y;
    } lines[MOST_LINES];
};

bool slcd_uses_utf8(const struct display *display)
{
    return strcasecmp(display->encoding, "UTF-8") == 0 ||
           strcasecmp(display->encoding, "UTF8") == 0;
}

/* Takes as many lines as the box holds in layout->font. Returns whether the text came out well. */
static bool break_lines(struct layout *layout, const struct widget *widget, const struct buf *text)
{
    const struct font *font = layout->font;
    int columns = widget->box.width / font->width;
    int rows = columns > 0 ? MIN(widget->box.height / font->height, MOST_LINES) : 0;
    const uint8_t *at = (const uint8_t *)buf_text(text), *end = at + text->size;
    bool wraps = widget->message || widget->scroll, whole = true;
    for (layout->count = 0; at < end && layout->count < rows; layout->count++) {
        const uint8_t *start = at;
        int length = text_next_line(&at, end, wraps ? (size_t)columns : text->size);
        bool broke_word = at < end && at == start + length;
        whole &= length <= columns && !(broke_word && font->height > WORD_BREAKING_HEIGHT);
        layout->lines[layout->count] = (struct line){start, MIN(length, columns)};
    }
    return whole && at == end;
}

/* Uses the largest font, up to the widget's size, that shows it all; else cuts in the smallest. */
static void lay_out(struct layout *layout, const struct widget *widget, struct buf *text)
{
    text_encode(text, SLCD_ALPHABET, widget->text, strlen(widget->text));
    bool all_capitals = strspn(buf_text(text), capitals) == text->size;
    for (size_t i = 0; i < COUNT(fonts); i++) {
        const struct font *font = layout->font = &fonts[i];
        if (break_lines(layout, widget, text) && (all_capitals || !font->capital_height) &&
            (!widget->size || font->height <= widget->size))
            break;
    }
    struct box box = widget->box;
    int height = layout->font->height, block = layout->count * height;
    int blank = layout->font->capital_height ? height - layout->font->capital_height : 0;
    int top =
        box.y + MIN(align_offset(widget->valign, box.height, block - blank), box.height - block);
    for (int i = 0; i < layout->count; i++) {
        struct line *line = &layout->lines[i];
        line->x =
            box.x + align_offset(widget->align, box.width, line->length * layout->font->width);
        line->y = top + i * height;
    }
}

/* Characters bring their own background, so text that covers the old needs no flickering wipe. */
static bool covers(const struct layout *layout, const struct widget *old)
{
    AUTO_BUF struct buf text = {0};
    struct layout before;
    lay_out(&before, old, &text);
    if (before.count && (before.font != layout->font || before.count != layout->count))
        return false;
    int width = layout->font->width;
    for (int i = 0; i < before.count; i++) {
        const struct line *a = &layout->lines[i], *b = &before.lines[i];
        if (a->y != b->y || a->x > b->x || a->x + a->length * width < b->x + b->length * width)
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
static void write_line(struct request *request, const struct font *font, const struct line *line)
{
    size_t room = slcd_line_room(request->display, SLCD_TEXT_LINE_LIMIT) - POSITION_ROOM;
    bool utf8 = slcd_uses_utf8(request->display);
    for (int next = 0; next < line->length;) {
        AUTO_BUF struct buf piece = {0};
        int x = line->x + next * font->width;
        size_t fitting = 0;
        for (; next < line->length; next++, fitting = piece.size) {
            put_character(&piece, line->text[next], utf8);
            if (piece.size > room)
                break;
        }
        slcd_add_line(request, "t \"%.*s\" %d %d N", (int)fitting, buf_text(&piece), x, line->y);
    }
}

static bool is_ascii(const struct buf *text)
{
    for (size_t i = 0; i < text->size; i++)
        if (text->bytes[i] >= 0x80)
            return false;
    return true;
}

void slcd_draw_text(struct request *request, const struct widget *widget, const struct widget *old)
{
    AUTO_BUF struct buf text = {0};
    struct layout layout;
    lay_out(&layout, widget, &text);
    if (old && (old->background != widget->background || widget_equal(widget, old) ||
                !covers(&layout, old)))
        slcd_fill(request, widget->box, widget->background);
    if (!layout.count)
        return;
    if (!is_ascii(&text))
        slcd_add_line(request, "utf8 %s", slcd_uses_utf8(request->display) ? "on" : "off");
    slcd_add_line(request, "S %03X %03X", slcd_rgb444(widget->color),
                  slcd_rgb444(widget->background));
    slcd_add_line(request, "f %s", layout.font->name);
    slcd_add_line(request, "ta LT");
    for (int i = 0; i < layout.count; i++)
        write_line(request, layout.font, &layout.lines[i]);
}
