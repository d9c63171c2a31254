/* What a finger does, and the notifications that tell the host. */
#include "emulator/slcd/slcd.h"

#include <ctype.h>
#include <string.h>

enum { MS_PER_TICK = 10, LOCKOUT = 1, WANDER = 2, EARLY_WITH_BEEP = 1, EARLY_SILENT = 2 };

static bool is_binary(const struct slcd *slcd)
{
    return slcd->ram.settings[SLCD_BINARY];
}

static int index_of(const struct slcd *slcd, const struct slcd_area *area)
{
    return (int)(area - slcd->ram.areas);
}

void slcd_notify(struct slcd *slcd, char letter, int index)
{
    if (is_binary(slcd))
        display_send(slcd->display, (uint8_t[]){toupper(letter), index}, 2);
    else
        slcd_say(slcd, "%c%d", letter, index);
}

static void notify_position(struct slcd *slcd, int index)
{
    int x = slcd->ram.finger_in_area.x, y = slcd->ram.finger_in_area.y;
    if (is_binary(slcd))
        display_send(slcd->display, (uint8_t[]){'Y', index, x & 0xff, x >> 8, y & 0xff, y >> 8}, 6);
    else
        slcd_say(slcd, "x%d %d %d", index, x, y);
}

static void notify_state(struct slcd *slcd, int index, bool on)
{
    if (is_binary(slcd))
        display_send(slcd->display, (uint8_t[]){'S', index, on}, 3);
    else
        slcd_say(slcd, "s%d%s%d", index, (char[]){slcd->ram.settings[SLCD_DELIMITER], 0}, on);
}

static void notify_value(struct slcd *slcd, int index, int value)
{
    if (is_binary(slcd))
        display_send(slcd->display, (uint8_t[]){'L', index, value & 0xff, (unsigned)value >> 8}, 4);
    else
        slcd_say(slcd, "l%d:%d", index, value);
}

void slcd_run_area_macro(struct slcd *slcd, const struct slcd_area *area, bool on)
{
    if (*area->macros[on])
        slcd_interrupt_with_macro(slcd, area->macros[on], true);
}

static void slide(struct slcd *slcd, struct slcd_area *area)
{
    typeof(area->slider) *slider = &area->slider;
    struct box knob = slcd_bitmap_box(slcd, area->bitmaps[1], 0, 0);
    gdPoint finger = {slcd->ram.finger.x - area->box.x, slcd->ram.finger.y - area->box.y};
    int travel = slider->horizontal ? area->box.width - knob.width : area->box.height - knob.height;
    int along = slider->horizontal ? finger.x - knob.width / 2 : finger.y - knob.height / 2;
    travel = MAX(travel, 1);
    along = MAX(0, MIN(along, travel));
    along = slider->inverted ? travel - along : along;
    int value = slider->low + (along * (slider->high - slider->low) + travel / 2) / travel;
    if (value == slider->value)
        return;
    slider->value = value;
    slcd_draw_area(slcd, area);
    if (!area->quiet)
        notify_value(slcd, index_of(slcd, area), value);
    slcd_run_area_macro(slcd, area, true);
}

static void show(struct slcd *slcd, struct slcd_area *area, bool on)
{
    area->on = on;
    slcd_draw_area(slcd, area);
    if (area->flags & SLCD_HIGHLIGHT)
        canvas_xor(slcd->display->screen, area->box, WHITE);
}

static void report_press(struct slcd *slcd, const struct slcd_area *area, bool beep)
{
    int index = index_of(slcd, area), beep_ms = slcd->ram.settings[SLCD_TOUCH_BEEP] * MS_PER_TICK;
    if (beep && beep_ms && !(area->flags & SLCD_SILENT))
        slcd_beep(slcd, beep_ms);
    if (area->flags & SLCD_ON_PRESS && !area->quiet) {
        if (area->kind == SLCD_LATCHING)
            notify_state(slcd, index, area->on);
        else if (area->flags & SLCD_WITH_POSITION)
            notify_position(slcd, index);
        else
            slcd_notify(slcd, 'x', index);
    }
    slcd_run_area_macro(slcd, area, area->on);
}

