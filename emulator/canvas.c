#include "emulator/canvas.h"
#include "emulator/mark.h"

#include <string.h>

bool box_contains(struct box box, int x, int y)
{
    return x >= box.x && x - box.x < box.width && y >= box.y && y - box.y < box.height;
}

struct box box_overlap(struct box a, struct box b)
{
    int x = MAX(a.x, b.x), y = MAX(a.y, b.y);
    int width = MIN(a.x + a.width, b.x + b.width) - x;
    int height = MIN(a.y + a.height, b.y + b.height) - y;
    return width > 0 && height > 0 ? (struct box){x, y, width, height} : (struct box){0};
}

static struct box bounds(const struct canvas *canvas)
{
    return (struct box){0, 0, canvas->width, canvas->height};
}

static struct box clipped(const struct canvas *canvas, struct box box)
{
    int left, top, right, bottom;
    gdImageGetClip(canvas->image, &left, &top, &right, &bottom);
    return box_overlap(box, (struct box){left, top, right - left + 1, bottom - top + 1});
}

struct canvas *canvas_new(int width, int height)
{
    struct canvas *canvas = must(calloc(1, sizeof *canvas));
    canvas->width = MAX(width, 1);
    canvas->height = MAX(height, 1);
    canvas->image = must(gdImageCreateTrueColor(canvas->width, canvas->height));
    canvas->marks = must(calloc((size_t)canvas->width * canvas->height, sizeof(struct mark)));
    return canvas;
}

void canvas_free(struct canvas *canvas)
{
    if (!canvas)
        return;
    gdImageDestroy(canvas->image);
    free(canvas->marks);
    free(canvas);
}

void canvas_clip(struct canvas *canvas, struct box box)
{
    gdImageSetClip(canvas->image, box.x, box.y, box.x + box.width - 1, box.y + box.height - 1);
}

void canvas_unclip(struct canvas *canvas)
{
    canvas_clip(canvas, bounds(canvas));
}

int canvas_get(const struct canvas *canvas, int x, int y)
{
    if (!box_contains(bounds(canvas), x, y))
        return BLACK;
    return gdImageTrueColorPixel(canvas->image, x, y) & WHITE;
}

static void paint(struct canvas *canvas, int x, int y, int color)
{
    gdImageTrueColorPixel(canvas->image, x, y) = color & WHITE;
    struct mark *mark = mark_at(canvas, x, y);
    if (mark->line) /* not writing leaves most of the marks' pages untouched */
        mark->line = 0;
}

void canvas_set(struct canvas *canvas, int x, int y, int color)
{
    if (gdImageBoundsSafe(canvas->image, x, y))
        paint(canvas, x, y, color);
}

void canvas_fill(struct canvas *canvas, struct box box, int color)
{
    box = clipped(canvas, box);
    for (int y = box.y; y < box.y + box.height; y++)
        for (int x = box.x; x < box.x + box.width; x++)
            paint(canvas, x, y, color);
}

void canvas_clear(struct canvas *canvas, int color)
{
    canvas_fill(canvas, bounds(canvas), color);
}

void canvas_frame(struct canvas *canvas, struct box box, int color)
{
    if (box.width <= 0 || box.height <= 0)
        return;
    canvas_fill(canvas, (struct box){box.x, box.y, box.width, 1}, color);
    canvas_fill(canvas, (struct box){box.x, box.y + box.height - 1, box.width, 1}, color);
    canvas_fill(canvas, (struct box){box.x, box.y, 1, box.height}, color);
    canvas_fill(canvas, (struct box){box.x + box.width - 1, box.y, 1, box.height}, color);
}

void canvas_xor(struct canvas *canvas, struct box box, int mask)
{
    box = clipped(canvas, box);
    for (int y = box.y; y < box.y + box.height; y++)
        for (int x = box.x; x < box.x + box.width; x++) {
            gdImageTrueColorPixel(canvas->image, x, y) ^= mask & WHITE;
            mark_at(canvas, x, y)->shown ^= mask & WHITE;
            mark_at(canvas, x, y)->ink ^= mask & WHITE;
        }
}

void canvas_copy(struct canvas *canvas, int x, int y, const struct canvas *from, struct box area)
{
    int dx = x - area.x, dy = y - area.y;
    area = box_overlap(area, bounds(from));
    struct box to =
        clipped(canvas, (struct box){area.x + dx, area.y + dy, area.width, area.height});
    for (int i = 0; i < to.height; i++) {
        int row = dy > 0 ? to.y + to.height - 1 - i : to.y + i; /* the two may overlap */
        memmove(&gdImageTrueColorPixel(canvas->image, to.x, row),
                &gdImageTrueColorPixel(from->image, to.x - dx, row - dy), to.width * sizeof(int));
        memmove(mark_at(canvas, to.x, row), mark_at(from, to.x - dx, row - dy),
                to.width * sizeof(struct mark));
    }
}

void canvas_picture(struct canvas *canvas, int x, int y, gdImagePtr picture, int key)
{
    struct box to = clipped(canvas, (struct box){x, y, gdImageSX(picture), gdImageSY(picture)});
    for (int row = to.y; row < to.y + to.height; row++)
        for (int column = to.x; column < to.x + to.width; column++) {
            int color = gdImageGetTrueColorPixel(picture, column - x, row - y);
            if (gdTrueColorGetAlpha(color) != gdAlphaTransparent && (color & WHITE) != key)
                paint(canvas, column, row, gdAlphaBlend(canvas_get(canvas, column, row), color));
        }
}
