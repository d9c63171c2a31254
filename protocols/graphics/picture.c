#include "protocols/graphics/picture.h"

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

struct picture *picture_new(int width, int height, size_t extra)
{
    struct picture *picture = xmalloc(sizeof *picture + (size_t)3 * width * height + extra);
    *picture = (struct picture){.references = 1, .width = width, .height = height};
    return picture;
}

void picture_fill(struct picture *picture, int x, int y, int width, int height, int32_t color)
{
    const uint8_t rgb[] = {color >> 16, color >> 8, color};
    for (int row = MAX(y, 0); row < MIN(y + height, picture->height); row++)
        for (int column = MAX(x, 0); column < MIN(x + width, picture->width); column++)
            memcpy(picture->rgb + 3 * ((size_t)row * picture->width + column), rgb, 3);
}

void picture_seal(struct picture *picture)
{
    picture->hash = hash_bytes(picture->rgb, (size_t)3 * picture->width * picture->height) ^
                    ((uint64_t)picture->width << 32 | picture->height);
}

struct picture *picture_view(const struct picture *source, int x, int width, int32_t background)
{
    struct picture *view = picture_new(width, source->height, 0);
    picture_fill(view, 0, 0, width, view->height, background);
    int from = MAX(x, 0), to = MIN(x + width, source->width);
    for (size_t y = 0; y < (size_t)view->height && from < to; y++)
        memcpy(view->rgb + 3 * (y * width + from - x), source->rgb + 3 * (y * source->width + from),
               (size_t)3 * (to - from));
    picture_seal(view);
    return view;
}
