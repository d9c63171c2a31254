/* The commands that make objects, and set and read their properties. */
#include "emulator/gtt/objects.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

/* A type is a layout's letter, with `i` for a float, and `c` for three bytes with an id each. */
static const struct property {
    int id;
    char type;
    const char *name;
} properties[] = {
    {0x0201, 's', "left"},
    {0x0202, 's', "top"},
    {0x0203, 'u', "width"},
    {0x0204, 'u', "height"},
    {0x0205, 'b', "can_focus"},
    {0x0206, 'b', "has_focus"},
    {0x0207, 'b', "enabled"},

    {0x0300, 's', "gauge_min"},
    {0x0301, 's', "gauge_max"},
    {0x0302, 's', "gauge_value"},
    {0x0303, 's', "gauge_start_angle"},
    {0x0304, 's', "gauge_end_angle"},
    {0x0305, 'c', "gauge_needle_color"},
    {0x0308, 'c', "gauge_background"},
    {0x030d, 'u', "gauge_speed"},
    {0x0310, 'c', "gauge_color"},
    {0x0313, 'T', "gauge_text"},
    {0x0320, 'u', "gauge_size"},

    {0x0900, 'c', "label_background"},
    {0x0903, 'c', "label_color"},
    {0x0906, 'T', "label_text"},
    {0x0907, 'u', "label_font"},
    {0x0908, 'b', "label_align"},
    {0x0909, 'b', "label_valign"},
    {0x090a, 'u', "label_size"},

    {0x0a00, 'c', "slider_background"},
    {0x0a03, 'c', "slider_fill_color"},
    {0x0a06, 's', "slider_min"},
    {0x0a07, 's', "slider_max"},
    {0x0a08, 's', "slider_value"},
    {0x0a09, 'T', "slider_text"},
    {0x0a0b, 'c', "slider_color"},
    {0x0a14, 'b', "slider_touchable"},
    {0x0a15, 'b', "slider_direction"},
    {0x0a1b, 'c', "slider_knob_color"},
    {0x0a20, 'u', "slider_size"},

    {0x1500, 'c', "button_background"},
    {0x1503, 'T', "button_text"},
    {0x1505, 'c', "button_color"},
    {0x1508, 'b', "button_size"},
    {0x150c, 'b', "button_state"},
    {0x150d, 'b', "button_behaviour"},
    {0x150f, 'u', "button_group"},
    {0x1510, 'c', "button_disabled_color"},
    {0x1513, 'c', "button_pressed_color"},

    {0x1b02, 'i', "number"},
    {0},
};

static bool has(const struct gtt_object *object, const struct property *property)
{
    enum gtt_kind kind = property->id >> 8;
    return kind == object->kind || (kind == KIND_VISIBLE && object->kind != KIND_UNSEEN);
}

/* 0 if the object has no such property. */
static char type_of(const struct gtt_object *object, int id)
{
    for (const struct property *property = properties; property->id; property++) {
        bool color = property->type == 'c';
        if (has(object, property) && id >= property->id && id <= property->id + 2 * color)
            return color ? 'b' : property->type;
    }
    return 0;
}

struct gtt_object **gtt_find_object(struct gtt *gtt, int id)
{
    struct gtt_object **link = &gtt->ram.objects;
    while (*link && (*link)->id != id)
        link = &(*link)->next;
    return link;
}

static void drop(struct gtt_object **link)
{
    struct gtt_object *object = *link;
    if (!object)
        return;
    *link = object->next;
    free(object->text);
    free(object);
}

void gtt_destroy_objects(struct gtt *gtt)
{
    while (gtt->ram.objects)
        drop(&gtt->ram.objects);
}

struct gtt_object *gtt_create_object(struct gtt *gtt, enum gtt_kind kind, int id)
{
    drop(gtt_find_object(gtt, id));
    struct gtt_object *object = must(malloc(sizeof *object));
    *object = (struct gtt_object){gtt->ram.objects, id, kind, .text = must(strdup(""))};
    gtt_style_object(object);
    return gtt->ram.objects = object;
}

static void create(struct gtt *gtt, const struct gtt_call *call)
{
    const struct property *property = properties;
    while (property->id && property->id >> 8 != call->arg[0])
        property++;
    if (property->id)
        gtt_create_object(gtt, call->arg[0], call->arg[1]);
    gtt_reply_status(gtt, call, property->id ? GTT_SUCCESS : GTT_WRONG_KIND);
}

/* Answers if there is no such object. */
static struct gtt_object *named_object(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_object *object = *gtt_find_object(gtt, call->arg[0]);
    if (!object)
        gtt_reply_status(gtt, call, GTT_NO_OBJECT);
    return object;
}

/* Answers unless the object has the property, with one of the types in the row's `reply`. */
static struct gtt_object *owner(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_object *object = named_object(gtt, call);
    if (!object)
        return NULL;
    char type = type_of(object, call->arg[1]);
    if (type && strchr(call->command->reply, type))
        return object;
    gtt_reply_status(gtt, call, type ? GTT_WRONG_TYPE : GTT_NO_PROPERTY);
    return NULL;
}

static void finish(struct gtt *gtt, const struct gtt_call *call, struct gtt_object *object)
{
    gtt_draw_object(gtt, object);
    gtt_reply_status(gtt, call, GTT_SUCCESS);
}

