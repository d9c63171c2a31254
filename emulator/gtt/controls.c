/* Touch regions that hold a value: toggles and sliders. */
#include "emulator/gtt/gtt.h"

enum { FILLED_SLIDER = 163 };

static void draw_slider(struct gtt *gtt, const struct gtt_region *region)
{
    typeof(region->slider) slider = region->slider;
    struct box fill = region->box, knob = {fill.x, fill.y, slider.knob_width, slider.knob_height};
    int travel = slider.level ? fill.width - knob.width : fill.height - knob.height;
    int along = (int)((int64_t)(region->value - slider.from) * travel / (slider.to - slider.from));
    *(slider.level ? &knob.x : &knob.y) += along;
    *(slider.level ? &fill.width : &fill.height) = along;
    gtt_draw_slice(gtt, slider.track, region->box);
    if (slider.fill >= 0)
        gtt_draw_slice(gtt, slider.fill, fill);
    gtt_draw_slice(gtt, slider.knob, knob);
}

static void show(struct gtt *gtt, struct gtt_region *region, int value)
{
    int from = region->slider.from, to = region->slider.to;
    if (region->kind == GTT_TOGGLE) {
        region->value = value;
        gtt_draw_bitmap(gtt, value ? region->down : region->up, region->box.x, region->box.y);
    } else {
        region->value = MAX(MIN(from, to), MIN(value, MAX(from, to)));
        draw_slider(gtt, region);
    }
}

static void install(struct gtt *gtt, const struct gtt_call *call, struct gtt_region region)
{
    if (call->arg[0] == GTT_NO_REGION) {
        gtt_reply_status(gtt, call, GTT_BAD_REGION);
        return;
    }
    region.defined = region.active = true;
    show(gtt, &region, region.slider.from);
    gtt->ram.regions[call->arg[0]] = region;
    gtt_reply_status(gtt, call, GTT_SUCCESS);
}

static void create_toggle(struct gtt *gtt, const struct gtt_call *call)
{
    const int *arg = call->arg;
    install(gtt, call,
            (struct gtt_region){
                .kind = GTT_TOGGLE, .box = gtt_box(arg + 1), .up = arg[5], .down = arg[6]});
}

static void create_slider(struct gtt *gtt, const struct gtt_call *call)
{
    const int *arg = call->arg;
    bool filled = call->command->opcode == FILLED_SLIDER;
    struct gtt_region region = {
        .kind = GTT_SLIDER,
        .box = {arg[1], arg[2], arg[5], arg[6]},
        .slider = {arg[3], arg[4], arg[7], arg[8], arg[9], filled ? arg[10] : -1, arg[10 + filled],
                   arg[11 + filled]},
    };
    if (arg[3] == arg[4])
        gtt_reply_status(gtt, call, GTT_BAD_PARAMETERS);
    else
        install(gtt, call, region);
}

/* Answers if there is no such control. Only a toggle's commands have a byte for a value. */
static struct gtt_region *find_control(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_region *region = &gtt->ram.regions[call->arg[0]];
    if (region->kind == (call->command->reply[1] == 'b' ? GTT_TOGGLE : GTT_SLIDER))
        return region;
    gtt_reply_status(gtt, call, GTT_BAD_REGION);
    return NULL;
}

static void set_value(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_region *region = find_control(gtt, call);
    if (!region)
        return;
    show(gtt, region, call->arg[1]);
    gtt_reply_status(gtt, call, GTT_SUCCESS);
}

static void get_value(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_region *region = find_control(gtt, call);
    if (region)
        gtt_reply(gtt, call, call->command->reply, (int[]){GTT_SUCCESS, region->value});
}

void gtt_touch_control(struct gtt *gtt, int index, int x, int y, enum touch_action action)
{
    struct gtt_region *region = &gtt->ram.regions[index];
    if (region->kind == GTT_TOGGLE) {
        if (action != TOUCH_PRESS)
            return;
        show(gtt, region, !region->value);
        gtt_send_event(gtt, GTT_TOUCH_MESSAGE,
                       (uint8_t[]){region->value ? GTT_DOWN : GTT_UP, index}, 2);
        return;
    }
    int event = action == TOUCH_PRESS ? GTT_DOWN : action == TOUCH_RELEASE ? GTT_UP : GTT_MOVE;
    show(gtt, region,
         gtt_value_at(region->box, region->slider.level, x, y, region->slider.from,
                      region->slider.to));
    if (gtt->ram.settings[GTT_TOUCH_STYLE] & 1 << event)
        gtt_send_event(gtt, GTT_TOUCH_MESSAGE,
                       (uint8_t[]){event, index, region->value >> 8, region->value}, 4);
}

int gtt_value_at(struct box track, bool level, int x, int y, int from, int to)
{
    int last = MAX((level ? track.width : track.height) - 1, 1);
    int64_t along = MAX(0, MIN(level ? x - track.x : y - track.y, last));
    return from + (int)(along * (to - from) / last);
}

const struct gtt_command gtt_control_commands[] = {
    {150, "bssuubb", create_toggle, .since = 4},
    {170, "b1", set_value, .since = 5, .reply = "bb"},
    {171, "b", get_value, .since = 5, .reply = "bb"},
    {161, "bssssuuuubb1", create_slider, .since = 4},
    {FILLED_SLIDER, "bssssuuuubbb1", create_slider, .since = 5},
    {166, "bs", set_value, .since = 4, .reply = "bs"},
    {167, "b", get_value, .since = 4, .reply = "bs"},
    {0},
};
