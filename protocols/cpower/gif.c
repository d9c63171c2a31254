/* Bars and pictures as GIFs: what the vendor's software sends, and a bar fits in one piece. */
#include "protocols/cpower/cpower.h"

#include <gif_lib.h>

enum { PALETTE_BITS = 3, PALETTE_SIZE = 1 << PALETTE_BITS };

uint8_t cpower_color_code(int32_t color)
{
    return (color >> 23 & 1) | (color >> 14 & 2) | (color >> 5 & 4);
}

static GifColorType palette_entry(const struct widget *widget, int index)
{
    if (widget->type != WIDGET_BAR)
        return (GifColorType){index & 1 ? 255 : 0, index & 2 ? 255 : 0, index & 4 ? 255 : 0};
    int32_t color = index ? color_or(widget->color, 0xffffff) : color_or(widget->background, 0);
    return (GifColorType){color >> 16, color >> 8, color};
}

static GifPixelType pixel(const struct widget *widget, int x, int y)
{
    struct box box = widget->box;
    if (widget->type == WIDGET_BAR)
        return box_contains(bar_span(widget, 0, widget->filled), box.x + x, box.y + y);
    return cpower_color_code(read_be(widget->picture->rgb + 3 * (y * box.width + x), 3));
}

static int append(GifFileType *gif, const GifByteType *bytes, int size)
{
    buf_add(gif->UserData, bytes, size);
    return size;
}

static bool put_frame(GifFileType *gif, const struct widget *widget)
{
    GifColorType colors[PALETTE_SIZE];
    for (int i = 0; i < PALETTE_SIZE; i++)
        colors[i] = palette_entry(widget, i);
    int bits = widget->type == WIDGET_BAR ? 1 : PALETTE_BITS;
    ColorMapObject palette = {.ColorCount = 1 << bits, .BitsPerPixel = bits, .Colors = colors};

    int width = widget->box.width, height = widget->box.height;
    bool ok = EGifPutScreenDesc(gif, width, height, 8, 0, &palette) &&
              EGifPutImageDesc(gif, 0, 0, width, height, false, NULL);
    AUTO_FREE GifPixelType *row = xmalloc(width);
    for (int y = 0; ok && y < height; y++) {
        for (int x = 0; x < width; x++)
            row[x] = pixel(widget, x, y);
        ok = EGifPutLine(gif, row, width);
    }
    return ok;
}

bool cpower_put_gif(struct buf *out, const struct widget *widget, struct fault *fault)
{
    int error;
    GifFileType *gif = EGifOpen(out, append, &error);
    bool ok = gif && put_frame(gif, widget);
    if (gif)
        EGifCloseFile(gif, &error);
    return ok || fail(fault, FAULT_TOO_LARGE, NULL, "no memory to make a GIF of the picture");
}