static void repeat(struct display *display)
{
    struct slcd *slcd = slcd_of(display);
    const struct slcd_area *area = slcd->ram.held;
    if (!area || area->disabled || !(area->flags & SLCD_TYPEMATIC))
        return;
    display_after(display, MAX(slcd->ram.settings[SLCD_TYPEMATIC_REPEAT], 1) * MS_PER_TICK, repeat);
    report_press(slcd, area, !(area->flags & SLCD_QUIET_REPEATS));
    slcd_work(slcd);
}

static void press(struct slcd *slcd, struct slcd_area *area, bool beep)
{
    struct slcd_ram *ram = &slcd->ram;
    ram->held = area;
    ram->finger_in_area = (gdPoint){ram->finger.x - area->box.x, ram->finger.y - area->box.y};
    if (area->kind == SLCD_SLIDER) {
        slide(slcd, area);
        return;
    }
    show(slcd, area, area->kind != SLCD_LATCHING || !area->on);
    display_after(slcd->display, ram->settings[SLCD_TYPEMATIC_DELAY] * MS_PER_TICK, repeat);
    report_press(slcd, area, beep);
}

static void release(struct slcd *slcd)
{
    struct slcd_area *area = slcd->ram.held;
    slcd->ram.held = NULL;
    if (!area || (area->kind != SLCD_MOMENTARY && area->kind != SLCD_HOTSPOT))
        return;
    if (area->disabled) {
        area->on = false;
        return;
    }
    show(slcd, area, false);
    if (area->flags & SLCD_ON_RELEASE && !area->quiet)
        slcd_notify(slcd, 'r', index_of(slcd, area));
    slcd_run_area_macro(slcd, area, false);
}

static void press_at(struct slcd *slcd, int x, int y)
{
    slcd->ram.finger = (gdPoint){x, y};
    for (struct slcd_area *area = slcd->ram.areas; area < slcd->ram.areas + SLCD_AREAS; area++) {
        if (area->kind != SLCD_UNUSED && !area->disabled && box_contains(area->box, x, y)) {
            press(slcd, area, true);
            return;
        }
    }
}

/* A macro that the press starts ends before the finger lifts, unless it waits. */
void slcd_tap(struct slcd *slcd, int x, int y)
{
    bool nested = slcd->ram.depth || slcd->ram.animating, settled = slcd->ram.prompt_settled;
    release(slcd);
    press_at(slcd, x, y);
    while (!nested && slcd->ram.depth && !slcd->ram.waiting)
        slcd_step_macro(slcd);
    release(slcd);
    slcd->ram.prompt_settled = settled;
}

static void move(struct slcd *slcd, int x, int y)
{
    struct slcd_ram *ram = &slcd->ram;
    ram->finger = (gdPoint){x, y};
    if (ram->held && ram->held->kind == SLCD_SLIDER)
        slide(slcd, ram->held);
    else if (ram->held && ram->settings[SLCD_TOUCH_MODE] & WANDER &&
             !box_contains(ram->held->box, x, y))
        release(slcd);
}

void slcd_touch(struct display *display, int x, int y, enum touch_action action)
{
    struct slcd *slcd = slcd_of(display);
    if (action == TOUCH_MOVE) {
        move(slcd, x, y);
    } else {
        release(slcd);
        slcd->ram.finger_down = action == TOUCH_PRESS && slcd->ram.settings[SLCD_TOUCH_ON];
        if (slcd->ram.finger_down)
            press_at(slcd, x, y);
    }
    slcd_work(slcd);
}

void slcd_area_defined(struct slcd *slcd, int index)
{
    struct slcd_ram *ram = &slcd->ram;
    struct slcd_area *area = &ram->areas[index];
    if (ram->held == area)
        ram->held = NULL;
    if (ram->finger_down && ram->settings[SLCD_EARLY_TOUCH] &&
        box_contains(area->box, ram->finger.x, ram->finger.y))
        press(slcd, area, ram->settings[SLCD_EARLY_TOUCH] == EARLY_WITH_BEEP);
}

