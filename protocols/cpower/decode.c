/* Replies. They carry no sequence number: one is known by its card, command and shape. */
#include "protocols/cpower/cpower.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

/* A body: type, card type, address, command, status, data, checksum (2). */
enum { BODY_ADDRESS = 2, BODY_COMMAND, BODY_STATUS, BODY_DATA, SUM_SIZE = 2 };
enum { SHORTEST_BODY = BODY_DATA + SUM_SIZE, LONGEST_FRAME = 1100, TCP_HEADER = 8 };
enum { STATUS_OK, STATUS_BAD_CHECKSUM, STATUS_BAD_SEQUENCE };
enum { RESULT_OK = 0x01, RESULT_BAD_FILE_SUM = 0xff };

static const struct wire_style reply_style = {.little_endian = true};

static bool begins_body(const uint8_t *bytes)
{
    return (bytes[0] & 0x7f) == CPOWER_REQUEST && bytes[1] == CPOWER_CARD_TYPE;
}

static bool is_body(const uint8_t *bytes, size_t size)
{
    return size >= SHORTEST_BODY && begins_body(bytes) &&
           cpower_sum(bytes, size - SUM_SIZE) == read_le(bytes + size - SUM_SIZE, SUM_SIZE);
}

static enum verdict judge_message(struct reception *reception, uint8_t status, const uint8_t *data,
                                  size_t size)
{
    enum { ECHO = 4 }; /* after the reply's own length and piece numbers */
    const uint8_t *sent = reception->awaited->bytes;
    if (status == STATUS_OK) {
        /* What a later piece's reply holds in place of the subcommand is not documented. */
        bool comparable = size > ECHO && sent[CPOWER_PIECE_NUMBER] == 0;
        return comparable && data[ECHO] != sent[CPOWER_PIECE_DATA] ? VERDICT_OTHER : VERDICT_ACK;
    }
    fault_set(reception->fault, FAULT_REJECTED, NULL, "the card %s (status 0x%02x)",
              status == STATUS_BAD_CHECKSUM   ? "received a damaged packet"
              : status == STATUS_BAD_SEQUENCE ? "missed a piece of the message"
                                              : "refused the message",
              status);
    return status == STATUS_BAD_CHECKSUM ? VERDICT_RESEND : VERDICT_NAK;
}

static bool succeeded(const struct packet *awaited, uint8_t result)
{
    unsigned traits = awaited->command ? awaited->command->traits : 0;
    return result == RESULT_OK || traits == CPOWER_NO_RESULT ||
           (traits == CPOWER_NONZERO_RESULT && result != 0);
}

static enum verdict judge_result(struct display *display, struct reception *reception,
                                 const uint8_t *data, size_t size)
{
    const struct packet *awaited = reception->awaited;
    const struct command *row = awaited->command;
    if (size == 0)
        return VERDICT_OTHER;
    if (!succeeded(awaited, data[0])) {
        bool damaged = awaited->bytes[0] == CPOWER_CLOSE_FILE && data[0] == RESULT_BAD_FILE_SUM;
        fault_set(reception->fault, FAULT_REJECTED, NULL, "the card %s (command 0x%02x)",
                  damaged ? "did not receive the file intact" : "reported a failure",
                  awaited->bytes[0]);
        return VERDICT_NAK;
    }
    if (!row || !row->reply)
        return VERDICT_ACK;
    json_t *decoded = row->decode ? row->decode(display, data + 1, size - 1)
                                  : wire_get(reply_style, row->reply, data + 1, size - 1);
    if (!decoded)
        return VERDICT_OTHER;
    request_set_data(reception->request, decoded);
    return VERDICT_ACK;
}

static bool is_from(const struct display *display, const struct packet *awaited, uint8_t address)
{
    int asked = cpower_address(display, awaited);
    return address == asked || asked == CPOWER_ANY_CARD ||
           (address == CPOWER_ANY_CARD && !display->shared);
}

/* `size` leaves out the checksum. */
static enum verdict judge(struct display *display, struct reception *reception, const uint8_t *body,
                          size_t size)
{
    const struct packet *awaited = reception->awaited;
    if (!awaited || awaited->verbatim || !is_from(display, awaited, body[BODY_ADDRESS]) ||
        body[BODY_COMMAND] != awaited->bytes[0])
        return VERDICT_OTHER;
    /* Our own packet, echoed by an adapter, would pass for an old card's reply. */
    if (body[0] == CPOWER_REQUEST && size - BODY_COMMAND == awaited->size &&
        memcmp(body + BODY_COMMAND, awaited->bytes, awaited->size) == 0)
        return VERDICT_OTHER;

    const uint8_t *data = body + BODY_DATA;
    size -= BODY_DATA;
    bool is_probe = awaited->tag == CPOWER_TAG_PROBE || awaited->tag == CPOWER_TAG_PROBE_ELSEWHERE;
    if (body[BODY_COMMAND] == CPOWER_MESSAGE) {
        enum verdict verdict = judge_message(reception, body[BODY_STATUS], data, size);
        return is_probe && verdict != VERDICT_OTHER ? VERDICT_ACK : verdict;
    }
    /* Here the first byte repeats "set" or "query", and 0 is no failure. */
    if (body[BODY_COMMAND] == CPOWER_POWER && size > 1 && data[0] != awaited->bytes[2])
        return VERDICT_OTHER;
    /* Sources disagree on the status of other commands, and the vendor's software skips it. */
    return is_probe ? VERDICT_ACK : judge_result(display, reception, data, size);
}

