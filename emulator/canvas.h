/* A picture that knows what text it shows.
 *
 * Every pixel that text inks remembers its character, so canvas_texts() reports exactly what can
 * still be seen: a character is gone once all its pixels are painted over, and stays while any is
 * left. Shapes may be drawn on `image` with libgd directly (lines, ellipses, polygons, flood fill);
 * a pixel that changes colour that way forgets its character too.
 *
 * Colours are 0xrrggbb, which is also libgd's opaque true colour. Everything is clipped to the
 * image and to canvas_clip(), so any coordinates are safe. */
#pragma once

#include "emulator/font.h"
#include "emulator/support.h"

#include <gd.h>

enum { BLACK = 0x000000, WHITE = 0xffffff, NO_COLOR = -1 };

struct box {
    int x, y, width, height;
};

struct canvas {
    gdImagePtr image;
    int width, height;
    struct mark *marks; /* private */
};

struct pen {
    struct font font;
    int color;
    bool opaque; /* fill each character's cell with `background` first */
    int background;
    bool invert;               /* XOR the ink with `color` rather than painting it */
    int quarter_turns;         /* clockwise, about the point where the text starts */
    const struct glyph *shape; /* if set, drawn instead of the font's: for uploaded bitmap fonts */
};

/* A black canvas. The caller owns it. */
struct canvas *canvas_new(int width, int height);
void canvas_free(struct canvas *canvas); /* NULL is allowed */

/* Limits drawing, libgd's too, to `box` (which must overlap the canvas) until canvas_unclip(). */
void canvas_clip(struct canvas *canvas, struct box box);
void canvas_unclip(struct canvas *canvas);

int canvas_get(const struct canvas *canvas, int x, int y); /* black outside the canvas */
void canvas_set(struct canvas *canvas, int x, int y, int color);
void canvas_clear(struct canvas *canvas, int color);
void canvas_fill(struct canvas *canvas, struct box box, int color);
void canvas_frame(struct canvas *canvas, struct box box, int color); /* one pixel, inside `box` */

/* XORs every pixel of `box` with `mask`. Text there stays text, in its new colour. */
void canvas_xor(struct canvas *canvas, struct box box, int mask);

/* Copies `area` of `from`, with its text, to x, y. The two may be one canvas, and may overlap. */
void canvas_copy(struct canvas *canvas, int x, int y, const struct canvas *from, struct box area);

/* Draws a libgd image, leaving out its transparent pixels and those of colour `key` (or NO_COLOR).
 */
void canvas_picture(struct canvas *canvas, int x, int y, gdImagePtr picture, int key);

/* Draws one line of UTF-8 whose first cell has its top left corner at x, y. Returns its width. */
int canvas_text(struct canvas *canvas, int x, int y, const struct pen *pen, const char *text);

/* As canvas_text(), but the text joins the entry of the call before it, if it starts where that
 * one ended: for text that arrives a character at a time, or changes colour on the way. */
int canvas_more_text(struct canvas *canvas, int x, int y, const struct pen *pen, const char *text);

/* Begins `text`, in a fixed-width font, for canvas_more_text() to draw at x, y. If it replaces,
 * repeats or adjoins cells of a line that is still there, it becomes part of that line's entry. */
void canvas_amend_text(struct canvas *canvas, int x, int y, const struct pen *pen,
                       const char *text);

/* [{"text", "x", "y", "width", "height", "color"}], one for each line drawn, in reading order.
 * Spaces at either end have no ink and are left out. The caller owns the result. */
json_t *canvas_texts(const struct canvas *canvas);

/* One such entry. The caller owns the result. */
json_t *text_entry(const char *text, struct box box, int color);

bool box_contains(struct box box, int x, int y);
struct box box_overlap(struct box a, struct box b); /* 0 by 0 if there is none */
