/* Defining and drawing buttons, hotspots and sliders. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

enum { SHORT_LABEL = 19, FIRST_LONG_LABEL = 118, SLIDER_LIMIT = 8, CENTERED = 1, QUIET = 1 };
enum { DISABLE, ENABLE, ENABLE_UNSEEN };

static void draw_slider(struct slcd *slcd, const struct slcd_area *area)
{
    struct box knob = slcd_bitmap_box(slcd, area->bitmaps[1], area->box.x, area->box.y);
    typeof(area->slider) slider = area->slider;
    int travel = slider.horizontal ? area->box.width - knob.width : area->box.height - knob.height;
    int along = (slider.value - slider.low) * travel / (slider.high - slider.low);
    along = slider.inverted ? travel - along : along;
    slcd_draw_bitmap(slcd, area->bitmaps[0], area->box.x, area->box.y);
    slcd_draw_bitmap(slcd, area->bitmaps[1], knob.x + (slider.horizontal ? along : slider.offset),
                     knob.y + (slider.horizontal ? slider.offset : along));
}

void slcd_draw_area(struct slcd *slcd, const struct slcd_area *area)
{
    if (area->kind == SLCD_SLIDER) {
        draw_slider(slcd, area);
    } else if (area->kind == SLCD_MOMENTARY || area->kind == SLCD_LATCHING) {
        struct slcd_environment style = area->label_styles[area->on];
        struct slcd_layout layout = {style.vertical == SLCD_CENTER ? area->box : (struct box){0}};
        slcd_draw_bitmap(slcd, area->bitmaps[area->on], area->box.x, area->box.y);
        slcd_draw_text(slcd, &style, area->labels[area->on], layout);
    }
}

static bool install(struct slcd *slcd, int index, const struct slcd_area *area)
{
    slcd->ram.areas[index] = *area;
    slcd_draw_area(slcd, area);
    slcd_area_defined(slcd, index);
    return true;
}

static bool apply_button_type(struct slcd_area *area, int type)
{
    static const struct {
        int type, kind, flags;
    } types[] = {
        {1, SLCD_MOMENTARY, SLCD_ON_PRESS},
        {3, SLCD_MOMENTARY, SLCD_ON_PRESS | SLCD_TYPEMATIC},
        {30, SLCD_MOMENTARY, SLCD_ON_PRESS | SLCD_TYPEMATIC | SLCD_QUIET_REPEATS},
        {4, SLCD_MOMENTARY, SLCD_ON_RELEASE},
        {5, SLCD_MOMENTARY, SLCD_ON_PRESS | SLCD_ON_RELEASE},
        {2, SLCD_LATCHING, SLCD_ON_PRESS},
        {20, SLCD_LATCHING, SLCD_ON_PRESS},
        {21, SLCD_LATCHING, SLCD_ON_PRESS},
    };
    for (size_t i = 0; i < COUNT(types); i++) {
        if (types[i].type == type) {
            area->kind = types[i].kind;
            area->flags = types[i].flags;
            area->on = type == 21;
        }
    }
    return area->kind != SLCD_UNUSED;
}

static bool set_label(struct slcd *slcd, const struct slcd_call *call, struct slcd_area *area,
                      int state)
{
    const struct slcd_environment *now = &slcd->ram.environment;
    int which = area->kind == SLCD_LATCHING ? state : 0;
    const struct slcd_string *label = &call->text[which];
    bool is_long = call->arg[0] >= FIRST_LONG_LABEL && slcd->board->long_labels;
    size_t limit = is_long ? sizeof area->labels[0] - 1 : SHORT_LABEL;
    if (label->size > limit)
        return fail(&slcd->fault, "the label is over %zu characters", limit);
    memcpy(area->labels[state], label->bytes, label->size);
    struct slcd_environment *style = &area->label_styles[state];
    *style =
        (struct slcd_environment){now->foreground, .font = now->font, .mode = SLCD_TRANSPARENT};
    if (call->variant == CENTERED) {
        style->horizontal = style->vertical = SLCD_CENTER;
    } else {
        style->cursor.x = style->margin = area->box.x + call->arg[4 + 2 * which];
        style->cursor.y = area->box.y + call->arg[5 + 2 * which];
    }
    return true;
}

static bool define_button(struct slcd *slcd, const struct slcd_call *call)
{
    static const int usual_bitmaps[] = {2, 3};
    int offsets = call->variant == CENTERED ? 0 : call->text[1].source ? 4 : 2;
    const int *bitmaps = call->count > 4 + offsets ? call->arg + 4 + offsets : usual_bitmaps;
    struct slcd_area area = {.box = slcd_bitmap_box(slcd, bitmaps[0], call->arg[1], call->arg[2]),
                             .bitmaps = {bitmaps[0], bitmaps[1]}};
    struct box other = slcd_bitmap_box(slcd, bitmaps[1], 0, 0);
    return slcd_require(slcd, apply_button_type(&area, call->arg[3]), "no such button type") &&
           slcd_require(slcd, (area.kind == SLCD_LATCHING) == (call->text[1].source != NULL),
                        "a latching button has two labels, any other one") &&
           slcd_require(slcd, other.width == area.box.width && other.height == area.box.height,
                        "the bitmaps differ in size") &&
           set_label(slcd, call, &area, 0) && set_label(slcd, call, &area, 1) &&
           install(slcd, call->arg[0], &area);
}

static bool define_hotspot(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_area area = {SLCD_HOTSPOT, .flags = SLCD_ON_PRESS | call->variant};
    return slcd_corners(slcd, call->arg + 1, &area.box) && install(slcd, call->arg[0], &area);
}

static bool define_slider(struct slcd *slcd, const struct slcd_call *call)
{
    const int *arg = call->arg;
    int others = 0;
    for (int i = 0; i < SLCD_AREAS; i++)
        others += slcd->ram.areas[i].kind == SLCD_SLIDER && i != arg[0];
    struct slcd_area area = {
        .kind = SLCD_SLIDER,
        .box = slcd_bitmap_box(slcd, arg[1], arg[2], arg[3]),
        .bitmaps = {arg[1], arg[4]},
        .slider = {arg[5], arg[9], arg[10], arg[10], arg[6], arg[7]},
    };
    return slcd_require(slcd, others < SLIDER_LIMIT, "over 8 sliders") &&
           slcd_require(slcd, arg[9] > arg[10], "the high value is not above the low one") &&
           install(slcd, arg[0], &area);
}

/* Takes SLCD_UNUSED for any kind. */
static struct slcd_area *find_area(struct slcd *slcd, int index, enum slcd_area_kind kind)
{
    struct slcd_area *area = &slcd->ram.areas[index];
    bool found = kind == SLCD_UNUSED ? area->kind != SLCD_UNUSED : area->kind == kind;
    return slcd_require(slcd, found, "nothing of that kind has that index") ? area : NULL;
}

