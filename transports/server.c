/* A serial server that speaks telnet: by RFC 2217, or unasked where raw TCP was expected. */
#include "transports/stream.h"
#include "transports/telnet.h"

static const struct timeval answer_deadline = {.tv_sec = 3};

struct server {
    struct telnet telnet;
    struct transport_settings line; /* as last asked for; without `address` */
    struct event *deadline;         /* pending until RFC 2217 has set the line for the first time */
};

static void on_deadline(UNUSED int fd, UNUSED short what, void *argument)
{
    struct transport *transport = argument;
    if (transport->server->telnet.port == PORT_AGREED)
        stream_fail(transport, "the serial server does not confirm the line's speed");
    else
        stream_fail(transport, "the server does not answer in RFC 2217; turn that mode on, or use "
                               "tcp:// for a raw port");
}

void server_new(struct transport *transport, const struct transport_settings *settings)
{
    transport->server = xcalloc(1, sizeof *transport->server);
    if (settings)
        server_configure(transport, settings);
}

void server_greet(struct transport *transport)
{
    struct server *server = transport->server;
    server->deadline = xchecked(evtimer_new(transport->base, on_deadline, transport));
    event_add(server->deadline, &answer_deadline);
    AUTO_BUF struct buf out = {0};
    telnet_offer_port(&server->telnet, &out);
    stream_write(transport, out.bytes, out.size);
}

void server_configure(struct transport *transport, const struct transport_settings *settings)
{
    struct server *server = transport->server;
    server->line = *settings;
    server->line.address = NULL;
    AUTO_BUF struct buf out = {0};
    if (server->telnet.port == PORT_AGREED)
        telnet_set_port(&server->telnet, settings, &out);
    stream_write(transport, out.bytes, out.size);
}

void server_discard(struct transport *transport)
{
    AUTO_BUF struct buf out = {0};
    if (transport->server->telnet.port == PORT_AGREED)
        telnet_purge(&out);
    stream_write(transport, out.bytes, out.size);
}

/* Returns whether the line is as it was asked for. */
static bool check_line(struct transport *transport)
{
    const struct server *server = transport->server;
    if (server->telnet.port == PORT_REFUSED)
        stream_fail(transport, "the serial server speaks telnet, but refuses RFC 2217; turn that "
                               "mode on, or make the port raw and use tcp://");
    if (server->telnet.port != PORT_AGREED || server->telnet.speeds_due)
        return false;
    if (!speed_took(server->line.baud, server->telnet.baud))
        stream_fail(transport, "the serial server was asked for %u baud, and runs at %u",
                    server->line.baud, server->telnet.baud);
    return transport->state != TRANSPORT_FAILED;
}

void server_received(struct transport *transport, uint8_t *bytes, size_t size)
{
    struct server *server = transport->server;
    bool agreed = server->telnet.port == PORT_AGREED;
    AUTO_BUF struct buf out = {0};
    size = telnet_receive(&server->telnet, bytes, size, &out);
    if (!agreed && server->telnet.port == PORT_AGREED)
        telnet_set_port(&server->telnet, &server->line, &out);
    stream_write(transport, out.bytes, out.size);

    bool line_is_set = check_line(transport);
    /* What comes before that is the server's banner, or was read at another speed. */
    bool opening = server->deadline && evtimer_pending(server->deadline, NULL);
    if (opening && line_is_set) {
        event_del(server->deadline);
        transport->handlers->opened(transport->context);
    } else if (!opening && size && transport->state == TRANSPORT_OPEN) {
        transport->handlers->received(transport->context, bytes, size);
    }
}

void server_free(struct server *server)
{
    if (server && server->deadline)
        event_free(server->deadline);
    free(server);
}
