#include "daemon/broker/handle.h"

#include "common/memory.h"

#include <errno.h>
#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <netinet/tcp.h>
#include <string.h>

enum {
    MAX_PACKET = 16 << 20,
    /* Unacknowledged messages each way on MQTT 5, unless the broker names a limit of its own.
     * 3.1.1 has no way to name one, so there the library's cautious 20 stands. */
    WINDOW = 1000,
};

/* Every callback ends by clearing errno: the library takes a stale EAGAIN for an empty socket. */

void handle_announce(struct client *client)
{
    if (client->state != CLIENT_ACCEPTED)
        return;
    client->state = CLIENT_UP;
    client->handlers->accepted(client->context);
}

static void read_limits(struct client_limits *limits, const mosquitto_property *properties)
{
    uint8_t byte;
    uint32_t size;
    if (mosquitto_property_read_int32(properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, &size, false))
        limits->packet_size = size;
    if (mosquitto_property_read_byte(properties, MQTT_PROP_MAXIMUM_QOS, &byte, false))
        limits->qos = byte;
    if (mosquitto_property_read_byte(properties, MQTT_PROP_RETAIN_AVAILABLE, &byte, false))
        limits->retain = byte;
    if (mosquitto_property_read_byte(properties, MQTT_PROP_WILDCARD_SUB_AVAILABLE, &byte, false))
        limits->wildcards = byte;
}

/* The owner is told later: on return the library sends again all that is unacknowledged, which
 * would double whatever the owner published from here. */
static void on_connect(struct mosquitto *mosquitto UNUSED, void *argument, int code, int flags,
                       const mosquitto_property *properties)
{
    struct client *client = argument;
    client->refusal = code;
    if (code == 0 && client->state == CLIENT_CONNECTING) {
        client->state = CLIENT_ACCEPTED;
        client->session_present = flags & 1;
        read_limits(&client->limits, properties);
    }
    errno = 0;
}

static void on_disconnect(struct mosquitto *mosquitto UNUSED, void *argument, int code)
{
    ((struct client *)argument)->dismissal = code; /* errno still says why the socket failed */
}

static void on_message(struct mosquitto *mosquitto UNUSED, void *argument,
                       const struct mosquitto_message *received,
                       const mosquitto_property *properties)
{
    struct client *client = argument;
    struct broker_message message = {
        .topic = received->topic,
        .payload = received->payload ? received->payload : "",
        .size = received->payloadlen,
        .qos = received->qos,
        .retain = received->retain,
    };
    char *response_topic = NULL;
    void *correlation = NULL;
    if (properties) {
        mosquitto_property_read_string(properties, MQTT_PROP_RESPONSE_TOPIC, &response_topic,
                                       false);
        mosquitto_property_read_binary(properties, MQTT_PROP_CORRELATION_DATA, &correlation,
                                       &message.correlation_size, false);
        message.response_topic = response_topic;
        message.correlation = correlation;
    }
    handle_announce(client);
    if (message.qos > client->limits.qos && !client->options.v5)
        client->limits.qos = message.qos;
    client->turn_packets += message.qos > 0; /* the acknowledgement */
    client->handlers->received(client->context, &message);
    free(response_topic);
    free(correlation);
    errno = 0;
}

static void on_publish(struct mosquitto *mosquitto UNUSED, void *argument, int mid, int code,
                       const mosquitto_property *properties UNUSED)
{
    struct client *client = argument;
    client->handlers->acknowledged(client->context, mid, code);
    errno = 0;
}

static void answer(struct client *client, int mid, const int *codes, int count)
{
    /* A broker that uses Nagle's algorithm holds its next answer back until we acknowledge this. */
    setsockopt(client->fd, IPPROTO_TCP, TCP_QUICKACK, &(int){1}, sizeof(int));
    if (mid == client->farewell)
        client->farewell = 0;
    client->handlers->answered(client->context, mid, codes, count);
    errno = 0;
}

static void on_subscribe(struct mosquitto *mosquitto UNUSED, void *argument, int mid, int count,
                         const int *granted)
{
    answer(argument, mid, granted, count);
}

static void on_unsubscribe(struct mosquitto *mosquitto UNUSED, void *argument, int mid)
{
    answer(argument, mid, NULL, 0);
}

/* The log is the library's only sign of a QoS 2 message that it holds until the PUBREL. */
static void on_log(struct mosquitto *mosquitto UNUSED, void *argument, int level UNUSED,
                   const char *line)
{
    struct client *client = argument;
    if (strstr(line, "received PUBLISH"))
        client->unsettled = true;
    if (strstr(line, "received PUBLISH (d1, q2"))
        client->tainted = client->resumed;
}

void handle_watch_arrivals(struct client *client, bool on)
{
    mosquitto_log_callback_set(client->mosquitto, on ? on_log : NULL);
}

/* No asynchronous call takes CONNECT properties. This one stores them for later connections, then
 * fails for want of a host. */
static void set_connect_properties(struct mosquitto *mosquitto,
                                   const struct client_options *options)
{
    mosquitto_property *properties = NULL;
    mosquitto_property_add_int32(&properties, MQTT_PROP_MAXIMUM_PACKET_SIZE, MAX_PACKET);
    mosquitto_property_add_int16(&properties, MQTT_PROP_RECEIVE_MAXIMUM, WINDOW);
    if (!options->clean)
        mosquitto_property_add_int32(&properties, MQTT_PROP_SESSION_EXPIRY_INTERVAL,
                                     options->config->session_expiry_s);
    mosquitto_connect_bind_v5(mosquitto, NULL, 0, 0, NULL, properties);
    mosquitto_property_free_all(&properties);
}

