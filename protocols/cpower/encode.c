/* Packets, their envelopes, and the commands that a row alone cannot describe. */
#include "common/text.h"
#include "protocols/calendar.h"
#include "protocols/cpower/cpower.h"

#include <string.h>
#include <sys/param.h>

enum {
    PIECE_SIZE = 200, /* the manual allows 500, but the vendor's own software stops here */
    PIECE_LIMIT = 256,
    BROADCAST_PAUSE_MS = 100,
};

uint16_t cpower_sum(const uint8_t *bytes, size_t size)
{
    uint16_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += bytes[i];
    return sum;
}

static void put_body(struct buf *out, bool escaped, const uint8_t *bytes, size_t size)
{
    size_t plain = 0;
    for (size_t i = 0; escaped && i < size; i++) {
        if (bytes[i] == CPOWER_START || bytes[i] == CPOWER_ESCAPE || bytes[i] == CPOWER_END) {
            buf_add(out, bytes + plain, i - plain);
            buf_add(out, (uint8_t[]){CPOWER_ESCAPE, bytes[i] & 0x0f}, 2);
            plain = i + 1;
        }
    }
    buf_add(out, bytes + plain, size - plain);
}

int cpower_address(const struct display *display, const struct packet *packet)
{
    if (packet->tag != CPOWER_TAG_PROBE_ELSEWHERE)
        return display->address;
    return display->address == CPOWER_ANY_CARD ? 1 : CPOWER_ANY_CARD;
}

void cpower_frame(const struct display *display, const struct packet *packet, struct buf *out)
{
    const struct cpower_state *state = display->state;
    const uint8_t head[] = {CPOWER_REQUEST, CPOWER_CARD_TYPE, cpower_address(display, packet)};
    const uint8_t tail[] = {state->file_sum, state->file_sum >> 8};
    size_t tail_size = packet->tag == CPOWER_TAG_FILE_SUM ? sizeof tail : 0;
    uint16_t sum = cpower_sum(head, sizeof head) + cpower_sum(packet->bytes, packet->size) +
                   cpower_sum(tail, tail_size);

    bool escaped = state->framing != CPOWER_TCP;
    if (escaped) {
        buf_add_byte(out, CPOWER_START);
        buf_add(out, state->mac, state->framing == CPOWER_MAC ? sizeof state->mac : 0);
    } else {
        buf_add(out, state->id_code, sizeof state->id_code);
        buf_add_le(out, sizeof head + packet->size + tail_size + sizeof sum, 4);
    }
    put_body(out, escaped, head, sizeof head);
    put_body(out, escaped, packet->bytes, packet->size);
    put_body(out, escaped, tail, tail_size);
    put_body(out, escaped, (uint8_t[]){sum, sum >> 8}, sizeof sum);
    if (escaped)
        buf_add_byte(out, CPOWER_END);
}

/* Several cards must not answer at once, so a broadcast gives them time instead. */
static struct packet *add_packet(struct request *request, uint8_t *bytes, size_t size)
{
    bool broadcast = request->display->broadcast;
    bytes[1] = !broadcast;
    struct packet *packet = request_add(request, bytes, size);
    if (broadcast) {
        packet->expect = EXPECT_NOTHING;
        packet->busy_ms = BROADCAST_PAUSE_MS;
    }
    return packet;
}

struct packet *cpower_add(struct request *request, uint8_t code, const void *data, size_t size)
{
    AUTO_BUF struct buf bytes = {0};
    buf_add(&bytes, (uint8_t[]){code, 0}, 2);
    buf_add(&bytes, data, size);
    return add_packet(request, bytes.bytes, bytes.size);
}

