/* The greeting: plants the marker, and finds out what this firmware can do. */
#include "protocols/slcd/slcd.h"

#include <string.h>

/* A panel that has just started may prompt late, out of turn, for lines that it missed. */
enum { LATE_PROMPTS_MS = 100 };

static void ask_variable(struct request *request, packet_continuation *then, const char *name)
{
    slcd_ask(request, then, "get_variable", json_pack("{s:s}", "name", name));
}

static int64_t answered(const struct request *request, const char *key)
{
    return json_integer_value(json_object_get(request->data, key));
}

static bool note_old_marker(struct request *request, const struct packet *packet UNUSED,
                            struct fault *fault UNUSED)
{
    struct display *display = request->display;
    bool kept = answered(request, "x") == SLCD_MARKER;
    slcd_state(display)->marker = kept ? MARKER_POINT : MARKER_NONE;
    display->needs_refresh = !kept;
    learn_fact(display, "marker", json_string(kept ? SLCD_OLD_MARKER_VARIABLE : "none"));
    return true;
}

static bool note_marker(struct request *request, const struct packet *packet UNUSED,
                        struct fault *fault UNUSED)
{
    if (answered(request, "value") == SLCD_MARKER) {
        slcd_state(request->display)->marker = MARKER_INTEGER;
        return true;
    }
    slcd_add_line(request, "set " SLCD_OLD_MARKER_VARIABLE " %d 0", SLCD_MARKER)->optional = true;
    ask_variable(request, note_old_marker, SLCD_OLD_MARKER_VARIABLE);
    return true;
}

/* Where escapes are undone before variables are put in, a lone \x60 is refused. */
static bool note_backtick(struct request *request, const struct packet *packet UNUSED,
                          struct fault *fault UNUSED)
{
    bool doubled = slcd_state(request->display)->doubles_backticks = !request->data;
    learn_fact(request->display, "backtick", doubled ? json_string("doubled") : NULL);
    return true;
}

static bool note_depth(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault UNUSED)
{
    bool high_color = json_is_true(json_object_get(request->data, "high_color"));
    slcd_state(request->display)->pixel_size = high_color + 1;
    learn_fact(request->display, "high_color", json_boolean(high_color));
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

/* Either side alone tells the size, so one answer may be lost. */
static bool note_height(struct request *request, const struct packet *packet UNUSED,
                        struct fault *fault UNUSED)
{
    int64_t right = request->argument, bottom = answered(request, "value");
    bool wide = right == 479 || right == 271 || bottom == 479 || bottom == 271;
    bool upright = right == 239 || right == 271 || bottom == 319 || bottom == 479;
    learn_size(request->display, wide ? "SLCD43" : "", upright ? "portrait" : "");
    return true;
}

static bool note_width(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault UNUSED)
{
    request->argument = answered(request, "value");
    ask_variable(request, note_height, "Ym");
    return true;
}

/* What the version does not tell is asked by itself. */
static bool note_version(struct request *request, const struct packet *packet UNUSED,
                         struct fault *fault UNUSED)
{
    struct display *display = request->display;
    struct slcd_state *state = slcd_state(display);
    const char *version = "", *model = "", *orientation = "";
    int high_color = -1;
    json_unpack(request->data, "{s?s, s?s, s?s, s?b}", "version", &version, "model", &model,
                "orientation", &orientation, "high_color", &high_color);
    state->pixel_size = high_color + 1;
    state->lacks_crc &= strverscmp(version, SLCD_FIRST_WITH_CRC) < 0;
    learn_fact(display, "crc", state->lacks_crc ? json_false() : NULL);
    display_set_info(display, "model", json_incref(json_object_get(request->data, "model")));
    display_set_info(display, "firmware", json_incref(json_object_get(request->data, "version")));
    if (*model)
        learn_size(display, model, orientation);
    if (!state->pixel_size)
        slcd_ask(request, note_depth, "check_color_mode", NULL);
    if (!display->width || !display->height)
        ask_variable(request, note_width, "Xm");
    return true;
}

bool slcd_greet(struct request *request, struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    slcd_doubt(state);
    state->marker = MARKER_NONE;
    state->order_tested = state->lacks_symbols = state->doubles_backticks =
        request->display->needs_refresh = false;
    slcd_add_unanswered(request, "")->busy_ms = LATE_PROMPTS_MS;
    slcd_add_line(request, "set " SLCD_MARKER_VARIABLE " %d", SLCD_MARKER)->optional = true;
    if (slcd_uses_utf8(request->display))
        slcd_add_line(request, "utf8 on")->optional = true;
    ask_variable(request, note_marker, SLCD_MARKER_VARIABLE);
    slcd_ask(request, NULL, "binary_notification_mode", json_pack("{s:b}", "on", false));
    slcd_ask(request, note_backtick, "get_text_display_width_in_pixels",
             json_pack("{s:s}", "text", "`"));
    slcd_ask(request, note_version, "version", NULL);
    return true;
}
