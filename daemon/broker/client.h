/* One libmosquitto handle in the event loop. A handle has one protocol version, and holds the
 * messages that are half delivered; it may connect many times. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/broker/tls.h"

#include <netdb.h>

enum { UNSUBSCRIBE = -1 }; /* in place of a QoS */

#define WILL "offline"

struct client_options {
    const struct mqtt_config *config;
    const char *id; /* NULL: anonymous */
    bool v5;
    bool clean;   /* ends any session with this id, and leaves none behind */
    SSL_CTX *tls; /* or NULL */
};

struct client_will {
    const char *topic; /* NULL: no will */
    const void *payload;
    size_t size;
    int qos;
    bool retain;
    bool always; /* a broker that can be asked to publishes it at an orderly end too */
};

/* As the broker announces them. Like the library's, they stand until it announces others. */
struct client_limits {
    size_t packet_size;
    int qos; /* on MQTT 3.1.1, where a broker without QoS 2 hangs up on it: 1 until it shows more */
    bool retain, wildcards;
};

struct client_end {
    enum {
        END_LEFT,    /* as client_leave() asked */
        END_REFUSED, /* by a CONNACK, for the reason in `code` */
        END_SILENT,  /* closed without a CONNACK, as some brokers do on seeing MQTT 5 */
        END_FAILED,
    } kind;
    int code; /* of the CONNACK, or of a DISCONNECT from the broker */
    char why[BROKER_WHY_SIZE];
};

/* Called from the loop. Only `ended`, which follows each client_connect() once, may free the client
 * or connect it again; client_connect() and client_abort() call it too, as their last act. */
struct client_handlers {
    void (*accepted)(void *context);
    void (*received)(void *context, const struct broker_message *message);
    void (*acknowledged)(void *context, int mid, int code);
    void (*answered)(void *context, int mid, const int *codes, int count); /* a client_request() */
    /* After each chance to write. Returns whether nothing is left to wait for before leaving. */
    bool (*written)(void *context, bool all);
    void (*ended)(void *context, const struct client_end *end);
};

struct client {
    struct mosquitto *mosquitto;
    struct client_options options;
    const struct client_handlers *handlers;
    void *context;
    struct client_limits limits;

    enum {
        CLIENT_DOWN,
        CLIENT_CONNECTING,
        CLIENT_ACCEPTED, /* and the owner has yet to be told */
        CLIENT_UP,
        CLIENT_PARTING, /* DISCONNECT is sent */
    } state;
    int fd; /* our own copy, because the library closes its descriptor without warning */
    struct event *readable, *writable, *tick;
    struct event *turn; /* runs once the loop has served everything else that is ready */
    struct tls_peer peer;
    bool reached; /* the socket has connected, so the CONNECT may have arrived */
    bool leaves_will;
    bool session_present;
    int refusal, dismissal; /* the codes of a CONNACK and of a DISCONNECT from the broker */
    int socket_error;

    unsigned turn_packets; /* queued since the last write */
    bool leaving;
    int farewell;   /* the id of the round trip that leaving waits for, or 0 */
    bool unsettled; /* a QoS 2 message may be half received */
    bool resumed;   /* the handle has been connected before */
    /* A QoS 2 message came again after a reconnection. The library then holds two copies, and would
     * deliver the spare one in place of the next message with that id. */
    bool tainted;
};

/* The caller owns the result. `options->config` and `handlers` are borrowed. NULL, with errno set,
 * on failure. */
struct client *client_new(const struct client_options *options,
                          const struct client_handlers *handlers, void *context);
void client_free(struct client *client);

/* `host` is the name that the certificate must bear, and is borrowed. */
void client_connect(struct client *client, const char *host, const struct addrinfo *address,
                    const struct client_will *will);

/* For when the broker has had time to send again what was unacknowledged. Leaves if `tainted`. */
void client_finish_resuming(struct client *client);

/* Finishes every exchange, then disconnects. There is no deadline. */
void client_leave(struct client *client);
void client_abort(struct client *client, const char *why);

/* Hangs up without a word, and without `ended`. */
void client_unplug(struct client *client);

/* The rest is for a client that is up. A QoS above the broker's limit is lowered. What is sent in
 * one turn of the loop is written at its end, and so arrives together. */

/* Returns why it cannot be sent, or NULL. The caller sees to the limit on size. */
const char *client_publish(struct client *client, const struct broker_message *message, int *mid);
size_t client_packet_size(const struct client *client, const struct broker_message *message);

/* Both return the id that `answered` will bring. `qos` may be UNSUBSCRIBE. */
int client_request(struct client *client, char *const *filters, int count, int qos);
int client_round_trip(struct client *client);

bool client_all_written(const struct client *client);
