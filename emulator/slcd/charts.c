/* Strip charts and oscilloscope traces. */
#include "emulator/slcd/slcd.h"

enum { STRIP, OSCILLOSCOPE, OVER_BITMAP, STRIP_FROM_RIGHT };
enum { NO_VALUE = -1, NO_BINARY_VALUE = 0xffff, BINARY_TIMEOUT_MS = 5000, ERASE = 1 };

static void erase(struct slcd *slcd, const struct slcd_chart *chart, struct box part)
{
    if (chart->bitmap)
        slcd_draw_bitmap_within(slcd, chart->bitmap, chart->box.x, chart->box.y, part);
    else
        canvas_fill(slcd->display->screen, part, chart->background);
}

static int last_position(const struct slcd_chart *chart)
{
    return (chart->box.width - 1) / chart->step;
}

static void rewind_chart(struct slcd_chart *chart)
{
    chart->position = chart->type == STRIP_FROM_RIGHT ? last_position(chart) : 0;
    for (int i = 0; i < chart->pen_count; i++)
        chart->pens[i].value = NO_VALUE;
}

static bool install(struct slcd *slcd, const struct slcd_call *call, struct slcd_chart chart,
                    int first_pen)
{
    chart.pen_count = (call->count - first_pen) / 2;
    if (!slcd_require(slcd, chart.pen_count <= SLCD_PENS, "over 8 pens") ||
        !slcd_require(slcd, chart.top > chart.bottom, "the top value is not above the bottom one"))
        return false;
    for (int i = 0; i < chart.pen_count; i++)
        chart.pens[i] =
            (struct slcd_pen){call->arg[first_pen + 2 * i], call->arg[first_pen + 2 * i + 1]};
    rewind_chart(&chart);
    erase(slcd, &chart, chart.box);
    slcd->ram.charts[call->arg[0]] = chart;
    return true;
}

static bool define(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    struct slcd_chart chart = {
        .type = arg[5], .step = arg[6], .bottom = arg[7], .top = arg[8], .background = arg[9]};
    return slcd_require(slcd, chart.type != OVER_BITMAP, "chart type 2 is reserved") &&
           slcd_corners(slcd, arg + 1, &chart.box) && install(slcd, call, chart, 10);
}

static bool define_over_bitmap(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    struct slcd_chart chart = {.box = slcd_bitmap_box(slcd, arg[6], arg[1], arg[2]),
                               .type = OVER_BITMAP,
                               .step = arg[3],
                               .bottom = arg[4],
                               .top = arg[5],
                               .bitmap = arg[6]};
    return install(slcd, call, chart, 7);
}

static struct slcd_chart *find(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = &slcd->ram.charts[call->arg[0]];
    return slcd_require(slcd, chart->pen_count > 0, "no such chart") ? chart : NULL;
}

/* Returns false if the chart is full and stays so. */
static bool make_room(struct slcd *slcd, struct slcd_chart *chart)
{
    bool sweeps = chart->type == OSCILLOSCOPE || chart->type == OVER_BITMAP;
    if (chart->position > last_position(chart)) {
        if (sweeps && chart->stop_when_full)
            return false;
        if (sweeps) {
            rewind_chart(chart);
        } else {
            slcd_scroll(slcd, chart->box, -chart->step, 0, chart->background);
            chart->position--;
        }
    }
    struct box column = chart->box;
    column.x += chart->position ? (chart->position - 1) * chart->step + 1 : 0;
    column.width = chart->position ? chart->step : 1;
    if (sweeps && !chart->keep_old)
        erase(slcd, chart, column);
    return true;
}

static gdPoint point_of(const struct slcd_chart *chart, int position, int value)
{
    int rise = (value - chart->bottom) * (chart->box.height - 1) / (chart->top - chart->bottom);
    return (gdPoint){chart->box.x + position * chart->step,
                     chart->box.y + chart->box.height - 1 - rise};
}

