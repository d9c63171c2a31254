#include "daemon/broker/outbox.h"

#include "common/memory.h"
#include "daemon/log.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <string.h>

/* Publishing stops at the first and resumes at the second, so that it goes in batches. */
enum { FULL = 4096, RELIEVED = FULL / 2 };

struct broker_outbox *outbox_new(void)
{
    return xcalloc(1, sizeof(struct broker_outbox));
}

void outbox_restart(struct broker_outbox *outbox, int max_qos)
{
    outbox->max_qos = max_qos;
    outbox->unwritten = 0; /* the library has dropped them without a word */
    outbox->congested = outbox->unacknowledged >= FULL;
    outbox->refusal_logged = false;
}

bool outbox_has_room(const struct broker_outbox *outbox)
{
    return !outbox->congested;
}

bool outbox_empty(const struct broker_outbox *outbox)
{
    return outbox->unwritten + outbox->unacknowledged == 0;
}

bool outbox_relieved(struct broker_outbox *outbox, struct mosquitto *mosquitto)
{
    if (outbox->unwritten && !mosquitto_want_write(mosquitto))
        outbox->unwritten = 0;
    if (!outbox->congested || outbox->unwritten + outbox->unacknowledged > RELIEVED)
        return false;
    outbox->congested = false;
    return true;
}

static void weigh(struct broker_outbox *outbox, int mid, uint16_t weight)
{
    outbox->unacknowledged += weight - outbox->weights[mid];
    outbox->weights[mid] = weight;
}

static mosquitto_property *properties_of(const struct broker_message *message)
{
    mosquitto_property *properties = NULL;
    if (message->response_topic)
        mosquitto_property_add_string(&properties, MQTT_PROP_RESPONSE_TOPIC,
                                      message->response_topic);
    if (message->correlation)
        mosquitto_property_add_binary(&properties, MQTT_PROP_CORRELATION_DATA, message->correlation,
                                      message->correlation_size);
    return properties;
}

/* After these the library has the message, and the next read or write finds the broken socket. */
static bool is_socket_failure(int result)
{
    return result == MOSQ_ERR_ERRNO || result == MOSQ_ERR_CONN_LOST || result == MOSQ_ERR_NO_CONN;
}

void outbox_publish(struct broker_outbox *outbox, struct mosquitto *mosquitto,
                    const struct broker_message *message, bool v5)
{
    int qos = message->qos < outbox->max_qos ? message->qos : outbox->max_qos;
    mosquitto_property *properties = v5 ? properties_of(message) : NULL;
    int mid = 0;
    /* On MQTT 5 the library would send an empty topic, and the broker would hang up on it. */
    int result = message->topic[0]
                     ? mosquitto_publish_v5(mosquitto, &mid, message->topic, (int)message->size,
                                            message->payload, qos, message->retain, properties)
                     : MOSQ_ERR_INVAL;
    if (properties)
        mosquitto_property_free_all(&properties);
    if (result != MOSQ_ERR_SUCCESS && !is_socket_failure(result)) {
        log_warning(NULL, "cannot publish to \"%.200s\": %s", message->topic,
                    result == MOSQ_ERR_INVAL ? "not a valid topic" : mosquitto_strerror(result));
        return;
    }
    if (qos == 0 && !mosquitto_want_write(mosquitto))
        return;

    size_t weight = (message->size + strlen(message->topic) + message->correlation_size) / 1024 + 1;
    if (qos == 0)
        outbox->unwritten += weight;
    else
        weigh(outbox, mid, weight < FULL ? weight : FULL);
    if (outbox->unwritten + outbox->unacknowledged >= FULL)
        outbox->congested = true;
}

void outbox_acknowledge(struct broker_outbox *outbox, int mid, int code)
{
    if (outbox->unacknowledged && outbox->weights[mid])
        weigh(outbox, mid, 0);
    if (code >= MQTT_RC_UNSPECIFIED && !outbox->refusal_logged) {
        outbox->refusal_logged = true;
        log_warning(NULL, "the broker refused a message: %s; check its access list",
                    mosquitto_reason_string(code));
    }
}
