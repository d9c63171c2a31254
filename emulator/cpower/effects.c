/* How a page makes its entrance. */
#include "emulator/cpower/card.h"

#include <math.h>

enum { SLAT = 8 };

/* Where a sliding page starts, in window sizes. */
static const struct slide {
    int effect, x, y;
} slides[] = {
    {0x06, 1, 0},   {0x07, -1, 0}, {0x08, 0, 1},  {0x09, 0, -1},
    {0x21, -1, -1}, {0x22, 1, -1}, {0x23, -1, 1}, {0x24, 1, 1},
};

/* Effects that have an opposite: the even ones here run their predecessor backwards. */
static double shape_order(int effect, double u, double v)
{
    double turn = atan2(-u, v) / (2 * M_PI) + 0.5; /* clockwise from the top */
    const double orders[] = {turn, fmod(4 * turn, 1), fmax(fabs(u), fabs(v)),
                             (fabs(u) + fabs(v)) / 2, hypot(u, v) / M_SQRT2};
    double order = orders[(effect - 0x11) / 2];
    return effect % 2 ? order : 1 - order;
}

/* How far into the effect, from 0 to 1, the pixel at x, y lights up. */
static double reveal_order(int effect, int x, int y, struct box box)
{
    double right = (x + 0.5) / box.width, down = (y + 0.5) / box.height;
    double u = 2 * right - 1, v = 2 * down - 1;
    if (effect >= 0x11 && effect <= 0x1a)
        return shape_order(effect, u, v);
    const double orders[] = {
        [0x01] = right,
        [0x02] = 1 - right,
        [0x03] = fabs(u),
        [0x04] = fabs(v),
        [0x05] = (double)(x % SLAT) / SLAT,
        [0x10] = (double)(y % SLAT) / SLAT,
        [0x1b] = fmax(right, down),
        [0x1c] = fmax(1 - right, down),
        [0x1d] = fmax(right, 1 - down),
        [0x1e] = fmax(1 - right, 1 - down),
        [0x1f] = 1 - fabs(u + v) / 2,
        [0x20] = 1 - fabs(u - v) / 2,
    };
    return effect < (int)COUNT(orders) ? orders[effect] : 0;
}

void effect_draw(struct canvas *screen, struct box box, const struct canvas *page, int effect,
                 double progress)
{
    int x = box.x, y = box.y;
    for (size_t i = 0; i < COUNT(slides); i++)
        if (slides[i].effect == effect) {
            x += (int)(slides[i].x * box.width * (1 - progress));
            y += (int)(slides[i].y * box.height * (1 - progress));
        }
    canvas_copy(screen, x, y, page, (struct box){0, 0, page->width, page->height});
    for (int i = 0; progress < 1 && i < page->width * page->height; i++)
        if (reveal_order(effect, i % page->width, i / page->width, box) > progress)
            canvas_set(screen, box.x + i % page->width, box.y + i / page->width, BLACK);
}
