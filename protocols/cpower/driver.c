#include "protocols/cpower/cpower.h"

#include <string.h>

const struct choice cpower_framings[] = {
    {"tcp", CPOWER_TCP}, {"serial", CPOWER_SERIAL}, {"mac", CPOWER_MAC}, {0}};

static const struct param options[] = {
    INT("address", 1, 255, .optional = true,
        .help = "the card's id; default 255 for one card on TCP, else 1, and 255 broadcasts"),
    ENUM("framing", cpower_framings, .optional = true,
         .help = "default tcp on a TCP link, else serial"),
    BYTES("mac", .min = 6, .max = 6, .optional = true, .help = "the card's, for mac framing"),
    BYTES("id_code", .min = 4, .max = 4, .fallback = "ffffffff", .help = "for tcp framing"),
    BOOL("keep_clock", .fallback = "false", .help = "keep the card's clock at local time"),
    BOOL("pure_text", .fallback = "true", .help = "false never tries that message"),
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
    state->guesses_address = alone && !address->given;
    display->keeps_layout = display->over_tcp && state->framing != CPOWER_SERIAL;
    /* After a restart a card may accept messages for windows that it no longer has, so its silence
     * is the only sign. A bus has no time for that many heartbeats. */
    if (!display->keeps_layout && !display->shared)
        display->heartbeat_ms = CPOWER_RESTART_MS * 2 / 3;
    state->rich_text = !arg(args, "pure_text")->number;
    state->keep_clock = arg(args, "keep_clock")->number;
    for (size_t i = 0; i < sizes->size; i++)
        state->fonts |= 1 << sizes->items[i].number;
    return true;
}

static void portray(const struct display *display, json_t *keys)
{
    const struct cpower_state *state = display->state;
    AUTO_BUF struct buf id_code = {0}, sizes = {0};
    buf_add_hex(&id_code, state->id_code, sizeof state->id_code);
    for (const struct choice *size = cpower_sizes; size->name; size++)
        if (state->fonts >> size->number & 1)
            buf_printf(&sizes, "%s%s", sizes.size ? "+" : "", size->name);
    const char *framing = choice_name(cpower_framings, state->framing);
    json_object_update_new(
        keys,
        json_pack(
            "{s:s, s:s, s:s, s:s*, s:s*, s:s*, s:o*}", "framing", framing, "id_code",
            buf_text(&id_code), "encoding", display->encoding, "mac",
            *state->mac ? state->mac : NULL, "font_sizes", sizes.size ? buf_text(&sizes) : NULL,
            "broadcast_reply", display->shared || display->broadcast ? "none" : NULL, "address",
            display->address == CPOWER_ANY_CARD ? NULL : json_sprintf("%d", display->address)));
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
    .skills = cpower_skills,
    .state_size = sizeof(struct cpower_state),
    .options = options,
    .configure = configure,
    .portray = portray,
    .encode = cpower_encode,
    .frame = cpower_frame,
    .decode = cpower_decode,
    .probe = cpower_probe,
    .greet = cpower_greet,
    .letter = cpower_letter,
    .arrange = cpower_arrange,
    .begin = cpower_begin,
    .draw = cpower_draw,
    .set_brightness = cpower_set_brightness,
    .set_power = cpower_set_power,
};
