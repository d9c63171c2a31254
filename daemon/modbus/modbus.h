/* A Modbus TCP server, through which a controller reads and writes fields.
 *
 *   port.c     the listening socket, our own or systemd's
 *   clients.c  who may connect, and their streams cut into frames
 *   request.c  the functions and their exceptions
 *   map.c      addresses to fields, and what a write means
 *   words.c    a value as registers
 *
 * libmodbus cannot serve from a shared loop. modbus_receive() waits in select() for the rest of a
 * frame, and modbus_reply() sleeps for the response timeout before some exceptions. The latter also
 * stores and acknowledges a write in one call, so that no field could refuse it. */
#pragma once

#include "daemon/way.h"

extern const struct way modbus_way;
