#include "transports/telnet.h"

enum { SE = 240, SB = 250, WILL, WONT, DO, DONT, IAC };
enum { BINARY = 0, NO_GO_AHEAD = 3, SERIAL_PORT = 44 };
enum { SET_BAUD = 1, SET_DATA_BITS, SET_PARITY, SET_STOP_BITS, SET_CONTROL, PURGE = 12 };
enum { ANSWER = 100 }; /* added to the command that the server answers */
enum { PARITY_NONE = 1, PARITY_ODD, PARITY_EVEN };
enum { CONTROL_NONE = 1, CONTROL_XONXOFF, CONTROL_RTSCTS };
enum { PURGE_OUTPUT = 2 };

static bool is_negotiation(const uint8_t *bytes)
{
    return bytes[0] == IAC && bytes[1] >= WILL && bytes[1] <= DONT;
}

/* One negotiation with data behind it could be the start of a display's reply. */
bool telnet_recognise(const uint8_t *bytes, size_t size)
{
    return (size == 3 || (size >= 6 && is_negotiation(bytes + 3))) && is_negotiation(bytes);
}

void telnet_escape(const uint8_t *bytes, size_t size, struct buf *out)
{
    for (size_t i = 0; i < size; i++) {
        buf_add_byte(out, bytes[i]);
        if (bytes[i] == IAC)
            buf_add_byte(out, IAC);
    }
}

static void say(uint8_t verb, uint8_t option, struct buf *out)
{
    buf_add(out, (uint8_t[]){IAC, verb, option}, 3);
}

/* 0 for an option that we refuse. */
static uint8_t bit_of(uint8_t option)
{
    return option == BINARY || option == NO_GO_AHEAD ? 1U << option : 0;
}

void telnet_offer_port(struct telnet *telnet, struct buf *out)
{
    say(WILL, BINARY, out);
    say(DO, BINARY, out);
    say(WILL, SERIAL_PORT, out);
    telnet->ours = telnet->theirs = bit_of(BINARY);
    telnet->port = PORT_OFFERED;
}

static void command_port(uint8_t command, uint32_t value, struct buf *out)
{
    AUTO_BUF struct buf parameter = {0};
    buf_add_be(&parameter, value, command == SET_BAUD ? 4 : 1);
    buf_add(out, (uint8_t[]){IAC, SB, SERIAL_PORT, command}, 4);
    telnet_escape(parameter.bytes, parameter.size, out);
    buf_add(out, (uint8_t[]){IAC, SE}, 2);
}

void telnet_set_port(struct telnet *telnet, const struct transport_settings *settings,
                     struct buf *out)
{
    int parity = settings->parity == 'O'   ? PARITY_ODD
                 : settings->parity == 'E' ? PARITY_EVEN
                                           : PARITY_NONE;
    int control = settings->rtscts    ? CONTROL_RTSCTS
                  : settings->xonxoff ? CONTROL_XONXOFF
                                      : CONTROL_NONE;
    command_port(SET_DATA_BITS, settings->data_bits, out);
    command_port(SET_PARITY, parity, out);
    command_port(SET_STOP_BITS, settings->stop_bits, out);
    command_port(SET_CONTROL, control, out);
    command_port(SET_BAUD, settings->baud, out); /* last, so that its answer stands for all */
    telnet->speeds_due++;
}

void telnet_purge(struct buf *out)
{
    command_port(PURGE, PURGE_OUTPUT, out);
}

/* Only a change is answered, or the two ends would answer each other for ever. */
static void negotiate(struct telnet *telnet, uint8_t option, struct buf *out)
{
    bool about_us = telnet->verb >= DO, wanted = telnet->verb == DO || telnet->verb == WILL;
    if (about_us && option == SERIAL_PORT && telnet->port != PORT_UNWANTED) {
        telnet->port = wanted ? PORT_AGREED : PORT_REFUSED;
        return;
    }
    uint8_t *options = about_us ? &telnet->ours : &telnet->theirs, bit = bit_of(option);
    if (wanted == ((*options & bit) != 0))
        return;
    *options ^= bit;
    if (*options & bit)
        say(about_us ? WILL : DO, option, out);
    else
        say(about_us ? WONT : DONT, option, out);
}

static void add_parameter(struct telnet *telnet, uint8_t byte)
{
    if (telnet->parameter_count < sizeof telnet->parameters)
        telnet->parameters[telnet->parameter_count++] = byte;
    telnet->at = AT_PARAMETER;
}

static void end_parameters(struct telnet *telnet)
{
    const uint8_t *bytes = telnet->parameters;
    if (telnet->parameter_count == sizeof telnet->parameters && bytes[0] == SERIAL_PORT &&
        bytes[1] == SET_BAUD + ANSWER && telnet->speeds_due) {
        telnet->baud = read_be(bytes + 2, 4);
        telnet->speeds_due--;
    }
    telnet->at = AT_DATA;
}

/* Returns whether the byte is data. */
static bool step(struct telnet *telnet, uint8_t byte, struct buf *out)
{
    switch (telnet->at) {
    case AT_DATA:
        telnet->at = byte == IAC ? AT_COMMAND : AT_DATA;
        return byte != IAC;
    case AT_COMMAND:
        telnet->verb = byte;
        telnet->parameter_count = 0;
        telnet->at = byte == SB ? AT_PARAMETER : byte >= WILL && byte <= DONT ? AT_OPTION : AT_DATA;
        return byte == IAC;
    case AT_OPTION:
        negotiate(telnet, byte, out);
        telnet->at = AT_DATA;
        break;
    case AT_PARAMETER:
        if (byte == IAC)
            telnet->at = AT_PARAMETER_COMMAND;
        else
            add_parameter(telnet, byte);
        break;
    case AT_PARAMETER_COMMAND:
        if (byte == IAC)
            add_parameter(telnet, byte);
        else
            end_parameters(telnet);
        break;
    }
    return false;
}

size_t telnet_receive(struct telnet *telnet, uint8_t *bytes, size_t size, struct buf *out)
{
    size_t kept = 0;
    for (size_t i = 0; i < size; i++)
        if (step(telnet, bytes[i], out))
            bytes[kept++] = bytes[i];
    return kept;
}
