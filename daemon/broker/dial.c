/* Decides which broker to dial, when, in which protocol version and with which session. */
#include "common/listeners.h"
#include "common/memory.h"
#include "daemon/broker/internal.h"
#include "daemon/log.h"

#include <errno.h>
#include <mqtt_protocol.h>
#include <string.h>
#include <sys/param.h>

enum {
    CONNECT_MS = 10000,
    SWEEP_MS = 1000,
    STABLE_MS = 5000,   /* a connection that ends sooner does not reset the back-off or the log */
    CAREFUL_MS = 60000, /* the longest that one has to prove itself */
    CLOSE_MS = 1800,
    FITS_ANYWHERE = 200, /* bytes */
};

static void set_timer(struct dial *dial, unsigned ms)
{
    event_add(dial->timer, &(struct timeval){ms / 1000, ms % 1000 * 1000});
}

static bool has_session(const struct dial *dial)
{
    return !dial->visitor && dial->config.session_expiry_s > 0;
}

static void drop_kept(struct broker *broker)
{
    client_free(broker->dial.kept);
    broker->dial.kept = NULL;
    outbox_take_back(&broker->outbox);
}

/* The first wipe goes round the whole list. A session that is found after a fail-over is then
 * known to be the present one. False when it is not under way. */
static bool sweep_on(struct dial *dial)
{
    if (!dial->unswept)
        return false;
    dial->unswept--;
    sites_next(dial);
    set_timer(dial, 0);
    return true;
}

static void fail_visit(struct broker *broker, const char *cause, const char *hint)
{
    struct dial *dial = &broker->dial;
    if (sweep_on(dial))
        return;
    AUTO_FREE char *why =
        xasprintf("%s the broker at %s: %s%s", dial->connected ? "lost" : "cannot connect to",
                  dial->sites[dial->site].name, cause, hint);
    sites_log_failure(dial, why);
    set_timer(dial, sites_retry_delay_ms(dial));
    if (!dial->stable) {
        dial->failures++;
        sites_next(dial);
    }
    dial->connected = dial->stable = false;
    TELL(broker->listeners, failed, why);
}

/* An MQTT 5 broker expires sessions itself, though not always while it is down. */
static enum purpose next_purpose(const struct broker *broker, bool v5)
{
    const struct dial *dial = &broker->dial;
    if (dial->version == VERSION_IN_DOUBT)
        return FOR_PROBE;
    if (dial->unswept || (has_session(dial) && sites_expired(dial, !v5)))
        return FOR_WIPE;
    bool at_risk = v5 && dial->kept && outbox_largest(&broker->outbox) > FITS_ANYWHERE;
    return at_risk && !dial->measured ? FOR_MEASURE : FOR_SESSION;
}

/* A broker may admit only ids that begin in a certain way. */
static char *passing_id(const char *own)
{
    return own ? xasprintf("%s-%08x", own, arc4random()) : NULL;
}

static struct client *next_client(struct broker *broker, bool v5)
{
    struct dial *dial = &broker->dial;
    if (!has_session(dial) || sites_expired(dial, false)) {
        drop_kept(broker);
        outbox_clear(&broker->outbox);
    }
    struct client *kept = dial->kept;
    if (dial->purpose == FOR_SESSION && kept && kept->options.v5 == v5 &&
        !kept->options.tls == !dial->route.tls)
        return kept;

    AUTO_FREE char *probe_id = passing_id(dial->client_id);
    struct client_options options = {
        .config = &dial->config,
        .id =
            dial->purpose == FOR_PROBE || dial->purpose == FOR_MEASURE ? probe_id : dial->client_id,
        .v5 = v5,
        .clean = dial->purpose != FOR_SESSION || !has_session(dial),
        .tls = dial->route.tls,
    };
    return client_new(&options, &connection_handlers, broker);
}

static void renew_will(struct dial *dial)
{
    if (!dial->next_will || dial->will_unused)
        return;
    const struct broker_message will = dial->next_will(dial->will_context);
    dial->will = (struct client_will){will.topic, will.payload, will.size,
                                      MIN(will.qos, dial->will.qos), .always = true};
    dial->will_unused = true;
}

static void call(struct broker *broker)
{
    struct dial *dial = &broker->dial;
    bool v5 = dial->version == VERSION_5 || dial->version == VERSION_5_AGAIN;
    dial->purpose = next_purpose(broker, v5);
    dial->client = next_client(broker, v5);
    if (!dial->client) {
        fail_visit(broker, errno == EINVAL ? "the client id is not valid" : strerror(errno), "");
        return;
    }
    if (dial->purpose == FOR_SESSION)
        renew_will(dial);
    set_timer(dial, dial->unswept ? SWEEP_MS : CONNECT_MS);
    client_connect(dial->client, dial->config.brokers[dial->site].host, dial->address,
                   dial->purpose == FOR_SESSION ? &dial->will : &(struct client_will){0});
}

