/* A serial port or pty, locked and set up. Reading and writing are done on its descriptor. */
#pragma once

#include "transports/stream.h"

struct serial_port {
    int fd;                   /* non-blocking; -1 until opened */
    struct sp_port *hardware; /* owns `fd`; NULL where libserialport does not know the name */
    bool pty;
    char why[WHY_SIZE]; /* filled when a call returns false */
    char path[];
};

/* The caller owns the result. */
struct serial_port *serial_port_new(const char *path);

/* May block. */
bool serial_port_open(struct serial_port *port, const struct transport_settings *settings);

bool serial_port_configure(struct serial_port *port, const struct transport_settings *settings);

/* Drops unsent output and does not block. The port may be opened again at once. NULL is allowed. */
void serial_port_free(struct serial_port *port);
