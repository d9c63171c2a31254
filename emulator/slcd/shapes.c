/* Lines, shapes, scrolling and clearing. */
#include "emulator/slcd/slcd.h"

#include <math.h>
#include <string.h>

enum { FILLED = 1, DOTTED = 2, OPEN = 2, ROTATED = 4, KEEP_PIXELS = 1 };

/* In XOR mode a shape is drawn on a mask first, so that each of its pixels inverts once. */
struct stroke {
    struct canvas *screen, *mask;
    gdImagePtr image;
    int color;
};

static struct stroke begin(struct slcd *slcd, int width)
{
    struct canvas *screen = slcd->display->screen;
    struct stroke stroke = {screen, NULL, screen->image, slcd->ram.environment.foreground};
    if (slcd->ram.environment.invert_lines) {
        stroke.mask = canvas_new(screen->width, screen->height);
        stroke.image = stroke.mask->image;
        stroke.color = WHITE;
    }
    gdImageSetThickness(stroke.image, width);
    return stroke;
}

static bool finish(struct stroke stroke)
{
    gdImageSetThickness(stroke.image, 1);
    for (int y = 0; stroke.mask && y < stroke.mask->height; y++)
        for (int x = 0; x < stroke.mask->width; x++)
            if (canvas_get(stroke.mask, x, y) != BLACK)
                canvas_xor(stroke.screen, (struct box){x, y, 1, 1}, WHITE);
    canvas_free(stroke.mask);
    return true;
}

static int pen(const struct slcd *slcd)
{
    return slcd->ram.environment.pen;
}

bool slcd_corners(struct slcd *slcd, const int *corners, struct box *box)
{
    *box = (struct box){corners[0], corners[1], corners[2] - corners[0] + 1,
                        corners[3] - corners[1] + 1};
    return slcd_require(slcd, box->width > 0 && box->height > 0,
                        "the corners are the wrong way round");
}

void slcd_line(struct slcd *slcd, gdPoint from, gdPoint to, int width, int color)
{
    gdImagePtr image = slcd->display->screen->image;
    gdImageSetThickness(image, width);
    gdImageLine(image, from.x, from.y, to.x, to.y, color);
    gdImageSetThickness(image, 1);
}

static bool draw_line(struct slcd *slcd, const struct slcd_call *call)
{
    struct stroke stroke = begin(slcd, pen(slcd));
    gdImageLine(stroke.image, call->arg[0], call->arg[1], call->arg[2], call->arg[3], stroke.color);
    return finish(stroke);
}

static bool draw_point(struct slcd *slcd, const struct slcd_call *call)
{
    struct stroke stroke = begin(slcd, 1);
    int x = call->arg[0] - pen(slcd) / 2, y = call->arg[1] - pen(slcd) / 2;
    gdImageFilledRectangle(stroke.image, x, y, x + pen(slcd) - 1, y + pen(slcd) - 1, stroke.color);
    return finish(stroke);
}

static bool draw_rectangle(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    struct box box;
    if (!slcd_corners(slcd, arg, &box))
        return false;
    struct stroke stroke = begin(slcd, 1);
    struct canvas *target = stroke.mask ? stroke.mask : stroke.screen;
    if (arg[4] == FILLED) {
        canvas_fill(target, box, call->count > 5 ? arg[5] : stroke.color);
    } else if (arg[4] == DOTTED) {
        gdImageSetStyle(stroke.image, (int[]){stroke.color, gdTransparent}, 2);
        gdImageRectangle(stroke.image, arg[0], arg[1], arg[2], arg[3], gdStyled);
    } else {
        for (int i = 0; i < pen(slcd) && 2 * i < MIN(box.width, box.height); i++)
            canvas_frame(target,
                         (struct box){box.x + i, box.y + i, box.width - 2 * i, box.height - 2 * i},
                         stroke.color);
    }
    return finish(stroke);
}

