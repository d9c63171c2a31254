/* Options, the heartbeat and the card's clock. */
#include "protocols/cpower/cpower.h"

#include <string.h>

/* The clock is set once in each such span, so soon after summer time begins or ends too. */
enum { CLOCK_SPAN_S = 600 };

static const struct param options[] = {
    INT("address", 1, 255, .optional = true,
        .help = "the card's id; default 255 for one card on TCP, else 1, and 255 broadcasts"),
    ENUM("framing", CHOICES({"tcp", CPOWER_TCP}, {"serial", CPOWER_SERIAL}, {"mac", CPOWER_MAC}),
         .optional = true, .help = "default tcp on a TCP link, else serial"),
    BYTES("mac", .min = 6, .max = 6, .optional = true, .help = "the card's, for mac framing"),
    BYTES("id_code", .min = 4, .max = 4, .fallback = "ffffffff", .help = "for tcp framing"),
    BOOL("keep_clock", .fallback = "false", .help = "keep the card's clock at local time"),
    LIST("font_sizes", PARAMS(ENUM("size", cpower_sizes)), .min = 1, .optional = true,
         .help = "the sizes installed on the card"),
    {0},
};

static bool configure_framing(struct display *display, const struct args *args, struct fault *fault)
{
    struct cpower_state *state = display->state;
    const struct value *framing = arg(args, "framing"), *mac = arg(args, "mac");
    state->framing = display->over_tcp ? CPOWER_TCP : CPOWER_SERIAL;
    if (framing->given)
        state->framing = framing->number;
    if (mac->given != (state->framing == CPOWER_MAC))
        return invalid(fault, "mac", "\"mac\" and \"framing\": \"mac\" need each other");
    AUTO_BUF struct buf digits = {0};
    buf_add_hex(&digits, mac->bytes, mac->size);
    memcpy(state->mac, buf_text(&digits), digits.size + 1);
    memcpy(state->id_code, arg(args, "id_code")->bytes, sizeof state->id_code);
    return true;
}

static bool configure(struct display *display, const struct args *args, struct fault *fault)
{
    struct cpower_state *state = display->state;
    if (!configure_framing(display, args, fault))
        return false;
    /* Serial framing over TCP means a device server, with perhaps a whole bus behind it. */
    bool alone = display->over_tcp && !display->shared && state->framing != CPOWER_SERIAL;
    const struct value *address = arg(args, "address"), *sizes = arg(args, "font_sizes");
    display->address = address->given ? (int)address->number : alone ? CPOWER_ANY_CARD : 1;
    display->broadcast = display->address == CPOWER_ANY_CARD && !alone;
    state->keep_clock = arg(args, "keep_clock")->number;
    for (size_t i = 0; i < sizes->size; i++)
        state->fonts |= 1 << sizes->items[i].number;
    return true;
}

static bool set_clock(struct request *request, struct fault *fault)
{
    struct cpower_state *state = request->display->state;
    if (!state->keep_clock)
        return true;
    state->clock_set = request->now;
    if (!command_add(request, fault, "set_time", NULL))
        return false;
    request->last->optional = true;
    return true;
}

static bool probe(struct request *request, struct fault *fault)
{
    const struct cpower_state *state = request->display->state;
    if (!request->display->broadcast && !command_add(request, fault, "query_power_status", NULL))
        return false;
    bool due = state->clock_set && request->now / CLOCK_SPAN_S != state->clock_set / CLOCK_SPAN_S;
    return !due || set_clock(request, fault);
}

static bool learn_version(struct request *request, const struct packet *packet UNUSED,
                          struct fault *fault UNUSED)
{
    int type = json_integer_value(json_object_get(request->data, "card_type"));
    display_set_info(request->display, "model", json_sprintf("C-Power type 0x%02x", type));
    display_set_info(request->display, "firmware",
                     json_incref(json_object_get(request->data, "app")));
    return true;
}

static bool greet(struct request *request, struct fault *fault)
{
    if (!set_clock(request, fault))
        return false;
    if (request->display->broadcast)
        return true;
    if (!command_add(request, fault, "query_card_version", NULL))
        return false;
    request->last->optional = true;
    request->last->then = learn_version;
    return true;
}

const struct driver cpower_driver = {
    .name = "cpower",
    .title = "C-Power LED sign",
    .tables = cpower_tables,
    .baud = 115200,
    .flow = FLOW_NONE,
    .port = 5200,
    .timeout_ms = 2000,
    .refresh_ms = 60000,
    .encoding = "ISO-8859-1",
    .bus = true,
    .gap_ms = 250,
    .picture_depth = PICTURE_RGB111,
    .background = 0x000000,
    .state_size = sizeof(struct cpower_state),
    .options = options,
    .configure = configure,
    .encode = cpower_encode,
    .frame = cpower_frame,
    .decode = cpower_decode,
    .probe = probe,
    .greet = greet,
    .letter = cpower_letter,
    .arrange = cpower_arrange,
    .begin = cpower_begin,
    .draw = cpower_draw,
    .set_brightness = cpower_set_brightness,
    .set_power = cpower_set_power,
};
