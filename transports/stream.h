/* What transport.c, which moves the bytes, shares with tcp.c and serial.c, which open the way. */
#pragma once

#include "common/memory.h"
#include "transports/transport.h"

enum { WHY_SIZE = 256 };

struct transport {
    struct event_base *base;
    const struct transport_handlers *handlers;
    void *context;
    enum { TRANSPORT_OPENING, TRANSPORT_OPEN, TRANSPORT_FAILED } state;
    int fd; /* -1 when there is none */
    bool tcp;
    struct event *event;    /* waits for the connection, then for input, then reports failure */
    struct event *writable; /* only while there is a backlog */
    struct evbuffer *backlog;
    char *why;

    struct offload *offload;              /* the lookup, or the opening of the port */
    struct addrinfo *addresses, *address; /* while connecting: all, and the one being tried */
    struct serial_port *port;             /* owns `fd` */
};

/* Points `event` at something else. `fd` may be -1 and `timeout` NULL. */
void stream_wait(struct transport *transport, int fd, short what, event_callback_fn callback,
                 const struct timeval *timeout);

/* Starts reading `fd` and calls `opened`, so the transport may be gone on return. */
void stream_opened(struct transport *transport);

/* Stops the stream. `failed` is called later, from the loop, with the first reason given. */
void stream_fail(struct transport *transport, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

void tcp_open(struct transport *transport, const char *host, uint16_t port);
void tcp_close(struct transport *transport);

void serial_open(struct transport *transport, const struct transport_settings *settings);
