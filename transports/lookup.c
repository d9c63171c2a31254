#include "transports/lookup.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

static int look_up(const char *host, uint16_t port, int flags, struct addrinfo **addresses)
{
    char service[8];
    snprintf(service, sizeof service, "%u", port);
    /* No AI_ADDRCONFIG: it hides "localhost" while the network is down. */
    struct addrinfo hints = {.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    return getaddrinfo(host, service, &hints, addresses);
}

struct addrinfo *lookup_numeric(const char *host, uint16_t port)
{
    struct addrinfo *addresses;
    return look_up(host, port, AI_NUMERICHOST, &addresses) == 0 ? addresses : NULL;
}

struct addrinfo *lookup_name(const char *host, uint16_t port, char *why, size_t why_size)
{
    struct addrinfo *addresses;
    int error = look_up(host, port, 0, &addresses);
    if (!error)
        return addresses;
    snprintf(why, why_size, "cannot look up %s: %s", host,
             error == EAI_SYSTEM ? strerror(errno) : gai_strerror(error));
    return NULL;
}
