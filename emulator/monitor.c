#include "emulator/monitor.h"
#include "emulator/journal.h"

#include <mosquitto.h>
#include <poll.h>
#include <string.h>

/* People read this, so polling is prompt enough, and it spares us following the library's socket.
 */
enum { TICK_US = 40000, PACKETS_PER_TICK = 500, KEEPALIVE_SECONDS = 30, MAX_PAYLOAD = 400 };

struct monitor {
    struct mosquitto *client;
    struct event *timer;
    struct journal messages;
    char *host;
    int port;
    bool open, subscribed;
    int64_t retry_at;
};

static void on_connect(struct mosquitto *client, UNUSED void *context, int refusal)
{
    if (!refusal)
        mosquitto_subscribe(client, NULL, "#", 0);
}

static void on_subscribe(UNUSED struct mosquitto *client, void *context, UNUSED int id,
                         UNUSED int count, UNUSED const int *granted)
{
    struct monitor *monitor = context;
    monitor->subscribed = true;
}

static void on_message(UNUSED struct mosquitto *client, void *context,
                       const struct mosquitto_message *message)
{
    struct monitor *monitor = context;
    json_t *payload = lenient_string(message->payload, MIN(message->payloadlen, MAX_PAYLOAD));
    journal_add(&monitor->messages, json_pack("{ss so sb}", "topic", message->topic, "payload",
                                              payload, "retained", message->retain));
}

static bool serve(struct mosquitto *client)
{
    struct pollfd socket = {.fd = mosquitto_socket(client), .events = POLLIN};
    for (int i = 0; i < PACKETS_PER_TICK && poll(&socket, 1, 0) > 0; i++)
        if (mosquitto_loop_read(client, 1) != MOSQ_ERR_SUCCESS)
            return false;
    return mosquitto_loop_write(client, 1) == MOSQ_ERR_SUCCESS &&
           mosquitto_loop_misc(client) == MOSQ_ERR_SUCCESS;
}

static void tick(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    struct monitor *monitor = context;
    if (monitor->open) {
        monitor->open = serve(monitor->client);
        monitor->subscribed &= monitor->open;
    } else if (now_ns() >= monitor->retry_at) {
        monitor->retry_at = now_ns() + NS_PER_SECOND;
        monitor->open = mosquitto_connect_async(monitor->client, monitor->host, monitor->port,
                                                KEEPALIVE_SECONDS) == MOSQ_ERR_SUCCESS;
    }
}

struct monitor *monitor_new(struct event_base *base, const char *broker, struct fault *fault)
{
    const char *colon = strrchr(broker, ':');
    int port;
    if (!colon || colon == broker) {
        fail(fault, "--mqtt must be HOST:PORT, not \"%s\"", broker);
        return NULL;
    }
    if (!parse_number("the port of --mqtt", colon + 1, 1, 65535, &port, fault))
        return NULL;
    mosquitto_lib_init();
    struct monitor *monitor = must(malloc(sizeof *monitor));
    *monitor = (struct monitor){.client = must(mosquitto_new(NULL, true, monitor)),
                                .timer = must(event_new(base, -1, EV_PERSIST, tick, monitor)),
                                .host = must(strndup(broker, colon - broker)),
                                .port = port};
    mosquitto_connect_callback_set(monitor->client, on_connect);
    mosquitto_subscribe_callback_set(monitor->client, on_subscribe);
    mosquitto_message_callback_set(monitor->client, on_message);
    event_add(monitor->timer, &(struct timeval){.tv_usec = TICK_US});
    return monitor;
}

void monitor_free(struct monitor *monitor)
{
    if (!monitor)
        return;
    event_free(monitor->timer);
    mosquitto_destroy(monitor->client);
    mosquitto_lib_cleanup();
    journal_clear(&monitor->messages);
    free(monitor->host);
    free(monitor);
}

json_t *monitor_read(const struct monitor *monitor, uint64_t since)
{
    json_t *page = journal_read(&monitor->messages, since);
    json_object_set_new(page, "connected", json_boolean(monitor->subscribed));
    return page;
}
