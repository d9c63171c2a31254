/* Numeric IP addresses. Those of IPv4 are held mapped into IPv6, so that one comparison serves. */
#pragma once

#include "common/fault.h"

#include <netinet/in.h>

struct endpoint {
    struct in6_addr address;
    uint16_t port;
};

struct network {
    struct in6_addr address;
    unsigned bits;
};

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

/* "ADDRESS", "ADDRESS:PORT" or "[IPv6]:PORT". The port is kept if none is given. */
bool endpoint_parse(const char *text, struct endpoint *endpoint, struct fault *fault);

/* All zero for another family than IP's. */
struct endpoint endpoint_from_socket(const union socket_address *address);
union socket_address endpoint_to_socket(const struct endpoint *endpoint);

enum { ENDPOINT_TEXT_SIZE = INET6_ADDRSTRLEN + 8 };
/* Without the port. Returns `text`. */
const char *endpoint_host(const struct endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE]);

bool endpoint_is_loopback(const struct endpoint *endpoint);

/* Whether a socket that listens at `listening` would take a connection to `called`. */
bool endpoint_covers(const struct endpoint *listening, const struct endpoint *called);

/* "ADDRESS" or "ADDRESS/BITS". */
bool network_parse(const char *text, struct network *network, struct fault *fault);
bool network_contains(const struct network *network, const struct endpoint *endpoint);
