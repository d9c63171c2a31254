/* The listening socket: one that systemd handed over if that serves `listen`, else our own. While
 * it cannot be had, that is among the bridge's troubles, and it is tried again. */
#pragma once

#include "config/modbus.h"
#include "daemon/troubles.h"

/* `accepted` takes over each new socket, which does not block. The caller owns the result. */
struct port *port_new(struct troubles *troubles, void (*accepted)(void *context, int socket),
                      void *context);
void port_free(struct port *port);

/* Borrows `config` until the next call. */
void port_configure(struct port *port, const struct modbus_config *config);

/* One end of a socket, by getsockname() or getpeername(). All zero if it has none. */
struct endpoint socket_own_end(int socket);
struct endpoint socket_far_end(int socket);
