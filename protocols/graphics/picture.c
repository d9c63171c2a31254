/* Scaling by area, and dithering. */
#include "protocols/graphics/picture_decode.h"

#include "common/buf.h"

#include <string.h>
#include <sys/param.h>

bool picture_check_size(uint32_t width, uint32_t height, struct fault *fault)
{
    if (width == 0 || height == 0)
        return invalid(fault, NULL, "the picture has no pixels");
    if (width > PICTURE_MAX_SIDE || height > PICTURE_MAX_SIDE ||
        width * height > PICTURE_MAX_PIXELS)
        return fail(fault, FAULT_TOO_LARGE, NULL,
                    "the picture is %u x %u pixels; the limits are %d a side and %d in all", width,
                    height, PICTURE_MAX_SIDE, PICTURE_MAX_PIXELS);
    return true;
}

static bool is_sideways(const struct scaler *scaler)
{
    return scaler->orientation >= 5;
}

bool scaler_start(struct scaler *scaler, uint32_t width, uint32_t height, struct fault *fault)
{
    if (!picture_check_size(width, height, fault))
        return false;
    int64_t across = is_sideways(scaler) ? scaler->target.height : scaler->target.width;
    int64_t down = is_sideways(scaler) ? scaler->target.width : scaler->target.height;
    scaler->source_width = width;
    scaler->source_height = height;
    scaler->width = MIN(across, MAX(1, (down * width + height / 2) / height));
    scaler->height = MIN(down, MAX(1, (across * height + width / 2) / width));
    scaler->sums = xcalloc((size_t)scaler->width * scaler->height * 3, sizeof *scaler->sums);
    return true;
}

static int channel(int32_t color, int index)
{
    return color >> (16 - 8 * index) & 0xff;
}

/* Along one axis, a source pixel is `scaled` units long and a target pixel `source` units. */
static int overlap(int from, int scaled, int to, int source)
{
    return MIN((from + 1) * scaled, (to + 1) * source) - MAX(from * scaled, to * source);
}

static void add_pixel(const struct scaler *scaler, int64_t *row, int x, const uint8_t *rgba,
                      int64_t depth)
{
    int scaled = scaler->width, source = scaler->source_width;
    for (int to = x * scaled / source; to * source < (x + 1) * scaled; to++) {
        int64_t weight = depth * overlap(x, scaled, to, source) * rgba[3];
        for (int c = 0; c < 3; c++)
            row[3 * to + c] += weight * (rgba[c] - channel(scaler->target.background, c));
    }
}

void scaler_add(struct scaler *scaler, int x, int y, int step, const uint8_t *rgba, int count)
{
    int scaled = scaler->height, source = scaler->source_height;
    for (int to = y * scaled / source; to * source < (y + 1) * scaled; to++) {
        int64_t *row = scaler->sums + (size_t)3 * to * scaler->width;
        int depth = overlap(y, scaled, to, source);
        for (int i = 0; i < count; i++)
            add_pixel(scaler, row, x + i * step, rgba + 4 * i, depth);
    }
}

/* The sums for a pixel of the target, with the picture upright and centred; NULL in a margin. */
static const int64_t *sums_at(const struct scaler *scaler, int x, int y)
{
    bool sideways = is_sideways(scaler);
    x -= (scaler->target.width - (sideways ? scaler->height : scaler->width)) / 2;
    y -= (scaler->target.height - (sideways ? scaler->width : scaler->height)) / 2;
    int column = sideways ? y : x, row = sideways ? x : y, turn = scaler->orientation;
    if (column < 0 || column >= scaler->width || row < 0 || row >= scaler->height)
        return NULL;
    if (turn == 2 || turn == 3 || turn == 7 || turn == 8)
        column = scaler->width - 1 - column;
    if (turn == 3 || turn == 4 || turn == 6 || turn == 7)
        row = scaler->height - 1 - row;
    return scaler->sums + 3 * ((size_t)row * scaler->width + column);
}

static void average(const struct scaler *scaler, int x, int y, uint8_t *rgb)
{
    const int64_t *sums = sums_at(scaler, x, y);
    int64_t whole = (int64_t)scaler->source_width * scaler->source_height * 255;
    for (int c = 0; c < 3; c++)
        rgb[c] = channel(scaler->target.background, c) +
                 (sums ? (sums[c] + (sums[c] < 0 ? -whole : whole) / 2) / whole : 0);
    if (scaler->target.depth == PICTURE_MONO)
        memset(rgb, (77 * rgb[0] + 150 * rgb[1] + 29 * rgb[2] + 128) >> 8, 3);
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

static struct picture *finish(const struct scaler *scaler)
{
    struct picture_target target = scaler->target;
    size_t size = (size_t)3 * target.width * target.height;
    struct picture *picture = xmalloc(sizeof *picture + size);
    *picture = (struct picture){.references = 1, .width = target.width, .height = target.height};
    for (int y = 0; y < target.height; y++)
        for (int x = 0; x < target.width; x++)
            average(scaler, x, y, picture->rgb + 3 * ((size_t)y * target.width + x));
    for (int c = 0; c < 3 && target.depth != PICTURE_RGB888; c++)
        dither(picture, c, target.depth == PICTURE_RGB565 ? 5 + (c == 1) : 1);
    picture->hash = hash_bytes(picture->rgb, size) ^ ((uint64_t)target.width << 32 | target.height);
    return picture;
}

static bool decode(const uint8_t *file, size_t size, struct scaler *scaler, struct fault *fault)
{
    static const struct {
        const char *magic;
        picture_decoder *decode;
    } formats[] = {
        {"\x89PNG", picture_decode_png},
        {"\xff\xd8\xff", picture_decode_jpeg},
        {"GIF8", picture_decode_gif},
    };
    for (size_t i = 0; i < COUNT(formats); i++)
        if (size >= strlen(formats[i].magic) &&
            memcmp(file, formats[i].magic, strlen(formats[i].magic)) == 0)
            return formats[i].decode(file, size, scaler, fault);
    return invalid(fault, NULL, "the picture is not a PNG, JPEG or GIF file");
}

struct picture *picture_convert(const uint8_t *file, size_t size, struct picture_target target,
                                struct fault *fault)
{
    struct scaler scaler = {.target = target};
    bool decoded = picture_check_size(target.width, target.height, fault) &&
                   decode(file, size, &scaler, fault);
    struct picture *picture = decoded ? finish(&scaler) : NULL;
    free(scaler.sums);
    return picture;
}
