/* What is needed before a broker can be dialled: its addresses and, for TLS, the certificates. */
#pragma once

#include "common/offload.h"
#include "config/mqtt.h"
#include "daemon/broker/tls.h"

struct broker_route {
    struct addrinfo *addresses; /* NULL on failure, with `why` filled */
    SSL_CTX *tls;
    char why[BROKER_WHY_SIZE];
};

/* Fills `route` and returns true when that takes no lookup and no file. */
bool route_find_at_once(const struct broker_address *address, struct broker_route *route);

/* Copies what it needs. `found` is called from the loop and takes over the route's members. NULL,
 * with errno set, on failure. */
struct offload *route_find(struct event_base *base, const struct mqtt_config *config,
                           const struct broker_address *address,
                           void (*found)(void *context, const struct broker_route *route),
                           void *context);

void route_clear(struct broker_route *route);
