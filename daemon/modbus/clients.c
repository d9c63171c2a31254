#include "daemon/modbus/clients.h"

#include "daemon/log.h"
#include "daemon/modbus/port.h"
#include "daemon/modbus/request.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <sys/param.h>
#include <sys/queue.h>
#include <unistd.h>

enum {
    FRAME_MS = 5000,      /* from a request's first byte to its answer's last */
    UNREAD_BYTES = 32768, /* that the kernel may hold for one */
    /* One that has yet to ask anything, or whose address calls again, counts as idle for this much
     * longer. Such callers then push out one another, and not a controller at work. */
    SUSPECT_US = 60000000,
};

struct client {
    struct clients *clients;
    LIST_ENTRY(client) in_list;
    int socket;
    struct endpoint peer;
    struct event *readable, *writable;
    struct timer deadline;
    int64_t heard_at_us;
    struct buf reply; /* what is yet to be sent */
    size_t size;
    uint8_t frame[FRAME_LIMIT];
};

struct clients {
    struct map *map;
    const struct modbus_config *config;
    LIST_HEAD(, client) list;
    size_t count;
    struct log_ration warnings;
};

static void warn(struct clients *clients, const struct endpoint *peer, const char *what)
{
    char host[ENDPOINT_TEXT_SIZE];
    log_rationed(&clients->warnings, "modbus: %s: %s", endpoint_host(peer, host), what);
}

/* `why` is NULL where it is nobody's mistake. */
static void drop(struct client *client, const char *why)
{
    if (why)
        warn(client->clients, &client->peer, why);
    LIST_REMOVE(client, in_list);
    client->clients->count--;
    timer_free(&client->deadline);
    event_free(client->readable);
    event_free(client->writable);
    buf_free(&client->reply);
    close(client->socket);
    free(client);
}

static void on_deadline(void *context)
{
    struct client *client = context;
    drop(client, client->reply.size ? "closed, as it does not read its answers"
                                    : "closed, as its request was never completed");
}

static bool must_wait(ssize_t result)
{
    return result < 0 && (errno == EAGAIN || errno == EINTR);
}

/* No further request is read until the answer has gone. */
static void on_writable(evutil_socket_t socket, short what UNUSED, void *context)
{
    struct client *client = context;
    ssize_t sent = send(socket, client->reply.bytes, client->reply.size, MSG_NOSIGNAL);
    if (sent < 0 && !must_wait(sent)) {
        drop(client, NULL);
        return;
    }
    buf_consume(&client->reply, MAX(sent, 0));
    if (client->reply.size) {
        event_del(client->readable);
        event_add(client->writable, NULL);
    } else {
        event_add(client->readable, NULL);
        timer_cancel(&client->deadline);
    }
}

static void answer(struct client *client)
{
    struct fault fault;
    log_wire(NULL, "modbus in", client->frame, client->size);
    if (!request_answer(client->clients->map, client->frame, &client->reply, &fault))
        warn(client->clients, &client->peer, fault.message);
    log_wire(NULL, "modbus out", client->reply.bytes, client->reply.size);
    client->size = 0;
    client->heard_at_us = clock_us();
    on_writable(client->socket, EV_WRITE, client);
}

static void on_readable(evutil_socket_t socket, short what UNUSED, void *context)
{
    struct client *client = context;
    for (size_t wanted; (wanted = frame_size(client->frame, client->size)) != client->size;) {
        if (wanted == FRAME_INVALID) {
            drop(client, "closed, as what it sends is not Modbus TCP");
            return;
        }
        ssize_t got = recv(socket, client->frame + client->size, wanted - client->size, 0);
        if (got <= 0) {
            if (!must_wait(got))
                drop(client, NULL);
            return;
        }
        if (client->size == 0)
            timer_after(&client->deadline, FRAME_MS);
        client->size += got;
    }
    answer(client);
}

/* Why it may not be served, or NULL. systemd's socket may take calls that `listen` would not. */
static const char *objection(const struct modbus_config *config, int socket,
                             const struct endpoint *peer)
{
    struct endpoint called = socket_own_end(socket);
    if (!endpoint_covers(&config->endpoint, &called))
        return "turned away, as it called another address than \"listen\"";
    bool allowed = config->allowed_count == 0 && endpoint_is_loopback(peer);
    for (size_t i = 0; i < config->allowed_count; i++)
        allowed |= network_contains(&config->allowed[i], peer);
    return allowed ? NULL : "turned away, as it is not in \"allow\"";
}

static int64_t idle_since(const struct client *client, const struct endpoint *caller)
{
    bool left_behind = caller && IN6_ARE_ADDR_EQUAL(&caller->address, &client->peer.address);
    return client->heard_at_us - (left_behind ? SUSPECT_US : 0);
}

/* The idlest go, since a controller that restarts leaves its connection open behind it. `caller`
 * is who needs the room, or NULL. */
static void shrink_to(struct clients *clients, size_t count, const struct endpoint *caller)
{
    while (clients->count > count) {
        struct client *idlest = LIST_FIRST(&clients->list), *client;
        LIST_FOREACH(client, &clients->list, in_list)
            if (idle_since(client, caller) <= idle_since(idlest, caller))
                idlest = client;
        drop(idlest, "closed as the idlest, to stay within \"max_connections\"");
    }
}

void clients_admit(void *context, int socket)
{
    struct clients *clients = context;
    struct endpoint peer = socket_far_end(socket);
    const char *why_not = objection(clients->config, socket, &peer);
    if (why_not) {
        if (peer.port) /* else it has hung up already */
            warn(clients, &peer, why_not);
        close(socket);
        return;
    }
    shrink_to(clients, clients->config->max_connections - 1, &peer);
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){true}, sizeof(int));
    setsockopt(socket, SOL_SOCKET, SO_SNDBUF, &(int){UNREAD_BYTES}, sizeof(int));
    struct client *client = xmalloc(sizeof *client);
    *client = (struct client){
        .clients = clients,
        .socket = socket,
        .peer = peer,
        .readable =
            xchecked(event_new(loop_base(), socket, EV_READ | EV_PERSIST, on_readable, client)),
        .writable = xchecked(event_new(loop_base(), socket, EV_WRITE, on_writable, client)),
        .deadline = {on_deadline, client},
        .heard_at_us = clock_us() - SUSPECT_US,
    };
    event_add(client->readable, NULL);
    LIST_INSERT_HEAD(&clients->list, client, in_list);
    clients->count++;
}

struct clients *clients_new(struct map *map)
{
    struct clients *clients = xmalloc(sizeof *clients);
    *clients = (struct clients){map};
    return clients;
}

void clients_free(struct clients *clients)
{
    for (struct client *client = LIST_FIRST(&clients->list), *next; client; client = next) {
        next = LIST_NEXT(client, in_list);
        drop(client, NULL);
    }
    free(clients);
}

void clients_configure(struct clients *clients, const struct modbus_config *config)
{
    clients->config = config;
    clients->warnings = (struct log_ration){0};
    for (struct client *client = LIST_FIRST(&clients->list), *next; client; client = next) {
        next = LIST_NEXT(client, in_list);
        const char *why_not = objection(config, client->socket, &client->peer);
        if (why_not)
            drop(client, why_not);
    }
    shrink_to(clients, config->max_connections, NULL);
}
