/* Opens a serial port in an offload, because a USB adapter's driver can take seconds over it. */
#include "common/offload.h"
#include "transports/serial_port.h"
#include "transports/stream.h"

#include <errno.h>
#include <string.h>

struct opening {
    struct transport_settings settings;
    struct serial_port *port;
    bool opened;
};

static void open_port(void *data)
{
    struct opening *opening = data;
    opening->opened = serial_port_open(opening->port, &opening->settings);
}

static void on_port_opened(void *data, void *context)
{
    struct opening *opening = data;
    struct transport *transport = context;
    transport->offload = NULL;
    if (!opening->opened) {
        stream_fail(transport, "%s", opening->port->why);
        return;
    }
    transport->port = opening->port;
    transport->fd = opening->port->fd;
    opening->port = NULL;
    stream_opened(transport);
}

static void opening_free(void *data)
{
    struct opening *opening = data;
    serial_port_free(opening->port);
    free(opening);
}

void serial_open(struct transport *transport, const struct transport_settings *settings)
{
    static const struct offload_type offload = {open_port, on_port_opened, opening_free};

    struct opening *opening = xmalloc(sizeof *opening);
    *opening = (struct opening){*settings, serial_port_new(settings->address)};
    opening->settings.address = opening->port->path;
    transport->offload = offload_start(transport->base, &offload, opening, transport);
    if (!transport->offload)
        stream_fail(transport, "cannot open %s: %s", settings->address, strerror(errno));
}
