/* The state of a struct broker, and the part that keeps it connected. */
#pragma once

#include "daemon/broker/client.h"
#include "daemon/broker/route.h"
#include "daemon/broker/subscriptions.h"

/* A round is one visit to one broker. It may take several connections, each with its purpose. */
enum purpose {
    FOR_SESSION,
    /* A broker closed on MQTT 5. If it answers 3.1.1 and then closes on 5 again, it is old; if not,
     * it was only starting or stopping. */
    FOR_PROBE,
    /* Ends a stale session, with the commands queued in it. */
    FOR_WIPE,
    /* The broker has lost the session. The old handle delivers what it has and is then replaced, as
     * it may hold half-received messages that it would mistake for new ones with the same ids. */
    FOR_HANDOVER,
};

struct site {
    char *name; /* host:port */
    /* The last failures in the log. Two, because timing can give one fault two faces. */
    char logged[2][BROKER_WHY_SIZE];
    double seen_s; /* when our session there was last in use */
};

struct broker {
    struct broker_listener *listeners;
    struct subscriptions subscriptions;
    struct event_base *base;
    struct mqtt_config config;
    struct site *sites; /* one for each of config.brokers */
    char *client_id, *will_topic;
    struct client_will will;
    const struct broker_handlers *handlers;
    void *context;

    struct event *timer; /* whichever is due: a retry, a deadline, or stability */
    size_t site, failures;
    double seen_s; /* as in struct site, for any of them */
    bool connected, stable, connection_logged;
    void (*closed)(void *context); /* set while closing */
    void *closed_context;

    struct offload *offload;
    struct broker_route route;
    const struct addrinfo *address;
    enum { VERSION_5, VERSION_IN_DOUBT, VERSION_5_AGAIN, VERSION_311 } version;
    enum purpose purpose;
    struct client *client; /* connecting or connected */
    struct client *kept;   /* from the last connection, with its unacknowledged messages */
};

/* Fills in `timer` and the sessions' ages, and starts the first round from the loop. */
void dial_start(struct broker *broker, bool recently_connected);

/* Hangs up, and calls `closed` from the loop. */
void dial_stop(struct broker *broker);
