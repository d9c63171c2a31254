#include "common/offload.h"
#include "transports/serial_port.h"
#include "transports/stream.h"
#include "transports/telnet.h"

#include <errno.h>
#include <event2/buffer.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <termios.h>
#include <unistd.h>

void stream_wait(struct transport *transport, int fd, short what, event_callback_fn callback,
                 const struct timeval *timeout)
{
    event_del(transport->event);
    event_assign(transport->event, transport->base, fd, what, callback, transport);
    if (event_add(transport->event, timeout) != 0)
        stream_fail(transport, "cannot watch the link: %s", strerror(errno));
}

static void drop_backlog(struct transport *transport)
{
    if (transport->writable)
        event_free(transport->writable);
    if (transport->backlog)
        evbuffer_free(transport->backlog);
    transport->writable = NULL;
    transport->backlog = NULL;
}

static void on_failed(int fd, short what, void *argument)
{
    (void)fd, (void)what;
    struct transport *transport = argument;
    char why[WHY_SIZE]; /* the handler may use it after closing the transport */
    snprintf(why, sizeof why, "%s", transport->why);
    transport->handlers->failed(transport->context, why);
}

void stream_fail(struct transport *transport, const char *format, ...)
{
    if (transport->state == TRANSPORT_FAILED)
        return;
    transport->state = TRANSPORT_FAILED;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&transport->why, format, arguments) < 0)
        abort();
    va_end(arguments);

    drop_backlog(transport);
    event_del(transport->event);
    event_assign(transport->event, transport->base, -1, 0, on_failed, transport);
    event_active(transport->event, EV_TIMEOUT, 0);
}

static bool is_socket(const struct transport *transport)
{
    return transport->kind != KIND_SERIAL;
}

/* `error` is 0 at the end of the stream. */
static void end_stream(struct transport *transport, int error)
{
    if (is_socket(transport) && !error)
        stream_fail(transport, "the other end closed the connection");
    else if (is_socket(transport))
        stream_fail(transport, "connection lost: %s", strerror(error));
    else if (!error || error == EIO)
        stream_fail(transport, "the serial port hung up; was it unplugged?");
    else
        stream_fail(transport, "the serial port failed: %s", strerror(error));
}

static void deliver(struct transport *transport, uint8_t *bytes, size_t size)
{
    if (transport->kind == KIND_TCP && !transport->heard && telnet_recognise(bytes, size)) {
        server_new(transport, NULL);
        if (transport->handlers->found_telnet)
            transport->handlers->found_telnet(transport->context);
    }
    transport->heard = true;
    if (transport->server)
        server_received(transport, bytes, size);
    else
        transport->handlers->received(transport->context, bytes, size);
}

static void on_readable(int fd, short what, void *argument)
{
    (void)what;
    struct transport *transport = argument;
    uint8_t bytes[4096];
    ssize_t size =
        is_socket(transport) ? recv(fd, bytes, sizeof bytes, 0) : read(fd, bytes, sizeof bytes);
    if (size > 0)
        deliver(transport, bytes, size);
    else if (size == 0)
        end_stream(transport, 0);
    else if (errno != EAGAIN && errno != EINTR)
        end_stream(transport, errno);
}

/* Returns how much the kernel took, or -1 after failing the stream. */
static ssize_t write_some(struct transport *transport, const void *bytes, size_t size)
{
    ssize_t taken = is_socket(transport) ? send(transport->fd, bytes, size, MSG_NOSIGNAL)
                                         : write(transport->fd, bytes, size);
    if (taken >= 0)
        return taken;
    if (errno == EAGAIN || errno == EINTR)
        return 0;
    end_stream(transport, errno);
    return -1;
}

static void on_writable(int fd, short what, void *argument)
{
    (void)fd, (void)what;
    struct transport *transport = argument;
    size_t size = evbuffer_get_contiguous_space(transport->backlog);
    ssize_t taken = write_some(transport, evbuffer_pullup(transport->backlog, size), size);
    if (taken < 0)
        return;
    evbuffer_drain(transport->backlog, taken);
    if (evbuffer_get_length(transport->backlog) == 0)
        drop_backlog(transport);
}

