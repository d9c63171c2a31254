#include "common/text.h"
#include "protocols/crc.h"
#include "protocols/op7100/op7100.h"
#include "protocols/wire.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { HEAD_SIZE = 2, SHORTEST_LENGTH = AT_DATA + CRC_SIZE };

enum nak {
    NAK_CRC = 1,
    NAK_QUEUE_FULL = 7,
    NAK_NOT_IN_MACRO = 8,
    NAK_NO_MACRO_OPEN = 10,
    NAK_NO_TARGET = 11,
    NAK_NOT_FOUND = 13,
    NAK_MACRO_PLAYING = 14,
};

static const char *const nak_reasons[] = {
    "for a reason that the manual does not list",
    "the CRC was wrong",
    "the packet was too short",
    "the command is not recognized",
    "the command is not implemented",
    "the option is not recognized",
    "the clock has failed or is not installed",
    "the command queue is full",
    "the command is not allowed in a macro",
    "the macro could not be stored; it may be over 1000 bytes",
    "no macro is being recorded",
    "the command's target does not exist",
    "the panel is out of memory",
    "a parameter is out of range, or the object was not found",
    "a macro is playing; only op7100.stop_macro_loop is accepted",
};

static json_t *get_fields(const struct display *display, const struct param *fields,
                          const uint8_t *bytes, size_t size)
{
    struct wire_style style = {.little_endian = true, .encoding = display->encoding};
    return wire_get(style, fields, bytes, size);
}

json_t *op7100_decode_string(struct display *display, const uint8_t *bytes, size_t size)
{
    size = strnlen((const char *)bytes, size);
    size -= size && bytes[size - 1] == '\r';
    return json_pack("{s:o}", "value", text_decode(display->encoding, bytes, size));
}

json_t *op7100_decode_float(UNUSED struct display *display, const uint8_t *bytes, size_t size)
{
    if (size < sizeof(float))
        return NULL;
    union {
        uint32_t bits;
        float real;
    } single = {.bits = read_le(bytes, sizeof(float))};
    /* The fewest digits that mean this float: 0.1, not 0.10000000149. */
    char text[NUMBER_TEXT_SIZE];
    int digits = 1;
    do
        snprintf(text, sizeof text, "%.*g", digits, single.real);
    while (strtof(text, NULL) != single.real && ++digits <= 9);
    return json_pack("{s:o?}", "value",
                     isfinite(single.real) ? number_to_json(strtod(text, NULL)) : NULL);
}

json_t *op7100_decode_tod(struct display *display, const uint8_t *bytes, size_t size)
{
    json_t *tod =
        get_fields(display, command_find(display->driver, "send_tod")->reply, bytes, size);
    json_t *year = json_object_get(tod, "year");
    json_integer_set(year, json_integer_value(year) + 1900);
    return tod;
}

/* NULL if the message is not what the packet asks for. */
static json_t *decode_data(struct display *display, const struct packet *packet,
                           struct op7100_message reply)
{
    const struct command *command = packet->command;
    if (reply.code == CODE_SEND_STATUS)
        return json_pack("{s:b, s:b, s:b, s:b, s:i}", "data_entered",
                         reply.status & 1 << INPUT_ENTRY, "cell_hit",
                         reply.status & 1 << INPUT_CELL, "button_hit",
                         reply.status & 1 << INPUT_BUTTON, "error_occurred",
                         reply.status & STATUS_ERROR, "last_error", reply.size ? reply.data[0] : 0);
    if (reply.code == CODE_SEND_LAST_PUSH)
        return reply.size == packet->bytes[AT_FXN] /* a cell has one byte, and a button two */
                   ? json_pack("{s:i}", "index", (int)read_le(reply.data, reply.size))
                   : NULL;
    return command->decode ? command->decode(display, reply.data, reply.size)
                           : get_fields(display, command->reply, reply.data, reply.size);
}

static void follow_keyboard(struct display *display, int flags)
{
    display_remember(display, MEMO_ENTRY_TYPE, json_integer(flags >> KEYBOARD_TYPE_SHIFT & 3));
    if (flags >> KEYBOARD_PASSWORD_SHIFT & 1)
        op7100_set_secret(display, true);
}

