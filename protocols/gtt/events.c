/* What the panel sends unasked. A change of an object's property comes without its value, so its
 * event waits until that has been read. */
#include "common/text.h"
#include "protocols/gtt/gtt.h"

#include <string.h>

enum { ID_TOUCH = 0x87, ID_KEY = 0xa5, ID_OBJECT_EVENT = 0xeb };
enum { PROPERTY_CHANGED = 0x0101, OBJECT_KEY = 0x0200, BUTTON_CLICKED = 0x1500 };
enum { BUTTON_STATE = 0x150c, BUTTON_DOWN = 1 };

static void emit_touch(struct display *display, const uint8_t *at, size_t size)
{
    static const char *const actions[] = {"press", "release", "move"};
    if (size == 4)
        display_emit(display, "slider",
                     json_pack("{s:i, s:i}", "index", at[1], "value", (int16_t)read_be(at + 2, 2)));
    else if (size == 2 && at[0] < COUNT(actions))
        display_emit(display, "touch",
                     json_pack("{s:s, s:i}", "action", actions[at[0]], "index", at[1]));
    else if (size == 5 && at[0] < COUNT(actions))
        display_emit(display, "touch",
                     json_pack("{s:s, s:i, s:i}", "action", actions[at[0]], "x",
                               (int16_t)read_be(at + 1, 2), "y", (int16_t)read_be(at + 3, 2)));
}

static void emit_key(struct display *display, uint8_t action, uint8_t code)
{
    static const char *const actions[] = {"press", "release", "repeat"};
    if (action < COUNT(actions))
        display_emit(display, "key",
                     json_pack("{s:s, s:i}", "action", actions[action], "code", code));
}

/* Takes over `value`, which is NULL if it could not be read. */
static void emit_change(struct display *display, struct gtt_change change, json_t *value)
{
    const struct gtt_property *known = gtt_property_of(change.property);
    display_emit(display, "object",
                 json_pack("{s:s, s:i, s:o, s:o*}", "action", "change", "index", change.object,
                           "property",
                           known ? json_string(known->name) : json_integer(change.property),
                           "value", value));
}

/* Replies and events keep their order, so one read covers every change reported before it ends. */
static void note_change(struct display *display, struct gtt_change change)
{
    struct gtt_state *state = display->state;
    for (size_t i = 0; i < state->change_count; i++)
        if (memcmp(&state->changes[i], &change, sizeof change) == 0)
            return;
    if (state->change_count < COUNT(state->changes))
        state->changes[state->change_count++] = change;
    else
        emit_change(display, change, NULL);
    display->wants_poll = true;
}

static void emit_object(struct display *display, const uint8_t *at, size_t size)
{
    if (size < 5)
        return;
    uint16_t event = read_be(at, 2), object = read_be(at + 2, 2);
    if (event == BUTTON_CLICKED && at[4] <= BUTTON_DOWN)
        display_emit(
            display, "object",
            json_pack("{s:s, s:i}", "action", at[4] ? "press" : "release", "index", object));
    else if (event == BUTTON_CLICKED)
        emit_change(display, (struct gtt_change){object, BUTTON_STATE}, json_integer(at[4]));
    else if (event == PROPERTY_CHANGED && size >= 6)
        note_change(display, (struct gtt_change){object, read_be(at + 4, 2)});
    else if (event == OBJECT_KEY && size >= 8)
        emit_key(display, !at[7], at[6]);
}

void gtt_emit(struct display *display, uint8_t id, const uint8_t *payload, size_t size)
{
    struct gtt_state *state = display->state;
    state->has_objects |= id == ID_OBJECT_EVENT && size >= 4;
    if (id == ID_TOUCH)
        emit_touch(display, payload, size);
    else if (id == ID_OBJECT_EVENT)
        emit_object(display, payload, size);
    else if (id == GTT_ECHO)
        display_emit(
            display, "echo",
            json_pack("{s:o}", "text",
                      text_decode("UTF-8", payload, strnlen((const char *)payload, size))));
    for (size_t i = 0; id == ID_KEY && i + 1 < size; i += 2)
        emit_key(display, payload[i], payload[i + 1]);
}

static bool take_value(struct request *request, const struct packet *packet, struct fault *fault);

static void add_read(struct request *request, enum gtt_type type)
{
    struct gtt_change change = ((struct gtt_state *)request->display->state)->changes[0];
    struct packet *packet = gtt_add_read(request, change.object, change.property, type);
    packet->tag = GTT_TAG_ATTEMPT;
    packet->then = take_value;
    request->argument = type;
}

/* A property that is not in our table is tried as each type. */
static bool take_value(struct request *request, UNUSED const struct packet *packet,
                       UNUSED struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    json_t *value = json_object_get(request->data, "value");
    if (!value && !gtt_property_of(state->changes[0].property) &&
        request->argument + 1 < GTT_TYPE_COUNT) {
        add_read(request, request->argument + 1);
        return true;
    }
    emit_change(request->display, state->changes[0], json_incref(value));
    memmove(state->changes, state->changes + 1, --state->change_count * sizeof *state->changes);
    state->reading_change = false;
    request->display->wants_poll = state->change_count;
    return true;
}

bool gtt_poll(struct request *request, UNUSED struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    if (!state->change_count)
        return true;
    /* The last read was never answered, and another might fare no better. */
    if (state->reading_change) {
        request->argument = GTT_TYPE_COUNT;
        return take_value(request, NULL, fault);
    }
    const struct gtt_property *known = gtt_property_of(state->changes[0].property);
    state->reading_change = true;
    add_read(request, known ? known->type : 0);
    return true;
}
