/* Shapes, scrolling and manual updates. */
#include "emulator/gtt/gtt.h"

#include <limits.h>
#include <math.h>

/* A box with elliptical corners, which also makes circles and ellipses. */
struct rounded {
    struct box box;
    int radius_x, radius_y;
};

struct canvas *gtt_canvas(struct gtt *gtt)
{
    return gtt->ram.hidden ? gtt->ram.hidden : gtt->display->screen;
}

struct box gtt_visible(const struct gtt *gtt, struct box box)
{
    int left = MAX(box.x, 0), right = MIN(box.x + box.width, gtt->display->width);
    int top = MAX(box.y, 0), bottom = MIN(box.y + box.height, gtt->display->height);
    if (left >= right || top >= bottom)
        return (struct box){0};
    return (struct box){left, top, right - left, bottom - top};
}

struct gtt_backdrop gtt_save_backdrop(struct gtt *gtt, struct box box)
{
    struct gtt_backdrop backdrop = {.area = gtt_visible(gtt, box)};
    if (backdrop.area.width) {
        backdrop.pixels = canvas_new(backdrop.area.width, backdrop.area.height);
        canvas_copy(backdrop.pixels, 0, 0, gtt_canvas(gtt), backdrop.area);
    }
    return backdrop;
}

void gtt_restore_backdrop(struct gtt *gtt, const struct gtt_backdrop *backdrop)
{
    struct box area = backdrop->area;
    if (backdrop->pixels)
        canvas_copy(gtt_canvas(gtt), area.x, area.y, backdrop->pixels,
                    (struct box){0, 0, area.width, area.height});
}

static int ink(const struct gtt *gtt)
{
    return gtt->ram.settings[GTT_COLOR];
}

static struct box whole_screen(const struct gtt *gtt)
{
    return (struct box){0, 0, gtt->display->width, gtt->display->height};
}

static void clear_screen(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    struct gtt_ram *ram = &gtt->ram;
    canvas_clear(gtt_canvas(gtt), ram->settings[GTT_BACKGROUND]);
    ram->line_x = ram->line_y = ram->settings[GTT_CURSOR_X] = ram->settings[GTT_CURSOR_Y] = 0;
    gtt->display->counters.clears++;
    gtt->display->counters.layouts += !ram->script_depth;
}

static void scroll(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_backdrop moved = gtt_save_backdrop(gtt, gtt_box(call->arg));
    if (!moved.pixels)
        return;
    canvas_clip(gtt_canvas(gtt), moved.area);
    canvas_fill(gtt_canvas(gtt), moved.area, gtt->ram.settings[GTT_BACKGROUND]);
    moved.area.x += call->arg[4];
    moved.area.y += call->arg[5];
    gtt_restore_backdrop(gtt, &moved);
    canvas_unclip(gtt_canvas(gtt));
    canvas_free(moved.pixels);
}

static void flush(struct gtt *gtt, struct box box)
{
    box = gtt_visible(gtt, box);
    if (gtt->ram.hidden)
        canvas_copy(gtt->display->screen, box.x, box.y, gtt->ram.hidden, box);
}

static void enable_manual_update(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_ram *ram = &gtt->ram;
    ram->settings[GTT_MANUAL_UPDATE] = call->arg[0];
    if (!call->arg[0]) {
        flush(gtt, whole_screen(gtt));
        canvas_free(ram->hidden);
        ram->hidden = NULL;
    } else if (!ram->hidden) {
        ram->hidden = gtt_save_backdrop(gtt, whole_screen(gtt)).pixels;
    }
}

static void manual_update(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    flush(gtt, whole_screen(gtt));
}

static void flush_region(struct gtt *gtt, const struct gtt_call *call)
{
    flush(gtt, gtt_box(call->arg));
}

static void line_to(struct gtt *gtt, int x, int y)
{
    gdImageLine(gtt_canvas(gtt)->image, gtt->ram.line_x, gtt->ram.line_y, x, y, ink(gtt));
    gtt->ram.line_x = x;
    gtt->ram.line_y = y;
}

static void continue_line(struct gtt *gtt, const struct gtt_call *call)
{
    line_to(gtt, call->arg[0], call->arg[1]);
}

static void draw_line(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->ram.line_x = call->arg[0];
    gtt->ram.line_y = call->arg[1];
    line_to(gtt, call->arg[2], call->arg[3]);
}

static void draw_pixel(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->ram.line_x = call->arg[0];
    gtt->ram.line_y = call->arg[1];
    canvas_set(gtt_canvas(gtt), call->arg[0], call->arg[1], ink(gtt));
}

