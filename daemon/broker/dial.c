/* Decides which broker to dial, when, in which protocol version and with which session. */
#include "daemon/broker/dial.h"

#include "common/listeners.h"
#include "common/memory.h"
#include "daemon/log.h"

#include <errno.h>
#include <math.h>
#include <mqtt_protocol.h>
#include <string.h>
#include <time.h>

enum {
    FIRST_RETRY_MS = 100,
    LAST_RETRY_MS = 5000,
    CONNECT_MS = 10000,
    STABLE_MS = 5000, /* a connection that ends sooner does not reset the back-off or the log */
    CLOSE_MS = 1800,
};

static const struct client_handlers client_handlers;

static double now_s(void)
{
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void set_timer(struct broker *broker, unsigned ms)
{
    event_add(broker->timer, &(struct timeval){ms / 1000, ms % 1000 * 1000});
}

static bool has_session(const struct broker *broker)
{
    return broker->client_id && broker->config.session_expiry_s > 0;
}

static bool expired(const struct broker *broker, double seen_s)
{
    return now_s() - seen_s > broker->config.session_expiry_s;
}

static void touch_session(struct broker *broker)
{
    broker->seen_s = broker->sites[broker->site].seen_s = now_s();
}

static void drop(struct client **client)
{
    client_free(*client);
    *client = NULL;
}

static void log_failure(struct broker *broker, const char *why)
{
    struct site *site = &broker->sites[broker->site];
    size_t size = sizeof site->logged[0];
    if (!strncmp(site->logged[0], why, size - 1) || !strncmp(site->logged[1], why, size - 1))
        return;
    log_warning(NULL, "%s", why);
    memcpy(site->logged[1], site->logged[0], size);
    snprintf(site->logged[0], size, "%s", why);
    broker->connection_logged = false;
}

/* Each broker is tried once before the delay grows. */
static unsigned retry_delay_ms(const struct broker *broker)
{
    size_t laps = broker->failures / broker->config.broker_count;
    unsigned ms = laps < 6 ? FIRST_RETRY_MS << laps : LAST_RETRY_MS;
    ms /= broker->config.broker_count;
    return ms / 2 + arc4random_uniform(ms / 2 + 1);
}

static void fail_round(struct broker *broker, const char *cause)
{
    bool brief = broker->connected && !broker->stable && broker->client_id;
    AUTO_FREE char *why = xasprintf(
        "%s the broker at %s: %s%s", broker->connected ? "lost" : "cannot connect to",
        broker->sites[broker->site].name, cause,
        brief ? " (if this repeats, another bridge may have the same name or client_id)" : "");
    log_failure(broker, why);
    set_timer(broker, retry_delay_ms(broker));
    if (!broker->stable) {
        broker->failures++;
        broker->site = (broker->site + 1) % broker->config.broker_count;
    }
    broker->connected = broker->stable = false;
    TELL(broker->listeners, failed, why);
    if (broker->handlers->failed)
        broker->handlers->failed(broker->context, why);
}

/* An MQTT 5 broker expires sessions itself, though not always while it is down. */
static enum purpose next_purpose(const struct broker *broker, bool v5)
{
    if (broker->version == VERSION_IN_DOUBT)
        return FOR_PROBE;
    double seen_s = v5 ? broker->seen_s : broker->sites[broker->site].seen_s;
    return has_session(broker) && expired(broker, seen_s) ? FOR_WIPE : FOR_SESSION;
}

static struct client *next_client(struct broker *broker, bool v5)
{
    if (expired(broker, broker->seen_s))
        drop(&broker->kept);
    struct client *kept = broker->kept;
    if (broker->purpose == FOR_SESSION && kept && kept->options.v5 == v5 &&
        !kept->options.tls == !broker->route.tls)
        return kept;

    char probe_id[24];
    snprintf(probe_id, sizeof probe_id, "signbridge%08x", arc4random());
    struct client_options options = {
        .config = &broker->config,
        .id = broker->purpose == FOR_PROBE ? probe_id : broker->client_id,
        .v5 = v5,
        .clean = broker->purpose != FOR_SESSION || !has_session(broker),
        .tls = broker->route.tls,
    };
    return client_new(broker->base, &options, &client_handlers, broker);
}

static void dial(struct broker *broker)
{
    bool v5 = broker->version == VERSION_5 || broker->version == VERSION_5_AGAIN;
    broker->purpose = next_purpose(broker, v5);
    broker->client = next_client(broker, v5);
    if (!broker->client) {
        fail_round(broker, errno == EINVAL ? "the client id is not valid" : strerror(errno));
        return;
    }
    set_timer(broker, CONNECT_MS);
    client_connect(broker->client, broker->config.brokers[broker->site].host, broker->address,
                   broker->purpose == FOR_SESSION ? &broker->will : &(struct client_will){0});
}

static void dial_address(struct broker *broker, const struct addrinfo *address)
{
    broker->address = address;
    broker->version = VERSION_5;
    dial(broker);
}

static void on_route(void *context, const struct broker_route *route)
{
    struct broker *broker = context;
    broker->offload = NULL;
    broker->route = *route;
    if (route->addresses)
        dial_address(broker, route->addresses);
    else
        fail_round(broker, route->why);
}

static void start_round(struct broker *broker)
{
    const struct broker_address *address = &broker->config.brokers[broker->site];
    route_clear(&broker->route);
    struct broker_route route;
    if (route_find_at_once(address, &route)) {
        on_route(broker, &route);
        return;
    }
    broker->offload = route_find(broker->base, &broker->config, address, on_route, broker);
    if (!broker->offload)
        fail_round(broker, strerror(errno));
}

static void on_accepted(void *context, bool session_present)
{
    struct broker *broker = context;
    if (broker->client == broker->kept && !session_present)
        broker->purpose = FOR_HANDOVER;
    if (broker->purpose != FOR_SESSION || broker->closed) {
        client_leave(broker->client);
        return;
    }
    if (broker->kept != broker->client)
        drop(&broker->kept);
    broker->kept = has_session(broker) ? broker->client : NULL;
    broker->connected = true;
    set_timer(broker, STABLE_MS);
    if (!broker->connection_logged)
        log_at(broker->client_id ? LOG_INFO : LOG_DEBUG, NULL,
               "connected to the broker at %s (MQTT %s%s)", broker->sites[broker->site].name,
               broker->client->options.v5 ? "5" : "3.1.1", broker->route.tls ? ", TLS" : "");
    broker->connection_logged = true;
    rounds_start(&broker->subscriptions, broker->client, session_present);
    TELL(broker->listeners, connected);
    if (broker->handlers->connected)
        broker->handlers->connected(broker->context);
}

/* Learns from a connection that did not become the session. True when the same address is worth
 * another at once. */
static bool adapt(struct broker *broker, const struct client_end *end)
{
    bool refused = end->kind == END_REFUSED;
    if (broker->purpose == FOR_PROBE) {
        broker->version = VERSION_5_AGAIN;
        return refused || end->kind == END_LEFT;
    }
    if (end->kind == END_LEFT) {
        if (broker->purpose == FOR_HANDOVER)
            drop(&broker->kept);
        touch_session(broker);
        return true;
    }
    if (broker->version == VERSION_311)
        return false;
    if (end->kind == END_SILENT) {
        broker->version = broker->version == VERSION_5 ? VERSION_IN_DOUBT : VERSION_311;
    } else if (refused && (end->code == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION ||
                           end->code == CONNACK_REFUSED_PROTOCOL_VERSION)) {
        broker->version = VERSION_311;
    } else if (refused && end->code == MQTT_RC_QOS_NOT_SUPPORTED && broker->will.qos) {
        broker->will.qos = 0;
    } else if (refused && end->code == MQTT_RC_RETAIN_NOT_SUPPORTED && broker->will.retain) {
        broker->will.retain = false;
    } else {
        return false;
    }
    return true;
}

static void on_ended(void *context, const struct client_end *end)
{
    struct broker *broker = context;
    rounds_stop(&broker->subscriptions);
    if (broker->client != broker->kept)
        client_free(broker->client);
    broker->client = NULL;
    if (broker->closed) {
        set_timer(broker, 0);
    } else if (broker->connected && end->kind == END_LEFT) { /* to replace a tainted handle */
        touch_session(broker);
        drop(&broker->kept);
        broker->connected = broker->stable = false;
        set_timer(broker, 0);
    } else if (broker->connected) {
        touch_session(broker);
        fail_round(broker, end->why);
    } else if (adapt(broker, end)) {
        dial(broker);
    } else if (broker->address->ai_next && end->kind != END_REFUSED) {
        dial_address(broker, broker->address->ai_next);
    } else {
        fail_round(broker, end->why);
    }
}

static void on_received(void *context, const struct broker_message *message)
{
    struct broker *broker = context;
    subscriptions_deliver(&broker->subscriptions, message);
    if (broker->handlers->received)
        broker->handlers->received(broker->context, message);
}

static void on_subscribed(void *context)
{
    const struct broker *broker = context;
    if (broker->handlers->subscribed)
        broker->handlers->subscribed(broker->context);
}

static void on_drained(void *context)
{
    const struct broker *broker = context;
    if (broker->connected)
        TELL(broker->listeners, drained);
    if (broker->connected && broker->handlers->drained)
        broker->handlers->drained(broker->context);
}

static void on_answered(void *context, int mid, int code)
{
    struct broker *broker = context;
    rounds_answer(&broker->subscriptions, mid, code);
}

static const struct client_handlers client_handlers = {on_accepted, on_received, on_subscribed,
                                                       on_drained,  on_ended,    on_answered};

static void become_stable(struct broker *broker)
{
    broker->stable = true;
    broker->failures = 0;
    for (size_t i = 0; i < broker->config.broker_count; i++)
        memset(broker->sites[i].logged, 0, sizeof broker->sites[i].logged);
    client_finish_resuming(broker->client);
}

static void on_timer(int fd UNUSED, short what UNUSED, void *argument)
{
    struct broker *broker = argument;
    if (broker->connected && !broker->closed)
        become_stable(broker);
    else if (broker->client)
        client_abort(broker->client, "no answer in time");
    else if (broker->closed)
        broker->closed(broker->closed_context);
    else
        start_round(broker);
}

void dial_start(struct broker *broker, bool recently_connected)
{
    broker->seen_s = now_s();
    /* With several brokers, there is no telling which of them the last run used. */
    bool fresh = recently_connected && broker->config.broker_count == 1;
    for (size_t i = 0; i < broker->config.broker_count; i++)
        broker->sites[i].seen_s = fresh ? broker->seen_s : -INFINITY;
    broker->timer = evtimer_new(broker->base, on_timer, broker);
    set_timer(broker, 0);
}

void dial_stop(struct broker *broker)
{
    offload_cancel(broker->offload);
    broker->offload = NULL;
    rounds_stop(&broker->subscriptions);
    if (broker_connected(broker))
        client_leave(broker->client);
    set_timer(broker, broker_connected(broker) ? CLOSE_MS : 0);
}
