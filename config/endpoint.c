#include "config/endpoint.h"

#include "config/reader.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <string.h>

enum { ADDRESS_BITS = 128, V4_BITS = 32 };

static struct in6_addr mapped(struct in_addr v4)
{
    return (struct in6_addr){.s6_addr32 = {0, 0, htonl(0xffff), v4.s_addr}};
}

static bool is_v4(const struct endpoint *endpoint)
{
    return IN6_IS_ADDR_V4MAPPED(&endpoint->address);
}

static bool parse_address(const char *text, struct in6_addr *address)
{
    struct in_addr v4;
    if (inet_pton(AF_INET, text, &v4) != 1)
        return inet_pton(AF_INET6, text, address) == 1;
    *address = mapped(v4);
    return true;
}

bool endpoint_parse(const char *text, struct endpoint *endpoint, struct fault *fault)
{
    AUTO_FREE char *host = NULL;
    return (reader_host(text, &host, &endpoint->port, fault) &&
            parse_address(host, &endpoint->address)) ||
           invalid(fault, NULL,
                   "expected a numeric address and a port from 1 to 65535, such as "
                   "127.0.0.1:1502, 0.0.0.0:502 or [::]:502");
}

struct endpoint endpoint_from_socket(const union socket_address *address)
{
    if (address->any.sa_family == AF_INET)
        return (struct endpoint){mapped(address->v4.sin_addr), ntohs(address->v4.sin_port)};
    if (address->any.sa_family == AF_INET6)
        return (struct endpoint){address->v6.sin6_addr, ntohs(address->v6.sin6_port)};
    return (struct endpoint){0};
}

union socket_address endpoint_to_socket(const struct endpoint *endpoint)
{
    uint16_t port = htons(endpoint->port);
    if (is_v4(endpoint))
        return (union socket_address){.v4 = {AF_INET, port, {endpoint->address.s6_addr32[3]}}};
    return (union socket_address){.v6 = {AF_INET6, port, .sin6_addr = endpoint->address}};
}

const char *endpoint_host(const struct endpoint *endpoint, char text[ENDPOINT_TEXT_SIZE])
{
    if (is_v4(endpoint))
        return inet_ntop(AF_INET, &endpoint->address.s6_addr32[3], text, ENDPOINT_TEXT_SIZE);
    return inet_ntop(AF_INET6, &endpoint->address, text, ENDPOINT_TEXT_SIZE);
}

bool endpoint_is_loopback(const struct endpoint *endpoint)
{
    return is_v4(endpoint) ? ntohl(endpoint->address.s6_addr32[3]) >> 24 == IN_LOOPBACKNET
                           : IN6_IS_ADDR_LOOPBACK(&endpoint->address);
}

bool endpoint_covers(const struct endpoint *listening, const struct endpoint *called)
{
    bool any = is_v4(listening) ? is_v4(called) && !listening->address.s6_addr32[3]
                                : IN6_IS_ADDR_UNSPECIFIED(&listening->address);
    return listening->port == called->port &&
           (any || IN6_ARE_ADDR_EQUAL(&listening->address, &called->address));
}

bool network_parse(const char *text, struct network *network, struct fault *fault)
{
    size_t length = strcspn(text, "/");
    AUTO_FREE char *host = xmemdup(text, length);
    if (!parse_address(host, &network->address))
        return invalid(fault, NULL, "expected an address or a network, such as 192.0.2.0/24");
    unsigned long most = strchr(host, ':') ? ADDRESS_BITS : V4_BITS, bits = most;
    char *end = (char *)text + length;
    if (*end && isdigit((uint8_t)end[1]))
        bits = strtoul(end + 1, &end, 10);
    if (*end || bits > most)
        return invalid(fault, NULL, "after \"/\" comes a number of bits from 0 to %lu", most);
    network->bits = ADDRESS_BITS - most + bits;
    return true;
}

bool network_contains(const struct network *network, const struct endpoint *endpoint)
{
    const uint8_t *a = network->address.s6_addr, *b = endpoint->address.s6_addr;
    unsigned whole = network->bits / 8, rest = network->bits % 8;
    return memcmp(a, b, whole) == 0 && (!rest || (a[whole] ^ b[whole]) >> (8 - rest) == 0);
}
