/* Options, the start-up handshake, the heartbeat and the greeting. */
#include "protocols/slcd/slcd.h"

#include <string.h>

enum {
    MARKER = 21314,
    EMPTY_LINES_BEFORE_ABORT = 3,
    EMPTY_LINE_PAUSE_MS = 20,
    /* A panel that has just started may prompt late, out of turn, for lines that it missed. */
    LATE_PROMPTS_MS = 100,
};

static bool configure(struct display *display, const struct args *options,
                      struct fault *fault UNUSED)
{
    slcd_state(display)->crc = arg(options, "crc")->number;
    slcd_state(display)->macro_timeout_ms = arg(options, "macro_timeout_ms")->number;
    return true;
}

/* After a missed reply, older answers may come first, so each line is known by its shape. */
static json_t *read_heartbeat(struct display *display, const uint8_t *bytes, size_t size)
{
    const char *line = (const char *)bytes;
    char *end;
    double number = strtod(line, &end);
    if (!size || size > 16 || *end || strspn(line, " +-.0123456789") != size)
        return NULL;
    if (strchr(line, '.'))
        display_set_reading(display, "temperature", json_real(number));
    else if (number == MARKER)
        slcd_state(display)->exchange.marker_found = true;
    else
        slcd_state(display)->exchange.marker_lost = true;
    return json_object();
}

static const struct command heartbeat = {.traits = HEARTBEAT, .decode = read_heartbeat};

static bool note_listening(struct request *request, const struct packet *packet UNUSED,
                           struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    state->heard = true;
    state->silent_lines = 0;
    state->exchange = (struct slcd_exchange){0};
    return true;
}

static bool check_marker(struct request *request, const struct packet *packet UNUSED,
                         struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    if (state->marked && state->exchange.marker_lost && !state->exchange.marker_found) {
        request->display->restarted = true;
        state->marked = state->binary = false;
    }
    return true;
}

static void add_heartbeat_query(struct request *request, const char *line)
{
    struct packet *packet = slcd_add_line(request, "%s", line);
    packet->command = &heartbeat;
    packet->tag = WAIT_ANSWER;
    packet->ends_in_silence = packet->optional = true;
}

/* Empty lines, which also end a broken one, and after three without a prompt an abort, in case a
 * macro keeps the panel busy. At first the three go close together, as a panel may miss some; later
 * each waits its full time, so that a macro which is merely slow can finish. */
static void add_handshake(struct request *request)
{
    struct slcd_state *state = slcd_state(request->display);
    bool give_up = state->silent_lines >= EMPTY_LINES_BEFORE_ABORT;
    state->silent_lines = give_up ? 0 : state->silent_lines + 1;
    for (; !give_up && !state->heard && state->silent_lines < EMPTY_LINES_BEFORE_ABORT;
         state->silent_lines++)
        slcd_add_unanswered(request, "\r")->busy_ms = EMPTY_LINE_PAUSE_MS;
    struct packet *last = slcd_add_line(request, "%s", give_up ? "*abt" : "");
    last->tag = WAIT_ANY_PROMPT;
    last->then = note_listening;
}

static bool probe(struct request *request, struct fault *fault UNUSED)
{
    add_handshake(request);
    add_heartbeat_query(request, "temp");
    add_heartbeat_query(request, "get " SLCD_MARKER_VARIABLE);
    slcd_add_fence(request, &heartbeat)->then = check_marker;
    return true;
}

/* Firmware before 2.9.38 lacks the variable. */
static bool note_marker(struct request *request, const struct packet *packet UNUSED,
                        struct fault *fault UNUSED)
{
    json_t *value = json_object_get(request->data, "value");
    slcd_state(request->display)->marked = json_integer_value(value) == MARKER;
    return true;
}

static void learn_size(struct display *display, const char *model, const char *orientation)
{
    bool wide = strcmp(model, "SLCD43") == 0, upright = strcmp(orientation, "portrait") == 0;
    int longer = wide ? 480 : 320, shorter = wide ? 272 : 240;
    if (!display->width)
        display->width = upright ? shorter : longer;
    if (!display->height)
        display->height = upright ? longer : shorter;
}

static bool note_version(struct request *request, const struct packet *packet UNUSED,
                         struct fault *fault UNUSED)
{
    struct display *display = request->display;
    const char *model = "", *orientation = "";
    int high_color = -1;
    json_unpack(request->data, "{s?s, s?s, s?b}", "model", &model, "orientation", &orientation,
                "high_color", &high_color);
    slcd_state(display)->pixel_size = high_color + 1;
    display_set_info(display, "model", json_incref(json_object_get(request->data, "model")));
    display_set_info(display, "firmware", json_incref(json_object_get(request->data, "version")));
    learn_size(display, model, orientation);
    return true;
}

static bool greet(struct request *request, struct fault *fault)
{
    slcd_add_unanswered(request, "")->busy_ms = LATE_PROMPTS_MS;
    slcd_add_line(request, "set " SLCD_MARKER_VARIABLE " %d", MARKER);
    if (!command_add(request, fault, "get_variable", "{s:s}", "name", SLCD_MARKER_VARIABLE))
        return false;
    request->last->then = note_marker;
    if (slcd_uses_utf8(request->display))
        slcd_add_line(request, "utf8 on");
    if (!command_add(request, fault, "binary_notification_mode", "{s:b}", "on", false) ||
        !command_add(request, fault, "version", NULL))
        return false;
    request->last->then = note_version;
    for (struct packet *packet = request->first; packet; packet = packet->next)
        packet->optional = !packet->auxiliary;
    return true;
}

static const struct command_table tables[] = {
    {"Drawing", slcd_drawing_commands},
    {"Bitmaps", slcd_bitmap_commands},
    {"Text", slcd_text_commands},
    {"Flashing text and animations", slcd_animation_commands},
    {"Buttons and touch", slcd_touch_commands},
    {"Charts", slcd_chart_commands},
    {"Level bars, meters and sliders", slcd_gauge_commands},
    {"Macros and variables", slcd_macro_commands},
    {"Sound", slcd_sound_commands},
    {"Ports", slcd_port_commands},
    {"The board", slcd_system_commands},
    {0},
};

const struct driver slcd_driver = {
    .name = "slcd",
    .title = "Reach Technology SLCD+, SLCD6 and SLCD43",
    .tables = tables,

    .baud = 115200,
    .flow = FLOW_XONXOFF,
    .timeout_ms = 1000,
    .encoding = SLCD_ALPHABET,

    .reports_size = true,
    .has_marker = true,
    .gap_ms = 250,
    .picture_depth = PICTURE_RGB565,
    .background = 0x000000,
    .events = (const char *const[]){"touch", "slider", "macro", "line", NULL},

    .state_size = sizeof(struct slcd_state),
    .options = PARAMS(BOOL("crc", .fallback = "false", .help = "put a CRC in front of each line"),
                      INT("macro_timeout_ms", 0, 3600000, .fallback = "10000",
                          .help = "how long a macro may run before it counts as unanswered")),
    .configure = configure,

    .encode = slcd_encode,
    .frame = slcd_frame,
    .decode = slcd_decode,
    .probe = probe,
    .greet = greet,

    .check = slcd_check,
    .letter = slcd_letter,
    .begin = slcd_begin,
    .draw = slcd_draw,
    .hits = slcd_hits,
    .set_brightness = slcd_set_brightness,
    .set_power = slcd_set_power,
    .beep = slcd_beep,
};