static bool set_slider(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_area *area = find_area(slcd, call->arg[0], SLCD_SLIDER);
    if (!area ||
        !slcd_require(slcd, call->arg[1] >= area->slider.low && call->arg[1] <= area->slider.high,
                      "outside the slider's range"))
        return false;
    area->slider.value = call->arg[1];
    slcd_draw_area(slcd, area);
    return true;
}

static bool choose_state(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_area *area = find_area(slcd, call->arg[0], SLCD_LATCHING);
    if (!area || call->count == 1)
        return area && slcd_answer(slcd, "%d", area->on);
    bool changed = area->on != call->arg[1];
    area->on = call->arg[1];
    if (area->disabled)
        return true;
    slcd_draw_area(slcd, area);
    if (changed)
        slcd_run_area_macro(slcd, area, area->on);
    return true;
}

static bool clear_area(struct slcd *slcd, const struct slcd_call *call)
{
    slcd->ram.areas[call->arg[0]] = (struct slcd_area){0};
    return true;
}

static bool clear_areas(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    memset(slcd->ram.areas, 0, sizeof slcd->ram.areas);
    return true;
}

static bool switch_range(struct slcd *slcd, int first, int last, int how)
{
    for (int i = first; i <= last; i++) {
        slcd->ram.areas[i].disabled = how == DISABLE;
        if (how == ENABLE)
            slcd_draw_area(slcd, &slcd->ram.areas[i]);
    }
    return slcd_require(slcd, first <= last, "the range is backwards");
}

