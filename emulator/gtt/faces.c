/* How objects look, and what a finger does to them. */
#include "emulator/gtt/objects.h"

#include <math.h>

enum { PROPERTY_CHANGED = 0x0101, BUTTON_CHANGED = 0x1500 };
enum { FIRST_POINTS = 14, DARK = 0x333333, ACCENT = 0x3366cc };
enum { LEVEL, UPRIGHT, AUTOMATIC };

/* The properties that every kind has under ids of its own. */
static const struct face {
    enum gtt_kind kind;
    int background, color, size;
} faces[] = {
    {KIND_GAUGE, 0x0308, 0x0310, 0x0320},
    {KIND_LABEL, 0x0900, 0x0903, 0x090a},
    {KIND_SLIDER, 0x0a00, 0x0a0b, 0x0a20},
    {KIND_BUTTON, 0x1500, 0x1505, 0x1508},
};

static const struct face *face_of(const struct gtt_object *object)
{
    for (size_t i = 0; i < COUNT(faces); i++)
        if (faces[i].kind == object->kind)
            return &faces[i];
    return NULL;
}

static int color_of(struct gtt_object *object, int property)
{
    const int *parts = gtt_number(object, property);
    return parts[0] << 16 | parts[1] << 8 | parts[2];
}

static void set_color(struct gtt_object *object, int property, int color)
{
    for (int i = 0; i < 3; i++)
        *gtt_number(object, property + i) = color >> (16 - 8 * i) & 0xff;
}

static struct box box_of(struct gtt_object *object)
{
    return gtt_box(gtt_number(object, VISIBLE_LEFT));
}

void gtt_style_object(struct gtt_object *object)
{
    const struct face *face = face_of(object);
    *gtt_number(object, VISIBLE_ENABLED) = 1;
    if (!face)
        return;
    set_color(object, face->background, DARK);
    set_color(object, face->color, WHITE);
    *gtt_number(object, face->size) = FIRST_POINTS;
    if (object->kind == KIND_BUTTON)
        set_color(object, BUTTON_PRESSED_COLOR, ACCENT);
    else if (object->kind != KIND_LABEL)
        set_color(object, object->kind == KIND_GAUGE ? GAUGE_NEEDLE : SLIDER_FILL, ACCENT);
}

/* From 0 to 1. `minimum` is the first of three properties. */
static double fraction(struct gtt_object *object, int minimum)
{
    const int *number = gtt_number(object, minimum);
    double span = number[1] - number[0];
    return span ? fmax(0, fmin(1, (number[2] - number[0]) / span)) : 0;
}

static bool is_level(struct gtt_object *slider)
{
    int direction = *gtt_number(slider, SLIDER_DIRECTION);
    return direction == AUTOMATIC ? box_of(slider).width >= box_of(slider).height
                                  : direction == LEVEL;
}

static void draw_fill(struct canvas *canvas, struct gtt_object *slider)
{
    struct box whole = box_of(slider), fill = whole;
    int *length = is_level(slider) ? &fill.width : &fill.height;
    *length = (int)(*length * fraction(slider, SLIDER_MIN));
    fill.y += whole.height - fill.height;
    canvas_fill(canvas, fill, color_of(slider, SLIDER_FILL));
}

/* Angles run clockwise from the top. */
static void draw_needle(struct canvas *canvas, struct gtt_object *gauge)
{
    struct box box = box_of(gauge);
    int start = *gtt_number(gauge, GAUGE_START), end = *gtt_number(gauge, GAUGE_END);
    double angle = (start + (end - start) * fraction(gauge, GAUGE_MIN)) * M_PI / 180;
    int x = box.x + box.width / 2, y = box.y + box.height / 2,
        length = MIN(box.width, box.height) / 2;
    gdImageLine(canvas->image, x, y, x + (int)lround(length * sin(angle)),
                y - (int)lround(length * cos(angle)), color_of(gauge, GAUGE_NEEDLE));
}

/* 0 is the centre, 1 the start and 2 the end. */
static int align(struct gtt_object *object, int property, int slack)
{
    int alignment = object->kind == KIND_LABEL ? *gtt_number(object, property) : 0;
    return alignment == 1 ? 0 : alignment == 2 ? slack : slack / 2;
}