static void destroy(struct gtt *gtt, const struct gtt_call *call)
{
    if (!named_object(gtt, call))
        return;
    drop(gtt_find_object(gtt, call->arg[0]));
    gtt_reply_status(gtt, call, GTT_SUCCESS);
}

static void destroy_all(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_destroy_objects(gtt);
    gtt_reply_status(gtt, call, GTT_SUCCESS);
}

enum { BEGIN_UPDATE = GTT_LATER + 0x0102, END_UPDATE, APPEND = GTT_LATER + 0x0111 };

static void redraw(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_object *object = named_object(gtt, call);
    if (!object)
        return;
    int opcode = call->command->opcode;
    object->updating = opcode == BEGIN_UPDATE || (object->updating && opcode != END_UPDATE);
    finish(gtt, call, object);
}

static void get_kind(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_object *object = named_object(gtt, call);
    if (object)
        gtt_reply(gtt, call, "bb", (int[]){GTT_SUCCESS, object->kind});
}

static int tag_of(char type)
{
    return type == 'b' ? 1 : type == 'u' ? 3 : type == 's' ? 4 : 15;
}

static bool is_tagged(const struct gtt_call *call)
{
    return call->command->reply[1] != '\0';
}

static void set_number(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_object *object = owner(gtt, call);
    if (!object)
        return;
    if (is_tagged(call) && call->arg[2] != tag_of(type_of(object, call->arg[1]))) {
        gtt_reply_status(gtt, call, GTT_WRONG_TYPE);
        return;
    }
    *gtt_number(object, call->arg[1]) = call->arg[2 + is_tagged(call)];
    finish(gtt, call, object);
}

static void get_number(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_object *object = owner(gtt, call);
    if (!object)
        return;
    char type = type_of(object, call->arg[1]);
    int value = *gtt_number(object, call->arg[1]);
    if (is_tagged(call))
        gtt_reply(gtt, call, (char[]){'b', 'b', type, 0},
                  (int[]){GTT_SUCCESS, tag_of(type), value});
    else
        gtt_reply(gtt, call, (char[]){'b', type, 0}, (int[]){GTT_SUCCESS, value});
}

static void set_text(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_object *object = owner(gtt, call);
    if (!object)
        return;
    AUTO_FREE char *old = object->text;
    AUTO_FREE char *text = gtt_decode(gtt, call->encoded[0]);
    const char *kept = call->command->opcode == APPEND ? old : "";
    object->text = must(malloc(strlen(kept) + strlen(text) + 1));
    stpcpy(stpcpy(object->text, kept), text);
    finish(gtt, call, object);
}

static void get_text(struct gtt *gtt, const struct gtt_call *call)
{
    const struct gtt_object *object = owner(gtt, call);
    if (!object)
        return;
    size_t size;
    AUTO_FREE char *units = from_utf8(gtt_utf16(gtt), object->text, &size);
    gtt_reply_bytes(gtt, call, true, units, size);
}

static json_t *describe_value(struct gtt_object *object, const struct property *property)
{
    const int *number = gtt_number(object, property->id);
    float real;
    memcpy(&real, number, sizeof real);
    if (property->type == 'c')
        return json_sprintf("#%02x%02x%02x", number[0], number[1], number[2]);
    if (property->type == 'i')
        return isfinite(real) ? json_real(real) : json_null();
    return property->type == 'T' ? json_string(object->text) : json_integer(*number);
}

json_t *gtt_describe_objects(const struct gtt *gtt)
{
    json_t *objects = json_object();
    for (struct gtt_object *object = gtt->ram.objects; object; object = object->next) {
        char key[12];
        snprintf(key, sizeof key, "%d", object->id);
        json_t *values = json_object();
        for (const struct property *property = properties; property->id; property++)
            if (has(object, property))
                json_object_set_new(values, property->name, describe_value(object, property));
        json_object_set_new(objects, key, values);
    }
    return objects;
}

const struct gtt_command gtt_object_commands[] = {
    {GTT_LATER + 0x0100, "uu", create},
    {GTT_LATER + 0x0101, "u", destroy},
    {GTT_LATER + 0x010d, "", destroy_all},
    {GTT_LATER + 0x010e, "u", get_kind},
    {BEGIN_UPDATE, "u", redraw},
    {END_UPDATE, "u", redraw},
    {GTT_LATER + 0x0200, "u", redraw},

    {GTT_LATER + 0x0104, "uub", set_number, .reply = "b"},
    {GTT_LATER + 0x0105, "uu", get_number, .reply = "b"},
    {GTT_LATER + 0x0106, "uuu", set_number, .reply = "u"},
    {GTT_LATER + 0x0107, "uu", get_number, .reply = "u"},
    {GTT_LATER + 0x0108, "uus", set_number, .reply = "s"},
    {GTT_LATER + 0x0109, "uu", get_number, .reply = "s"},
    {GTT_LATER + 0x0119, "uui", set_number, .reply = "i"},
    {GTT_LATER + 0x011a, "uu", get_number, .reply = "i"},
    {GTT_LATER + 0x011b, "uuN", set_number, .reply = "busi"},
    {GTT_LATER + 0x011c, "uu", get_number, .reply = "busi"},
    {GTT_LATER + 0x010a, "uuT", set_text, .reply = "T"},
    {GTT_LATER + 0x010b, "uu", get_text, .reply = "T"},
    {APPEND, "uuT", set_text, .reply = "T"},
    {0},
};