bool cpower_add_message(struct request *request, const struct buf *message, struct fault *fault)
{
    size_t count = howmany(message->size, PIECE_SIZE);
    if (count > PIECE_LIMIT)
        return fail(fault, FAULT_TOO_LARGE, NULL,
                    "this takes %zu bytes; a C-Power message holds %d", message->size,
                    PIECE_LIMIT * PIECE_SIZE);
    for (size_t i = 0; i < count; i++) {
        size_t size = MIN(message->size - i * PIECE_SIZE, PIECE_SIZE);
        uint8_t piece[CPOWER_PIECE_DATA + PIECE_SIZE] = {CPOWER_MESSAGE, 0, size, 0, i, count - 1};
        memcpy(piece + CPOWER_PIECE_DATA, message->bytes + i * PIECE_SIZE, size);
        add_packet(request, piece, CPOWER_PIECE_DATA + size);
    }
    return true;
}

bool cpower_put(struct buf *out, const struct display *display, const struct args *args,
                struct fault *fault)
{
    struct wire_style style = {.encoding = display->encoding};
    for (size_t i = 0; args->params && args->params[i].name; i++) {
        const struct param one[] = {args->params[i], {0}};
        size_t at = out->size;
        if (one->style != CPOWER_BY_HOOK && !wire_put(out, style, one, &args->values[i], fault))
            return false;
        for (; one->type == PARAM_TEXT && at < out->size; at++)
            if (out->bytes[at] == '\n')
                out->bytes[at] = CPOWER_LINE_BREAK;
    }
    return true;
}

/* Encodes the row's arguments, followed by what its hook has made of the rest. */
static bool encode_with(struct request *request, const struct command *command,
                        const struct args *args, const void *rest, size_t size, struct fault *fault)
{
    if (request->display->broadcast && command->flags & CMD_QUERY)
        return fail(fault, FAULT_UNSUPPORTED, "op", "no card answers a query to address 255");
    bool message = command->code >> 8 == CPOWER_MESSAGE;
    AUTO_BUF struct buf data = {0};
    if (message)
        buf_add_byte(&data, command->code);
    if (!cpower_put(&data, request->display, args, fault))
        return false;
    buf_add(&data, rest, size);

    if (!message)
        cpower_add(request, command->code, data.bytes, data.size);
    else if (!cpower_add_message(request, &data, fault))
        return false;
    request->last->command = command;
    request->last->busy_ms += command->busy_ms;
    return true;
}

bool cpower_encode(struct request *request, const struct command *command, const struct args *args,
                   struct fault *fault)
{
    return encode_with(request, command, args, NULL, 0, fault);
}

static bool check_either(const struct args *args, const char *one, const char *other,
                         struct fault *fault)
{
    return arg(args, one)->given != arg(args, other)->given ||
           invalid(fault, one, "give either \"%s\" or \"%s\"", one, other);
}

static bool forget_brightness(struct request *request, const struct packet *packet UNUSED,
                              struct fault *fault UNUSED)
{
    display_remember(request->display, CPOWER_MEMO_BRIGHTNESS, NULL);
    return true;
}

bool cpower_encode_brightness(struct request *request, const struct command *command,
                              const struct args *args, struct fault *fault)
{
    const struct value *level = arg(args, "level");
    uint8_t day[CPOWER_HOURS];
    memset(day, (int)level->number, sizeof day);
    if (!check_either(args, "level", "levels", fault) ||
        !encode_with(request, command, args, day, level->given ? sizeof day : 0, fault))
        return false;
    request->last->then = forget_brightness;
    return true;
}

bool cpower_encode_time(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    struct tm time;
    if (!calendar_read(request, args, &time, fault))
        return false;
    time.tm_sec += arg(args, "second")->number;
    const uint8_t data[] = {0,
                            time.tm_sec,
                            time.tm_min,
                            time.tm_hour,
                            time.tm_wday,
                            time.tm_mday,
                            time.tm_mon + 1,
                            time.tm_year % 100};
    return encode_with(request, command, args, data, sizeof data, fault);
}

bool cpower_encode_restart(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    request->restart_ms = CPOWER_RESTART_MS;
    return cpower_encode(request, command, args, fault);
}

bool cpower_encode_save(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    if (arg(args, "erase")->number)
        request->flags |= CMD_DANGEROUS;
    return cpower_encode(request, command, args, fault);
}

