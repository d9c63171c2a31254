#include "protocols/graphics/face.h"

#include "common/library.h"
#include "common/text.h"

#include <errno.h>
#include <fcntl.h>
#include <hb-ft.h>
#include <hb-ot.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

// clang-format off
#define FREETYPE(X) \
    X(FT_Init_FreeType) X(FT_Done_FreeType) X(FT_Open_Face) X(FT_Get_Char_Index) \
    X(FT_Set_Pixel_Sizes) X(FT_Select_Size) X(FT_Load_Glyph)
#define HARFBUZZ(X) \
    X(hb_ft_font_create) X(hb_ft_font_changed) X(hb_ft_font_set_load_flags) X(hb_font_destroy) \
    X(hb_buffer_create) X(hb_buffer_destroy) X(hb_buffer_add_utf32) X(hb_buffer_set_direction) \
    X(hb_buffer_set_script) X(hb_buffer_get_glyph_infos) X(hb_buffer_get_glyph_positions) \
    X(hb_font_get_face) X(hb_ot_layout_has_substitution) \
    X(hb_shape) X(hb_unicode_funcs_get_default) X(hb_unicode_script)

static struct { FREETYPE(LIBRARY_MEMBER) } ft;
static struct { HARFBUZZ(LIBRARY_MEMBER) } hb;
// clang-format on
static struct library freetype = {"libfreetype.so.6", FREETYPE(LIBRARY_NAME), &ft};
static struct library harfbuzz = {"libharfbuzz.so.0", HARFBUZZ(LIBRARY_NAME), &hb};

enum {
    /* Hinted for whole dots: grey edges would become stray LEDs. */
    LOAD_FLAGS = FT_LOAD_TARGET_MONO,
    LOWEST_OUTLINE = 8,
    UNIFONT_DOTS = 16, /* its outlines trace the dots of a bitmap font */
    SUBPIXELS = 64,
};

struct face {
    const char *path;
    FT_Library library;
    FT_StreamRec stream;
    FT_Face font;
    hb_font_t *shaper;
    int height, ascent; /* of a line, as last set */
    int zoom;           /* a font of dots is enlarged by repeating them */
};

/* FreeType would map the file, and the process would die if that were then cut short. */
static unsigned long read_stream(FT_Stream stream, unsigned long offset, uint8_t *out,
                                 unsigned long size)
{
    if (!size)
        return offset > stream->size;
    ssize_t count = pread((int)stream->descriptor.value, out, size, (off_t)offset);
    return MAX(count, 0);
}

static bool read_face(struct face *face, const char *path, struct fault *fault)
{
    /* Merely opening a device can have effects. */
    struct stat file;
    bool found = stat(path, &file) == 0;
    if (found && !S_ISREG(file.st_mode))
        return invalid(fault, NULL, "the font %s is not a file", path);
    face->stream.descriptor.value = found ? open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK) : -1;
    if (face->stream.descriptor.value < 0)
        return invalid(fault, NULL, "cannot read the font %s: %s", path, strerror(errno));
    if (!library_load(&freetype, fault) || !library_load(&harfbuzz, fault))
        return false;
    face->stream.size = file.st_size;
    const FT_Open_Args source = {.flags = FT_OPEN_STREAM, .stream = &face->stream};
    if (ft.FT_Init_FreeType(&face->library) ||
        ft.FT_Open_Face(face->library, &source, 0, &face->font))
        return invalid(fault, NULL, "the font %s is damaged, or is no font", path);
    if (!face->font->charmap || !face_height(face, INT16_MAX))
        return invalid(fault, NULL, "the font %s has no plain glyphs for Unicode", path);
    return true;
}

struct face *face_open(const char *path, struct fault *fault)
{
    struct face *face = xcalloc(1, sizeof *face);
    face->path = path;
    face->stream.read = read_stream;
    face->stream.descriptor.value = -1;
    if (read_face(face, path, fault))
        return face;
    face_close(face);
    return NULL;
}

void face_close(struct face *face)
{
    if (face->shaper)
        hb.hb_font_destroy(face->shaper);
    if (face->library)
        ft.FT_Done_FreeType(face->library);
    if (face->stream.descriptor.value >= 0)
        close((int)face->stream.descriptor.value);
    free(face);
}

bool face_has(const struct face *face, uint32_t code)
{
    return ft.FT_Get_Char_Index(face->font, code) != 0;
}

static bool is_unifont(FT_Face font)
{
    return font->family_name && strncmp(font->family_name, "Unifont", strlen("Unifont")) == 0;
}

/* Of a bitmap font's sizes, the one that comes nearest to `most` when it is enlarged; or -1. */
static int best_strike(FT_Face font, int most)
{
    int best = -1, reached = 0;
    for (int i = 0; i < font->num_fixed_sizes && !FT_HAS_COLOR(font); i++) {
        int height = font->available_sizes[i].height;
        if (height > 0 && most / height * height >= MAX(reached, 1))
            best = i, reached = most / height * height;
    }
    return best;
}

int face_height(const struct face *face, int most)
{
    FT_Face font = face->font;
    if (FT_IS_SCALABLE(font))
        return is_unifont(font) ? most - most % UNIFONT_DOTS : most >= LOWEST_OUTLINE ? most : 0;
    int strike = best_strike(font, most);
    return strike < 0 ? 0 : most - most % font->available_sizes[strike].height;
}