static bool allow_early_touch(struct slcd *slcd, const struct slcd_call *call)
{
    slcd->ram.settings[SLCD_EARLY_TOUCH] = call->variant;
    return true;
}

static bool simulate(struct slcd *slcd, const struct slcd_call *call)
{
    const int *at = call->count ? call->arg : &slcd->ram.settings[SLCD_CURSOR_X];
    slcd_tap(slcd, at[0], at[1]);
    return true;
}

static bool report_switch(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd_answer(slcd, "touch %s", slcd->ram.settings[SLCD_TOUCH_ON] ? "on" : "off");
}

static bool choose_mode(struct slcd *slcd, const struct slcd_call *call)
{
    int mode = slcd->ram.settings[SLCD_TOUCH_MODE];
    if (!call->count)
        return slcd_answer(slcd, "%s", mode & WANDER ? "-LW" : mode ? "-L-" : "S--");
    slcd_assign(slcd, call->variant, call->arg[0] > LOCKOUT ? LOCKOUT | WANDER : call->arg[0]);
    return true;
}

static bool report_parameters(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    const int *settings = slcd->ram.settings;
    return slcd_answer(slcd, "%d %d", settings[SLCD_TOUCH_SAMPLES], settings[SLCD_TOUCH_SPAN]);
}

static bool choose_debounce(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_set(slcd, call) &&
           slcd_answer(slcd, "Debounce = %dms", slcd->ram.settings[SLCD_DEBOUNCE]);
}

static bool set_typematic(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_set(slcd, call) &&
           slcd_answer(slcd, "Delay %dms, Repeat %dms", call->arg[0] * MS_PER_TICK,
                       call->arg[1] * MS_PER_TICK);
}

static bool set_delimiter(struct slcd *slcd, const struct slcd_call *call)
{
    const char *given = call->rest;
    bool quoted = strlen(given) == 3 && given[0] == '\'' && given[2] == '\'';
    if (!slcd_require(slcd, quoted || strcmp(given, "0") == 0, "not a character in single quotes"))
        return false;
    slcd->ram.settings[SLCD_DELIMITER] = quoted ? (unsigned char)given[1] : 0;
    return true;
}

static bool reset_calibration(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    slcd->display->counters.flash_writes++;
    return true;
}

/* Takes as long as a person would, but needs none. */
static bool calibrate(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_wait(slcd, slcd->options.calibrate_ms) && reset_calibration(slcd, call);
}

const struct slcd_command slcd_touch_commands[] = {
    {"touch", "", report_switch},
    {"touch", "(off|on)", slcd_set, SLCD_TOUCH_ON},
    {"*apt", "", allow_early_touch, EARLY_WITH_BEEP},
    {"*aptnb", "", allow_early_touch, EARLY_SILENT},
    {"*simtouch", "x y", simulate},
    {"curt", "", simulate, 0, SLCD_NOT_43},
    {"*touchMode", "[ (S|L|W|LW|WL)", choose_mode, SLCD_TOUCH_MODE | SLCD_STORED},
    {"*touchModes", "[ (S|L|W|LW|WL)", choose_mode, SLCD_TOUCH_MODE},
    {"*touchParm", "", report_parameters},
    {"*touchParm", "0:255 0:255", slcd_set, SLCD_TOUCH_SAMPLES | SLCD_STORED},
    {"*debounce", "[ 0:65535", choose_debounce, SLCD_DEBOUNCE | SLCD_STORED},
    {"typematic", "0:65535 0:65535", set_typematic, SLCD_TYPEMATIC_DELAY | SLCD_STORED},
    {"typematics", "0:65535 0:65535", set_typematic, SLCD_TYPEMATIC_DELAY},
    {"*sdelim", "*", set_delimiter},
    {"*RT", "", reset_calibration},
    {"tc", "", calibrate},
    {0},
};
