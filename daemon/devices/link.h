/* A serial port or TCP connection, kept open for the devices that take turns on it. */
#pragma once

#include "config/config.h"

struct link;

/* Starts connecting. The caller owns the result; `config` is borrowed. */
struct link *link_new(const struct link_config *config);

/* Takes `config` in place of its own, if it describes the same line. */
bool link_rebind(struct link *link, const struct link_config *config);
void link_free(struct link *link);
