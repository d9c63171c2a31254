/* Stand-ins for the displays' own fonts: DejaVu, fitted to each font's documented cell. */
#pragma once

#include "emulator/support.h"

struct font {
    int height; /* of a cell, in pixels, from 1 to FONT_MAX_SIZE */
    int width;  /* of every cell (an East Asian character takes two); 0 is proportional */
    bool bold;
    bool smooth; /* anti-aliased, as on a colour TFT */
};

enum { FONT_MAX_SIZE = 255 };

struct glyph {
    int width, height;       /* of the cell; the next character starts `width` further on */
    const uint8_t *coverage; /* 0 to 255 for each pixel of the cell, row by row */
};

bool fonts_open(struct fault *fault);
void fonts_close(void);

/* The result is valid until the next call. */
struct glyph font_glyph(struct font font, uint32_t character);

/* The width of one line of UTF-8, in pixels. */
int font_measure(struct font font, const char *text);
