/* The objects that GTT Designer builds screens from. */
#pragma once

#include "emulator/gtt/gtt.h"

/* A property's high byte is the kind of object that has it. */
enum gtt_kind {
    KIND_VISIBLE = 0x02,
    KIND_GAUGE = 0x03,
    KIND_LABEL = 0x09,
    KIND_SLIDER = 0x0a,
    KIND_BUTTON = 0x15,
    KIND_UNSEEN = 0x1b
};

/* Those that the emulator acts on. A colour is three in a row. */
enum gtt_property {
    VISIBLE_LEFT = 0x0201, /* then the top, the width and the height */
    VISIBLE_ENABLED = 0x0207,
    GAUGE_MIN = 0x0300, /* then the maximum and the value, as for a slider */
    GAUGE_START = 0x0303,
    GAUGE_END = 0x0304,
    GAUGE_NEEDLE = 0x0305,
    LABEL_ALIGN = 0x0908,
    LABEL_VALIGN = 0x0909,
    SLIDER_FILL = 0x0a03,
    SLIDER_MIN = 0x0a06,
    SLIDER_MAX = 0x0a07,
    SLIDER_VALUE = 0x0a08,
    SLIDER_TOUCHABLE = 0x0a14,
    SLIDER_DIRECTION = 0x0a15,
    BUTTON_STATE = 0x150c,
    BUTTON_BEHAVIOUR = 0x150d,
    BUTTON_GROUP = 0x150f,
    BUTTON_DISABLED_COLOR = 0x1510,
    BUTTON_PRESSED_COLOR = 0x1513,
};

enum { GTT_OBJECT_EVENT = 235 };
enum { BUTTON_UP, BUTTON_DOWN, BUTTON_DISABLED };
enum { BUTTON_PUSH, BUTTON_TOGGLE, BUTTON_ONE_OF_GROUP };

struct gtt_object {
    struct gtt_object *next;
    int id;
    enum gtt_kind kind;
    bool wired; /* its events go to the host */
    bool updating;
    int numbers[2][0x21]; /* by a property's low byte: those of all visible objects, and its own */
    char *text;           /* no kind has more than one */
};

static inline int *gtt_number(struct gtt_object *object, int property)
{
    return &object->numbers[property >> 8 != KIND_VISIBLE][property & 0xff];
}

/* objects.c. A new object replaces one with the same id. */
struct gtt_object *gtt_create_object(struct gtt *gtt, enum gtt_kind kind, int id);
struct gtt_object **gtt_find_object(struct gtt *gtt, int id); /* the link to it, or to NULL */

/* faces.c */
void gtt_style_object(struct gtt_object *object);
void gtt_draw_object(struct gtt *gtt, struct gtt_object *object);
