/* For typeface.c: one font file, read by FreeType and shaped by HarfBuzz. */
#pragma once

#include "protocols/graphics/typeface.h"

struct face;

struct face *face_open(const char *path, struct fault *fault);
void face_close(struct face *face);

bool face_has(const struct face *face, uint32_t code);

/* The greatest height of a line, up to `most`, at which it is sharp and legible; or 0. */
int face_height(const struct face *face, int most);

/* The script that a code point belongs to, or 0 if it goes with any. A face must have been opened.
 */
uint32_t face_script(uint32_t code);

/* Part of a line, in one script and one direction. */
struct run {
    const uint32_t *codes;  /* the whole line, which decides the forms at the run's ends */
    const uint32_t *joined; /* the same in Arabic's presentation forms */
    int line_length, start, length;
    uint32_t script;
    bool right_to_left;
};

/* Draws the run, if the pen has a picture, and moves the pen past it. */
void face_write(struct face *face, const struct run *run, struct pen *pen);