void gtt_draw_object(struct gtt *gtt, struct gtt_object *object)
{
    const struct face *face = face_of(object);
    struct canvas *canvas = gtt_canvas(gtt);
    struct box box = box_of(object), visible = gtt_visible(gtt, box);
    if (!face || object->updating || !visible.width)
        return;
    int state = object->kind == KIND_BUTTON ? *gtt_number(object, BUTTON_STATE) : BUTTON_UP;
    canvas_clip(canvas, visible);
    canvas_clear(canvas, color_of(object, state == BUTTON_UP     ? face->background
                                          : state == BUTTON_DOWN ? BUTTON_PRESSED_COLOR
                                                                 : BUTTON_DISABLED_COLOR));
    if (object->kind == KIND_SLIDER)
        draw_fill(canvas, object);
    else if (object->kind == KIND_GAUGE)
        draw_needle(canvas, object);
    struct pen pen = gtt_pen(&(struct gtt_font){.points = *gtt_number(object, face->size),
                                                .color = color_of(object, face->color)});
    canvas_text(
        canvas,
        box.x + align(object, LABEL_ALIGN, box.width - font_measure(pen.font, object->text)),
        box.y + align(object, LABEL_VALIGN, box.height - pen.font.height), &pen, object->text);
    canvas_unclip(canvas);
}

/* A button's event has its state, and any other names the property and leaves out the value. */
static void change(struct gtt *gtt, struct gtt_object *object, int property, int value)
{
    if (*gtt_number(object, property) == value)
        return;
    *gtt_number(object, property) = value;
    gtt_draw_object(gtt, object);
    bool button = object->kind == KIND_BUTTON;
    int event = button ? BUTTON_CHANGED : PROPERTY_CHANGED, id = object->id;
    const uint8_t payload[] = {event >> 8, event, id >> 8, id, button ? value : property >> 8,
                               property};
    if (object->wired)
        gtt_send_event(gtt, GTT_OBJECT_EVENT, payload, sizeof payload - button);
}

static void release_group(struct gtt *gtt, struct gtt_object *chosen)
{
    for (struct gtt_object *other = gtt->ram.objects; other; other = other->next)
        if (other != chosen && other->kind == KIND_BUTTON &&
            *gtt_number(other, BUTTON_BEHAVIOUR) == BUTTON_ONE_OF_GROUP &&
            *gtt_number(other, BUTTON_GROUP) == *gtt_number(chosen, BUTTON_GROUP) &&
            *gtt_number(other, BUTTON_STATE) == BUTTON_DOWN)
            change(gtt, other, BUTTON_STATE, BUTTON_UP);
}

static void touch_button(struct gtt *gtt, struct gtt_object *button, bool down)
{
    int behaviour = *gtt_number(button, BUTTON_BEHAVIOUR),
        state = *gtt_number(button, BUTTON_STATE);
    if (state == BUTTON_DISABLED || (!down && behaviour != BUTTON_PUSH))
        return;
    if (behaviour == BUTTON_ONE_OF_GROUP)
        release_group(gtt, button);
    change(gtt, button, BUTTON_STATE, behaviour == BUTTON_TOGGLE ? !state : down);
}

static void touch_slider(struct gtt *gtt, struct gtt_object *slider, int x, int y)
{
    int min = *gtt_number(slider, SLIDER_MIN), max = *gtt_number(slider, SLIDER_MAX);
    bool level = is_level(slider);
    change(gtt, slider, SLIDER_VALUE,
           gtt_value_at(box_of(slider), level, x, y, level ? min : max, level ? max : min));
}

static int object_at(const struct gtt *gtt, int x, int y)
{
    for (struct gtt_object *object = gtt->ram.objects; object; object = object->next)
        if (*gtt_number(object, VISIBLE_ENABLED) && box_contains(box_of(object), x, y))
            return object->id;
    return -1;
}

void gtt_touch_objects(struct gtt *gtt, int x, int y, enum touch_action action)
{
    if (action == TOUCH_PRESS)
        gtt->ram.touched_object = object_at(gtt, x, y);
    struct gtt_object *object = *gtt_find_object(gtt, gtt->ram.touched_object);
    if (object && object->kind == KIND_BUTTON && action != TOUCH_MOVE)
        touch_button(gtt, object, action == TOUCH_PRESS);
    else if (object && object->kind == KIND_SLIDER && *gtt_number(object, SLIDER_TOUCHABLE))
        touch_slider(gtt, object, x, y);
}
