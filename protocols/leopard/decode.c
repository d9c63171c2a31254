/* A message is known by its first byte. Only blocks have a check, so the rest are held to their
 * ranges. Each reader sets `used` unless it wants more or finds one byte of noise. */
#include "protocols/crc.h"
#include "protocols/leopard/leopard.h"
#include "protocols/wire.h"

#include <string.h>
#include <sys/param.h>

enum lead {
    LEAD_ACK = 0x06,
    LEAD_IO_POINT = 0xf0,
    LEAD_BUTTON = 0xf2,
    LEAD_CELL = 0xf3,
    LEAD_X10_SENT = 0xfb,
    LEAD_IR_SENT = 0xfc,
    LEAD_IR_RECEIVED = 0xfd,
    LEAD_X10_RECEIVED = 0xfe,
    LEAD_IO = 0xff,
};

enum { TOUCH_SIZE = 4, IO_POINT_SIZE = 4, X10_SIZE = 3, IR_HIGH_BYTE_MAX = 3 };

static const uint8_t ack[] = {LEAD_ACK, 0, LEAD_ACK};

/* As far as they go. */
static bool starts_with(const struct reception *reception, const uint8_t *start, size_t size)
{
    return memcmp(reception->bytes, start, MIN(size, reception->size)) == 0;
}

/* Keeps track of what an acknowledged packet has changed. */
static void follow(struct display *display, const struct packet *packet)
{
    struct leopard *panel = display->state;
    const uint8_t *sent = packet->bytes;
    if (leopard_is_text(packet)) {
        uint8_t text[TEXT_SIZE];
        leopard_complete_text(panel, packet, text);
        memcpy(panel->last_text, text, sizeof text);
        panel->dark = !(text[TEXT_ATTRIBUTES] & TEXT_BACKLIGHT);
    } else if (sent[1] == WRITE_VARIABLE && sent[2] == SCREEN_VARIABLE) {
        memset(panel->last_text, 0, sizeof panel->last_text);
    } else if (sent[1] == WRITE_PARAMETER) {
        leopard_note_parameter(display, sent[2], read_be(sent + 3, 2), packet->tag == TAG_SETTING);
    }
}

static bool awaits_ack(const struct reception *reception)
{
    return reception->awaited && reception->awaited->bytes[0] != LEAD_BLOCK;
}

static enum verdict read_ack(struct display *display, struct reception *reception)
{
    if (!starts_with(reception, ack, sizeof ack))
        return VERDICT_NOISE;
    if (reception->size < sizeof ack)
        return VERDICT_MORE;
    reception->used = sizeof ack;
    if (!awaits_ack(reception))
        return VERDICT_OTHER;
    follow(display, reception->awaited);
    return VERDICT_ACK;
}

/* A damaged block is dropped whole, or its data would be read as events. */
static enum verdict read_block(struct leopard *panel, struct reception *reception)
{
    static const uint8_t start[] = {LEAD_BLOCK, 0, 0};
    const struct packet *awaited = reception->awaited;
    if (!starts_with(reception, start, sizeof start))
        return VERDICT_NOISE;
    if (reception->size < BLOCK_SIZE && !reception->silence)
        return VERDICT_MORE;
    reception->used = MIN(reception->size, BLOCK_SIZE);
    if (reception->size < BLOCK_SIZE || crc_ccitt(BLOCK_CRC_START, reception->bytes, BLOCK_SIZE))
        return VERDICT_NOISE;
    panel->reads_blocks = true;
    if (!awaited || !starts_with(reception, awaited->bytes, BLOCK_HEAD_SIZE))
        return VERDICT_OTHER;
    request_set_data(reception->request,
                     wire_get((struct wire_style){.little_endian = true}, awaited->command->reply,
                              reception->bytes + BLOCK_HEAD_SIZE, BLOCK_DATA_SIZE));
    return VERDICT_ACK;
}

