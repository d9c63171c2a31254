/* A byte stream to a display, serial or TCP. Nothing here blocks. */
#pragma once

#include <event2/event.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct transport;

struct transport_settings {
    const char *address; /* a host when `port` is set, else the path of a serial port */
    uint16_t port;
    /* The rest concerns serial ports. */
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
};

/* Starts one attempt, which ends in `opened` or `failed`. `settings` is only read during the call;
 * `handlers` must outlive the transport. The caller owns the result. */
struct transport *transport_open(struct event_base *base, const struct transport_settings *settings,
                                 const struct transport_handlers *handlers, void *context);

/* Writes at once what the kernel takes and keeps the rest. An error arrives through `failed`. */
void transport_write(struct transport *transport, const uint8_t *bytes, size_t size);

/* Whether output is being kept because the kernel takes no more. */
bool transport_blocked(const struct transport *transport);

/* Drops output that has not left yet, so that a stalled line does not deliver it late. */
void transport_discard(struct transport *transport);

/* Applies the speed and flow control of `settings` to an open serial port. TCP ignores it. */
void transport_reconfigure(struct transport *transport, const struct transport_settings *settings);

/* Frees the transport; no handler runs afterwards. NULL is allowed. */
void transport_close(struct transport *transport);