/* How far in from either side the shape starts on row `y`. */
static int inset(struct rounded shape, int y)
{
    int from_edge = MIN(y - shape.box.y, shape.box.y + shape.box.height - 1 - y);
    if (from_edge < 0)
        return INT_MAX;
    if (from_edge >= shape.radius_y)
        return 0;
    double rise = (shape.radius_y - from_edge) / (shape.radius_y + 0.5);
    return shape.radius_x - (int)((shape.radius_x + 0.5) * sqrt(1 - rise * rise));
}

/* Goes over the visible rows only: a radius may be 65535. */
static void draw_rounded(struct gtt *gtt, struct rounded shape, bool filled, int color)
{
    struct box box = shape.box, rows = gtt_visible(gtt, box);
    for (int y = rows.y; y < rows.y + rows.height; y++) {
        int outer = inset(shape, y), span = box.width - 2 * outer;
        int inner = filled ? INT_MAX : MAX(inset(shape, y - 1), inset(shape, y + 1));
        int run = MIN(MAX(inner - outer, 1), span);
        canvas_fill(gtt_canvas(gtt), (struct box){box.x + outer, y, run, 1}, color);
        canvas_fill(gtt_canvas(gtt), (struct box){box.x + outer + span - run, y, run, 1}, color);
    }
}

void gtt_fill_rounded(struct gtt *gtt, struct box box, int radius, int color)
{
    radius = MIN(radius, MIN(box.width, box.height) / 2);
    draw_rounded(gtt, (struct rounded){box, radius, radius}, true, color);
}

static bool is_filled(const struct gtt_call *call)
{
    return call->command->opcode % 2 == 0; /* true of every pair of shapes after the rectangle */
}

static void draw_rectangle(struct gtt *gtt, const struct gtt_call *call)
{
    canvas_frame(gtt_canvas(gtt), gtt_box(call->arg), ink(gtt));
}

static void fill_rectangle(struct gtt *gtt, const struct gtt_call *call)
{
    canvas_fill(gtt_canvas(gtt), gtt_box(call->arg), ink(gtt));
}

static void draw_oval(struct gtt *gtt, const struct gtt_call *call, int radius_x, int radius_y)
{
    struct box box = {call->arg[0] - radius_x, call->arg[1] - radius_y, 2 * radius_x + 1,
                      2 * radius_y + 1};
    draw_rounded(gtt, (struct rounded){box, radius_x, radius_y}, is_filled(call), ink(gtt));
}

static void draw_circle(struct gtt *gtt, const struct gtt_call *call)
{
    draw_oval(gtt, call, call->arg[2], call->arg[2]);
}

static void draw_ellipse(struct gtt *gtt, const struct gtt_call *call)
{
    draw_oval(gtt, call, call->arg[2], call->arg[3]);
}

static void draw_rounded_rectangle(struct gtt *gtt, const struct gtt_call *call)
{
    struct rounded shape = {gtt_box(call->arg), call->arg[4], call->arg[4]};
    if (gtt_require(gtt, call, 2 * shape.radius_x <= MIN(shape.box.width, shape.box.height),
                    "the radius is more than half of a side"))
        draw_rounded(gtt, shape, is_filled(call), ink(gtt));
}

static void draw_triangle(struct gtt *gtt, const struct gtt_call *call)
{
    const int *arg = call->arg;
    gdPoint corners[] = {{arg[0], arg[1]}, {arg[2], arg[3]}, {arg[4], arg[5]}};
    if (is_filled(call))
        gdImageFilledPolygon(gtt_canvas(gtt)->image, corners, COUNT(corners), ink(gtt));
    else
        gdImagePolygon(gtt_canvas(gtt)->image, corners, COUNT(corners), ink(gtt));
}

const struct gtt_command gtt_drawing_commands[] = {
    {86, "c", gtt_set, GTT_BACKGROUND},
    {87, "", gtt_get, GTT_BACKGROUND, .reply = "c"},
    {88, "", clear_screen},
    {89, "ssssss", scroll},
    {90, "1", enable_manual_update},
    {91, "", manual_update},
    {92, "ssss", flush_region},
    {99, "c", gtt_set, GTT_COLOR},
    {100, "", gtt_get, GTT_COLOR, .reply = "c"},
    {101, "ss", continue_line},
    {108, "ssss", draw_line},
    {112, "ss", draw_pixel},
    {114, "ssuu", draw_rectangle},
    {120, "ssuu", fill_rectangle},
    {123, "ssu", draw_circle},
    {124, "ssu", draw_circle},
    {125, "ssuu", draw_ellipse},
    {126, "ssuu", draw_ellipse},
    {127, "ssssu", draw_rounded_rectangle},
    {128, "ssssu", draw_rounded_rectangle},
    {129, "ssssss", draw_triangle},
    {130, "ssssss", draw_triangle},
    {0},
};
