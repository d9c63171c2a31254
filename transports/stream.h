/* What transport.c, which moves the bytes, shares with the files that open the way. */
#pragma once

#include "common/buf.h"
#include "transports/transport.h"

enum { WHY_SIZE = 256 };

enum transport_kind { KIND_SERIAL, KIND_TCP, KIND_RFC2217, KIND_I2C };

struct transport {
    struct event_base *base;
    const struct transport_handlers *handlers;
    void *context;
    enum { TRANSPORT_OPENING, TRANSPORT_OPEN, TRANSPORT_FAILED } state;
    int fd; /* -1 when there is none */
    enum transport_kind kind;
    bool heard;             /* anything has arrived */
    struct event *event;    /* waits for the connection, then for input, then reports failure */
    struct event *writable; /* only while there is a backlog */
    struct evbuffer *backlog;
    char *why;

    struct offload *offload;              /* the lookup, the opening of the port, or the poller */
    struct addrinfo *addresses, *address; /* while connecting: all, and the one being tried */
    struct serial_port *port;             /* owns `fd` */
    struct server *server;                /* while telnet is spoken */
};

/* A UART divides its clock, and so may be a little off. */
static inline bool speed_took(uint32_t wanted, uint32_t got)
{
    return llabs((long long)got - wanted) <= wanted / 32;
}

/* Points `event` at something else. `fd` may be -1 and `timeout` NULL. */
void stream_wait(struct transport *transport, int fd, short what, event_callback_fn callback,
                 const struct timeval *timeout);

/* Starts reading `fd` and calls `opened`, so the transport may be gone on return. */
void stream_opened(struct transport *transport);

/* Writes the bytes as they are, by the end of the loop's turn. Until then the batch refers to the
 * transport, so it is flushed before one is closed. None of the three calls a handler. */
void stream_write(struct transport *transport, const uint8_t *bytes, size_t size);
void stream_write_now(struct transport *transport, const uint8_t *bytes, size_t size);
void batch_flush(void);

/* Stops the stream. `failed` is called later, from the loop, with the first reason given. */
void stream_fail(struct transport *transport, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void tcp_open(struct transport *transport, const char *host, uint16_t port);
void tcp_close(struct transport *transport);

void serial_open(struct transport *transport, const struct transport_settings *settings);

void i2c_open(struct transport *transport, const struct transport_settings *settings);
/* Appends one write as it goes into `fd`. */
void i2c_wrap(const uint8_t *bytes, size_t size, struct buf *out);

/* Sets `server`. `settings` is NULL for plain telnet. */
void server_new(struct transport *transport, const struct transport_settings *settings);
/* Starts RFC 2217 on a new connection. `opened` is called once the line is set. */
void server_greet(struct transport *transport);
/* May call a handler, so the transport may be gone on return. */
void server_received(struct transport *transport, uint8_t *bytes, size_t size);
void server_configure(struct transport *transport, const struct transport_settings *settings);
void server_discard(struct transport *transport);
void server_free(struct server *server); /* NULL is allowed */