/* Some fonts claim far more height than their letters use. */
static int em_for(FT_Face font, int height)
{
    int extent = MAX(font->ascender - font->descender, 1);
    return MIN(MAX(height * font->units_per_EM / extent, height * 2 / 3), height);
}

static void set_height(struct face *face, int height)
{
    FT_Face font = face->font;
    if (face->height == height)
        return;
    face->height = height;
    if (FT_IS_SCALABLE(font)) {
        face->zoom = is_unifont(font) ? MAX(height / UNIFONT_DOTS, 1) : 1;
        ft.FT_Set_Pixel_Sizes(font, 0, is_unifont(font) ? UNIFONT_DOTS : em_for(font, height));
        int extent = MAX(font->ascender - font->descender, 1);
        face->ascent = (height / face->zoom * font->ascender + extent / 2) / extent * face->zoom;
    } else {
        int strike = best_strike(font, height);
        face->zoom = height / font->available_sizes[strike].height;
        ft.FT_Select_Size(font, strike);
        face->ascent = (int)font->size->metrics.ascender / SUBPIXELS * face->zoom;
    }
    if (!face->shaper)
        face->shaper = hb.hb_ft_font_create(font, NULL);
    hb.hb_ft_font_set_load_flags(face->shaper, LOAD_FLAGS);
    hb.hb_ft_font_changed(face->shaper);
}

uint32_t face_script(uint32_t code)
{
    hb_script_t script = hb.hb_unicode_script(hb.hb_unicode_funcs_get_default(), code);
    return script == HB_SCRIPT_COMMON || script == HB_SCRIPT_INHERITED ? 0 : script;
}

static bool is_lit(const FT_Bitmap *bitmap, unsigned x, unsigned y)
{
    const uint8_t *row = bitmap->buffer + (ptrdiff_t)y * bitmap->pitch;
    if (bitmap->pixel_mode == FT_PIXEL_MODE_MONO)
        return row[x / 8] & 0x80 >> x % 8;
    return bitmap->pixel_mode == FT_PIXEL_MODE_GRAY && row[x] >= bitmap->num_grays / 2;
}

/* Returns whether it is whole. A digit that came out empty would make another number. */
static bool stamp(const struct face *face, unsigned glyph, bool digit, const struct pen *pen, int x,
                  int y)
{
    int zoom = face->zoom;
    FT_GlyphSlot slot = face->font->glyph;
    if (ft.FT_Load_Glyph(face->font, glyph, LOAD_FLAGS | FT_LOAD_RENDER))
        return false;
    bool inked = false;
    x += slot->bitmap_left * zoom;
    y -= slot->bitmap_top * zoom;
    for (int row = 0; row < (int)slot->bitmap.rows; row++)
        for (int column = 0; column < (int)slot->bitmap.width; column++)
            if (is_lit(&slot->bitmap, column, row)) {
                picture_fill(pen->picture, x + column * zoom, y + row * zoom, zoom, zoom, pen->ink);
                inked = true;
            }
    return inked || !digit;
}

/* A damaged font may hold any number. */
static int pixels(const struct face *face, hb_position_t length)
{
    int most = 8 * face->height;
    int whole = (int)(((int64_t)length + SUBPIXELS / 2) >> 6) * face->zoom;
    return MAX(MIN(whole, most), -most);
}

static hb_buffer_t *shape(const struct face *face, const struct run *run)
{
    /* For a font with no rules of its own, HarfBuzz 6 makes up wrong Arabic ligatures. */
    bool joined = run->script == HB_SCRIPT_ARABIC &&
                  (is_unifont(face->font) ||
                   !hb.hb_ot_layout_has_substitution(hb.hb_font_get_face(face->shaper)));
    hb_buffer_t *buffer = hb.hb_buffer_create();
    hb.hb_buffer_add_utf32(buffer, joined ? run->joined : run->codes, run->line_length, run->start,
                           run->length);
    hb.hb_buffer_set_direction(buffer, run->right_to_left ? HB_DIRECTION_RTL : HB_DIRECTION_LTR);
    hb.hb_buffer_set_script(buffer, run->script && !joined ? run->script : HB_SCRIPT_COMMON);
    hb.hb_shape(face->shaper, buffer, NULL, 0);
    return buffer;
}

void face_write(struct face *face, const struct run *run, struct pen *pen)
{
    set_height(face, face_height(face, pen->height));
    hb_buffer_t *buffer = shape(face, run);
    unsigned count;
    const hb_glyph_info_t *glyphs = hb.hb_buffer_get_glyph_infos(buffer, &count);
    const hb_glyph_position_t *places = hb.hb_buffer_get_glyph_positions(buffer, &count);
    int baseline = pen->y + (pen->height - face->height) / 2 + face->ascent;
    for (unsigned i = 0; i < count; i++) {
        bool digit = text_kind(run->codes[glyphs[i].cluster]) == TEXT_DIGIT &&
                     (i == 0 || glyphs[i - 1].cluster != glyphs[i].cluster);
        if (pen->picture &&
            !stamp(face, glyphs[i].codepoint, digit, pen, pen->x + pixels(face, places[i].x_offset),
                   baseline - pixels(face, places[i].y_offset)))
            pen->damaged = face->path;
        pen->x += MAX(pixels(face, places[i].x_advance), 0);
    }
    hb.hb_buffer_destroy(buffer);
}
