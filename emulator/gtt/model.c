/* A Matrix Orbital GTT: its options, power-up, and what tests may ask of it. */
#include "emulator/gtt/gtt.h"

#include <string.h>
#include <strings.h>

enum { PROJECT_REVISION = 13, ECHO_MESSAGE = 255 };

static const struct option_row options[] = {
    TEXT_OPTION(struct gtt_options, model, "GTT43A"),
    TEXT_OPTION(struct gtt_options, font, ""),
    NUMBER_OPTION(struct gtt_options, revision, 2, 0, UINT8_MAX),
    FLAG_OPTION(struct gtt_options, optional_replies, 0),
    FLAG_OPTION(struct gtt_options, length_in_bytes, 0),
    FLAG_OPTION(struct gtt_options, chatter, 0),
    FLAG_OPTION(struct gtt_options, truncated_frame, 0),
    NUMBER_OPTION(struct gtt_options, calibrate_ms, 1500, 0, 600000),
    NUMBER_OPTION(struct gtt_options, channel, GTT_CHANNEL_SERIAL, 0, 5),
    NUMBER_OPTION(struct gtt_options, repeat_mode, 0, 0, 2),
    NUMBER_OPTION(struct gtt_options, brightness, UINT8_MAX, 0, UINT8_MAX),
    FLAG_OPTION(struct gtt_options, project, 0),
    NUMBER_OPTION(struct gtt_options, screen_ms, 0, 0, 60000),
    FLAG_OPTION(struct gtt_options, three_wire, 0),
    FLAG_OPTION(struct gtt_options, small_font, 1),
    WORD_OPTION(struct gtt_options, scratchpad, "volatile|kept|none"),
    FLAG_OPTION(struct gtt_options, utf16_high_first, 0),
    FLAG_OPTION(struct gtt_options, print_zeros, 0),
    WORD_OPTION(struct gtt_options, tall_labels, "clip|spill|blank"),
    NUMBER_OPTION(struct gtt_options, calibrated, 1, 0, UINT8_MAX),
    {0},
};

static const struct gtt_module modules[] = {
    {"GTT43A", 37633, 480, 272}, {"GTT35A", 37638, 320, 240}, {"GTT38A", 37648, 480, 116},
    {"GTT50A", 37634, 800, 480}, {"GTT57A", 37635, 640, 480}, {"GTT70A", 37636, 800, 480},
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
    if (gtt->options.project && !display_has_option(display, "revision"))
        gtt->options.revision = PROJECT_REVISION;
    return choose_module(display, fault);
}

static void forget(struct gtt *gtt)
{
    uint8_t scratchpad[GTT_SCRATCHPAD_SIZE];
    memcpy(scratchpad, gtt->ram.scratchpad, sizeof scratchpad);
    gtt_clear_buffers(gtt);
    gtt_destroy_objects(gtt);
    canvas_free(gtt->ram.hidden);
    memset(&gtt->ram, 0, sizeof gtt->ram);
    if (gtt->options.scratchpad == GTT_KEPT)
        memcpy(gtt->ram.scratchpad, scratchpad, sizeof scratchpad);
}

static void destroy(struct display *display)
{
    forget(display->firmware);
    gtt_forget_files(display->firmware);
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
        gtt_transmit(gtt, replies, sizeof replies);
    if (gtt->options.truncated_frame)
        gtt_transmit(gtt, truncated, sizeof truncated);
}

static void boot(struct display *display)
{
    struct gtt *gtt = display->firmware;
    struct gtt_ram *ram = &gtt->ram;
    if (ram->settings[GTT_BAUD] && ram->settings[GTT_BAUD] != gtt->first_baud)
        display_set_baud(display, gtt->first_baud);
    gtt_turn(gtt, 0);
    forget(gtt);
    gtt->was_reset = gtt->resetting;
    gtt->resetting = false;
    display->brightness = gtt->options.brightness;
    gtt_clear_font(gtt, 0);
    for (int i = 0; i < GTT_SETTINGS; i++)
        ram->settings[i] = gtt_first_setting(i);
    ram->settings[GTT_BAUD] = gtt->first_baud;
    ram->settings[GTT_CHANNEL] = gtt->options.channel;
    ram->settings[GTT_REPEAT_MODE] = gtt->options.repeat_mode;
    ram->settings[GTT_WINDOW_WIDTH] = display->width;
    ram->settings[GTT_WINDOW_HEIGHT] = display->height;
    for (int i = 0; i < GTT_KEYS; i++)
        ram->key_codes[i] = 'A' + i;
    ram->touched_region = ram->touched_object = -1;
    if (gtt->options.project)
        gtt_build_project(gtt);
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

static bool input(struct display *display, json_t *request, struct fault *fault)
{
    struct gtt *gtt = display->firmware;
    const char *echo = json_string_value(json_object_get(request, "echo"));
    const char *path = json_string_value(json_object_get(request, "script"));
    if (echo && strlen(echo) > GTT_STRING_LIMIT)
        return fail(fault, "\"echo\" is longer than %d bytes", GTT_STRING_LIMIT);
    if (echo) {
        gtt_send_event(gtt, ECHO_MESSAGE, echo, strlen(echo) + 1);
        return true;
    }
    if (!path)
        return gtt_press_keys(display, request, fault);
    const struct gtt_file *script = gtt_open(gtt, path, GTT_FILE_SCRIPT, &(enum gtt_status){0});
    gtt_run_script(gtt, script);
    return script || fail(fault, "there is no script %s", path);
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
    .input = input,
    .describe = gtt_describe,
};