/* Keeps track of what an accepted command has changed. */
static void follow(struct display *display, const uint8_t *sent)
{
    struct op7100 *panel = display->state;
    int code = sent[AT_CMD], macro = read_le(sent + AT_FXN, 2);
    if (code == CODE_INIT || code == CODE_SUPER_RESET)
        panel->marker = MARKER_NONE;
    if (code == CODE_START_MACRO)
        display_remember(display, MEMO_RECORDING, json_integer(macro));
    if (code == CODE_END_MACRO ||
        (code == CODE_DELETE_MACRO && macro == op7100_recall(display, MEMO_RECORDING)))
        display_remember(display, MEMO_RECORDING, NULL);
    if (code == CODE_KEYBOARD && sent[AT_FXN])
        follow_keyboard(display, sent[AT_SEQ]);
    panel->runs_macros |= code == CODE_LINK_CELL || code == CODE_LINK_BUTTON;
    if (code == CODE_DEFINE_BUTTON || code == CODE_DELETE_BUTTON)
        op7100_note_button(display, read_le(sent + AT_DATA, 2), code == CODE_DEFINE_BUTTON);
    if (code == CODE_BIT_MAP)
        op7100_forget_picture(display, sent[AT_SEQ]);
    for (int slot = 0; code == CODE_SUPER_RESET && slot < PICTURE_SLOTS; slot++)
        op7100_forget_picture(display, FIRST_PICTURE + slot);
}

/* Takes what the driver's own questions wanted to know from the error, which is 0 for an ACK.
 * Returns whether the question is answered. */
static bool settle(struct display *display, struct queued asked, int error)
{
    struct op7100 *panel = display->state;
    bool missing = error == NAK_NO_TARGET || error == NAK_NOT_FOUND;
    switch (asked.tag) {
    case TAG_PLANT:
        panel->marker = error == NAK_MACRO_PLAYING ? MARKER_AFTER_MACRO
                        : error                    ? MARKER_NONE
                                                   : MARKER_PLANTED;
        return true;
    case TAG_MARKER:
        if (missing) {
            panel->marker = MARKER_NONE;
            display->restarted = true;
            op7100_set_secret(display, false);
        }
        return true;
    case TAG_RECORDING:
        if (error != NAK_NOT_IN_MACRO)
            display_remember(display, MEMO_RECORDING, NULL);
        else if (!op7100_recall(display, MEMO_RECORDING))
            display_remember(display, MEMO_RECORDING, json_integer(panel->opening_macro));
        panel->opening_macro = 0;
        return true;
    case TAG_KNOWN_PICTURE:
        if (missing) {
            op7100_forget_picture(display, asked.index);
            display->restarted = true;
        }
        return missing;
    case TAG_POWER:
        panel->power_due = error == NAK_MACRO_PLAYING;
        return panel->power_due;
    default:
        return false;
    }
}

static struct queued summary_of(const struct packet *packet)
{
    return (struct queued){packet->tag, packet->bytes[AT_SEQ], packet->optional};
}

static const char *reason_for(size_t error)
{
    return nak_reasons[error < COUNT(nak_reasons) ? error : 0];
}

/* The flag is for the command before this reply's, and only the status tells the error. */
static void take_late_error(struct display *display, struct op7100_message reply)
{
    struct op7100 *panel = display->state;
    if (reply.status & STATUS_ERROR) {
        panel->failed = panel->last_queued;
        panel->last_queued = (struct queued){.optional = true};
        panel->error_unread = true;
    }
    if (!panel->error_unread || reply.code != CODE_SEND_STATUS)
        return;
    panel->error_unread = false;
    int error = reply.size ? reply.data[0] : 0;
    if (!error || settle(display, panel->failed, error) || panel->failed.optional)
        return;
    op7100_forget_pen(display);
    display_set_reading(display, "late_error", json_string(reason_for(error)));
}

