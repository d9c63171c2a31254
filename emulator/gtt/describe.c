/* The state that a GTT shows to tests. */
#include "emulator/gtt/gtt.h"

#include <stdio.h>

static const struct {
    const char *name;
    int initial;
} settings[GTT_SETTINGS] = {
    [GTT_CHANNEL] = {"channel"},
    [GTT_BAUD] = {"baud"},
    [GTT_FLOW_CONTROL] = {"flow_control", 1},
    [GTT_I2C_ADDRESS] = {"i2c_address", 80},
    [GTT_BACKGROUND] = {"background", BLACK},
    [GTT_COLOR] = {"color", WHITE},
    [GTT_MANUAL_UPDATE] = {"manual_update"},
    [GTT_FONT] = {"font"},
    [GTT_WINDOWS_NEWLINES] = {"control_character_mode"},
    [GTT_WINDOW_X] = {"window_x"},
    [GTT_WINDOW_Y] = {"window_y"},
    [GTT_WINDOW_WIDTH] = {"window_width"},
    [GTT_WINDOW_HEIGHT] = {"window_height"},
    [GTT_CURSOR_X] = {"cursor_x"},
    [GTT_CURSOR_Y] = {"cursor_y"},
    [GTT_AUTO_TRANSMIT] = {"auto_transmit", 1},
    [GTT_DEBOUNCE] = {"debounce", 64},
    [GTT_TYPEMATIC_INTERVAL] = {"typematic_interval", 200},
    [GTT_TYPEMATIC_DELAY] = {"typematic_delay", 1000},
    [GTT_REPEAT_MODE] = {"repeat_mode"},
    [GTT_TOUCH_STYLE] = {"touch_style", 1},
    [GTT_DRAG_THRESHOLD] = {"drag_threshold", 3},
    [GTT_OUT_OF_REGION] = {"out_of_region"},
    [GTT_FEEDBACK] = {"feedback"},
    [GTT_FEEDBACK_DOWN] = {"feedback_down"},
    [GTT_FEEDBACK_UP] = {"feedback_up"},
    [GTT_BELL_FREQUENCY] = {"bell_frequency", 1000},
    [GTT_BELL_DURATION] = {"bell_duration", 100},
    [GTT_BEEP_FREQUENCY] = {"beep_frequency"},
    [GTT_BEEP_DURATION] = {"beep_duration"},
    [GTT_VIBRATIONS] = {"vibrations"},
    [GTT_ORIENTATION] = {"orientation"},
    [GTT_LED] = {"led"},
    [GTT_LED_COLOR] = {"led_color"},
    [GTT_KEYPAD_LIGHT] = {"keypad_light"},
};

int gtt_first_setting(enum gtt_setting setting)
{
    return settings[setting].initial;
}

static json_t *describe_box(struct box box)
{
    return json_pack("[iiii]", box.x, box.y, box.width, box.height);
}

static json_t *describe_label(const struct gtt *gtt, int index)
{
    const struct gtt_label *label = &gtt->ram.labels[index];
    if (!label->text)
        return NULL;
    return json_pack("{ss so si}", "text", label->text, "box", describe_box(label->box), "points",
                     label->font.points);
}

static json_t *describe_region(const struct gtt *gtt, int index)
{
    const struct gtt_region *region = &gtt->ram.regions[index];
    if (!region->defined)
        return NULL;
    return json_pack("{so sb so*}", "box", describe_box(region->box), "active", region->active,
                     "value", region->kind == GTT_PLAIN ? NULL : json_integer(region->value));
}

static json_t *describe_bar(const struct gtt *gtt, int index)
{
    const struct gtt_bar *bar = &gtt->ram.bars[index];
    if (bar->type == GTT_BAR_UNUSED)
        return NULL;
    return json_pack("{so si si si}", "box", describe_box(bar->box), "min", bar->min, "max",
                     bar->max, "value", bar->value);
}

static json_t *describe_font(const struct gtt *gtt, int index)
{
    const struct gtt_font *font = &gtt->ram.fonts[index];
    if (!font->loaded)
        return NULL;
    return json_pack("{ss? si}", "file", font->file ? font->file->path : NULL, "points",
                     font->points);
}

static json_t *describe_bitmap(const struct gtt *gtt, int index)
{
    const struct canvas *pixels = gtt->ram.bitmaps[index].pixels;
    return pixels ? json_pack("[ii]", pixels->width, pixels->height) : NULL;
}

static json_t *describe_animation(const struct gtt *gtt, int index)
{
    const struct gtt_animation *animation = &gtt->ram.animations[index];
    if (!animation->file)
        return NULL;
    return json_pack("{si sb}", "frame", animation->frame, "playing", animation->playing);
}

static json_t *describe_output(const struct gtt *gtt, int index)
{
    return gtt->ram.outputs[index] ? json_true() : NULL;
}

static json_t *describe_received(const struct gtt *gtt, int opcode)
{
    return gtt->received[opcode] ? json_integer(gtt->received[opcode]) : NULL;
}

/* An object with the slots that are in use, by index. */
static json_t *describe_slots(const struct gtt *gtt, json_t *(*slot)(const struct gtt *, int))
{
    json_t *slots = json_object();
    for (int i = 0; i < GTT_SLOTS; i++) {
        char key[12];
        snprintf(key, sizeof key, "%d", i);
        json_t *value = slot(gtt, i);
        if (value)
            json_object_set_new(slots, key, value);
    }
    return slots;
}

json_t *gtt_describe(struct display *display)
{
    static const struct {
        const char *name;
        json_t *(*slot)(const struct gtt *gtt, int index);
    } tables[] = {
        {"labels", describe_label},
        {"regions", describe_region},
        {"bars", describe_bar},
        {"traces", gtt_describe_trace},
        {"fonts", describe_font},
        {"bitmaps", describe_bitmap},
        {"animations", describe_animation},
        {"outputs", describe_output},
        {"commands", describe_received},
    };
    const struct gtt *gtt = display->firmware;
    AUTO_FREE char *scratchpad = to_hex(gtt->ram.scratchpad, sizeof gtt->ram.scratchpad);
    AUTO_FREE char *customer_data = to_hex(gtt->customer_data, gtt->customer_size);
    json_t *state =
        json_pack("{ss ss ss sb so so}", "model", gtt->module->name, "scratchpad", scratchpad,
                  "customer_data", customer_data, "mass_storage", gtt->ram.mass_storage, "objects",
                  gtt_describe_objects(gtt), "files", gtt_describe_files(gtt));
    for (int i = 0; i < GTT_SETTINGS; i++)
        json_object_set_new(state, settings[i].name, json_integer(gtt->ram.settings[i]));
    for (size_t i = 0; i < COUNT(tables); i++)
        json_object_set_new(state, tables[i].name, describe_slots(gtt, tables[i].slot));
    return state;
}
