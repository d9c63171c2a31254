#include "daemon/modbus/modbus.h"

#include "daemon/modbus/clients.h"
#include "daemon/modbus/port.h"

/* Without a "modbus" section it has only `parts`. */
struct server {
    const struct parts *parts;
    struct map *map;
    struct clients *clients;
    struct port *port;
};

static void *modbus_open(const struct parts *parts)
{
    struct server *server = xmalloc(sizeof *server);
    *server = (struct server){parts};
    return server;
}

static void shut_down(struct server *server)
{
    if (!server->map)
        return;
    port_free(server->port);
    clients_free(server->clients);
    map_free(server->map);
    *server = (struct server){server->parts};
}

static void modbus_configure(void *self)
{
    struct server *server = self;
    const struct modbus_config *config = server->parts->config->modbus;
    if (!config) {
        shut_down(server);
        return;
    }
    if (!server->map) {
        server->map = map_new(server->parts->fields, server->parts->devices, server->parts->store);
        server->clients = clients_new(server->map);
        server->port = port_new(server->parts->troubles, clients_admit, server->clients);
    }
    map_configure(server->map, config);
    clients_configure(server->clients, config);
    port_configure(server->port, config);
}

static void modbus_close(void *self)
{
    shut_down(self);
    free(self);
}

const struct way modbus_way = {
    .open = modbus_open,
    .configure = modbus_configure,
    .close = modbus_close,
};