struct mosquitto *handle_new(struct client *client)
{
    const struct client_options *options = &client->options;
    struct mosquitto *mosquitto = mosquitto_new(options->id, options->clean, client);
    if (!mosquitto)
        return NULL;
    /* While it believes in other threads, it only queues what it has to write. Left to itself it
     * writes a PUBCOMP before it delivers the message, and loses the message if that fails. */
    mosquitto_threaded_set(mosquitto, true);
    mosquitto_int_option(mosquitto, MOSQ_OPT_TCP_NODELAY, 1);
    if (options->v5) {
        mosquitto_int_option(mosquitto, MOSQ_OPT_PROTOCOL_VERSION, MQTT_PROTOCOL_V5);
        mosquitto_int_option(mosquitto, MOSQ_OPT_SEND_MAXIMUM, WINDOW);
        mosquitto_int_option(mosquitto, MOSQ_OPT_RECEIVE_MAXIMUM, WINDOW);
        set_connect_properties(mosquitto, options);
    }
    if (options->tls) {
        mosquitto_int_option(mosquitto, MOSQ_OPT_SSL_CTX_WITH_DEFAULTS, 0);
        mosquitto_void_option(mosquitto, MOSQ_OPT_SSL_CTX, options->tls); /* takes a reference */
    }
    mosquitto_connect_v5_callback_set(mosquitto, on_connect);
    mosquitto_disconnect_callback_set(mosquitto, on_disconnect);
    mosquitto_message_v5_callback_set(mosquitto, on_message);
    mosquitto_publish_v5_callback_set(mosquitto, on_publish);
    mosquitto_subscribe_callback_set(mosquitto, on_subscribe);
    mosquitto_unsubscribe_callback_set(mosquitto, on_unsubscribe);
    return mosquitto;
}

int handle_connect(struct client *client, const struct addrinfo *address,
                   const struct client_will *will)
{
    const struct mqtt_config *config = client->options.config;
    char host[NI_MAXHOST], port[NI_MAXSERV];
    if (getnameinfo(address->ai_addr, address->ai_addrlen, host, sizeof host, port, sizeof port,
                    NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return MOSQ_ERR_EAI;

    int result = mosquitto_username_pw_set(client->mosquitto, config->username, config->password);
    if (result == MOSQ_ERR_SUCCESS && will->topic)
        result = mosquitto_will_set(client->mosquitto, will->topic, (int)will->size, will->payload,
                                    will->qos, will->retain);
    if (result != MOSQ_ERR_SUCCESS)
        return result;
    int keepalive = config->keepalive_s < 5 ? 5 : config->keepalive_s; /* the library's least */
    errno = 0;
    return mosquitto_connect_async(client->mosquitto, host, (int)strtol(port, NULL, 10), keepalive);
}

static const char *refusal_text(int code)
{
    switch (code) {
    case CONNACK_REFUSED_BAD_USERNAME_PASSWORD:
    case CONNACK_REFUSED_NOT_AUTHORIZED:
    case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
    case MQTT_RC_NOT_AUTHORIZED:
        return "not authorised; check the username, the password and the broker's access list";
    default:
        return code < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(code)
                                          : mosquitto_reason_string(code);
    }
}

static const char *failure_text(const struct client *client, int result, int error)
{
    if (client->peer.why[0])
        return client->peer.why;
    if (client->dismissal >= MQTT_RC_UNSPECIFIED)
        return mosquitto_reason_string(client->dismissal);
    if (result == MOSQ_ERR_KEEPALIVE || client->dismissal == MOSQ_ERR_KEEPALIVE)
        return "it has stopped answering";
    if (error)
        return strerror(error);
    bool connecting = client->state == CLIENT_CONNECTING;
    if (result != MOSQ_ERR_CONN_LOST && result != MOSQ_ERR_TLS)
        return mosquitto_strerror(result);
    if (connecting && client->options.tls && !client->peer.shaken)
        return "the TLS handshake failed; is that a TLS port?";
    if (connecting && client->options.tls)
        return "it closed the connection without an answer; does it want a client certificate?";
    if (connecting)
        return "it closed the connection without an answer; does that port need mqtts://?";
    return "it closed the connection";
}

struct client_end handle_explain(const struct client *client, int result, int error)
{
    struct client_end end = {.kind = END_FAILED,
                             .code = client->refusal ? client->refusal : client->dismissal};
    if (client->refusal) {
        end.kind = END_REFUSED;
        snprintf(end.why, sizeof end.why, "refused: %s", refusal_text(client->refusal));
        return end;
    }
    if (client->socket_error || client->peer.error)
        error = client->socket_error ? client->socket_error : client->peer.error;
    else if (result != MOSQ_ERR_ERRNO)
        error = 0;
    /* Which of these a closed connection gives is a matter of timing. */
    if (error == ECONNRESET || error == EPIPE || (result == MOSQ_ERR_ERRNO && error == EPROTO)) {
        result = MOSQ_ERR_CONN_LOST;
        error = 0;
    }
    bool spoke_mqtt = !client->options.tls || (client->peer.shaken && !client->peer.why[0]);
    if (client->state == CLIENT_CONNECTING && spoke_mqtt && !error)
        end.kind = END_SILENT;
    snprintf(end.why, sizeof end.why, "%s", failure_text(client, result, error));
    return end;
}
