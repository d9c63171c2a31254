/* Reads what a driver sends as the display would, by the manual's layouts and with none of the
 * drivers' code. It knows only the commands that carry text or draw it. */
#pragma once

#include "common/buf.h"

/* Appends a line for each command, which names it and leaves its text out. Returns NULL, or what is
 * wrong with the bytes. */
const char *wire_outline(const char *protocol, const struct buf *wire, struct buf *outline);
