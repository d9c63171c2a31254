/* What the load generator and the bare relay share: libmosquitto in a libevent loop, at its
 * simplest, and C-Power's TCP framing. */
#pragma once

#include <arpa/inet.h>
#include <event2/event.h>
#include <mosquitto.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static inline void require(bool condition, const char *what)
{
    if (!condition) {
        perror(what);
        exit(EXIT_FAILURE);
    }
}

/* Each sign has a loopback address of its own, from 127.1.0.1 on. */
static inline struct sockaddr_in sign_address(int sign, int port)
{
    return (struct sockaddr_in){AF_INET, htons(port), {htonl(0x7f010001 + sign)}};
}

static inline void watch(struct event_base *base, int socket, event_callback_fn readable,
                         void *context)
{
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    event_add(event_new(base, socket, EV_READ | EV_PERSIST, readable, context), NULL);
}

/* Sends a body that starts at packet[8] and has `size` bytes; the packet has room for its sum. */
static inline void send_packet(int socket, uint8_t *packet, size_t size)
{
    unsigned sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += packet[8 + i];
    memcpy(packet, (uint8_t[]){0xff, 0xff, 0xff, 0xff, size + 2, (size + 2) >> 8, 0, 0}, 8);
    memcpy(packet + 8 + size, (uint8_t[]){sum, sum >> 8}, 2);
    require(write(socket, packet, size + 10) > 0, "write");
}

static void broker_readable(evutil_socket_t socket, short what, void *client)
{
    (void)socket, (void)what;
    require(mosquitto_loop_read(client, 1) == MOSQ_ERR_SUCCESS, "broker");
    if (mosquitto_want_write(client))
        mosquitto_loop_write(client, 1);
}

static inline struct mosquitto *
connect_broker(struct event_base *base, int port, const char *filter,
               void (*received)(struct mosquitto *, void *, const struct mosquitto_message *))
{
    mosquitto_lib_init();
    struct mosquitto *client = mosquitto_new(NULL, true, NULL);
    mosquitto_message_callback_set(client, received);
    require(mosquitto_connect(client, "127.0.0.1", port, 3600) == MOSQ_ERR_SUCCESS, "connect");
    mosquitto_subscribe(client, NULL, filter, 0);
    watch(base, mosquitto_socket(client), broker_readable, client);
    return client;
}
