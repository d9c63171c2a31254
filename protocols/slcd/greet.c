/* The greeting: plants the marker, and finds out what this firmware can do. */
#include "protocols/slcd/slcd.h"

#include <string.h>
#include <sys/param.h>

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

static void set_depth(struct display *display, bool high_color, bool guessed)
{
    struct slcd_state *state = slcd_state(display);
    display->misjudged |= state->pixel_size != high_color + 1;
    state->pixel_size = high_color + 1;
    state->guesses_depth = guessed;
}

/* A damaged question gets the same "no" as 8-bit firmware gives. */
static bool note_depth(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault UNUSED)
{
    bool high_color = json_is_true(json_object_get(request->data, "high_color"));
    set_depth(request->display, high_color, !high_color);
    learn_fact(request->display, "high_color", json_boolean(high_color));
    return true;
}

/* A side that is configured, or known for sure, stands. */
static void set_side(struct display *display, int *side, bool *guesses, int pixels, bool guessed)
{
    if (*side && !*guesses)
        return;
    display->misjudged |= *side != pixels;
    *side = pixels;
    *guesses = guessed;
}

static void set_size(struct display *display, bool wide, bool upright, bool guessed)
{
    struct slcd_state *state = slcd_state(display);
    int longer = wide ? 480 : 320, shorter = wide ? 272 : 240;
    set_side(display, &display->width, &state->guesses_width, upright ? shorter : longer, guessed);
    set_side(display, &display->height, &state->guesses_height, upright ? longer : shorter,
             guessed);
}

static bool guesses_size(const struct slcd_state *state)
{
    return state->guesses_width || state->guesses_height;
}

static bool lacks_size(const struct display *display)
{
    return !display->width || !display->height;
}

/* Either side alone tells the size, but one flipped bit makes Ym of Xm, so only both prove it. */
static bool note_height(struct request *request, const struct packet *packet UNUSED,
                        struct fault *fault UNUSED)
{
    int64_t right = request->argument, bottom = answered(request, "value");
    bool wide = right == 479 || right == 271 || bottom == 479 || bottom == 271;
    bool upright = right == 239 || right == 271 || bottom == 319 || bottom == 479;
    bool agree = right + bottom == (wide ? 479 + 271 : 319 + 239);
    if (wide || upright || right == 319 || bottom == 239)
        set_size(request->display, wide, upright, !agree);
    else if (lacks_size(request->display))
        set_size(request->display, false, slcd_state(request->display)->upright, true);
    return true;
}

static bool note_width(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault UNUSED)
{
    request->argument = answered(request, "value");
    ask_variable(request, note_height, "Ym");
    return true;
}

static void learn_size(struct request *request, const char *model)
{
    struct display *display = request->display;
    bool wide = strcmp(model, "SLCD43") == 0;
    if (wide || strcmp(model, "SLCD6") == 0 || strcmp(model, "SLCD+") == 0)
        set_size(display, wide, slcd_state(display)->upright, false);
    else if (lacks_size(display) || guesses_size(slcd_state(display)))
        ask_variable(request, note_width, "Xm");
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
    state->lacks_crc &= strverscmp(version, SLCD_FIRST_WITH_CRC) < 0;
    learn_fact(display, "crc", state->lacks_crc ? json_false() : NULL);
    display_set_info(display, "model", json_incref(json_object_get(request->data, "model")));
    display_set_info(display, "firmware", json_incref(json_object_get(request->data, "version")));
    if (high_color >= 0)
        set_depth(display, high_color, false);
    else if (state->guesses_depth)
        slcd_ask(request, note_depth, "check_color_mode", NULL);
    state->upright = strcmp(orientation, "portrait") == 0;
    learn_size(request, model);
    return true;
}

void slcd_review_guesses(struct request *request)
{
    struct slcd_state *state = slcd_state(request->display);
    state->heartbeats++;
    if ((guesses_size(state) || state->guesses_depth) && powerof2(state->heartbeats))
        slcd_ask(request, note_version, "version", NULL);
}

bool slcd_greet(struct request *request, struct fault *fault UNUSED)
{
    struct slcd_state *state = slcd_state(request->display);
    slcd_doubt(state);
    state->marker = MARKER_NONE;
    state->guesses_depth = true;
    state->heartbeats = 0;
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