bool cpower_encode_program(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    if (arg(args, "set_as_default")->number)
        request->flags |= CMD_FLASH;
    return cpower_encode(request, command, args, fault);
}

bool cpower_encode_variable(struct request *request, const struct command *command,
                            const struct args *args, struct fault *fault)
{
    enum { SLOT_SIZE = 32, SPILLS = 0x80, HEAD_SIZE = 3 };
    const struct value *text = arg(args, "text");
    bool spills = arg(args, "spill")->number;
    AUTO_BUF struct buf data = {0};
    buf_add(&data, (uint8_t[]){1 | (spills ? SPILLS : 0), 0, arg(args, "variable")->number},
            HEAD_SIZE);
    text_encode(&data, request->display->encoding, text->text, text->size);
    size_t size = data.size - HEAD_SIZE, limit = spills ? UINT8_MAX : SLOT_SIZE;
    if (size > limit)
        return invalid(fault, "text", "\"text\" takes %zu bytes in %s; the limit is %zu", size,
                       request->display->encoding, limit);
    data.bytes[1] = size;
    if (arg(args, "save")->number)
        request->flags |= CMD_FLASH;
    return encode_with(request, command, args, data.bytes, data.size, fault);
}

/* Three bytes a character: its colour and size, then its code in one or two bytes. */
void cpower_put_span(struct buf *out, const char *encoding, const char *text, size_t size,
                     uint8_t look)
{
    /* There and back settles the transliteration, so that each character left is one glyph. */
    AUTO_BUF struct buf bytes = {0};
    text_encode(&bytes, encoding, text, size);
    AUTO_JSON json_t *glyphs = text_decode(encoding, bytes.bytes, bytes.size);
    const char *at = json_string_value(glyphs), *end = at + json_string_length(glyphs);
    while (at < end) {
        const char *start = at;
        bool line_break = text_next(&at, end) == '\n';
        buf_consume(&bytes, bytes.size);
        text_encode(&bytes, encoding, start, at - start);
        uint16_t code = bytes.size == 1 || bytes.size == 2 ? read_be(bytes.bytes, bytes.size) : '?';
        buf_add_byte(out, look);
        buf_add_be(out, line_break ? CPOWER_LINE_BREAK : code, 2);
    }
}

static void put_span(struct buf *out, const char *encoding, const struct value *text,
                     const struct value *color, const struct value *size)
{
    cpower_put_span(out, encoding, text->text, text->size,
                    cpower_color_code(color->number) << 4 | size->number);
}

bool cpower_encode_rich_text(struct request *request, const struct command *command,
                             const struct args *args, struct fault *fault)
{
    if (!check_either(args, "text", "spans", fault))
        return false;
    const char *encoding = request->display->encoding;
    const struct value *color = arg(args, "color"), *size = arg(args, "size");
    const struct value *spans = arg(args, "spans");
    AUTO_BUF struct buf text = {0};
    if (!spans->given)
        put_span(&text, encoding, arg(args, "text"), color, size);
    for (size_t i = 0; i < spans->size; i++) {
        const struct value *span = spans->items + 3 * i;
        put_span(&text, encoding, &span[0], span[1].given ? &span[1] : color,
                 span[2].given ? &span[2] : size);
    }
    buf_add_zeros(&text, 3);
    return encode_with(request, command, args, text.bytes, text.size, fault);
}

bool cpower_encode_image(struct request *request, const struct command *command,
                         const struct args *args, struct fault *fault)
{
    int64_t format = arg(args, "format")->number;
    bool stored = format == CPOWER_GIF_FILE || format == CPOWER_PACKAGE;
    const char *needed = stored ? "name" : "data", *other = stored ? "data" : "name";
    if (!arg(args, needed)->given || arg(args, other)->given)
        return invalid(fault, needed, "this \"format\" takes \"%s\" and no \"%s\"", needed, other);
    return cpower_encode(request, command, args, fault);
}
