/* The connections. Each has room for one frame, and gets one answer in a turn of the loop, so that
 * none can hold up another. */
#pragma once

#include "daemon/modbus/map.h"

/* Borrows `map`. The caller owns the result. */
struct clients *clients_new(struct map *map);
void clients_free(struct clients *clients);

/* Borrows `config` until the next call. Closes only the connections that it would not admit. */
void clients_configure(struct clients *clients, const struct modbus_config *config);

/* Takes over the socket. `context` is the clients. */
void clients_admit(void *context, int socket);