static enum verdict take_refusal(struct display *display, struct reception *reception,
                                 struct op7100_message reply)
{
    struct op7100 *panel = display->state;
    size_t error = reply.size ? reply.data[0] : UINT8_MAX;
    fault_set(reception->fault, FAULT_REJECTED, NULL, "the panel refused it with error %zu: %s",
              error, reason_for(error));
    const struct packet *packet = reception->awaited;
    reception->busy = error == NAK_QUEUE_FULL;
    bool resend = error == NAK_CRC || reception->busy;
    op7100_suspect_pushes(display, packet, reply, resend || error == NAK_MACRO_PLAYING);
    if (resend)
        return VERDICT_RESEND;
    panel->last_queued = (struct queued){.optional = true};
    panel->runs_macros |= error == NAK_MACRO_PLAYING;
    panel->error_unread &= reply.code != CODE_SEND_STATUS || error == NAK_MACRO_PLAYING;
    if (error == NAK_NO_MACRO_OPEN)
        display_remember(display, MEMO_RECORDING, NULL);
    if (reply.code == CODE_DELETE_BUTTON && (error == NAK_NO_TARGET || error == NAK_NOT_FOUND))
        follow(display, packet->bytes);
    return settle(display, summary_of(packet), error) ? VERDICT_ACK : VERDICT_NAK;
}

static enum verdict take_acceptance(struct display *display, struct reception *reception,
                                    struct op7100_message reply)
{
    const struct packet *packet = reception->awaited;
    bool recorded = reply.size == 0 && op7100_recall(display, MEMO_RECORDING);
    if (packet->command->reply && !recorded) {
        json_t *data = decode_data(display, packet, reply);
        if (!data)
            return VERDICT_OTHER;
        request_set_data(reception->request, data);
        op7100_take_fetched(display, packet, reply, data);
    }
    take_late_error(display, reply);
    if (!packet->command->reply)
        ((struct op7100 *)display->state)->last_queued = summary_of(packet);
    follow(display, packet->bytes);
    settle(display, summary_of(packet), 0);
    return VERDICT_ACK;
}

static enum verdict take_message(struct display *display, struct reception *reception,
                                 struct op7100_message message)
{
    struct op7100 *panel = display->state;
    const struct packet *awaited = reception->awaited;
    bool is_reply = message.fxn == FXN_ACK || message.fxn == FXN_NAK;
    if (is_reply)
        panel->waiting |= message.status & STATUS_INPUTS;

    enum verdict verdict = VERDICT_OTHER;
    if (is_reply && awaited && awaited->bytes[AT_CMD] == message.code) {
        op7100_forget_sightings(panel, panel->waiting);
        verdict =
            (message.fxn == FXN_ACK ? take_acceptance : take_refusal)(display, reception, message);
    }
    if (verdict == VERDICT_OTHER)
        op7100_take_unsolicited(display, message);
    else if (message.code == CODE_START_MACRO && verdict != VERDICT_RESEND)
        panel->opening_macro = 0;
    /* Not after a refusal, which a playing macro would repeat as fast as we could ask. */
    display->wants_poll |=
        (panel->waiting || panel->suspected || panel->error_unread) && message.fxn == FXN_ACK;
    return verdict;
}

/* The panel's complaint about our CRC bears one of its own, which gives the start value away. A
 * wrong value, taken from a damaged complaint, draws another and so corrects itself. */
static bool teaches_crc(struct op7100_message message, const struct packet *awaited)
{
    return awaited && message.code == awaited->bytes[AT_CMD] && message.fxn == FXN_NAK &&
           message.size == 1 && message.data[0] == NAK_CRC;
}

enum verdict op7100_decode(struct display *display, struct reception *reception)
{
    struct op7100 *panel = display->state;
    const uint8_t *bytes = reception->bytes;
    reception->used = 1;
    if (bytes[0] != SOH || (reception->size >= HEAD_SIZE && bytes[1] < SHORTEST_LENGTH))
        return VERDICT_NOISE;
    if (reception->size < HEAD_SIZE || reception->size < HEAD_SIZE + (size_t)bytes[1])
        return VERDICT_MORE;

    size_t size = HEAD_SIZE + bytes[1];
    const uint8_t *body = bytes + HEAD_SIZE;
    struct op7100_message message = {body[AT_CMD], body[AT_FXN], body[AT_SEQ], body + AT_DATA,
                                     bytes[1] - SHORTEST_LENGTH};
    if (teaches_crc(message, reception->awaited))
        panel->crc_start = crc_ccitt_start(bytes, size);
    if (crc_ccitt(panel->crc_start, bytes, size) != 0)
        return VERDICT_NOISE;
    reception->used = size;
    return take_message(display, reception, message);
}
