/* From a file to a picture: scaling by area. */
#include "protocols/graphics/picture_decode.h"

#include "common/buf.h"

#include <string.h>
#include <sys/param.h>

int picture_orientation(const uint8_t *tiff, size_t size)
{
    enum { ENTRY_SIZE = 12, ORIENTATION = 0x0112, HEAD_SIZE = 8 };
    if (size < HEAD_SIZE)
        return 0;
    uint64_t (*number)(const uint8_t *, size_t) = tiff[0] == 'I' ? read_le : read_be;
    uint64_t at = number(tiff + 4, 4);
    size_t count = at + 2 <= size ? number(tiff + at, 2) : 0;
    for (at += 2; count > 0 && at + ENTRY_SIZE <= size; at += ENTRY_SIZE, count--)
        if (number(tiff + at, 2) == ORIENTATION && number(tiff + at + 8, 2) <= 8)
            return number(tiff + at + 8, 2);
    return 0;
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
    for (int i = 0; i < count; i++)
        if (rgba[4 * i + 3])
            picture_count_shade(scaler->shades, rgba + 4 * i);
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
        memset(rgb, picture_grey(rgb), 3);
}

static struct picture *finish(struct scaler *scaler)
{
    struct picture_target target = scaler->target;
    struct picture *picture = picture_new(target.width, target.height, 0);
    for (int y = 0; y < target.height; y++)
        for (int x = 0; x < target.width; x++)
            average(scaler, x, y, picture->rgb + 3 * ((size_t)y * target.width + x));
    picture_reduce(picture, target, scaler->shades);
    picture_seal(picture);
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
