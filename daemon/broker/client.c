#include "daemon/broker/client.h"

#include "common/memory.h"
#include "daemon/broker/handle.h"
#include "daemon/broker/read_ahead.h"
#include "daemon/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

void client_unplug(struct client *client)
{
    event_del(client->readable);
    event_del(client->writable);
    event_del(client->tick);
    event_del(client->turn);
    if (client->fd >= 0) {
        shutdown(client->fd, SHUT_RDWR); /* the library may hold its own until it reconnects */
        close(client->fd);
    }
    if (client->options.tls && client->state != CLIENT_DOWN)
        tls_forget(client->options.tls);
    client->fd = -1;
    client->state = CLIENT_DOWN;
}

static void end(struct client *client, struct client_end how)
{
    client_unplug(client);
    client->resumed = true;
    client->handlers->ended(client->context, &how);
}

/* Checks the result of a library call. False when the connection has ended, and the client may be
 * gone. Some failures only close the socket, and some only return an error. */
static bool survived(struct client *client, int result)
{
    if (result == MOSQ_ERR_SUCCESS && mosquitto_socket(client->mosquitto) >= 0)
        return true;
    end(client, handle_explain(client, result ? result : MOSQ_ERR_CONN_LOST, errno));
    return false;
}

static void cork(const struct client *client, int on)
{
    setsockopt(client->fd, IPPROTO_TCP, TCP_CORK, &on, sizeof on);
}

/* Waiting for the broker to close shows that it has taken the DISCONNECT. */
static void on_parting(int fd, short what, void *argument)
{
    char ignored[4096];
    ssize_t size = recv(fd, ignored, sizeof ignored, 0);
    if (what & EV_TIMEOUT || size == 0 || (size < 0 && errno != EAGAIN))
        end(argument, (struct client_end){.kind = END_LEFT});
}

static void watch(struct client *client, struct event *event, short what, event_callback_fn handler)
{
    struct event_base *base = event_get_base(event);
    event_del(event);
    event_assign(event, base, client->fd, what, handler, client);
    event_add(event, NULL);
}

static void part(struct client *client)
{
    mosquitto_disconnect_v5(client->mosquitto,
                            client->leaves_will ? MQTT_RC_DISCONNECT_WITH_WILL_MSG : 0, NULL);
    mosquitto_loop_write(client->mosquitto, 1);
    shutdown(client->fd, SHUT_WR);
    client->state = CLIENT_PARTING;
    event_del(client->writable);
    event_del(client->tick);
    event_del(client->turn);
    watch(client, client->readable, EV_READ | EV_PERSIST, on_parting);
    event_add(client->readable, &(struct timeval){.tv_sec = 1});
}

/* A QoS 2 message that we have acknowledged but not yet been told to release would be lost with the
 * handle. There is none after a round trip in which no message arrived. */
static void continue_leaving(struct client *client, bool idle)
{
    handle_watch_arrivals(client, true);
    if (!idle || client->farewell)
        return;
    if (client->unsettled && !client->options.clean) {
        client->unsettled = false;
        client->farewell = client_round_trip(client);
    } else {
        part(client);
    }
}

/* The packets of one turn of the loop share TCP segments. False as for survived(). */
static bool write_packets(struct client *client)
{
    bool several = client->turn_packets > 1;
    client->turn_packets = 0;
    if (several)
        cork(client, 1);
    if (!survived(client, mosquitto_loop_write(client->mosquitto, 1)))
        return false;
    if (several)
        cork(client, 0);
    return true;
}

/* Writes what the library has queued, and tells the owner what has changed. */
static void on_turn(int fd UNUSED, short what UNUSED, void *argument)
{
    struct client *client = argument;
    if (mosquitto_want_write(client->mosquitto) &&
        !event_pending(client->writable, EV_WRITE, NULL)) {
        if (!write_packets(client))
            return;
        if (mosquitto_want_write(client->mosquitto))
            event_add(client->writable, NULL);
    }
    bool idle = client->handlers->written(client->context, client_all_written(client));
    if (client->leaving)
        continue_leaving(client, idle);
}

/* Follows every library call. */
static void catch_up(struct client *client)
{
    event_active(client->turn, 0, 0);
}

static bool decrypted_input_waits(const struct client *client)
{
    const SSL *ssl = client->options.tls ? mosquitto_ssl_get(client->mosquitto) : NULL;
    return ssl && SSL_pending(ssl) > 0;
}