static void call_address(struct broker *broker, const struct addrinfo *address)
{
    broker->dial.address = address;
    broker->dial.version = VERSION_5;
    broker->dial.measured = false;
    call(broker);
}

static void on_route(void *context, const struct broker_route *route)
{
    struct broker *broker = context;
    broker->dial.offload = NULL;
    broker->dial.route = *route;
    if (route->addresses)
        call_address(broker, route->addresses);
    else
        fail_visit(broker, route->why, "");
}

static void start_visit(struct broker *broker)
{
    struct dial *dial = &broker->dial;
    const struct broker_address *address = &dial->config.brokers[dial->site];
    route_clear(&dial->route);
    struct broker_route route;
    if (route_find_at_once(address, &route)) {
        on_route(broker, &route);
        return;
    }
    dial->offload = route_find(loop_base(), &dial->config, address, on_route, broker);
    if (!dial->offload)
        fail_visit(broker, strerror(errno), "");
}

void dial_accepted(void *context)
{
    struct broker *broker = context;
    struct dial *dial = &broker->dial;
    struct client *client = dial->client;
    if (dial->purpose == FOR_SESSION)
        sites_arrive(dial, client->session_present);
    if (client == dial->kept && !client->session_present) {
        dial->purpose = FOR_HANDOVER;
        outbox_start(&broker->outbox, NULL);
    }
    if (dial->purpose != FOR_SESSION || dial->closed) {
        client_leave(client);
        return;
    }
    if (dial->kept != client)
        drop_kept(broker);
    dial->kept = has_session(dial) ? client : NULL;
    dial->connected = true;
    dial->moving_on = false;
    dial->connected_at = clock_ms();
    set_timer(dial, STABLE_MS);
    if (!dial->connection_logged)
        log_at(dial->visitor ? LOG_DEBUG : LOG_INFO, NULL,
               "connected to the broker at %s (MQTT %s%s)", dial->sites[dial->site].name,
               client->options.v5 ? "5" : "3.1.1", dial->route.tls ? ", TLS" : "");
    dial->connection_logged = true;
    connection_start(broker);
}

/* Learns from a connection that the broker did not accept. True when the same address is worth
 * another at once. */
static bool adapt(struct dial *dial, const struct client_end *end)
{
    int refusal = end->kind == END_REFUSED ? end->code : 0;
    bool v5 = dial->version != VERSION_311;
    if (dial->purpose == FOR_PROBE) {
        dial->version = VERSION_5_AGAIN;
        return refusal || end->kind == END_LEFT;
    }
    if (v5 && end->kind == END_SILENT) {
        dial->version = dial->version == VERSION_5 ? VERSION_IN_DOUBT : VERSION_311;
    } else if (v5 && (refusal == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION ||
                      refusal == CONNACK_REFUSED_PROTOCOL_VERSION)) {
        dial->version = VERSION_311;
    } else if (refusal == MQTT_RC_QOS_NOT_SUPPORTED && dial->will.qos) {
        dial->will.qos = 0;
    } else if (refusal == MQTT_RC_RETAIN_NOT_SUPPORTED && dial->will.retain) {
        dial->will.retain = false;
    } else if (dial->visitor && dial->client_id &&
               (refusal == MQTT_RC_CLIENTID_NOT_VALID ||
                refusal == CONNACK_REFUSED_IDENTIFIER_REJECTED)) {
        free(dial->client_id); /* too long, perhaps */
        dial->client_id = NULL;
    } else {
        return false;
    }
    return true;
}

/* False if the broker did not answer. One that admits only our own id leaves the limit unknown. */
static bool measure(struct broker *broker, const struct client_end *end)
{
    struct dial *dial = &broker->dial;
    dial->measured = end->kind == END_LEFT || end->kind == END_REFUSED;
    if (end->kind == END_REFUSED ||
        dial->client->limits.packet_size < outbox_largest(&broker->outbox))
        drop_kept(broker);
    return dial->measured;
}

static void after_wipe(struct broker *broker)
{
    struct dial *dial = &broker->dial;
    sites_wiped(dial);
    if (!dial->swept && dial->version == VERSION_311 && dial->config.broker_count > 1) {
        dial->swept = true;
        dial->unswept = dial->config.broker_count;
    }
    if (!sweep_on(dial))
        call(broker);
}

