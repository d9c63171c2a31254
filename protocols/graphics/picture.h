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

struct picture_target {
    int width, height;
    enum picture_depth depth;
    int32_t background; /* behind transparency and in the margins */
};

enum { PICTURE_MAX_SIDE = 8192, PICTURE_MAX_PIXELS = 16 << 20 };

/* Decodes a file's bytes, scales them to fit the target with their proportions kept, centres them
 * and dithers. The limits are checked before any pixel is decoded. Slow, and safe on any thread.
 * The caller owns the one reference. */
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
