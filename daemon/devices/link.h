/* A serial port, TCP connection or I²C address, kept open for the devices that take turns on it. */
#pragma once

#include "config/config.h"
#include "transports/transport.h"

struct link;

/* The result borrows from `config`. */
struct transport_settings link_transport_settings(const struct link_config *config, uint32_t baud,
                                                  enum flow flow);

/* Starts connecting. The caller owns the result; `config` is borrowed. */
struct link *link_new(const struct link_config *config);

/* Takes `config` in place of its own, if it describes the same line. */
bool link_rebind(struct link *link, const struct link_config *config);
void link_free(struct link *link);