/* The ID code is not compared: a card may answer ffffffff with its own. */
static enum verdict decode_counted(struct display *display, struct reception *reception)
{
    if (reception->size < TCP_HEADER + SHORTEST_BODY)
        return VERDICT_MORE;
    const uint8_t *body = reception->bytes + TCP_HEADER;
    size_t size = read_le(reception->bytes + 4, 2);
    reception->used = 1;
    if (size > LONGEST_FRAME || !begins_body(body))
        return VERDICT_NOISE;
    if (reception->size < TCP_HEADER + size)
        return VERDICT_MORE;
    if (!is_body(body, size))
        return VERDICT_NOISE;
    reception->used = TCP_HEADER + size;
    return judge(display, reception, body, size - SUM_SIZE);
}

static size_t unescape(uint8_t *out, const uint8_t *bytes, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < size; i++)
        out[count++] = bytes[i] == CPOWER_ESCAPE && i + 1 < size ? 0xa0 | bytes[++i] : bytes[i];
    return count;
}

static enum verdict decode_delimited(struct display *display, struct reception *reception)
{
    const struct cpower_state *state = display->state;
    const uint8_t *bytes = reception->bytes;
    size_t end = 1, limit = MIN(reception->size, LONGEST_FRAME);
    bool started = bytes[0] == CPOWER_START;
    while (end < limit && bytes[end] != CPOWER_START && !(started && bytes[end] == CPOWER_END))
        end++;
    if (started && end == reception->size && end < LONGEST_FRAME)
        return VERDICT_MORE;
    reception->used = end;
    if (end == limit || bytes[end] == CPOWER_START)
        return VERDICT_NOISE;

    reception->used = end + 1;
    uint8_t frame[LONGEST_FRAME];
    size_t size = unescape(frame, bytes + 1, end - 1);
    size_t prefix = state->framing == CPOWER_MAC ? sizeof state->mac : 0;
    if (size < prefix || !is_body(frame + prefix, size - prefix))
        return VERDICT_NOISE;
    if (prefix && strncasecmp((const char *)frame, state->mac, prefix) != 0)
        return VERDICT_OTHER;
    return judge(display, reception, frame + prefix, size - prefix - SUM_SIZE);
}

enum verdict cpower_decode(struct display *display, struct reception *reception)
{
    const struct cpower_state *state = display->state;
    if (reception->size == 0)
        return VERDICT_MORE;
    return state->framing == CPOWER_TCP ? decode_counted(display, reception)
                                        : decode_delimited(display, reception);
}

json_t *cpower_decode_time(struct display *display UNUSED, const uint8_t *bytes, size_t size)
{
    if (size < 7)
        return NULL;
    return json_pack("{s:i, s:i, s:i, s:s?, s:i, s:i, s:i}", "second", bytes[0], "minute", bytes[1],
                     "hour", bytes[2], "weekday", choice_name(cpower_weekdays, bytes[3]), "day",
                     bytes[4], "month", bytes[5], "year", 2000 + bytes[6]);
}

static json_t *version(uint8_t nibbles)
{
    return json_sprintf("%d.%d", nibbles >> 4, nibbles & 0x0f);
}

json_t *cpower_decode_version(struct display *display UNUSED, const uint8_t *bytes, size_t size)
{
    if (size < 7)
        return NULL;
    return json_pack("{s:i, s:o, s:o, s:o}", "card_type", bytes[0], "logic", version(bytes[1]),
                     "bios", version(bytes[2]), "app", version(bytes[6]));
}

/* NULL unless the field holds a whole number. */
static json_t *read_digits(const uint8_t *bytes, int size)
{
    char text[NUMBER_TEXT_SIZE], *end;
    snprintf(text, sizeof text, "%.*s", size, (const char *)bytes);
    long number = strtol(text, &end, 10);
    return end > text && end[strspn(end, " ")] == '\0' ? json_integer(number) : NULL;
}

/* In text, or else with the temperature as a sign and sixteenths of a degree. */
json_t *cpower_decode_sensors(struct display *display UNUSED, const uint8_t *bytes, size_t size)
{
    enum { BINARY_SIZE = 7, BINARY_HUMIDITY = 5, TEXT_SIZE = 13, TEXT_HUMIDITY = 9, SIGN = 0x8000 };
    if (size < BINARY_SIZE)
        return NULL;
    int bits = read_be(bytes, 2);
    json_t *celsius = size >= TEXT_SIZE ? read_digits(bytes, 4)
                                        : number_to_json((bits & SIGN ? SIGN - bits : bits) / 16.0);
    AUTO_JSON json_t *humidity = size >= TEXT_SIZE ? read_digits(bytes + TEXT_HUMIDITY, 3)
                                                   : json_integer(bytes[BINARY_HUMIDITY]);
    bool measured = json_integer_value(humidity) > 0 && json_integer_value(humidity) <= 100;
    return json_pack("{s:o?, s:O?}", "celsius", celsius, "humidity", measured ? humidity : NULL);
}
