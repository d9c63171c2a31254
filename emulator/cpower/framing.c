/* The three wrappings of a packet: Ethernet, serial, and serial with the card's MAC in front. */
#include "emulator/cpower/card.h"

enum { START = 0xa5, ESCAPE = 0xaa, END = 0xae, TCP_HEADER = 8, SHORTEST = 7 };

int cpower_checksum(const uint8_t *bytes, size_t size)
{
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += bytes[i];
    return (int)(sum & 0xffff);
}

static bool could_start_tcp(const struct card *card, const uint8_t *bytes, size_t size)
{
    if (memcmp(bytes, card->id_code, MIN(size, sizeof card->id_code)) != 0)
        return false;
    if (size < TCP_HEADER)
        return true;
    int length = bytes[4] | bytes[5] << 8;
    return length >= SHORTEST && length <= MAX_BODY && !bytes[6] && !bytes[7];
}

static size_t unframe_tcp(struct display *display, const uint8_t *bytes, size_t size,
                          struct body *packet)
{
    size_t noise = 0;
    while (noise < size && !could_start_tcp(display->firmware, bytes + noise, size - noise))
        noise++;
    if (noise) {
        display_reject(display, "%zu bytes with no valid Ethernet header", noise);
        return noise;
    }
    size_t length = size < TCP_HEADER ? MAX_BODY : bytes[4] | bytes[5] << 8;
    if (size < TCP_HEADER + length)
        return 0;
    memcpy(packet->bytes, bytes + TCP_HEADER, length);
    packet->size = length;
    return TCP_HEADER + length;
}

static bool is_special(int byte)
{
    return byte == START || byte == ESCAPE || byte == END;
}

static bool unescape(struct reader *frame, struct body *packet, struct fault *fault)
{
    while (frame->left) {
        int byte = read_byte(frame);
        if (byte == ESCAPE) {
            byte = 0xa0 + read_byte(frame);
            if (!is_special(byte))
                return fail(fault, "0xaa is not followed by 05, 0a or 0e");
        }
        if (packet->size == MAX_BODY)
            return fail(fault, "a packet of more than %d bytes", MAX_BODY);
        put(packet, byte);
    }
    return packet->size >= SHORTEST || fail(fault, "a packet of only %zu bytes", packet->size);
}

static bool open_frame(const struct card *card, struct reader frame, struct body *packet,
                       struct fault *fault)
{
    if (card->options.framing == FRAMING_MAC) {
        uint8_t mac[sizeof card->mac];
        read_bytes(&frame, mac, sizeof mac);
        if (memcmp(mac, card->mac, sizeof mac) != 0)
            return fail(fault, "the packet does not start with the MAC %s", card->mac);
    }
    return unescape(&frame, packet, fault);
}

static size_t unframe_serial(struct display *display, const uint8_t *bytes, size_t size,
                             struct body *packet)
{
    const uint8_t *next = memchr(bytes + 1, START, size - 1);
    size_t span = next ? (size_t)(next - bytes) : size;
    const uint8_t *end = bytes[0] == START ? memchr(bytes, END, span) : NULL;
    if (!end) {
        if (bytes[0] == START && !next && size < 2 * (size_t)MAX_BODY)
            return 0;
        display_reject(display, "%zu bytes outside a whole packet", span);
        return span;
    }
    struct fault fault;
    if (!open_frame(display->firmware, (struct reader){bytes + 1, end - bytes - 1}, packet,
                    &fault)) {
        display_reject(display, "%s", fault.message);
        packet->size = 0;
    }
    return end - bytes + 1;
}

size_t cpower_unframe(struct display *display, const uint8_t *bytes, size_t size,
                      struct body *packet)
{
    const struct card *card = display->firmware;
    packet->size = 0;
    return (card->options.framing == FRAMING_TCP ? unframe_tcp : unframe_serial)(display, bytes,
                                                                                 size, packet);
}

void cpower_send(struct display *display, struct body *body)
{
    const struct card *card = display->firmware;
    int sum = cpower_checksum(body->bytes, body->size);
    put(body, sum & 0xff);
    put(body, sum >> 8);

    uint8_t frame[2 * MAX_BODY + MAC_DIGITS + 3], *end = frame;
    if (card->options.framing == FRAMING_TCP) {
        end = mempcpy(end, card->id_code, sizeof card->id_code);
        end = mempcpy(end, (uint8_t[]){body->size & 0xff, body->size >> 8, 0, 0}, 4);
        end = mempcpy(end, body->bytes, body->size);
    } else {
        *end++ = START;
        if (card->options.framing == FRAMING_MAC)
            end = mempcpy(end, card->mac, sizeof card->mac);
        for (size_t i = 0; i < body->size; i++) {
            if (is_special(body->bytes[i]))
                *end++ = ESCAPE;
            *end++ = body->bytes[i] & (is_special(body->bytes[i]) ? 0x0f : 0xff);
        }
        *end++ = END;
    }
    display_send(display, frame, end - frame);
}