static void after_loss(struct broker *broker, const struct client_end *end, bool poisoned)
{
    struct dial *dial = &broker->dial;
    enum verdict verdict = caution_judge_loss(&broker->caution);
    if (poisoned)
        drop_kept(broker);
    if (verdict == VERDICT_BARRED)
        dial->failures = 0;
    bool ousted = verdict == VERDICT_INNOCENT || end->code == MQTT_RC_SESSION_TAKEN_OVER;
    fail_visit(broker, end->why,
               ousted && !dial->visitor
                   ? " (if this repeats, another bridge may have the same name or client_id)"
                   : "");
}

void dial_ended(void *context, const struct client_end *end)
{
    struct broker *broker = context;
    struct dial *dial = &broker->dial;
    bool in_session = dial->connected || dial->purpose == FOR_HANDOVER;
    dial->will_unused &= !(dial->purpose == FOR_SESSION && dial->client->reached);
    connection_stop(broker);
    bool poisoned = in_session && outbox_stop(&broker->outbox);
    if (in_session)
        sites_touch(dial);
    bool measured = dial->purpose == FOR_MEASURE && measure(broker, end);
    if (dial->client != dial->kept)
        client_free(dial->client);
    dial->client = NULL;
    if (dial->closed) {
        set_timer(dial, 0);
    } else if (in_session && end->kind == END_LEFT) { /* to replace the handle, or to move on */
        drop_kept(broker);
        if (dial->moving_on)
            sites_next(dial);
        dial->connected = dial->stable = false;
        set_timer(dial, 0);
    } else if (in_session) {
        after_loss(broker, end, poisoned);
    } else if (dial->purpose == FOR_WIPE && end->kind == END_LEFT) {
        after_wipe(broker);
    } else if (measured || adapt(dial, end)) {
        call(broker);
    } else if (dial->address->ai_next && end->kind != END_REFUSED) {
        call_address(broker, dial->address->ai_next);
    } else {
        fail_visit(broker, end->why, "");
    }
}

/* A careful connection has proved nothing until all that was waiting has gone through it. */
static void check_stability(struct broker *broker)
{
    struct dial *dial = &broker->dial;
    int64_t busy_since = broker->caution.busy_since;
    if (busy_since && clock_ms() - busy_since > CONNECT_MS) {
        client_abort(dial->client, "it has stopped answering");
    } else if (busy_since && clock_ms() - dial->connected_at < CAREFUL_MS) {
        set_timer(dial, STABLE_MS);
    } else {
        dial->stable = true;
        sites_forgive(dial);
        caution_relax(&broker->caution);
        client_finish_resuming(dial->client);
    }
}

static void on_timer(int fd UNUSED, short what UNUSED, void *argument)
{
    struct broker *broker = argument;
    struct dial *dial = &broker->dial;
    if (dial->connected && !dial->closed)
        check_stability(broker);
    else if (dial->client)
        client_abort(dial->client, "no answer in time");
    else if (dial->closed)
        dial->closed(dial->closed_context);
    else
        start_visit(broker);
}

void dial_start(struct broker *broker, const struct mqtt_config *config,
                const struct broker_session *session)
{
    struct dial *dial = &broker->dial;
    sites_init(dial, config, session);
    dial->visitor = !session->client_id;
    dial->client_id = dial->visitor ? passing_id(config->client_id) : xstrdup(session->client_id);
    dial->will_topic = xstrdup(session->will_topic);
    dial->will =
        (struct client_will){dial->will_topic, WILL, strlen(WILL), .qos = 1, .retain = true};
    dial->next_will = session->next_will;
    dial->will_context = session->context;
    dial->timer = evtimer_new(loop_base(), on_timer, broker);
    set_timer(dial, 0);
}

/* A broker drops the will at an orderly end, so we publish it, however full the outbox is. */
static void leave(struct broker *broker)
{
    const struct client_will *will = &broker->dial.will;
    if (will->topic && !broker->dial.moving_on)
        outbox_publish(&broker->outbox,
                       &(struct broker_message){will->topic, will->payload, will->size, will->qos,
                                                will->retain});
    client_leave(broker->dial.client);
}

void dial_move_on(struct broker *broker)
{
    leave(broker);
    broker->dial.moving_on = true;
}

void dial_stop(struct broker *broker)
{
    struct dial *dial = &broker->dial;
    offload_cancel(dial->offload);
    dial->offload = NULL;
    if (broker_connected(broker))
        leave(broker);
    set_timer(dial, broker_connected(broker) ? CLOSE_MS : 0);
}

void dial_clear(struct broker *broker)
{
    struct dial *dial = &broker->dial;
    offload_cancel(dial->offload);
    if (dial->client != dial->kept)
        client_free(dial->client);
    client_free(dial->kept);
    route_clear(&dial->route);
    if (dial->timer)
        event_free(dial->timer);
    sites_clear(dial);
    free(dial->client_id);
    free(dial->will_topic);
    *dial = (struct dial){0};
}
