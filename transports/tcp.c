#include "common/offload.h"
#include "transports/lookup.h"
#include "transports/stream.h"

#include <errno.h>
#include <linux/sockios.h>
#include <netinet/tcp.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* For each address: long enough for the kernel to repeat its SYN twice. */
static const struct timeval connect_deadline = {.tv_sec = 5};

/* A peer that has vanished from an idle connection is noticed in a minute. */
static const struct {
    int level, name, value;
} socket_options[] = {
    {IPPROTO_TCP, TCP_NODELAY, 1},   {SOL_SOCKET, SO_KEEPALIVE, 1},
    {IPPROTO_TCP, TCP_KEEPIDLE, 30}, {IPPROTO_TCP, TCP_KEEPINTVL, 10},
    {IPPROTO_TCP, TCP_KEEPCNT, 3},
};

struct lookup {
    struct addrinfo *addresses;
    char why[WHY_SIZE];
    uint16_t port;
    char host[];
};

static void on_connected(int fd, short what, void *argument);

/* Returns an error number. */
static int start_connecting(struct transport *transport)
{
    const struct addrinfo *address = transport->address;
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    if (connect(fd, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS) {
        int error = errno;
        close(fd);
        return error;
    }
    transport->fd = fd;
    stream_wait(transport, fd, EV_WRITE, on_connected, &connect_deadline);
    return 0;
}

static const char *advice(int error)
{
    switch (error) {
    case ECONNREFUSED:
        return "; check the port number, and that no other program is connected";
    case ETIMEDOUT:
    case EHOSTUNREACH:
        return "; check the address, the power and the cable";
    case EMFILE:
        return "; raise the limit (LimitNOFILE, or ulimit -n)";
    default:
        return "";
    }
}

/* Tries `address` and those after it. `error` is why the one before failed, if there was one. */
static void connect_from(struct transport *transport, struct addrinfo *address, int error)
{
    for (; address; address = address->ai_next) {
        transport->address = address;
        int result = start_connecting(transport);
        if (result == 0)
            return;
        /* That this machine lacks IPv6 says less than what another address answered. */
        if (!error)
            error = result;
    }
    stream_fail(transport, "cannot connect: %s%s", strerror(error), advice(error));
}

static void forget_addresses(struct transport *transport)
{
    if (transport->addresses)
        freeaddrinfo(transport->addresses);
    transport->addresses = transport->address = NULL;
}

static void on_connected(int fd, short what, void *argument)
{
    struct transport *transport = argument;
    int error = ETIMEDOUT;
    if (what & EV_WRITE)
        getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
    if (error) {
        close(fd);
        transport->fd = -1;
        connect_from(transport, transport->address->ai_next, error);
        return;
    }
    for (size_t i = 0; i < sizeof socket_options / sizeof *socket_options; i++)
        setsockopt(fd, socket_options[i].level, socket_options[i].name, &socket_options[i].value,
                   sizeof(int));
    forget_addresses(transport);
    stream_opened(transport);
}

static void look_up(void *data)
{
    struct lookup *lookup = data;
    lookup->addresses = lookup_name(lookup->host, lookup->port, lookup->why, sizeof lookup->why);
}

static void on_looked_up(void *data, void *context)
{
    struct lookup *lookup = data;
    struct transport *transport = context;
    transport->offload = NULL;
    transport->addresses = lookup->addresses;
    lookup->addresses = NULL;
    if (transport->addresses)
        connect_from(transport, transport->addresses, 0);
    else
        stream_fail(transport, "%s", lookup->why);
}

static void lookup_free(void *data)
{
    struct lookup *lookup = data;
    if (lookup->addresses)
        freeaddrinfo(lookup->addresses);
    free(lookup);
}

void tcp_open(struct transport *transport, const char *host, uint16_t port)
{
    static const struct offload_type offload = {look_up, on_looked_up, lookup_free, .pooled = true};

    transport->addresses = lookup_numeric(host, port);
    if (transport->addresses) {
        connect_from(transport, transport->addresses, 0);
        return;
    }
    size_t size = strlen(host) + 1;
    struct lookup *lookup = xcalloc(1, sizeof *lookup + size);
    lookup->port = port;
    memcpy(lookup->host, host, size);
    transport->offload = offload_start(transport->base, &offload, lookup, transport);
    if (!transport->offload)
        stream_fail(transport, "cannot look up %s: %s%s", host, strerror(errno), advice(errno));
}

void tcp_close(struct transport *transport)
{
    forget_addresses(transport);
    if (transport->fd < 0)
        return;
    /* Left to itself the kernel would go on sending, and a display could get it minutes late. */
    int undelivered = 0;
    if (ioctl(transport->fd, SIOCOUTQ, &undelivered) == 0 && undelivered > 0)
        setsockopt(transport->fd, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1},
                   sizeof(struct linger));
    close(transport->fd);
}
