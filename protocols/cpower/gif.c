/* Bars and pictures as GIFs: what the vendor's software sends, and a bar fits in one piece. */
#include "protocols/cpower/cpower.h"

#include <gif_lib.h>
#include <string.h>

enum { PALETTE_LIMIT = 256 }; /* more than the widgets of a page can have */

/* A window's pixels, as places in a palette. */
struct canvas {
    struct box box;
    GifPixelType *pixels;
    int color_count;
    GifColorType colors[PALETTE_LIMIT];
};

uint8_t cpower_color_code(int32_t color)
{
    return (color >> 23 & 1) | (color >> 14 & 2) | (color >> 5 & 4);
}

static GifPixelType place_in_palette(struct canvas *canvas, int32_t color)
{
    const GifColorType wanted = {color >> 16, color >> 8, color};
    int place = 0;
    while (place < canvas->color_count &&
           memcmp(&canvas->colors[place], &wanted, sizeof wanted) != 0)
        place++;
    if (place == canvas->color_count && place < PALETTE_LIMIT)
        canvas->colors[canvas->color_count++] = wanted;
    return place;
}

static int32_t pixel(const struct widget *widget, int x, int y)
{
    struct box box = widget->box;
    if (widget->type != WIDGET_BAR)
        return read_be(widget->picture->rgb + 3 * (y * box.width + x), 3);
    struct bar_strokes strokes = bar_strokes(widget, NULL);
    x += box.x, y += box.y;
    bool lit = box_contains(strokes.lit, x, y) || box_contains(strokes.dashes[0], x, y) ||
               box_contains(strokes.dashes[1], x, y);
    return lit ? color_or(widget->color, 0xffffff) : color_or(widget->background, 0);
}

static void paint(struct canvas *canvas, const struct widget *widget)
{
    struct box box = widget->box, all = canvas->box;
    for (int y = 0; y < box.height && (widget->type == WIDGET_BAR || widget->picture); y++)
        for (int x = 0; x < box.width; x++)
            canvas->pixels[(box.y - all.y + y) * all.width + box.x - all.x + x] =
                place_in_palette(canvas, pixel(widget, x, y));
}

static int append(GifFileType *gif, const GifByteType *bytes, int size)
{
    buf_add(gif->UserData, bytes, size);
    return size;
}

static bool put_frame(GifFileType *gif, const struct widget *widget)
{
    struct box box = cpower_window(widget);
    AUTO_FREE GifPixelType *pixels = xcalloc(box.width, box.height);
    struct canvas canvas = {box, pixels, .color_count = widget->first_sharer ? 1 : 0}; /* black */
    for (const struct widget *other = widget->first_sharer; other; other = other->next_sharer)
        if (other->origin != widget->origin && !other->left_out)
            paint(&canvas, other);
    paint(&canvas, widget);

    int bits = GifBitSize(canvas.color_count);
    ColorMapObject palette = {
        .ColorCount = 1 << bits, .BitsPerPixel = bits, .Colors = canvas.colors};
    return EGifPutScreenDesc(gif, box.width, box.height, 8, 0, &palette) &&
           EGifPutImageDesc(gif, 0, 0, box.width, box.height, false, NULL) &&
           EGifPutLine(gif, pixels, box.width * box.height);
}

bool cpower_put_gif(struct buf *out, const struct widget *widget, struct fault *fault)
{
    int error;
    GifFileType *gif = EGifOpen(out, append, &error);
    if (gif)
        EGifSetGifVersion(gif, true); /* GIF89a, as the vendor writes it */
    bool ok = gif && put_frame(gif, widget);
    if (gif)
        EGifCloseFile(gif, &error);
    return ok || fail(fault, FAULT_TOO_LARGE, NULL, "no memory to make a GIF of the picture");
}
