/* What a client that is up may send. */
#include "daemon/broker/handle.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <string.h>
#include <sys/param.h>

static size_t varint_size(size_t number)
{
    return 1 + (number >= 1 << 7) + (number >= 1 << 14) + (number >= 1 << 21);
}

/* The library's own sum is up to two bytes short, and it may then abort. */
size_t client_packet_size(const struct client *client, const struct broker_message *message)
{
    size_t size = 2 + strlen(message->topic) + message->size;
    if (message->qos && client->limits.qos)
        size += 2;
    if (client->options.v5) {
        size_t properties = message->correlation ? 3 + message->correlation_size : 0;
        size += varint_size(properties) + properties;
    }
    return 1 + varint_size(size) + size;
}

const char *client_publish(struct client *client, const struct broker_message *message, int *mid)
{
    client_expect_packet(client);
    mosquitto_property *properties = NULL;
    if (client->options.v5 && message->correlation)
        mosquitto_property_add_binary(&properties, MQTT_PROP_CORRELATION_DATA, message->correlation,
                                      message->correlation_size);
    int result = mosquitto_publish_v5(client->mosquitto, mid, message->topic, (int)message->size,
                                      message->payload, MIN(message->qos, client->limits.qos),
                                      message->retain, properties);
    if (properties)
        mosquitto_property_free_all(&properties);
    /* After these the library has the message, and the next read or write finds the broken socket.
     */
    bool taken = result == MOSQ_ERR_SUCCESS || result == MOSQ_ERR_ERRNO ||
                 result == MOSQ_ERR_CONN_LOST || result == MOSQ_ERR_NO_CONN;
    return taken ? NULL : mosquitto_strerror(result);
}

/* Without retain-as-published, the retain flag marks replays alone on both protocol versions. */
int client_request(struct client *client, char *const *filters, int count, int qos)
{
    int mid = 0;
    if (client->state != CLIENT_UP)
        return 0;
    client_expect_packet(client);
    if (qos == UNSUBSCRIBE)
        mosquitto_unsubscribe_multiple(client->mosquitto, &mid, count, filters, NULL);
    else
        mosquitto_subscribe_multiple(client->mosquitto, &mid, count, filters,
                                     client->options.v5 ? MIN(qos, client->limits.qos) : qos, 0,
                                     NULL);
    return mid;
}

/* The library cannot be asked to ping. */
int client_round_trip(struct client *client)
{
    char unused[] = "signbridge-round-trip";
    return client_request(client, (char *[]){unused}, 1, UNSUBSCRIBE);
}

bool client_all_written(const struct client *client)
{
    return !mosquitto_want_write(client->mosquitto);
}