static void watch_backlog(struct transport *transport)
{
    if (transport->state != TRANSPORT_OPEN || !transport->backlog || transport->writable)
        return;
    transport->writable = xchecked(
        event_new(transport->base, transport->fd, EV_WRITE | EV_PERSIST, on_writable, transport));
    event_add(transport->writable, NULL);
}

void stream_opened(struct transport *transport)
{
    transport->state = TRANSPORT_OPEN;
    stream_wait(transport, transport->fd, EV_READ | EV_PERSIST, on_readable, NULL);
    watch_backlog(transport);
    if (transport->kind == KIND_RFC2217)
        server_greet(transport);
    else if (transport->state == TRANSPORT_OPEN)
        transport->handlers->opened(transport->context);
}

static enum transport_kind kind_of(const struct transport_settings *settings)
{
    if (settings->port)
        return settings->rfc2217 ? KIND_RFC2217 : KIND_TCP;
    return settings->i2c_address ? KIND_I2C : KIND_SERIAL;
}

struct transport *transport_open(struct event_base *base, const struct transport_settings *settings,
                                 const struct transport_handlers *handlers, void *context)
{
    struct transport *transport = xmalloc(sizeof *transport);
    *transport = (struct transport){
        .base = base,
        .handlers = handlers,
        .context = context,
        .fd = -1,
        .kind = kind_of(settings),
        .event = xchecked(event_new(base, -1, 0, on_failed, transport)),
    };
    if (transport->kind == KIND_RFC2217)
        server_new(transport, settings);
    if (settings->port)
        tcp_open(transport, settings->address, settings->port);
    else if (transport->kind == KIND_I2C)
        i2c_open(transport, settings);
    else
        serial_open(transport, settings);
    return transport;
}

void stream_write_now(struct transport *transport, const uint8_t *bytes, size_t size)
{
    if (transport->state == TRANSPORT_FAILED || size == 0)
        return;
    ssize_t taken = 0;
    if (transport->state == TRANSPORT_OPEN && !transport->backlog)
        taken = write_some(transport, bytes, size);
    if (taken < 0 || (size_t)taken == size)
        return;
    if (!transport->backlog)
        transport->backlog = xchecked(evbuffer_new());
    if (evbuffer_add(transport->backlog, bytes + taken, size - taken) != 0)
        abort();
    watch_backlog(transport);
}

void transport_write(struct transport *transport, const uint8_t *bytes, size_t size)
{
    if (!transport->server && transport->kind != KIND_I2C) {
        stream_write(transport, bytes, size);
        return;
    }
    AUTO_BUF struct buf wrapped = {0};
    (transport->server ? telnet_escape : i2c_wrap)(bytes, size, &wrapped);
    stream_write(transport, wrapped.bytes, wrapped.size);
}

bool transport_blocked(const struct transport *transport)
{
    return transport->backlog != NULL;
}

void transport_discard(struct transport *transport)
{
    batch_flush();
    /* A stream that is wrapped cannot go on from the middle. */
    if (transport->backlog && (transport->server || transport->kind == KIND_I2C))
        stream_fail(transport, "the other end takes no more data");
    drop_backlog(transport);
    if (transport->server)
        server_discard(transport);
    if (transport->port)
        tcflush(transport->fd, TCOFLUSH);
}

void transport_reconfigure(struct transport *transport, const struct transport_settings *settings)
{
    if (transport->server)
        server_configure(transport, settings);
    if (transport->port && !serial_port_configure(transport->port, settings))
        stream_fail(transport, "%s", transport->port->why);
}

void transport_close(struct transport *transport)
{
    if (!transport)
        return;
    batch_flush();
    offload_cancel(transport->offload);
    drop_backlog(transport);
    event_free(transport->event);
    server_free(transport->server);
    if (transport->kind == KIND_SERIAL)
        serial_port_free(transport->port);
    else if (transport->kind != KIND_I2C)
        tcp_close(transport);
    else if (transport->fd >= 0)
        close(transport->fd);
    free(transport->why);
    free(transport);
}
