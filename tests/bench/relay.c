/* The barest relay on signbridge's libraries: JSON in, a C-Power packet out, the acknowledgement
 * back as a result. No checks, queues, deadlines, health or state.
 * usage: relay BROKER_PORT SIGN_PORT SIGNS */
#include "tests/bench/common.h"

#include <jansson.h>

struct sign {
    int number, socket;
    long long id;
};

static struct sign *signs;
static struct mosquitto *client;

static void on_command(struct mosquitto *unused, void *context,
                       const struct mosquitto_message *message)
{
    (void)unused, (void)context;
    struct sign *sign = &signs[strtol(message->topic + strlen("signbridge/s"), NULL, 10)];
    json_t *command = json_loadb(message->payload, message->payloadlen, 0, NULL);
    json_t *text = json_object_get(command, "text");
    size_t size = json_string_length(text) + 1;
    sign->id = json_integer_value(json_object_get(command, "id"));
    uint8_t packet[256] = {[8] = 0x68, 0x32, 0xff, 0x7b, 1, 11 + size, 0, 0, 0,    0x12,
                           0,          0,    5,    1,    0, 0,         2, 0, 0xff, 0};
    memcpy(packet + 28, json_string_value(text), size);
    send_packet(sign->socket, packet, 20 + size);
    json_decref(command);
}

static void on_reply(evutil_socket_t socket, short what, void *context)
{
    (void)what;
    const struct sign *sign = context;
    char reply[64], topic[64], result[64];
    require(read(socket, reply, sizeof reply) > 0, "read");
    snprintf(topic, sizeof topic, "signbridge/s%d/result", sign->number);
    int size =
        snprintf(result, sizeof result, "{\"id\":%lld,\"op\":\"text\",\"ok\":true}", sign->id);
    mosquitto_publish(client, NULL, topic, size, result, 0, false);
}

int main(int argc, char **argv)
{
    require(argc == 4, "usage");
    struct event_base *base = event_base_new();
    int count = strtol(argv[3], NULL, 10);
    client = connect_broker(base, strtol(argv[1], NULL, 10), "signbridge/+/cmd", on_command);
    signs = calloc(count, sizeof *signs);
    for (int i = 0; i < count; i++) {
        struct sockaddr_in address = sign_address(i, strtol(argv[2], NULL, 10));
        signs[i] = (struct sign){i, socket(AF_INET, SOCK_STREAM, 0)};
        require(connect(signs[i].socket, (struct sockaddr *)&address, sizeof address) == 0, "sign");
        watch(base, signs[i].socket, on_reply, &signs[i]);
    }
    return event_base_dispatch(base);
}