static bool draw_oval(struct slcd *slcd, const int *center, int radius_x, int radius_y, bool filled)
{
    struct stroke stroke = begin(slcd, 1);
    (filled ? gdImageFilledEllipse : gdImageEllipse)(stroke.image, center[0], center[1],
                                                     2 * radius_x, 2 * radius_y, stroke.color);
    return finish(stroke);
}

static bool draw_circle(struct slcd *slcd, const struct slcd_call *call)
{
    return draw_oval(slcd, call->arg, call->arg[2], call->arg[2], call->arg[3]);
}

static bool draw_ellipse(struct slcd *slcd, const struct slcd_call *call)
{
    return draw_oval(slcd, call->arg, call->arg[2], call->arg[3], call->variant == FILLED);
}

static bool draw_arc(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    if (!slcd_require(slcd, arg[4] > arg[3], "the arc ends before it starts"))
        return false;
    struct stroke stroke = begin(slcd, pen(slcd));
    /* libgd's angles run clockwise. */
    gdImageArc(stroke.image, arg[0], arg[1], 2 * arg[2], 2 * arg[2], 720 - arg[4], 720 - arg[3],
               stroke.color);
    return finish(stroke);
}

static bool draw_triangle(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    gdPoint corners[] = {{arg[0], arg[1]}, {arg[2], arg[3]}, {arg[4], arg[5]}};
    bool filled = call->count > 6;
    if (filled)
        gdImageFilledPolygon(slcd->display->screen->image, corners, COUNT(corners), arg[6]);
    struct stroke stroke = begin(slcd, pen(slcd));
    if (!filled || pen(slcd) > 1)
        gdImagePolygon(stroke.image, corners, COUNT(corners), stroke.color);
    return finish(stroke);
}

bool slcd_read_polygon(struct slcd *slcd, const int *numbers, int count, int limit,
                       struct slcd_polygon *polygon)
{
    if (count / 2 > limit)
        return fail(&slcd->fault, "over %d vertices", limit);
    polygon->count = count / 2;
    for (int i = 0; i < polygon->count; i++)
        polygon->vertices[i] = (gdPoint){numbers[2 * i], numbers[2 * i + 1]};
    return true;
}

void slcd_place_polygon(const struct slcd_polygon *polygon, int degrees, gdPoint at,
                        gdPoint *placed)
{
    double sine = sin(degrees * M_PI / 180), cosine = cos(degrees * M_PI / 180);
    for (int i = 0; i < polygon->count; i++) {
        gdPoint vertex = polygon->vertices[i];
        placed[i] = (gdPoint){at.x + (int)lround(vertex.x * cosine - vertex.y * sine),
                              at.y + (int)lround(vertex.x * sine + vertex.y * cosine)};
    }
}

static bool draw_latest_polygon(struct slcd *slcd, int degrees, const int *at)
{
    const struct slcd_polygon *polygon = &slcd->ram.polygon;
    int style = slcd->ram.polygon_style;
    gdPoint placed[SLCD_VERTICES];
    if (!slcd_require(slcd, polygon->count > 0, "no polygon has been defined"))
        return false;
    slcd_place_polygon(polygon, degrees, (gdPoint){at[0], at[1]}, placed);
    struct stroke stroke = begin(slcd, style & FILLED ? 1 : pen(slcd));
    (style & FILLED ? gdImageFilledPolygon
     : style & OPEN ? gdImageOpenPolygon
                    : gdImagePolygon)(stroke.image, placed, polygon->count, stroke.color);
    return finish(stroke);
}

static bool draw_polygon(struct slcd *slcd, const struct slcd_call *call)
{
    bool rotated = call->variant & ROTATED;
    const int *at = call->arg + rotated;
    if (!slcd_read_polygon(slcd, at + 2, call->count - rotated - 2, SLCD_VERTICES,
                           &slcd->ram.polygon))
        return false;
    slcd->ram.polygon_style = call->variant;
    return draw_latest_polygon(slcd, rotated ? call->arg[0] : 0, at);
}

