/* One libmosquitto handle in the event loop. A handle has one protocol version, and holds the
 * messages that are half delivered; it may connect many times. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/broker/tls.h"

#include <netdb.h>

enum { UNSUBSCRIBE = -1 }; /* in place of a QoS */

struct client_options {
    const struct mqtt_config *config;
    const char *id; /* NULL: anonymous */
    bool v5;
    bool clean;   /* ends any session with this id, and leaves none behind */
    SSL_CTX *tls; /* or NULL */
};

struct client_will {
    const char *topic; /* NULL: no will */
    int qos;
    bool retain;
};

struct client_end {
    enum {
        END_LEFT,    /* as client_leave() asked */
        END_REFUSED, /* by a CONNACK, for the reason in `code` */
        END_SILENT,  /* closed without a CONNACK, as some brokers do on seeing MQTT 5 */
        END_FAILED,
    } kind;
    int code;
    char why[BROKER_WHY_SIZE];
};

/* Called from the loop. Only `ended`, which follows each client_connect() once, may free the client
 * or connect it again; client_connect() and client_abort() call it too, as their last act. */
struct client_handlers {
    void (*accepted)(void *context, bool session_present);
    void (*received)(void *context, const struct broker_message *message);
    void (*subscribed)(void *context);
    void (*drained)(void *context);
    void (*ended)(void *context, const struct client_end *end);
    void (*answered)(void *context, int mid, int code);
};

struct client {
    struct mosquitto *mosquitto;
    struct client_options options;
    const struct client_handlers *handlers;
    void *context;
    struct broker_outbox *outbox;
    struct broker_filters *filters;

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
    bool session_present;
    int refusal, dismissal; /* the codes of a CONNACK and of a DISCONNECT from the broker */
    int socket_error;

    unsigned wakeups;
    bool flooded;          /* the last wake-up found several packets */
    unsigned turn_packets; /* published since `turn` last ran */
    bool leaving;
    bool unsettled; /* a QoS 2 message may be half received */
    bool resumed;   /* the handle has been connected before */
    /* A QoS 2 message came again after a reconnection. The library then holds two copies, and would
     * deliver the spare one in place of the next message with that id. */
    bool tainted;
};

/* The caller owns the result. `options->config` and `handlers` are borrowed. NULL, with errno set,
 * on failure. */
struct client *client_new(struct event_base *base, const struct client_options *options,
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

/* As their namesakes in broker.h, for a client that is up. */
bool client_publish(struct client *client, const struct broker_message *message);
void client_subscribe(struct client *client, const char *filter, int qos); /* or UNSUBSCRIBE */

/* Subscribes or unsubscribes, and returns the id that `answered` will bring. */
int client_request(struct client *client, const char *filter, int qos);
