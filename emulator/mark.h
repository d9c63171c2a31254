/* What a canvas remembers for each pixel. Private to canvas.c and canvas_text.c. */
#pragma once

#include "emulator/canvas.h"

struct mark {
    uint32_t line; /* which drawn line of text inked the pixel; 0 for none */
    uint32_t character;
    int shown, ink;      /* the pixel's colour and the pen's; they differ at a smooth edge */
    uint16_t column;     /* the character's place in its line */
    uint16_t first, end; /* the line's columns then, spaces included; 0 if it cannot be amended */
    uint16_t x, width;
    uint8_t y, height; /* the pixel's place in the character's cell, and the cell's size */
};

static inline struct mark *mark_at(const struct canvas *canvas, int x, int y)
{
    return &canvas->marks[(size_t)y * canvas->width + x];
}

/* libgd draws without telling us, so a mark counts only while its pixel keeps its colour. */
static inline bool is_inked(const struct canvas *canvas, int x, int y)
{
    const struct mark *mark = mark_at(canvas, x, y);
    return mark->line && mark->shown == canvas_get(canvas, x, y);
}
