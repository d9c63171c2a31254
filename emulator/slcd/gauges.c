/* Level bars and meters. */
#include "emulator/slcd/slcd.h"

#include <math.h>

enum { NEEDLE_VERTICES = 10, BANDED = 1, BAND_ARGUMENTS = 6 };

static bool define_level_bar(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    struct slcd_level_bar bar = {.band_count = (call->count - 9) / 2,
                                 .horizontal = arg[5],
                                 .inverted = arg[6],
                                 .bottom = arg[7],
                                 .background = arg[8]};
    for (int i = 0; i < bar.band_count; i++) {
        bar.bands[i].top = arg[9 + 2 * i];
        bar.bands[i].color = arg[10 + 2 * i];
        if (bar.bands[i].top < bar.bottom || (i && bar.bands[i].top > bar.bands[i - 1].top))
            return fail(&slcd->fault, "the levels do not run down to the bottom value");
    }
    if (!slcd_corners(slcd, arg + 1, &bar.box))
        return false;
    slcd->ram.level_bars[arg[0]] = bar;
    return true;
}

static void fill_level(struct slcd *slcd, const struct slcd_level_bar *bar, int level, int color)
{
    struct box lit = bar->box;
    int *length = bar->horizontal ? &lit.width : &lit.height;
    *length = *length * MAX(level - bar->bottom + 1, 0) / (bar->bands[0].top - bar->bottom + 1);
    if (bar->horizontal && bar->inverted)
        lit.x += bar->box.width - lit.width;
    if (!bar->horizontal && !bar->inverted)
        lit.y += bar->box.height - lit.height;
    canvas_fill(slcd->display->screen, lit, color);
}

static bool set_level(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_level_bar *bar = &slcd->ram.level_bars[call->arg[0]];
    if (!slcd_require(slcd, bar->band_count > 0, "no such level bar"))
        return false;
    bar->value = call->arg[1];
    canvas_fill(slcd->display->screen, bar->box, bar->background);
    for (int i = 0; i < bar->band_count; i++)
        fill_level(slcd, bar, MIN(bar->value, bar->bands[i].top), bar->bands[i].color);
    return true;
}

/* Clockwise from the needle as drawn, through 0 if the last angle is the smaller. */
static int angle_of(const struct slcd_meter *meter, int value)
{
    int sweep = meter->max_angle - meter->min_angle;
    sweep += sweep < 0 ? 360 : 0;
    value = MAX(meter->min, MIN(value, meter->max));
    return meter->min_angle + (value - meter->min) * sweep / (meter->max - meter->min);
}

static void draw_band(struct slcd *slcd, const struct slcd_meter *meter, int from, int to,
                      int color)
{
    gdPoint tip = {0, 0}, ends[2];
    for (int i = 0; i < meter->needle.count; i++)
        if (hypot(meter->needle.vertices[i].x, meter->needle.vertices[i].y) > hypot(tip.x, tip.y))
            tip = meter->needle.vertices[i];
    int rest = (int)lround(atan2(tip.y, tip.x) * 180 / M_PI);
    struct slcd_polygon radius = {{{meter->band.radius, 0}}, 1};
    for (int angle = angle_of(meter, from); angle < angle_of(meter, to); angle++) {
        slcd_place_polygon(&radius, rest + angle, meter->pivot, &ends[0]);
        slcd_place_polygon(&radius, rest + angle + 1, meter->pivot, &ends[1]);
        slcd_line(slcd, ends[0], ends[1], meter->band.pen, color);
    }
}

static bool draw_meter(struct slcd *slcd, struct slcd_meter *meter, int value)
{
    gdPoint needle[SLCD_VERTICES];
    if (!slcd_require(slcd, value >= meter->min && value <= meter->max,
                      "outside the meter's range"))
        return false;
    meter->value = value;
    slcd_draw_bitmap(slcd, meter->bitmap, meter->corner.x, meter->corner.y);
    if (meter->banded) {
        draw_band(slcd, meter, meter->min, meter->max, meter->band.background);
        draw_band(slcd, meter, meter->band.min, meter->band.max, meter->band.color);
    }
    slcd_place_polygon(&meter->needle, angle_of(meter, value), meter->pivot, needle);
    gdImageFilledPolygon(slcd->display->screen->image, needle, meter->needle.count, meter->color);
    return true;
}

static bool define_meter(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    int pivot = 10 + (call->variant == BANDED ? BAND_ARGUMENTS : 0);
    struct slcd_meter meter = {
        .bitmap = arg[1],
        .corner = {arg[2], arg[3]},
        .pivot = {arg[2] + arg[pivot], arg[3] + arg[pivot + 1]},
        .min = arg[5],
        .max = arg[6],
        .min_angle = arg[8],
        .max_angle = arg[9],
        .color = slcd->ram.environment.foreground,
        .banded = call->variant == BANDED,
        .band = {arg[10], arg[11], arg[12], arg[13], arg[14], arg[15]},
    };
    if (!slcd_require(slcd, meter.max > meter.min, "the maximum is not above the minimum") ||
        !slcd_read_polygon(slcd, arg + pivot + 2, call->count - pivot - 2, NEEDLE_VERTICES,
                           &meter.needle) ||
        !draw_meter(slcd, &meter, arg[7]))
        return false;
    slcd->ram.meters[arg[0]] = meter;
    return true;
}

static bool set_meter(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    struct slcd_meter meter = slcd->ram.meters[arg[0]];
    if (!slcd_require(slcd, meter.bitmap && (meter.banded || call->variant != BANDED),
                      "no such meter"))
        return false;
    if (call->count > 2) {
        meter.band =
            (struct slcd_band){arg[2], arg[3], arg[4], arg[5], arg[6], meter.band.background};
        meter.color = arg[7];
    }
    if (!draw_meter(slcd, &meter, arg[1]))
        return false;
    slcd->ram.meters[arg[0]] = meter;
    return true;
}

#define METER "0:7 b x y 1:1 0:65535 0:65535 0:65535 0:360 0:360"
#define BAND "0:65535 0:65535 0:1000 1:255 c c"

const struct slcd_command slcd_gauge_commands[] = {
    {"ld", "0:9 x y x y 0:1 0:1 n c n c [ n c [ n c", define_level_bar},
    {"lv", "0:9 n", set_level},
    {"md", METER " n n { n n }", define_meter},
    {"mdb", METER " " BAND " n n { n n }", define_meter, BANDED},
    {"mv", "0:7 0:65535", set_meter},
    {"mvb", "0:7 0:65535 [ " BAND, set_meter, BANDED},
    {0},
};
