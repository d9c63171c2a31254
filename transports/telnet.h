/* The client's side of telnet (RFC 854) and of its serial port option (RFC 2217). No I/O.
 * libtelnet does not know that option, so it would save only the splitting of the stream and the
 * plain negotiation, and it would be resident in every daemon, with or without a serial server. */
#pragma once

#include "common/buf.h"
#include "transports/transport.h"

enum telnet_port { PORT_UNWANTED, PORT_OFFERED, PORT_AGREED, PORT_REFUSED };

/* Start as {0}. */
struct telnet {
    enum telnet_port port; /* the serial port option */
    unsigned speeds_due;   /* requests for a speed that the server has yet to answer */
    uint32_t baud;         /* its last answer */

    /* Private. */
    enum { AT_DATA, AT_COMMAND, AT_OPTION, AT_PARAMETER, AT_PARAMETER_COMMAND } at;
    uint8_t verb;
    uint8_t ours, theirs; /* a bit for each option that is on, or that we have asked for */
    uint8_t parameters[6], parameter_count;
};

/* Whether the first bytes of a connection are those of a telnet server. */
bool telnet_recognise(const uint8_t *bytes, size_t size);

/* Each appends to `out` what is to be sent. */
void telnet_offer_port(struct telnet *telnet, struct buf *out);
void telnet_set_port(struct telnet *telnet, const struct transport_settings *settings,
                     struct buf *out);
/* Has the server drop what it has not yet sent on the line. */
void telnet_purge(struct buf *out);
void telnet_escape(const uint8_t *bytes, size_t size, struct buf *out);

/* Leaves only the data in `bytes`, and returns its size. Answers are appended to `out`. The outcome
 * does not depend on how the stream is split. */
size_t telnet_receive(struct telnet *telnet, uint8_t *bytes, size_t size, struct buf *out);
