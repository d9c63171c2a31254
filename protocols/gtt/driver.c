#include "protocols/gtt/gtt.h"

#include <string.h>

/* "SBv1", as a reply shows it and as write_scratchpad would send it. */
#define MARKER_HEX "53427631"
static const uint8_t write_marker[] = {
    GTT_COMMAND, 0xcc, GTT_MARKER_AT >> 8, GTT_MARKER_AT & 0xff, 0, 4, 'S', 'B', 'v', '1'};

static bool configure(struct display *display, const struct args *options, struct fault *fault)
{
    struct gtt_state *state = display->state;
    const struct value *font = arg(options, "font");
    for (size_t i = 0; i < font->size; i++) {
        if (font->text[i] < ' ' || font->text[i] > '~')
            return invalid(fault, "font", "\"font\" must be a path in printable ASCII");
        state->font_file[i] = font->text[i] == '/' ? '\\' : font->text[i];
    }
    return true;
}

static bool fence(struct request *request, UNUSED struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    state->open_fence = gtt_add_fence(request, 0)->tag;
    return true;
}

/* An Echo that never came back was taken for another command's parameters, or printed: the screen
 * and the settings can no longer be trusted. */
static bool back_in_step(struct request *request, UNUSED const struct packet *packet,
                         UNUSED struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    if (state->marked && (state->garbled || state->overdue_fence))
        request->display->restarted = true;
    if (state->open_fence == state->overdue_fence)
        state->open_fence = 0;
    state->overdue_fence = state->status_id = 0;
    state->probing = state->garbled = request->display->interrupted = false;
    return true;
}

static bool check_marker(struct request *request, UNUSED const struct packet *packet,
                         UNUSED struct fault *fault)
{
    const char *found = json_string_value(json_object_get(request->data, "data"));
    if (found && strcmp(found, MARKER_HEX) != 0)
        request->display->restarted = true;
    return true;
}

/* A panel that was left in the middle of a command waits for the rest for ever, and would
 * take the probe for it. Zeros end a string, fill up a count, and are no command themselves. */
static bool probe(struct request *request, struct fault *fault)
{
    struct gtt_state *state = request->display->state;
    state->garbled |= state->probing;
    state->probing = true;
    state->overdue_fence = state->open_fence;
    gtt_add_fence(request, request->display->interrupted ? GTT_PADDING : 0)->then = back_in_step;
    if (!state->marked)
        return true;
    if (!command_add(request, fault, "read_scratchpad", "{s:i, s:i}", "index", GTT_MARKER_AT,
                     "length", 4))
        return false;
    request->last->optional = true;
    request->last->then = check_marker;
    return true;
}

static bool learn_size(struct request *request, UNUSED const struct packet *packet,
                       struct fault *fault)
{
    struct display *display = request->display;
    int width = 0, height = 0;
    json_unpack(request->data, "{s:i, s:i}", "width", &width, "height", &height);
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
    display_set_info(request->display, "firmware", json_sprintf("%d.%d", major, minor));
    return true;
}

static bool ask(struct request *request, const char *name, bool optional,
                bool (*then)(struct request *, const struct packet *, struct fault *),
                struct fault *fault)
{
    if (!command_add(request, fault, name, NULL))
        return false;
    request->last->optional = optional;
    request->last->then = then;
    return true;
}

/* The card's start-up script may have changed any default, so those that matter are set. */
static bool greet(struct request *request, struct fault *fault)
{
    struct display *display = request->display;
    struct gtt_state *state = display->state;
    /* First, so that a restart during the rest is noticed too. */
    gtt_add_stream(request, write_marker, sizeof write_marker);
    state->marked = true;
    return command_add(request, fault, "set_communication_channel", NULL) &&
           command_add(request, fault, "set_keypad_transmit_mode", NULL) &&
           command_add(request, fault, "set_auto_repeat_mode", "{s:s}", "mode", "hold") &&
           command_add(request, fault, "change_touch_reporting_style", "{s:s}", "reporting_type",
                       "region_up_down") &&
           ((display->width && display->height) ||
            ask(request, "get_display_metrics", false, learn_size, fault)) &&
           ask(request, "get_module_string", true, learn_model, fault) &&
           ask(request, "get_protocol_revision", true, learn_firmware, fault) &&
           gtt_prepare_font(request, fault);
}

static const struct command_table tables[] = {
    {"Basics", gtt_basic},    {"Communication", gtt_communication},
    {"Module", gtt_module},   {"Drawing", gtt_drawing},
    {"Buffers", gtt_buffers}, {"Text", gtt_text},
    {"Bitmaps", gtt_bitmaps}, {"Animations", gtt_animations},
    {"Graphs", gtt_graphs},   {"Keypad", gtt_keypad},
    {"Touch", gtt_touch},     {"Outputs", gtt_output},
    {"Scripts", gtt_scripts}, {0},
};

const struct driver gtt_driver = {
    .name = "gtt",
    .title = "Matrix Orbital GTT",
    .tables = tables,
    .baud = 115200,
    .flow = FLOW_RTSCTS,
    .timeout_ms = 1000,
    .encoding = "UTF-8",
    .reports_size = true,
    .has_marker = true,
    .gap_ms = 100,
    .window = 1024,
    .picture_depth = PICTURE_RGB888, /* undithered, which keeps runs long */
    .events = (const char *const[]){"touch", "key", "slider", NULL},
    .state_size = sizeof(struct gtt_state),
    .options =
        PARAMS(TEXT("font", .max = sizeof(((struct gtt_state *)0)->font_file) - 1, .fallback = "",
                    .help = "A TrueType file on the panel's card, for text of any size")),
    .configure = configure,
    .encode = gtt_encode,
    .decode = gtt_decode,
    .probe = probe,
    .greet = greet,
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
