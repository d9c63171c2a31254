/* A Matrix Orbital GTT: its options, power-up and the state that it shows to tests. */
#include "emulator/gtt/gtt.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

static const struct option_row options[] = {
    TEXT_OPTION(struct gtt_options, model, "GTT43A"),
    NUMBER_OPTION(struct gtt_options, revision, 2, 0, UINT8_MAX),
    FLAG_OPTION(struct gtt_options, optional_replies, 0),
    FLAG_OPTION(struct gtt_options, length_in_bytes, 0),
    FLAG_OPTION(struct gtt_options, chatter, 0),
    FLAG_OPTION(struct gtt_options, truncated_frame, 0),
    NUMBER_OPTION(struct gtt_options, calibrate_ms, 1500, 0, 600000),
    NUMBER_OPTION(struct gtt_options, channel, GTT_CHANNEL_SERIAL, 0, 5),
    NUMBER_OPTION(struct gtt_options, repeat_mode, 0, 0, 2),
    {0},
};

static const struct gtt_module modules[] = {
    {"GTT43A", 37633, 480, 272}, {"GTT35A", 37638, 320, 240}, {"GTT38A", 37648, 480, 116},
    {"GTT50A", 37634, 800, 480}, {"GTT57A", 37635, 640, 480}, {"GTT70A", 37636, 800, 480},
};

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
};

static bool choose_module(struct display *display, struct fault *fault)
{
    struct gtt *gtt = display->firmware;
    const char *name = gtt->options.model;
    for (size_t i = 0; i < COUNT(modules); i++)
        if (strcasecmp(modules[i].name, name) == 0)
            gtt->module = &modules[i];
    if (!gtt->module)
        return fail(fault, "model must be GTT35A, GTT38A, GTT43A, GTT50A, GTT57A or GTT70A");
    if (display->width == modules[0].width && display->height == modules[0].height) {
        display->width = gtt->module->width;
        display->height = gtt->module->height;
        canvas_free(display->screen);
        display->screen = canvas_new(display->width, display->height);
    }
    return true;
}

static bool create(struct display *display, struct fault *fault)
{
    struct gtt *gtt = display->firmware;
    gtt->display = display;
    gtt->first_baud = display_first_baud(display, 115200);
    return choose_module(display, fault);
}

static void destroy(struct display *display)
{
    struct gtt *gtt = display->firmware;
    gtt_clear_buffers(gtt);
    canvas_free(gtt->ram.hidden);
}

/* What a start-up script's commands answer, with nobody asking. */
static void chatter(struct display *display)
{
    static const uint8_t replies[] = {
        252, 95, 0, 1, 254, 252, 97, 0, 1, 254, 252, 40, 0, 1, 254, 252, 49, 0, 1, 254,
        /* Two ids that the manual lacks, one with a prefix in its payload, and a stray byte. */
        252, 250, 0, 3, 1, 252, 254, 252, 251, 0, 1, 254, 0};
    /* Load Bitmap's reply without the high byte of its length, which then reads as 510. */
    static const uint8_t truncated[] = {252, 95, 1, 254};
    struct gtt *gtt = display->firmware;
    gtt->ram.chatter_due = false;
    if (gtt->options.chatter)
        display_send(display, replies, sizeof replies);
    if (gtt->options.truncated_frame)
        display_send(display, truncated, sizeof truncated);
}

static void boot(struct display *display)
{
    struct gtt *gtt = display->firmware;
    struct gtt_ram *ram = &gtt->ram;
    if (ram->settings[GTT_BAUD] && ram->settings[GTT_BAUD] != gtt->first_baud)
        display_set_baud(display, gtt->first_baud);
    destroy(display);
    memset(ram, 0, sizeof *ram);
    gtt_clear_font(gtt, 0);
    for (int i = 0; i < GTT_SETTINGS; i++)
        ram->settings[i] = settings[i].initial;
    ram->settings[GTT_BAUD] = gtt->first_baud;
    ram->settings[GTT_CHANNEL] = gtt->options.channel;
    ram->settings[GTT_REPEAT_MODE] = gtt->options.repeat_mode;
    ram->settings[GTT_WINDOW_WIDTH] = display->width;
    ram->settings[GTT_WINDOW_HEIGHT] = display->height;
    for (int i = 0; i < GTT_KEYS; i++)
        ram->key_codes[i] = 'A' + i;
    ram->touched_region = -1;
    /* No host is there at the first power-up, so that chatter waits for one to speak. */
    ram->chatter_due = true;
    if (display->counters.reboots && !display_is_starting(display))
        chatter(display);
}

static size_t receive(struct display *display, const uint8_t *bytes, size_t size)
{
    struct gtt *gtt = display->firmware;
    if (gtt->ram.mass_storage)
        return size;
    if (gtt->ram.chatter_due)
        chatter(display);
    return gtt_execute(gtt, bytes, size);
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
    return json_pack("{so sb}", "box", describe_box(region->box), "active", region->active);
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

static json_t *describe(struct display *display)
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
        json_pack("{ss ss ss sb}", "model", gtt->module->name, "scratchpad", scratchpad,
                  "customer_data", customer_data, "mass_storage", gtt->ram.mass_storage);
    for (int i = 0; i < GTT_SETTINGS; i++)
        json_object_set_new(state, settings[i].name, json_integer(gtt->ram.settings[i]));
    for (size_t i = 0; i < COUNT(tables); i++)
        json_object_set_new(state, tables[i].name, describe_slots(gtt, tables[i].slot));
    return state;
}

const struct model gtt_model = {
    .protocol = "gtt",
    .title = "Matrix Orbital GTT",
    .look = LOOK_TFT,
    .width = 480,
    .height = 272,
    .full_brightness = UINT8_MAX,
    .options = options,
    .firmware_size = sizeof(struct gtt),
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .receive = receive,
    .touch = gtt_touch,
    .input = gtt_press_keys,
    .describe = describe,
};
