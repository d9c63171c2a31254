#include "daemon/modbus/port.h"

#include "daemon/log.h"
#include "daemon/loop.h"
#include "daemon/systemd.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum { RETRY_MS = 1000, BACKLOG = 64, ABANDONED_MS = 10000 };
static const char TROUBLE[] = "modbus_error";

struct port {
    struct troubles *troubles;
    void (*accepted)(void *context, int socket);
    void *context;
    const struct modbus_config *config;
    struct event *listening; /* or NULL */
    struct timer retry;
    int error; /* the one that was reported last */
};

struct endpoint socket_own_end(int socket)
{
    union socket_address address = {0};
    getsockname(socket, &address.any, &(socklen_t){sizeof address});
    return endpoint_from_socket(&address);
}

struct endpoint socket_far_end(int socket)
{
    union socket_address address = {0};
    getpeername(socket, &address.any, &(socklen_t){sizeof address});
    return endpoint_from_socket(&address);
}

/* -1 if systemd passed none for it. Either may be the wider, since each client is checked. */
static int handed_over(const struct endpoint *wanted)
{
    int end = SYSTEMD_FIRST_SOCKET + systemd_socket_count();
    for (int socket = SYSTEMD_FIRST_SOCKET; socket < end; socket++) {
        struct endpoint bound = socket_own_end(socket);
        int listens = false;
        getsockopt(socket, SOL_SOCKET, SO_ACCEPTCONN, &listens, &(socklen_t){sizeof listens});
        if (listens && (endpoint_covers(&bound, wanted) || endpoint_covers(wanted, &bound)))
            return socket;
    }
    return -1;
}

/* -1, with errno, if it fails. */
static int listen_at(const struct endpoint *endpoint)
{
    union socket_address address = endpoint_to_socket(endpoint);
    int own = socket(address.any.sa_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (own < 0)
        return -1;
    evutil_make_listen_socket_reuseable(own);
    if (address.any.sa_family == AF_INET6)
        setsockopt(own, IPPROTO_IPV6, IPV6_V6ONLY, &(int){false}, sizeof(int));
    if (bind(own, &address.any, sizeof address) == 0 && listen(own, BACKLOG) == 0)
        return own;
    int error = errno;
    close(own);
    errno = error;
    return -1;
}

static void forget_error(struct port *port)
{
    port->error = 0;
    troubles_set(port->troubles, TROUBLE, NULL);
}

static void try_later(struct port *port, int error)
{
    if (error != port->error) {
        AUTO_FREE char *sentence = xasprintf(
            "modbus: cannot listen on %s: %s%s", port->config->listen, strerror(error),
            error == EACCES ? " (a port below 1024 comes from signbridge-modbus.socket)" : "");
        log_error(NULL, "%s; trying again", sentence);
        troubles_set(port->troubles, TROUBLE, sentence);
    }
    port->error = error;
    timer_after(&port->retry, RETRY_MS);
}

/* systemd's socket queues requests even while nobody serves it, and an old write is no news. */
static bool waited_too_long(int socket)
{
    struct tcp_info info = {0};
    getsockopt(socket, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    return info.tcpi_last_data_recv > ABANDONED_MS;
}

static void on_caller(evutil_socket_t listening, short what UNUSED, void *context)
{
    struct port *port = context;
    int socket = accept4(listening, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (socket >= 0 && waited_too_long(socket)) {
        close(socket);
    } else if (socket >= 0) {
        forget_error(port);
        port->accepted(port->context, socket);
    } else if (errno == EMFILE || errno == ENFILE || errno == ENOBUFS || errno == ENOMEM) {
        try_later(port, errno);
        event_del(port->listening); /* the caller stays queued, and would spin the loop */
    }
}

static void start(void *context)
{
    struct port *port = context;
    if (!port->listening) {
        /* A copy, so that systemd's is still there for a later configuration. */
        int given = handed_over(&port->config->endpoint);
        int socket =
            given < 0 ? listen_at(&port->config->endpoint) : fcntl(given, F_DUPFD_CLOEXEC, 0);
        if (socket < 0) {
            try_later(port, errno);
            return;
        }
        forget_error(port);
        evutil_make_socket_nonblocking(socket);
        port->listening =
            xchecked(event_new(loop_base(), socket, EV_READ | EV_PERSIST, on_caller, port));
        log_info(NULL, "modbus: listening on %s%s", port->config->listen,
                 given < 0 ? "" : ", through systemd's socket");
    }
    event_add(port->listening, NULL);
}

static void stop(struct port *port)
{
    if (!port->listening)
        return;
    int socket = event_get_fd(port->listening);
    event_free(port->listening);
    close(socket);
    port->listening = NULL;
}

struct port *port_new(struct troubles *troubles, void (*accepted)(void *context, int socket),
                      void *context)
{
    struct port *port = xmalloc(sizeof *port);
    *port = (struct port){troubles, accepted, context, .retry = {start, port}};
    return port;
}

void port_free(struct port *port)
{
    stop(port);
    forget_error(port);
    timer_free(&port->retry);
    free(port);
}

void port_configure(struct port *port, const struct modbus_config *config)
{
    if (port->config && strcmp(port->config->listen, config->listen) != 0)
        stop(port);
    port->config = config;
    forget_error(port);
    start(port);
}
