/* Descriptors on the event loop. */
#pragma once

#include "emulator/support.h"

#include <event2/event.h>

/* Listens on 127.0.0.1 with a SOCK_STREAM or SOCK_DGRAM socket, and sets `*port` to the port that
 * it got. Returns the socket or -1. */
int listen_on_loopback(int type, int *port, struct fault *fault);

/* Frees the event, if there is one, and closes its descriptor. */
void close_event(struct event **event);
