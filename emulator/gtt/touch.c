/* Touch regions, and the reports of a finger on the screen. */
#include "emulator/gtt/gtt.h"

#include <string.h>

enum { CALIBRATE = 139, CALIBRATED = 1, REGION_FIELDS = 7 };
enum { STYLE_COORDINATES = 8, STYLE_LAST = 15 };

static void show_region(struct gtt *gtt, const struct gtt_region *region, bool down)
{
    if (region->defined)
        gtt_draw_bitmap(gtt, down ? region->down : region->up, region->box.x, region->box.y);
}

/* `fields` are the index, the box and the two bitmaps. */
static void define_region(struct gtt *gtt, const int *fields, struct gtt_scripts scripts)
{
    struct gtt_region *region = &gtt->ram.regions[fields[0]];
    *region = (struct gtt_region){true, true, gtt_box(fields + 1), fields[5], fields[6], scripts};
    show_region(gtt, region, false);
}

static void create_region(struct gtt *gtt, const struct gtt_call *call)
{
    if (gtt_require(gtt, call, call->arg[0] != GTT_NO_REGION, "region 255 is reserved"))
        define_region(gtt, call->arg,
                      call->text[0] ? gtt_open_scripts(gtt, call) : (struct gtt_scripts){0});
}

static void clear_region(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_region *region = &gtt->ram.regions[call->arg[0]];
    if (region->defined && gtt->ram.bitmaps[region->up].pixels)
        canvas_fill(gtt_canvas(gtt), region->box, gtt->ram.settings[GTT_BACKGROUND]);
    *region = (struct gtt_region){0};
}

static void clear_regions(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    memset(gtt->ram.regions, 0, sizeof gtt->ram.regions);
}

static void define_listed_regions(struct gtt *gtt, const char *list)
{
    for (char *end; *list; list = end + 1) {
        int fields[REGION_FIELDS];
        for (int i = 0; i < REGION_FIELDS; i++, list = end)
            fields[i] = strtol(list, &end, 10);
        define_region(gtt, fields, (struct gtt_scripts){0});
    }
}

static void load_region_file(struct gtt *gtt, const struct gtt_call *call)
{
    enum gtt_status status;
    const struct gtt_file *file = gtt_open(gtt, call->text[0], GTT_FILE_REGIONS, &status);
    if (file) {
        clear_regions(gtt, call);
        define_listed_regions(gtt, file->bytes);
    }
    gtt_reply_status(gtt, call, status);
}

static void set_activation(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_region *region = &gtt->ram.regions[call->arg[0]];
    if (gtt_require(gtt, call, region->defined, "no such region"))
        region->active = call->arg[1];
    if (gtt->options.optional_replies)
        gtt_reply_byte(gtt, call, region->defined ? GTT_SUCCESS : GTT_BAD_REGION);
}

static void get_activation(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_region *region = &gtt->ram.regions[call->arg[0]];
    if (region->defined)
        gtt_reply_byte(gtt, call, region->active);
    else
        gtt_reply_status(gtt, call, GTT_BAD_REGION);
}

static void set_style(struct gtt *gtt, const struct gtt_call *call)
{
    if (gtt_require(gtt, call, call->arg[0] <= STYLE_LAST, "no such reporting style"))
        gtt->ram.settings[GTT_TOUCH_STYLE] = call->arg[0];
}

static void finish_calibration(struct display *display)
{
    struct gtt *gtt = display->firmware;
    display->counters.flash_writes++;
    gtt_send(gtt, CALIBRATE, &(uint8_t){gtt->options.calibrated}, 1);
    display_busy(display, 0);
}

/* Takes as long as a person would, but needs none. */
static void calibrate(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    display_busy(gtt->display, 2 * gtt->options.calibrate_ms + 1000);
    display_after(gtt->display, gtt->options.calibrate_ms, finish_calibration);
}

static void restore_calibration(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply_byte(gtt, call, CALIBRATED);
}

static int region_at(const struct gtt *gtt, int x, int y)
{
    int index = 0;
    while (index < GTT_NO_REGION &&
           !(gtt->ram.regions[index].active && box_contains(gtt->ram.regions[index].box, x, y)))
        index++;
    return index;
}

static void report(struct gtt *gtt, int event, int region, int x, int y)
{
    int style = gtt->ram.settings[GTT_TOUCH_STYLE];
    if (!(style & 1 << event))
        return;
    if (style & STYLE_COORDINATES)
        gtt_send_event(gtt, GTT_TOUCH_MESSAGE,
                       (uint8_t[]){event, x >> 8, x & 0xff, y >> 8, y & 0xff}, 5);
    else if (gtt->ram.regions[region].active || gtt->ram.settings[GTT_OUT_OF_REGION])
        gtt_send_event(gtt, GTT_TOUCH_MESSAGE,
                       (uint8_t[]){event, gtt->ram.regions[region].active ? region : GTT_NO_REGION},
                       2);
}

static bool dragged_far_enough(const struct gtt_ram *ram, int x, int y)
{
    int64_t across = x - ram->touch_x, down = y - ram->touch_y;
    int64_t threshold = ram->settings[GTT_DRAG_THRESHOLD];
    return across * across + down * down >= threshold * threshold;
}

void gtt_touch(struct display *display, int x, int y, enum touch_action action)
{
    struct gtt *gtt = display->firmware;
    struct gtt_ram *ram = &gtt->ram;
    bool down = action == TOUCH_PRESS;
    if (!down && ram->touched_region < 0)
        return;
    if (action == TOUCH_MOVE && !dragged_far_enough(ram, x, y))
        return;
    ram->touch_x = x;
    ram->touch_y = y;
    int index = down ? region_at(gtt, x, y) : ram->touched_region;
    const struct gtt_region *region = &ram->regions[index];
    ram->touched_region = action == TOUCH_RELEASE ? -1 : index;
    gtt_touch_objects(gtt, x, y, action);
    if (region->kind != GTT_PLAIN) {
        gtt_touch_control(gtt, index, x, y, action);
    } else if (action == TOUCH_MOVE) {
        report(gtt, GTT_MOVE, region_at(gtt, x, y), x, y);
    } else {
        show_region(gtt, region, down);
        report(gtt, down ? GTT_DOWN : GTT_UP, index, x, y);
    }
    if (action != TOUCH_MOVE)
        gtt_react(gtt, GTT_INPUT_TOUCH, down, region->scripts);
}

const struct gtt_command gtt_touch_commands[] = {
    {131, "bssuubbzz", create_region, .since = 1},
    {132, "bssuubb", create_region},
    {133, "b", clear_region},
    {134, "", clear_regions},
    {135, "b", set_style},
    {137, "u", gtt_set, GTT_DRAG_THRESHOLD},
    {CALIBRATE, "", calibrate},
    {140, "z", load_region_file},
    {141, "", restore_calibration},
    {142, "1", gtt_set, GTT_OUT_OF_REGION},
    {143, "", gtt_get, GTT_OUT_OF_REGION, .reply = "b"},
    {146, "b1", set_activation, .since = 2},
    {147, "b", get_activation, .since = 2},
    {0},
};
