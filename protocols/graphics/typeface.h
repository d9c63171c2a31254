/* Text in any script, from font files. Slow, and safe on any one thread. */
#pragma once

#include "protocols/graphics/picture.h"

enum { TYPEFACE_FILE_LIMIT = 16 };

/* Fonts in order: each character comes from the first that has it. Start as {0}. */
struct typeface {
    int count;
    struct face *faces[TYPEFACE_FILE_LIMIT];
};

/* Borrows `path`. The fault names the file. */
bool typeface_add(struct typeface *typeface, const char *path, struct fault *fault);
void typeface_close(struct typeface *typeface);
#define AUTO_TYPEFACE __attribute__((cleanup(typeface_close)))

/* Whether a font can show this one character in a line no higher than `height`. */
bool typeface_has(const struct typeface *typeface, int height, const char *character, size_t size);

/* The next height, from `height` downwards, at which the fonts for this text are all sharp; 0 if
 * there is none. `most` is the height at which they are chosen. */
int typeface_height(const struct typeface *typeface, int most, int height, const char *text);

struct pen {
    struct picture *picture; /* NULL only measures */
    int x, y, height;        /* of the line's left end */
    int32_t ink;
    const char *damaged; /* out: the path of a font that failed to give a glyph, or NULL */
};

/* Shapes and draws one tidy line, given in the order in which it is read, and moves the pen. */
void typeface_write(const struct typeface *typeface, const char *text, size_t size,
                    bool right_to_left, struct pen *pen);
