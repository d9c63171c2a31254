#include "emulator/font.h"

#include <freetype/freetype.h>
#include <gd.h>
#include <gdfontt.h>
#include <stdio.h>
#include <string.h>

/* Outlines are illegible in cells this low, so libgd's 5 x 8 bitmap font stands in. */
enum { TINY_BELOW = 10 };

/* Hinting one outline takes as long as a byte does at 115200 baud, so glyphs are kept. */
static struct kept_glyph {
    uint64_t key;
    int width;
    uint8_t *coverage; /* NULL while the slot is free */
} kept[1 << 12];

static FT_Library library;
static FT_Face faces[2][2]; /* [fixed width][bold] */
static uint8_t coverage[2 * FONT_MAX_SIZE * FONT_MAX_SIZE];

bool fonts_open(struct fault *fault)
{
    if (FT_Init_FreeType(&library))
        return fail(fault, "cannot start FreeType");
    for (int i = 0; i < 4; i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%s/DejaVuSans%s%s.ttf", FONT_DIRECTORY, i / 2 ? "Mono" : "",
                 i % 2 ? "-Bold" : "");
        if (FT_New_Face(library, path, 0, &faces[i / 2][i % 2]))
            return fail(fault, "cannot load %s (Debian has it in fonts-dejavu-core)", path);
    }
    return true;
}

void fonts_close(void)
{
    for (size_t i = 0; i < COUNT(kept); i++)
        free(kept[i].coverage);
    FT_Done_FreeType(library);
}

static bool is_wide(uint32_t character)
{
    return (character >= 0x2e80 && character <= 0xd7a3) ||
           (character >= 0xf900 && character <= 0xfaff) ||
           (character >= 0xff01 && character <= 0xff60);
}

static struct glyph blank_glyph(int width, int height)
{
    width = MIN(width, 2 * FONT_MAX_SIZE);
    memset(coverage, 0, (size_t)width * height);
    return (struct glyph){width, height, coverage};
}

static void ink(struct glyph glyph, int x, int y, uint8_t amount)
{
    if (x >= 0 && x < glyph.width && y >= 0 && y < glyph.height)
        coverage[y * glyph.width + x] = amount;
}

static struct glyph tiny_glyph(struct font font, uint32_t character)
{
    gdFontPtr tiny = gdFontGetTiny();
    struct glyph glyph = blank_glyph(font.width ? font.width : tiny->w, font.height);
    const char *pixels = tiny->data + character * tiny->w * tiny->h;
    for (int y = 0; y < tiny->h; y++)
        for (int x = 0; x < tiny->w; x++)
            ink(glyph, x + (glyph.width - tiny->w) / 2, y, pixels[y * tiny->w + x] ? 255 : 0);
    return glyph;
}

static uint8_t bitmap_pixel(const FT_Bitmap *bitmap, int x, int y)
{
    const uint8_t *row = bitmap->buffer + y * bitmap->pitch;
    if (bitmap->pixel_mode != FT_PIXEL_MODE_MONO)
        return row[x];
    return row[x / 8] & 0x80 >> x % 8 ? 255 : 0;
}

static struct glyph outline_glyph(struct font font, uint32_t character)
{
    FT_Face face = faces[font.width > 0][font.bold];
    int cell = font.width * (is_wide(character) ? 2 : 1);
    /* DejaVu's ink is about 1.1 em high, and its fixed advance is 0.6 em. */
    int em = MAX(1, font.height * 15 / 16 - (font.width ? 0 : 1));
    FT_Set_Pixel_Sizes(face, cell ? cell * 5 / 3 : em, em);
    int flags = FT_LOAD_RENDER | (font.smooth ? FT_LOAD_TARGET_LIGHT : FT_LOAD_TARGET_MONO);
    if (cell && font.bold) /* once it is stretched, its own hints give it uneven stems */
        flags |= FT_LOAD_FORCE_AUTOHINT;
    if (FT_Load_Char(face, character, flags))
        return blank_glyph(MAX(cell, 1), font.height);

    FT_GlyphSlot slot = face->glyph;
    int advance = (int)(slot->advance.x + 32) / 64, baseline = font.height - (em + 2) / 5;
    struct glyph glyph = blank_glyph(cell ? cell : advance, font.height);
    int left = slot->bitmap_left + (glyph.width - advance) / 2;
    int top = MAX(0, baseline - slot->bitmap_top);
    for (int y = 0; y < (int)slot->bitmap.rows; y++)
        for (int x = 0; x < (int)slot->bitmap.width; x++)
            ink(glyph, left + x, top + y, bitmap_pixel(&slot->bitmap, x, y));
    return glyph;
}

struct glyph font_glyph(struct font font, uint32_t character)
{
    font.height = MAX(1, MIN(font.height, FONT_MAX_SIZE));
    font.width = MAX(0, MIN(font.width, FONT_MAX_SIZE));
    uint64_t key = (uint64_t)character << 18 | font.height << 10 | font.width << 2 |
                   font.bold << 1 | font.smooth;
    struct kept_glyph *slot = &kept[(key * 0x9e3779b97f4a7c15 >> 40) % COUNT(kept)];
    if (!slot->coverage || slot->key != key) {
        bool tiny = font.height < TINY_BELOW && character >= ' ' && character <= '~';
        struct glyph glyph = (tiny ? tiny_glyph : outline_glyph)(font, character);
        size_t size = (size_t)glyph.width * glyph.height;
        *slot = (struct kept_glyph){key, glyph.width, must(realloc(slot->coverage, size + 1))};
        memcpy(slot->coverage, glyph.coverage, size);
    }
    return (struct glyph){slot->width, font.height, slot->coverage};
}

int font_measure(struct font font, const char *text)
{
    int width = 0;
    while (*text)
        width += font_glyph(font, utf8_next(&text)).width;
    return width;
}
