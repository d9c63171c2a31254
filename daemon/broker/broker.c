#include "common/listeners.h"
#include "common/memory.h"
#include "daemon/broker/internal.h"

#include <mosquitto.h>
#include <signal.h>

struct broker *broker_new(void)
{
    signal(SIGPIPE, SIG_IGN); /* the library and OpenSSL use plain write() */
    mosquitto_lib_init();
    struct broker *broker = xcalloc(1, sizeof *broker);
    connection_init(broker);
    return broker;
}

/* Leaves only the subscriptions and listeners. */
static void reset(struct broker *broker)
{
    if (broker->dial.client)
        client_unplug(broker->dial.client);
    connection_stop(broker);
    outbox_stop(&broker->outbox);
    outbox_clear(&broker->outbox);
    caution_clear(&broker->caution);
    dial_clear(broker);
}

void broker_free(struct broker *broker)
{
    if (!broker)
        return;
    reset(broker);
    connection_clear(broker);
    free(broker);
}

void broker_listen(struct broker *broker, struct broker_listener *listener)
{
    LISTEN(broker->listeners, listener);
}

void broker_open(struct broker *broker, const struct mqtt_config *config,
                 const struct broker_session *session)
{
    reset(broker);
    rounds_forget_limits(&broker->rounds);
    dial_start(broker, config, session);
}

void broker_close(struct broker *broker, void (*done)(void *context), void *context)
{
    broker->dial.closed = done;
    broker->dial.closed_context = context;
    rounds_finish(&broker->rounds);
    connection_stop(broker);
    dial_stop(broker);
}

void broker_move_on(struct broker *broker)
{
    if (broker_connected(broker))
        dial_move_on(broker);
}

bool broker_connected(const struct broker *broker)
{
    const struct dial *dial = &broker->dial;
    return dial->connected && dial->client && dial->client->state == CLIENT_UP;
}

bool broker_subscribed(const struct broker *broker)
{
    return broker_connected(broker) && broker->rounds.settled;
}

bool broker_ready(const struct broker *broker)
{
    return broker_connected(broker) && !broker->outbox.congested;
}

bool broker_sends_at_once(struct broker *broker)
{
    return broker_ready(broker) && outbox_await_clear(&broker->outbox);
}

bool broker_retains(const struct broker *broker)
{
    return !broker_connected(broker) || broker->dial.client->limits.retain;
}

bool broker_publish(struct broker *broker, const struct broker_message *message)
{
    if (!broker_ready(broker))
        return false;
    outbox_publish(&broker->outbox, message);
    return true;
}
