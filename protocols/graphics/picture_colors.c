/* Bringing a picture down to the colours that a display has. */
#include "protocols/graphics/picture_decode.h"

#include <string.h>
#include <sys/param.h>

enum {
    /* A logo or a symbol: a few shades make up nearly all of it. */
    FLAT_SHADES = 6,
    FLAT_PERCENT = 85,
    NOTABLE_PERCENT = 5,
};

void picture_count_shade(uint32_t shades[PICTURE_SHADES], const uint8_t *rgb)
{
    shades[(rgb[0] >> 4) << 8 | (rgb[1] >> 4) << 4 | rgb[2] >> 4]++;
}

uint8_t picture_grey(const uint8_t *rgb)
{
    return (77 * rgb[0] + 150 * rgb[1] + 29 * rgb[2] + 128) >> 8;
}

/* Whether two shades that are far apart would become one colour without dithering. */
static bool become_one(int a, int b, enum picture_depth depth)
{
    enum { FAR = 4 * 0x11 };
    uint8_t first[3], second[3];
    bool far = false, same = true;
    for (int c = 0; c < 3; c++) {
        first[c] = (a >> (8 - 4 * c) & 0xf) * 0x11;
        second[c] = (b >> (8 - 4 * c) & 0xf) * 0x11;
        far |= abs(first[c] - second[c]) >= FAR;
        same &= first[c] >> 7 == second[c] >> 7;
    }
    if (depth == PICTURE_MONO)
        same = picture_grey(first) >> 7 == picture_grey(second) >> 7;
    return far && same && depth != PICTURE_RGB565;
}

/* Uses up the counts. */
static bool is_flat(uint32_t shades[PICTURE_SHADES], enum picture_depth depth)
{
    uint64_t all = 0, covered = 0;
    for (int i = 0; i < PICTURE_SHADES; i++)
        all += shades[i];
    int commonest[FLAT_SHADES] = {0};
    for (int rank = 0; rank < FLAT_SHADES; rank++) {
        int *shade = &commonest[rank];
        for (int i = 0; i < PICTURE_SHADES; i++)
            *shade = shades[i] > shades[*shade] ? i : *shade;
        /* The two main colours must stay apart, or nothing would be left to see. */
        if (rank == 1 && shades[*shade] * UINT64_C(100) >= all * NOTABLE_PERCENT &&
            become_one(commonest[0], *shade, depth))
            return false;
        covered += shades[*shade];
        shades[*shade] = 0;
    }
    return covered * 100 >= all * FLAT_PERCENT;
}

/* The nearest value that `bits` can show. Its top bits are the display's own value. */
static int quantise(int value, int bits)
{
    int top = (1 << bits) - 1;
    return ((MIN(MAX(value, 0), 255) * top + 127) / 255 * 255 + top / 2) / top;
}

/* Floyd and Steinberg's, on one channel. A value that the display can show takes no error from
 * its neighbours, so that flat colours and the margins stay free of specks. */
static void dither(struct picture *picture, int index, int bits)
{
    size_t stride = picture->width + 2;
    AUTO_FREE int *errors = xcalloc(2 * stride, sizeof *errors);
    for (int y = 0; y < picture->height; y++) {
        int *here = errors + y % 2 * stride, *below = errors + (y + 1) % 2 * stride;
        memset(below, 0, stride * sizeof *below);
        for (int x = 1; x <= picture->width; x++) {
            uint8_t *at = picture->rgb + 3 * ((size_t)y * picture->width + x - 1) + index;
            int wanted = *at + (quantise(*at, bits) == *at ? 0 : here[x] / 16);
            *at = quantise(wanted, bits);
            int error = wanted - *at;
            here[x + 1] += 7 * error;
            below[x - 1] += 3 * error;
            below[x] += 5 * error;
            below[x + 1] += error;
        }
    }
}

void picture_reduce(struct picture *picture, struct picture_target target,
                    uint32_t shades[PICTURE_SHADES])
{
    if (target.depth == PICTURE_RGB888)
        return;
    bool dithers = target.dither == DITHER_ALWAYS ||
                   (target.dither == DITHER_UNLESS_FLAT && !is_flat(shades, target.depth));
    for (int c = 0; c < 3; c++) {
        int bits = target.depth == PICTURE_RGB565 ? 5 + (c == 1) : 1;
        if (dithers)
            dither(picture, c, bits);
        for (int i = 0; !dithers && i < picture->width * picture->height; i++)
            picture->rgb[3 * i + c] = quantise(picture->rgb[3 * i + c], bits);
    }
}
