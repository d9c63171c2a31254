/* The bitmaps that stand in for a flash image. Their numbers suit the manual's examples. */
#include "emulator/slcd/slcd.h"

enum { BITMAPS = 72, LOGO = 1, RULER = 4, WALLPAPER = 7, RULER_TICK = 10, CENTERED = 1 };

struct bitmap {
    int width, height, color;
};

static struct bitmap bitmap_at(const struct slcd *slcd, int index)
{
    static const struct bitmap special[BITMAPS + 1] = {
        [LOGO] = {64, 64, 0x00cc66}, [RULER] = {600, 45, 0xffffcc}, [12] = {16, 16, 0xff0000},
        [44] = {30, 160, 0xcccccc},  [45] = {20, 20, 0x3366cc},     [46] = {160, 30, 0xcccccc},
        [48] = {250, 130, 0xeeeeee}, [72] = {120, 100, 0x003333},
    };
    if (index == WALLPAPER)
        return (struct bitmap){slcd->display->width, slcd->display->height, 0xccddee};
    if (special[index].width)
        return special[index];
    return (struct bitmap){100, 40, index % 2 ? 0xff9900 : 0x6699ff};
}

bool slcd_has_bitmap(const struct slcd *slcd, int index)
{
    return slcd->has_image && index >= 1 && index <= BITMAPS;
}

struct box slcd_bitmap_box(const struct slcd *slcd, int index, int x, int y)
{
    return (struct box){x, y, bitmap_at(slcd, index).width, bitmap_at(slcd, index).height};
}

void slcd_draw_bitmap(struct slcd *slcd, int index, int x, int y)
{
    struct canvas *screen = slcd->display->screen;
    struct box box = slcd_bitmap_box(slcd, index, x, y);
    canvas_fill(screen, box, bitmap_at(slcd, index).color);
    canvas_frame(screen, box, 0x333333);
    for (int tick = 0; index == RULER && tick < box.width; tick += RULER_TICK)
        canvas_fill(screen, (struct box){x + tick, y, 1, box.height / 2}, BLACK);
}

void slcd_draw_bitmap_within(struct slcd *slcd, int index, int x, int y, struct box clip)
{
    if (clip.x >= slcd->display->width || clip.y >= slcd->display->height)
        return;
    canvas_clip(slcd->display->screen, clip);
    slcd_draw_bitmap(slcd, index, x, y);
    canvas_unclip(slcd->display->screen);
}

static bool show(struct slcd *slcd, const struct slcd_call *call)
{
    struct box box = slcd_bitmap_box(slcd, call->arg[0], call->arg[1], call->arg[2]);
    bool centered = call->variant == CENTERED;
    slcd_draw_bitmap(slcd, call->arg[0], box.x - centered * box.width / 2,
                     box.y - centered * box.height / 2);
    return true;
}

static bool show_clipped(struct slcd *slcd, const struct slcd_call *call)
{
    struct box box = slcd_bitmap_box(slcd, call->arg[0], call->arg[1], call->arg[2]), clip;
    if (!slcd_corners(slcd, call->arg + 3, &clip) ||
        !slcd_require(slcd, call->arg[5] <= box.width && call->arg[6] <= box.height,
                      "the rectangle is outside the bitmap"))
        return false;
    clip.x += box.x;
    clip.y += box.y;
    slcd_draw_bitmap_within(slcd, call->arg[0], box.x, box.y, clip);
    return true;
}

static bool show_window(struct slcd *slcd, const struct slcd_call *call)
{
    struct box window = slcd_bitmap_box(slcd, call->arg[0], call->arg[1], call->arg[2]);
    bool horizontal = call->arg[3];
    int *length = horizontal ? &window.width : &window.height, offset = call->arg[5];
    if (!slcd_require(slcd, offset < *length, "the offset is outside the bitmap"))
        return false;
    *length = call->arg[4];
    slcd_draw_bitmap_within(slcd, call->arg[0], window.x - horizontal * offset,
                            window.y - !horizontal * offset, window);
    return true;
}

static bool list_bitmaps(struct slcd *slcd, const struct slcd_call *call)
{
    for (int index = 1; slcd_has_bitmap(slcd, index); index++)
        if (!call->count || call->arg[0] == index)
            slcd_say(slcd, "Bitmap %d: %d x %d", index, bitmap_at(slcd, index).width,
                     bitmap_at(slcd, index).height);
    return true;
}

static bool list_records(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd_run(slcd, "lsbmp") && slcd_run(slcd, "lsmac");
}

static bool define_cursor(struct slcd *slcd, const struct slcd_call *call)
{
    struct bitmap bitmap = bitmap_at(slcd, call->arg[0]);
    if (call->arg[0] && !slcd_require(slcd,
                                      bitmap.width % 16 == 0 && bitmap.height % 16 == 0 &&
                                          MAX(bitmap.width, bitmap.height) <= 64,
                                      "a cursor's sides are 16, 32, 48 or 64"))
        return false;
    slcd->ram.settings[SLCD_CURSOR_BITMAP] = call->arg[0];
    slcd->ram.settings[SLCD_CURSOR_X] = slcd->ram.settings[SLCD_CURSOR_Y] = 0;
    return true;
}

const struct slcd_command slcd_bitmap_commands[] = {
    {"xi", "b x y", show},
    {"xim", "b x y", show, CENTERED},
    {"xic", "b x y 0:65535 0:65535 0:65535 0:65535", show_clipped},
    {"xio", "b x y 0:1 1:65535 0:65535", show_window},
    {"i", "1:1 x y", show},
    {"lsbmp", "[ b", list_bitmaps},
    {"ls", "", list_records},
    {"*SPL", "0:0", slcd_set, SLCD_SPLASH | SLCD_STORED},
    {"*SPL", "b", slcd_set, SLCD_SPLASH | SLCD_STORED},
    {"curs", "0:0 [ 0:255", define_cursor, 0, SLCD_NOT_43},
    {"curs", "b 0:255", define_cursor, 0, SLCD_NOT_43},
    {"curp", "x y", slcd_set, SLCD_CURSOR_X, SLCD_NOT_43},
    {0},
};