/* The library reads about one packet a call. False as for survived(). */
static bool read_packets(struct client *client, int attempts)
{
    struct read_ahead ahead;
    read_ahead_init(&ahead, mosquitto_socket(client->mosquitto));
    for (bool more = true; more;) {
        errno = 0;
        read_ahead_use(&ahead);
        int result = mosquitto_loop_read(client->mosquitto, 1);
        read_ahead_use(NULL);
        if (!survived(client, result))
            return false;
        more = --attempts > 0 && errno != EAGAIN;
        handle_announce(client);
        more |= read_ahead_waits(&ahead) || decrypted_input_waits(client);
    }
    return true;
}

/* Only reading advances a TLS handshake, and the library takes a dead socket for a slow one. */
static void continue_connecting(struct client *client)
{
    enum { LAST_PACKETS = 64 }; /* one of them may say why it hung up */
    struct pollfd status = {.fd = client->fd, .events = POLLRDHUP};
    bool hung_up = poll(&status, 1, 0) > 0;
    if (status.revents & POLLERR)
        getsockopt(client->fd, SOL_SOCKET, SO_ERROR, &client->socket_error,
                   &(socklen_t){sizeof(int)});
    client->reached |= !client->socket_error;
    if (!read_packets(client, hung_up ? LAST_PACKETS : 1))
        return;
    if (client->state == CLIENT_UP)
        catch_up(client);
    else
        survived(client, hung_up ? MOSQ_ERR_CONN_LOST : mosquitto_loop_write(client->mosquitto, 1));
}

static void on_socket(int fd UNUSED, short what, void *argument)
{
    struct client *client = argument;
    if (client->state == CLIENT_CONNECTING)
        continue_connecting(client);
    else if (!(what & EV_READ) || read_packets(client, 1))
        catch_up(client);
}

static void on_tick(int fd UNUSED, short what UNUSED, void *argument)
{
    struct client *client = argument;
    if (client->state == CLIENT_UP && survived(client, mosquitto_loop_misc(client->mosquitto)))
        catch_up(client);
}

struct client *client_new(const struct client_options *options,
                          const struct client_handlers *handlers, void *context)
{
    struct client *client = xmalloc(sizeof *client);
    *client =
        (struct client){.options = *options, .handlers = handlers, .context = context, .fd = -1};
    client->mosquitto = handle_new(client);
    if (!client->mosquitto) {
        free(client);
        return NULL;
    }
    client->limits = (struct client_limits){SIZE_MAX, options->v5 ? 2 : 1, true, true};
    struct event_base *base = loop_base();
    client->readable = event_new(base, -1, 0, on_socket, client);
    client->writable = event_new(base, -1, 0, on_socket, client);
    client->tick = event_new(base, -1, EV_PERSIST, on_tick, client);
    client->turn = event_new(base, -1, 0, on_turn, client);
    return client;
}

void client_free(struct client *client)
{
    if (!client)
        return;
    client_unplug(client);
    mosquitto_destroy(client->mosquitto);
    event_free(client->readable);
    event_free(client->writable);
    event_free(client->tick);
    event_free(client->turn);
    free(client);
}

void client_connect(struct client *client, const char *host, const struct addrinfo *address,
                    const struct client_will *will)
{
    client->state = CLIENT_CONNECTING;
    client->refusal = client->dismissal = client->socket_error = 0;
    client->turn_packets = client->farewell = 0;
    client->leaving = client->reached = false;
    client->leaves_will = will->always && client->options.v5;
    handle_watch_arrivals(client, client->resumed);
    if (client->options.tls && !tls_expect(client->options.tls, &client->peer, host)) {
        client_abort(client, "no certificate could bear that name");
        return;
    }
    if (!survived(client, handle_connect(client, address, will)))
        return;
    client->fd = fcntl(mosquitto_socket(client->mosquitto), F_DUPFD_CLOEXEC, 0);
    if (!survived(client, client->fd < 0 ? MOSQ_ERR_ERRNO : MOSQ_ERR_SUCCESS))
        return;
    fcntl(mosquitto_socket(client->mosquitto), F_SETFD, FD_CLOEXEC);
    watch(client, client->readable, EV_READ | EV_PERSIST, on_socket);
    watch(client, client->writable, EV_WRITE, on_socket); /* once: a handshake would spin on it */
    event_add(client->tick, &(struct timeval){.tv_sec = 1});
}

void client_finish_resuming(struct client *client)
{
    handle_watch_arrivals(client, false);
    if (client->tainted)
        client_leave(client);
}

void client_leave(struct client *client)
{
    client->leaving = client->unsettled = true;
    catch_up(client);
}

void client_abort(struct client *client, const char *why)
{
    struct client_end how = {.kind = client->state == CLIENT_PARTING ? END_LEFT : END_FAILED};
    snprintf(how.why, sizeof how.why, "%s", why);
    end(client, how);
}

void client_expect_packet(struct client *client)
{
    client->turn_packets++;
    catch_up(client);
}
