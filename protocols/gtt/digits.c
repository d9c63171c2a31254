/* The built-in font has one small size, so large numbers are made of filled rectangles. A font's id
 * is the side of one dot, negated. */
#include "protocols/gtt/gtt.h"

#include <string.h>

/* A cell has half a dot of room around its glyph. */
enum { ROWS = 7, CELL_ROWS = ROWS + 1 };

static const char characters[] = "0123456789+-/%#?.,: \n";

/* In the order of the characters. A row's lowest bit is its rightmost dot. */
static const struct glyph {
    uint8_t width, rows[ROWS];
} glyphs[] = {
    {5, {0x0e, 0x11, 0x11, 0x11, 0x11, 0x11, 0x0e}},
    {5, {0x04, 0x0c, 0x04, 0x04, 0x04, 0x04, 0x0e}},
    {5, {0x0e, 0x11, 0x01, 0x0e, 0x10, 0x10, 0x1f}},
    {5, {0x1e, 0x01, 0x01, 0x0e, 0x01, 0x01, 0x1e}},
    {5, {0x11, 0x11, 0x11, 0x1f, 0x01, 0x01, 0x01}},
    {5, {0x1f, 0x10, 0x10, 0x1e, 0x01, 0x01, 0x1e}},
    {5, {0x0e, 0x10, 0x10, 0x1e, 0x11, 0x11, 0x0e}},
    {5, {0x1f, 0x01, 0x01, 0x02, 0x04, 0x04, 0x04}},
    {5, {0x0e, 0x11, 0x11, 0x0e, 0x11, 0x11, 0x0e}},
    {5, {0x0e, 0x11, 0x11, 0x0f, 0x01, 0x01, 0x0e}},
    {5, {0x00, 0x04, 0x04, 0x1f, 0x04, 0x04, 0x00}},
    {5, {0x00, 0x00, 0x00, 0x1f, 0x00, 0x00, 0x00}},
    {3, {0x01, 0x01, 0x02, 0x02, 0x02, 0x04, 0x04}},
    {5, {0x19, 0x19, 0x02, 0x04, 0x08, 0x13, 0x13}},
    {5, {0x0a, 0x0a, 0x1f, 0x0a, 0x1f, 0x0a, 0x0a}},
    {5, {0x0e, 0x11, 0x01, 0x02, 0x04, 0x00, 0x04}},
    {1, {0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x01}},
    {2, {0x00, 0x00, 0x00, 0x00, 0x00, 0x01, 0x02}},
    {1, {0x00, 0x00, 0x01, 0x00, 0x01, 0x00, 0x00}},
    {5, {0}},
};

/* Anything else is as a space. */
static const struct glyph *glyph_of(char character)
{
    const char *found = memchr(characters, character, COUNT(glyphs));
    return &glyphs[found ? (size_t)(found - characters) : COUNT(glyphs) - 1];
}

int gtt_digits_width(const struct font *font, const char *text, size_t size)
{
    int dots = 0;
    for (size_t i = 0; i < size; i++)
        dots += glyph_of(text[i])->width + 1;
    return dots * -font->id;
}

void gtt_offer_digits(struct lettering *lettering, int height, int built_in_height)
{
    for (int dot = height / CELL_ROWS; dot * ROWS > built_in_height; dot -= 1 + dot / 16)
        lettering->fonts[lettering->font_count++] =
            (struct font){.id = -dot, .height = dot * CELL_ROWS, .only = characters};
}

/* Each run of dots takes the equal runs below it along. */
static void put_glyph(struct buf *out, struct glyph glyph, int x, int y, int dot)
{
    for (int row = 0; row < ROWS; row++) {
        while (glyph.rows[row]) {
            int low = __builtin_ctz(glyph.rows[row]);
            int length = __builtin_ctz(~(glyph.rows[row] >> low)), height = 0;
            unsigned run = ((1U << length) - 1) << low;
            for (; row + height < ROWS && (glyph.rows[row + height] & run) == run; height++)
                glyph.rows[row + height] &= ~run;
            gtt_put_fill(out, (struct box){x + (glyph.width - low - length) * dot, y + row * dot,
                                           length * dot, height * dot});
        }
    }
}

/* Whether each character would stand where one of the same width does. */
static bool same_cells(const struct fit *fit, const struct fit *shown)
{
    if (fit->count != 1 || shown->count != 1 || fit->font.id != shown->font.id ||
        fit->lines->size != shown->lines->size)
        return false;
    for (int i = 0; i < fit->lines->size; i++)
        if (glyph_of(fit->lines->text[i])->width != glyph_of(shown->lines->text[i])->width)
            return false;
    return true;
}

void gtt_draw_digits(struct request *request, const struct fit *fit, const struct fit *shown,
                     enum align align, int32_t ink, int32_t paper)
{
    AUTO_BUF struct buf wipes = {0}, strokes = {0};
    bool partly = same_cells(fit, shown);
    int dot = -fit->font.id;
    gtt_put_color(&wipes, paper);
    gtt_put_color(&strokes, ink);
    if (!partly)
        gtt_put_fill(&wipes, fit->room);
    for (int line = 0; line < fit->count; line++) {
        const char *text = fit->lines[line].text;
        struct box cell = fit_line_box(fit, align, line);
        for (int i = 0; i < fit->lines[line].size; i++, cell.x += cell.width) {
            cell.width = gtt_digits_width(&fit->font, text + i, 1);
            if (partly && text[i] == shown->lines->text[i])
                continue;
            if (partly)
                gtt_put_fill(&wipes, cell);
            put_glyph(&strokes, *glyph_of(text[i]), cell.x + dot / 2, cell.y + dot / 2, dot);
        }
    }
    gtt_add_fills(request, &wipes);
    gtt_add_fills(request, &strokes);
}
