/* Pictures, from PNG, JPEG or GIF to the pixels of one box on one display. */
#pragma once

#include "common/fault.h"

enum picture_depth {
    PICTURE_NONE,   /* the display cannot show pictures */
    PICTURE_MONO,   /* black and white */
    PICTURE_RGB111, /* each channel 0 or 255 */
    PICTURE_RGB565,
    PICTURE_RGB888,
};

/* Immutable. References are counted without locks, so one thread has it at a time. */
struct picture {
    unsigned references;
    int width, height;
    uint64_t hash; /* of the size and the pixels */
    uint8_t rgb[]; /* three bytes a pixel, row by row from the top */
};

enum dither { DITHER_UNLESS_FLAT, DITHER_NEVER, DITHER_ALWAYS };

struct picture_target {
    int width, height;
    enum picture_depth depth;
    int32_t background; /* behind transparency and in the margins */
    enum dither dither;
};

enum { PICTURE_MAX_SIDE = 8192, PICTURE_MAX_PIXELS = 16 << 20 };

/* Refuses dimensions beyond the limits. */
bool picture_check_size(uint32_t width, uint32_t height, struct fault *fault);

/* Making one: the caller owns the one reference, sets every pixel and then seals it. `extra` bytes
 * after the pixels are its own. */
struct picture *picture_new(int width, int height, size_t extra);
void picture_fill(struct picture *picture, int x, int y, int width, int height, int32_t color);
void picture_seal(struct picture *picture);

/* A new picture of the columns from `x` on, which may lie beyond either edge. */
struct picture *picture_view(const struct picture *source, int x, int width, int32_t background);

/* Decodes a file's bytes, scales them to fit the target with their proportions kept, centres them
 * and reduces their colours. The limits are checked before any pixel is decoded. Slow, and safe on
 * any thread. The caller owns the one reference. */
struct picture *picture_convert(const uint8_t *file, size_t size, struct picture_target target,
                                struct fault *fault);

static inline struct picture *picture_ref(struct picture *picture)
{
    if (picture)
        picture->references++;
    return picture;
}

static inline void picture_unref(struct picture *picture)
{
    if (picture && --picture->references == 0)
        free(picture);
}
