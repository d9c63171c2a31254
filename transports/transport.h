/* A byte stream to a display: serial, TCP, RFC 2217 or I²C. Nothing here blocks. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct transport;

struct transport_settings {
    const char *address; /* a host when `port` is set, else the path of a device */
    uint16_t port;
    bool rfc2217;        /* with `port`: a serial server, whose line we set */
    uint8_t i2c_address; /* not 0: the path is an I²C bus, whose reads are padded with zeros */
    /* The rest concerns serial lines. */
    uint32_t baud;
    uint8_t data_bits, stop_bits;
    char parity; /* 'N', 'E' or 'O' */
    bool rtscts, xonxoff, rs485;
};

/* Called from the loop, never from inside a transport_*() call. Each may close the transport. */
struct transport_handlers {
    void (*opened)(void *context);
    void (*received)(void *context, const uint8_t *bytes, size_t size);
    /* Opening failed or the stream ended. Nothing follows; the owner must close the transport. */
    void (*failed)(void *context, const char *why);
    /* Or NULL. The peer of a raw TCP connection speaks telnet. From now on so do we, but what was
     * written before may have been changed on its way. This one must not close the transport. */
    void (*found_telnet)(void *context);
};

/* Starts one attempt, which ends in `opened` or `failed`. `settings` is only read during the call;
 * `handlers` must outlive the transport. The caller owns the result. */
struct transport *transport_open(struct event_base *base, const struct transport_settings *settings,
                                 const struct transport_handlers *handlers, void *context);

/* Writes what the kernel takes, by the end of the loop's turn, and keeps the rest. An error arrives
 * through `failed`. On I²C each call is one transfer. */
void transport_write(struct transport *transport, const uint8_t *bytes, size_t size);

/* Whether output is being kept because the kernel takes no more. */
bool transport_blocked(const struct transport *transport);

/* Drops output that has not left yet, so that a stalled line does not deliver it late. */
void transport_discard(struct transport *transport);

/* Applies the speed and flow control of `settings` to an open serial line. Others ignore it. */
void transport_reconfigure(struct transport *transport, const struct transport_settings *settings);

/* Frees the transport; no handler runs afterwards. NULL is allowed. */
void transport_close(struct transport *transport);
