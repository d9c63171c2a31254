/* The five by five keypad and its buffer. */
#include "emulator/gtt/gtt.h"

#include <string.h>

enum { KEY_MESSAGE = 165, COLUMNS = 5, REPEAT_OFF = 0, REPEAT_TYPEMATIC = 2 };
enum key_action { KEY_PRESS, KEY_RELEASE, KEY_REPEAT, KEY_TAP }; /* all but a tap go on the wire */

struct stroke {
    int code;
    enum key_action action;
};

static void transmit(struct gtt *gtt)
{
    struct gtt_ram *ram = &gtt->ram;
    if (!ram->settings[GTT_AUTO_TRANSMIT] || !ram->key_event_count)
        return;
    gtt_send_event(gtt, KEY_MESSAGE, ram->key_events,
                   ram->key_event_count * sizeof *ram->key_events);
    ram->key_event_count = 0;
}

static void record(struct gtt *gtt, enum key_action action, int code)
{
    struct gtt_ram *ram = &gtt->ram;
    int mode = ram->settings[GTT_REPEAT_MODE];
    bool wanted =
        action == KEY_REPEAT ? mode == REPEAT_TYPEMATIC : action == KEY_PRESS || mode != REPEAT_OFF;
    if (wanted && ram->key_event_count < GTT_KEY_BUFFER)
        memcpy(ram->key_events[ram->key_event_count++], (uint8_t[]){action, code}, 2);
}

static void repeat_held_key(struct display *display)
{
    struct gtt *gtt = display->firmware;
    record(gtt, KEY_REPEAT, gtt->ram.held_code);
    transmit(gtt);
    display_after(display, MAX(gtt->ram.settings[GTT_TYPEMATIC_INTERVAL], 1), repeat_held_key);
}

static void strike(struct gtt *gtt, enum key_action action, int code)
{
    struct gtt_ram *ram = &gtt->ram;
    record(gtt, action, code);
    if (action == KEY_REPEAT)
        return;
    const uint8_t *key = memchr(ram->key_codes, code, GTT_KEYS);
    if (key)
        gtt_report_project_key(gtt, (int)(key - ram->key_codes), action == KEY_PRESS);
    gtt_react(gtt, GTT_INPUT_KEYPAD, action == KEY_PRESS,
              key ? ram->key_scripts[key - ram->key_codes] : (struct gtt_scripts){0});
    ram->held_code = code;
    if (action == KEY_PRESS && ram->settings[GTT_REPEAT_MODE] == REPEAT_TYPEMATIC)
        display_after(gtt->display, ram->settings[GTT_TYPEMATIC_DELAY], repeat_held_key);
    else
        display_cancel(gtt->display, repeat_held_key);
}

static bool read_stroke(const struct gtt *gtt, json_t *entry, struct stroke *stroke,
                        struct fault *fault)
{
    static const char *const actions[] = {"press", "release", "repeat", "tap"};
    const char *action = json_string_value(json_object_get(entry, "action"));
    int key = 0;
    if (json_object_get(entry, "key")) {
        if (!request_number(entry, "key", 0, GTT_KEYS - 1, &key, fault))
            return false;
        stroke->code = gtt->ram.key_codes[key];
    } else if (!request_number(entry, "code", 0, UINT8_MAX, &stroke->code, fault)) {
        return false;
    }
    for (stroke->action = 0; stroke->action < COUNT(actions); stroke->action++)
        if (strcmp(actions[stroke->action], action ? action : "tap") == 0)
            return true;
    return fail(fault, "\"action\" must be press, release, repeat or tap");
}

bool gtt_press_keys(struct display *display, json_t *request, struct fault *fault)
{
    struct gtt *gtt = display->firmware;
    json_t *list = json_object_get(request, "keys");
    size_t count = list ? json_array_size(list) : 1;
    struct stroke strokes[GTT_KEY_BUFFER] = {0};
    if (count < 1 || count > COUNT(strokes))
        return fail(fault, "\"keys\" must be a list of 1 to %zu keys", COUNT(strokes));
    for (size_t i = 0; i < count; i++)
        if (!read_stroke(gtt, list ? json_array_get(list, i) : request, &strokes[i], fault))
            return false;
    for (size_t i = 0; i < count; i++) {
        bool tap = strokes[i].action == KEY_TAP;
        if (tap)
            strike(gtt, KEY_PRESS, strokes[i].code);
        strike(gtt, tap ? KEY_RELEASE : strokes[i].action, strokes[i].code);
    }
    transmit(gtt);
    return true;
}

static void clear_key_buffer(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    gtt->ram.key_event_count = 0;
}

static void set_transmit_mode(struct gtt *gtt, const struct gtt_call *call)
{
    gtt->ram.settings[GTT_AUTO_TRANSMIT] = call->arg[0];
    transmit(gtt);
}

static void assign_codes(struct gtt *gtt, const struct gtt_call *call)
{
    if (gtt_require(gtt, call, call->size <= GTT_KEYS, "more than 25 key codes"))
        memcpy(gtt->ram.key_codes, call->data, call->size);
}

/* `place` is a row and a column. */
static void script_key(struct gtt *gtt, const struct gtt_call *call, const int *place,
                       struct gtt_scripts scripts)
{
    if (gtt_require(gtt, call, place[0] < GTT_KEYS / COLUMNS && place[1] < COLUMNS, "no such key"))
        gtt->ram.key_scripts[place[0] * COLUMNS + place[1]] = scripts;
}

static void create_scripted_key(struct gtt *gtt, const struct gtt_call *call)
{
    script_key(gtt, call, call->arg + 1, gtt_open_scripts(gtt, call));
}

static void clear_scripted_key(struct gtt *gtt, const struct gtt_call *call)
{
    script_key(gtt, call, call->arg, (struct gtt_scripts){0});
}

static void clear_scripted_keys(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    memset(gtt->ram.key_scripts, 0, sizeof gtt->ram.key_scripts);
}

const struct gtt_command gtt_keypad_commands[] = {
    {69, "", clear_key_buffer},
    {79, "1", set_transmit_mode},
    {85, "b", gtt_set, GTT_DEBOUNCE},
    {158, "u", gtt_set, GTT_TYPEMATIC_INTERVAL},
    {159, "u", gtt_set, GTT_TYPEMATIC_DELAY},
    {165, "2", gtt_set, GTT_REPEAT_MODE},
    {213, "B", assign_codes},
    {138, "bbbzz", create_scripted_key, .since = 1},
    {70, "bb", clear_scripted_key, .since = 6},
    {71, "", clear_scripted_keys, .since = 6},
    {0},
};
