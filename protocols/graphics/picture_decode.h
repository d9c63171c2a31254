/* Between the three decoders and the scaler. Decoders hand over rows as they come, so that memory
 * depends on the target's size and not on the file's. */
#pragma once

#include "protocols/graphics/picture.h"

enum { PICTURE_SHADES = 1 << 12 };

/* Adds up, for each pixel of the target, the parts of the source that cover it. Start with only
 * `target` set; the caller frees `sums`. */
struct scaler {
    struct picture_target target;
    int orientation;                 /* as in Exif: 1 to 8, or 0 for upright */
    int source_width, source_height; /* as stored */
    int width, height;               /* scaled, but not yet turned upright */
    int64_t *sums; /* three a pixel: the difference from the background, times area and alpha */
    uint32_t shades[PICTURE_SHADES]; /* how many of the source's pixels have each */
};

/* Looks through the first directory of Exif's TIFF structure. 0 if it does not say. */
int picture_orientation(const uint8_t *tiff, size_t size);

/* Sets the source's size, after `orientation`, and checks it against the limits. */
bool scaler_start(struct scaler *scaler, uint32_t width, uint32_t height, struct fault *fault);

/* Takes `count` RGBA pixels of row `y`, at `x`, `x + step`, ..., in any order but each only once.
 * Pixels that never come are transparent. All must lie within the source. */
void scaler_add(struct scaler *scaler, int x, int y, int step, const uint8_t *rgba, int count);

/* picture_colors.c */
void picture_count_shade(uint32_t shades[PICTURE_SHADES], const uint8_t *rgb);
uint8_t picture_grey(const uint8_t *rgb);
/* Leaves only colours that the target has. */
void picture_reduce(struct picture *picture, struct picture_target target,
                    uint32_t shades[PICTURE_SHADES]);

typedef bool picture_decoder(const uint8_t *file, size_t size, struct scaler *scaler,
                             struct fault *fault);
picture_decoder picture_decode_png, picture_decode_jpeg, picture_decode_gif;