/* Pens take their values in turn, and the last one moves the chart on. */
static void plot(struct slcd *slcd, struct slcd_chart *chart, int pen_index, int value)
{
    struct slcd_pen *pen = &chart->pens[pen_index];
    if (pen_index == 0 ? !make_room(slcd, chart) : chart->position > last_position(chart))
        return;
    if (value != NO_VALUE) {
        gdPoint to = point_of(chart, chart->position, value);
        gdPoint from =
            pen->value == NO_VALUE ? to : point_of(chart, chart->position - 1, pen->value);
        canvas_clip(slcd->display->screen, chart->box);
        slcd_line(slcd, from, to, pen->width, pen->color);
        canvas_unclip(slcd->display->screen);
    }
    pen->value = value;
    if (pen_index == chart->pen_count - 1) {
        chart->position++;
        chart->points++;
    }
}

static bool in_range(struct slcd *slcd, const struct slcd_chart *chart, int value)
{
    return slcd_require(slcd, value == NO_VALUE || (value >= chart->bottom && value <= chart->top),
                        "a value is outside the chart's range");
}

static bool add_values(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = find(slcd, call);
    if (!chart || !slcd_require(slcd, call->count - 1 == chart->pen_count, "not one value a pen"))
        return false;
    for (int i = 0; i < chart->pen_count; i++)
        if (!in_range(slcd, chart, call->arg[1 + i]))
            return false;
    for (int i = 0; i < chart->pen_count; i++)
        plot(slcd, chart, i, call->arg[1 + i]);
    return true;
}

static bool take_value(struct slcd *slcd, int value)
{
    struct slcd_chart *chart = &slcd->ram.charts[slcd->ram.transfer.target];
    value = value == NO_BINARY_VALUE ? NO_VALUE : value;
    if (!slcd_require(slcd, chart->pen_count > 0, "the chart has gone") ||
        !in_range(slcd, chart, value))
        return false;
    plot(slcd, chart, (int)(slcd->ram.transfer.done / 2 % chart->pen_count), value);
    return true;
}

static bool add_binary_values(struct slcd *slcd, const struct slcd_call *call)
{
    const struct slcd_chart *chart = find(slcd, call);
    return chart &&
           slcd_begin_transfer(slcd, (struct slcd_transfer){
                                         .size = (size_t)2 * call->arg[1] * chart->pen_count,
                                         .timeout_ms = BINARY_TIMEOUT_MS,
                                         .unit_size = 2,
                                         .take = take_value,
                                         .target = call->arg[0],
                                     });
}

static bool restart(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = find(slcd, call);
    if (!chart)
        return false;
    rewind_chart(chart);
    if (call->variant == ERASE)
        erase(slcd, chart, chart->box);
    return true;
}

static bool set_bitmap(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = find(slcd, call);
    if (chart)
        chart->bitmap = call->arg[1];
    return chart != NULL;
}

static bool set_background(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = find(slcd, call);
    if (chart)
        chart->background = call->arg[1];
    return chart != NULL;
}

static bool set_mode(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = find(slcd, call);
    if (chart)
        *(call->variant == ERASE ? &chart->keep_old : &chart->stop_when_full) = call->arg[1];
    return chart != NULL;
}

static bool set_pen(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_chart *chart = find(slcd, call);
    if (!chart || !slcd_require(slcd, call->arg[1] <= chart->pen_count, "no such pen"))
        return false;
    chart->pens[call->arg[1] - 1].width = call->arg[2];
    chart->pens[call->arg[1] - 1].color = call->arg[3];
    return true;
}

const struct slcd_command slcd_chart_commands[] = {
    {"cd", "0:9 x y x y 0:3 1:65535 0:65535 0:65535 c { 1:5 c }", define},
    {"cdb", "0:9 x y 1:65535 0:65535 0:65535 b { 1:5 c }", define_over_bitmap},
    {"cv", "0:9 { v }", add_values},
    {"bcv", "0:9 1:65535", add_binary_values},
    {"cc", "0:9", restart, ERASE},
    {"cr", "0:9", restart},
    {"cdbb", "0:9 b", set_bitmap},
    {"cdbc", "0:9 c", set_background},
    {"cddm", "0:9 (on|off)", set_mode, ERASE},
    {"cdrm", "0:9 (on|off)", set_mode},
    {"cdp", "0:9 1:8 1:5 c", set_pen},
    {0},
};