static bool redraw_polygon(struct slcd *slcd, const struct slcd_call *call)
{
    return draw_latest_polygon(slcd, call->arg[0], call->arg + 1);
}

/* With NO_COLOR for `fill`, what leaves one side comes back in at the other. */
void slcd_scroll(struct slcd *slcd, struct box box, int right, int down, int fill)
{
    struct canvas *screen = slcd->display->screen, *moved = canvas_new(box.width, box.height);
    struct box all = {0, 0, box.width, box.height};
    canvas_copy(moved, 0, 0, screen, box);
    canvas_clip(screen, box);
    if (fill == NO_COLOR)
        canvas_copy(screen, box.x + right + (right < 0 ? box.width : -box.width), box.y, moved,
                    all);
    else
        canvas_fill(screen, box, fill);
    canvas_copy(screen, box.x + right, box.y + down, moved, all);
    canvas_unclip(screen);
    canvas_free(moved);
}

static bool scroll(struct slcd *slcd, const struct slcd_call *call)
{
    static const gdPoint steps[] = {{-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, 0}, {1, 0}};
    gdPoint step = steps[call->arg[5]];
    bool rotate = call->arg[5] >= 4;
    int lines = call->arg[4];
    struct box box;
    if (!slcd_corners(slcd, call->arg, &box) || !slcd_require(slcd,
                                                              lines <= (rotate   ? 1
                                                                        : step.x ? box.width
                                                                                 : box.height),
                                                              "too many lines"))
        return false;
    slcd_scroll(slcd, box, step.x * lines, step.y * lines,
                rotate ? NO_COLOR : slcd->ram.environment.background);
    return true;
}

static bool clear(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_ram *ram = &slcd->ram;
    memset(ram->areas, 0, sizeof ram->areas);
    memset(ram->charts, 0, sizeof ram->charts);
    memset(ram->level_bars, 0, sizeof ram->level_bars);
    memset(ram->meters, 0, sizeof ram->meters);
    memset(ram->textboxes, 0, sizeof ram->textboxes);
    slcd_clear_flashing_text(slcd);
    if (call->count)
        slcd_draw_bitmap(slcd, call->arg[0], 0, 0);
    else if (call->variant != KEEP_PIXELS)
        canvas_clear(slcd->display->screen, ram->environment.background);
    bool wiped = call->count || call->variant != KEEP_PIXELS;
    slcd->display->counters.clears += wiped;
    slcd->display->counters.layouts += wiped && !ram->depth && !ram->animating;
    return true;
}

const struct slcd_command slcd_shape_commands[] = {
    {"z", "", clear},
    {"zs", "[ b", clear, KEEP_PIXELS},
    {"l", "x y x y", draw_line},
    {"dp", "x y", draw_point},
    {"r", "x y x y 1:1 c", draw_rectangle},
    {"r", "x y x y [ 1:2", draw_rectangle},
    {"c", "x y 0:1000 [ 0:1", draw_circle},
    {"e", "x y 0:180 0:180", draw_ellipse},
    {"ef", "x y 0:180 0:180", draw_ellipse, FILLED},
    {"a", "x y 0:1000 0:720 0:720", draw_arc},
    {"tr", "x y x y x y [ c", draw_triangle},
    {"pg", "x y { n n }", draw_polygon},
    {"pf", "x y { n n }", draw_polygon, FILLED},
    {"pl", "x y { n n }", draw_polygon, OPEN},
    {"pgr", "n x y { n n }", draw_polygon, ROTATED},
    {"pfr", "n x y { n n }", draw_polygon, ROTATED | FILLED},
    {"plr", "n x y { n n }", draw_polygon, ROTATED | OPEN},
    {"ppgr", "n x y", redraw_polygon},
    {"k", "x y x y 1:65535 (l|r|u|d|L|R)", scroll},
    {0},
};