static enum verdict emit(struct display *display, struct reception *reception, size_t size,
                         const char *type, json_t *event)
{
    reception->used = size;
    display_emit(display, type, event);
    return VERDICT_OTHER;
}

/* A touch has four bytes or five. It is reported at the fourth, and a fifth is skipped later. */
static enum verdict read_touch(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    if (reception->size < TOUCH_SIZE)
        return VERDICT_MORE;
    bool is_cell = bytes[0] == LEAD_CELL;
    if ((is_cell && bytes[2] >= GRID_COLUMNS * GRID_ROWS) ||
        (awaits_ack(reception) && memcmp(bytes + 1, ack, sizeof ack) == 0))
        return VERDICT_NOISE;
    return emit(display, reception, TOUCH_SIZE, "touch",
                json_pack("{s:s, s:i, s:s}", "action", "press", "index", bytes[2], "source",
                          is_cell ? "cell" : "button"));
}

static const char *direction(int lead)
{
    return lead == LEAD_X10_SENT || lead == LEAD_IR_SENT ? "sent" : "received";
}

static enum verdict read_x10(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    if (reception->size < X10_SIZE)
        return VERDICT_MORE;
    const char *house = choice_name(leopard_houses, bytes[1]);
    const char *key = choice_name(leopard_keys, bytes[2]);
    if (!house || !key)
        return VERDICT_NOISE;
    return emit(
        display, reception, X10_SIZE, "x10",
        json_pack("{s:s, s:s, s:s}", "direction", direction(bytes[0]), "house", house, "key", key));
}

/* The number has one byte or two. No message starts with a byte that could be its high one. */
static enum verdict read_ir(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    if (reception->size < (reception->silence ? 2 : 3))
        return VERDICT_MORE;
    size_t size = reception->size > 2 && bytes[2] <= IR_HIGH_BYTE_MAX ? 2 : 1;
    return emit(display, reception, 1 + size, "ir",
                json_pack("{s:s, s:i}", "direction", direction(bytes[0]), "number",
                          (int)read_le(bytes + 1, size)));
}

static enum verdict read_io_point(struct display *display, struct reception *reception)
{
    const uint8_t *bytes = reception->bytes;
    if (reception->size < IO_POINT_SIZE)
        return VERDICT_MORE;
    if (bytes[1] == 0 || bytes[1] > 128 || bytes[2] > 15 || bytes[3] > 1)
        return VERDICT_NOISE;
    return emit(
        display, reception, IO_POINT_SIZE, "io",
        json_pack("{s:i, s:i, s:b}", "module", bytes[1], "point", bytes[2], "state", bytes[3]));
}

static enum verdict read_message(struct display *display, struct reception *reception)
{
    switch (reception->bytes[0]) {
    case LEAD_ACK:
        return read_ack(display, reception);
    case LEAD_BLOCK:
        return read_block(display->state, reception);
    case LEAD_BUTTON:
    case LEAD_CELL:
        return read_touch(display, reception);
    case LEAD_X10_SENT:
    case LEAD_X10_RECEIVED:
        return read_x10(display, reception);
    case LEAD_IR_SENT:
    case LEAD_IR_RECEIVED:
        return read_ir(display, reception);
    case LEAD_IO_POINT:
        return read_io_point(display, reception);
    case LEAD_IO:
        return emit(display, reception, 1, "io", json_object());
    default:
        return VERDICT_NOISE;
    }
}

enum verdict leopard_decode(struct display *display, struct reception *reception)
{
    struct leopard *panel = display->state;
    reception->used = 1;
    enum verdict verdict = read_message(display, reception);
    if (verdict == VERDICT_MORE && !reception->silence)
        return verdict;
    bool is_fifth = panel->after_touch && verdict <= VERDICT_NOISE && reception->used == 1;
    int lead = reception->bytes[0];
    panel->after_touch = verdict == VERDICT_OTHER && (lead == LEAD_BUTTON || lead == LEAD_CELL);
    return is_fifth ? VERDICT_OTHER : verdict;
}
