#include "protocols/gtt/gtt.h"

static bool configure(struct display *display, const struct args *options, struct fault *fault)
{
    struct gtt_state *state = display->state;
    const struct value *font = arg(options, "font");
    if (arg(options, "address")->present && !display->over_i2c)
        return invalid(fault, "address", "\"address\" is only for I²C");
    for (size_t i = 0; i < font->size; i++) {
        if (font->text[i] < ' ' || font->text[i] > '~')
            return invalid(fault, "font", "\"font\" must be a path in printable ASCII");
        state->font_file[i] = font->text[i] == '/' ? '\\' : font->text[i];
    }
    return true;
}

static void portray(const struct display *display, json_t *keys)
{
    const struct gtt_state *state = display->state;
    json_object_set_new(keys, "font", json_string(state->font_file));
}

static bool fence(struct request *request, UNUSED struct fault *fault)
{
    gtt_add_serial_fence(request)->busy_ms = GTT_SCRIPT_MS;
    return true;
}

static bool note_size(struct request *request, UNUSED const struct packet *packet,
                      UNUSED struct fault *fault)
{
    request->argument = gtt_answered_pair(request, "width", "height");
    return true;
}

/* The size is kept for good and no checksum guards it, so two answers must agree. */
static bool learn_size(struct request *request, UNUSED const struct packet *packet,
                       struct fault *fault)
{
    struct display *display = request->display;
    int width = gtt_answered(request, "width"), height = gtt_answered(request, "height");
    request->try_again = gtt_answered_pair(request, "width", "height") != request->argument;
    if (request->try_again)
        return fail(fault, FAULT_REJECTED, NULL, "the panel gave two different sizes");
    if (width < 1 || width > PICTURE_MAX_SIDE || height < 1 || height > PICTURE_MAX_SIDE)
        return fail(fault, FAULT_REJECTED, NULL, "the panel claims to be %d by %d pixels", width,
                    height);
    display->width = display->width ? display->width : width;
    display->height = display->height ? display->height : height;
    return true;
}

static bool learn_model(struct request *request, UNUSED const struct packet *packet,
                        UNUSED struct fault *fault)
{
    display_set_info(request->display, "model",
                     json_incref(json_object_get(request->data, "module_string")));
    return true;
}

static bool learn_firmware(struct request *request, UNUSED const struct packet *packet,
                           UNUSED struct fault *fault)
{
    int major = 0, minor = 0;
    json_unpack(request->data, "{s:i, s:i}", "major", &major, "minor", &minor);
    struct gtt_state *state = request->display->state;
    state->has_objects &= !state->firmware || state->firmware == GTT_FIRMWARE(major, minor);
    state->firmware = GTT_FIRMWARE(major, minor);
    if (gtt_is_older(request->display, 1))
        learn_fact(request->display, "text", json_string("printed"));
    display_set_info(request->display, "firmware", json_sprintf("%d.%d", major, minor));
    return true;
}

static bool ask(struct request *request, const char *name, bool optional, packet_continuation *then,
                struct fault *fault)
{
    if (!command_add(request, fault, name, NULL))
        return false;
    request->last->optional = optional;
    request->last->then = then;
    return true;
}

static bool finish_greeting(struct request *request, UNUSED const struct packet *packet,
                            struct fault *fault)
{
    struct display *display = request->display;
    gtt_state(display)->greeted = true;
    display->needs_refresh = !gtt_state(display)->marked;
    learn_fact(display, "marker", display->needs_refresh ? json_string("none") : NULL);
    return gtt_prepare_font(request, fault);
}

/* The card's start-up script may have changed any default, so those that matter are set. */
static bool greet(struct request *request, struct fault *fault)
{
    struct display *display = request->display;
    /* The marker is first, so that a restart during the rest is noticed too. */
    bool built = gtt_plant_marker(request, fault) &&
                 command_add(request, fault, "set_communication_channel", NULL) &&
                 command_add(request, fault, "set_keypad_transmit_mode", NULL) &&
                 command_add(request, fault, "set_auto_repeat_mode", "{s:s}", "mode", "hold") &&
                 command_add(request, fault, "change_touch_reporting_style", "{s:s}",
                             "reporting_type", "region_up_down") &&
                 ((display->width && display->height) ||
                  (ask(request, "get_display_metrics", false, note_size, fault) &&
                   ask(request, "get_display_metrics", false, learn_size, fault))) &&
                 ask(request, "get_module_string", true, learn_model, fault) &&
                 ask(request, "get_protocol_revision", true, learn_firmware, fault);
    gtt_add_fence(request)->then = finish_greeting;
    return built;
}

static const struct command_table tables[] = {
    {"Basics", gtt_basic},
    {"Communication", gtt_communication},
    {"Module", gtt_module},
    {"Drawing", gtt_drawing},
    {"Buffers", gtt_buffers},
    {"Text", gtt_text},
    {"Bitmaps", gtt_bitmaps},
    {"Animations", gtt_animations},
    {"Graphs", gtt_graphs},
    {"Keypad", gtt_keypad},
    {"Touch", gtt_touch},
    {"Outputs", gtt_output},
    {"Scripts", gtt_scripts},
    {"Objects (firmware 2.7)", gtt_objects},
    {"Files (firmware 2.7)", gtt_files},
    {"Later commands (firmware as given)", gtt_later},
    {0},
};

const struct driver gtt_driver = {
    .name = "gtt",
    .title = "Matrix Orbital GTT",
    .tables = tables,
    .baud = 115200,
    .flow = FLOW_RTSCTS,
    .i2c_address = 0x28,
    .timeout_ms = 1000,
    .encoding = "UTF-8",
    .reports_size = true,
    .has_marker = true,
    .gap_ms = 100,
    .window = 1024,
    .picture_depth = PICTURE_RGB888, /* undithered, which keeps runs long */
    .events = (const char *const[]){"touch", "key", "slider", "object", "echo", NULL},
    .state_size = sizeof(struct gtt_state),
    .options = PARAMS(
        TEXT("font", .max = sizeof(((struct gtt_state *)0)->font_file) - 1, .fallback = "",
             .help = "A TrueType file on the panel's card, for text of any size"),
        INT("address", 0x08, 0x77, .optional = true, .help = "on I²C, in 7 bits; default 0x28")),
    .configure = configure,
    .portray = portray,
    .encode = gtt_encode,
    .decode = gtt_decode,
    .probe = gtt_probe,
    .greet = greet,
    .poll = gtt_poll,
    .fence = fence,
    .check = gtt_check,
    .letter = gtt_letter,
    .begin = gtt_begin,
    .draw = gtt_draw,
    .hits = gtt_hits,
    .set_brightness = gtt_set_brightness,
    .set_power = gtt_set_power,
    .beep = gtt_beep,
};