static bool switch_all(struct slcd *slcd, const struct slcd_call *call)
{
    return switch_range(slcd, 0, SLCD_AREAS - 1, call->variant);
}

static bool switch_some(struct slcd *slcd, const struct slcd_call *call)
{
    return find_area(slcd, call->arg[0], SLCD_UNUSED) &&
           switch_range(slcd, call->arg[0], call->arg[call->count - 1], call->variant);
}

/* The choices are five flags, bare, with a plus and with a minus. */
static bool set_characteristic(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_area *area = find_area(slcd, call->arg[0], SLCD_UNUSED);
    int flag = 1 << call->arg[1] % 5;
    if (!area || !slcd_require(slcd, flag != SLCD_WITH_POSITION || area->kind == SLCD_HOTSPOT,
                               "only a hotspot reports positions"))
        return false;
    area->flags = call->arg[1] < 10 ? area->flags | flag : area->flags & ~flag;
    return true;
}

static bool assign(struct slcd *slcd, const struct slcd_call *call, bool on, const char *invocation)
{
    struct slcd_area *area = find_area(slcd, call->arg[0], SLCD_UNUSED);
    bool none = !*invocation || strcmp(invocation, "0") == 0;
    if (!area || (!none && !slcd_find_macro(slcd, invocation)))
        return false;
    snprintf(area->macros[on], sizeof area->macros[on], "%s", none ? "" : invocation);
    area->quiet = call->variant == QUIET;
    return true;
}

static bool assign_macros(struct slcd *slcd, const struct slcd_call *call)
{
    return assign(slcd, call, true, call->text[0].bytes) &&
           assign(slcd, call, false, call->text[1].bytes);
}

static bool assign_with_arguments(struct slcd *slcd, const struct slcd_call *call)
{
    return slcd_require(slcd, *call->rest, "the macro is missing") &&
           assign(slcd, call, call->arg[1] < 2, call->rest);
}

const struct slcd_command slcd_button_commands[] = {
    {"bd", "0:127 x y n s s n n n n [ b b", define_button},
    {"bd", "0:127 x y n s n n [ b b", define_button},
    {"bdc", "0:127 x y n s s [ b b", define_button, CENTERED},
    {"bdc", "0:127 x y n s [ b b", define_button, CENTERED},
    {"bc", "0:127", clear_area},
    {"ssb", "0:127 [ 0:1", choose_state},
    {"x", "128:255 x y x y", define_hotspot, SLCD_HIGHLIGHT},
    {"xs", "128:255 x y x y", define_hotspot},
    {"xsnb", "128:255 x y x y", define_hotspot, SLCD_SILENT},
    {"xt", "128:255 x y x y", define_hotspot, SLCD_HIGHLIGHT | SLCD_TYPEMATIC},
    {"xst", "128:255 x y x y", define_hotspot, SLCD_TYPEMATIC},
    {"xxy", "128:255 x y x y", define_hotspot, SLCD_WITH_POSITION},
    {"xxynb", "128:255 x y x y", define_hotspot, SLCD_WITH_POSITION | SLCD_SILENT},
    {"xc", "(all)", clear_areas},
    {"xc", "128:255", clear_area},
    {"sl", "128:255 b x y b n 0:1 0:1 0:1 -32768:32767 -32768:32767", define_slider},
    {"sv", "128:255 n", set_slider},
    {"xd", "(all)", switch_all, DISABLE},
    {"xd", "0:255 [ 0:255", switch_some, DISABLE},
    {"xe", "(all)", switch_all, ENABLE},
    {"xe", "0:255 [ 0:255", switch_some, ENABLE},
    {"xes", "(all)", switch_all, ENABLE_UNSEEN},
    {"xes", "0:255 [ 0:255", switch_some, ENABLE_UNSEEN},
    {"xset", "0:255 (p|r|t|T|x|+p|+r|+t|+T|+x|-p|-r|-t|-T|-x)", set_characteristic},
    {"xm", "0:255 w [ w", assign_macros},
    {"xmq", "0:255 w [ w", assign_macros, QUIET},
    {"xa", "0:255 (p|1|r|0) *", assign_with_arguments},
    {"xaq", "0:255 (p|1|r|0) *", assign_with_arguments, QUIET},
    {0},
};
