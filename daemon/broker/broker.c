#include "daemon/broker/broker.h"

#include "common/listeners.h"
#include "common/memory.h"
#include "daemon/broker/dial.h"
#include "daemon/broker/filters.h"
#include "daemon/broker/outbox.h"

#include <mosquitto.h>
#include <signal.h>
#include <string.h>

static struct mqtt_config copy_config(const struct mqtt_config *config)
{
    struct mqtt_config copy = {
        .brokers = xmemdup(config->brokers, config->broker_count * sizeof *config->brokers),
        .broker_count = config->broker_count,
        .username = xstrdup(config->username),
        .password = xstrdup(config->password),
        .ca_file = xstrdup(config->ca_file),
        .cert_file = xstrdup(config->cert_file),
        .key_file = xstrdup(config->key_file),
        .keepalive_s = config->keepalive_s,
        .session_expiry_s = config->session_expiry_s,
    };
    for (size_t i = 0; i < copy.broker_count; i++)
        copy.brokers[i].host = xstrdup(copy.brokers[i].host);
    return copy;
}

static void on_subscribed(void *context)
{
    const struct broker *broker = context;
    TELL(broker->listeners, subscribed);
}

struct broker *broker_create(void)
{
    static const struct broker_handlers none;
    signal(SIGPIPE, SIG_IGN); /* the library and OpenSSL use plain write() */
    mosquitto_lib_init();
    struct broker *broker = xcalloc(1, sizeof *broker);
    broker->handlers = &none;
    subscriptions_init(&broker->subscriptions, on_subscribed, broker);
    return broker;
}

struct broker *broker_new(struct event_base *base UNUSED, const struct mqtt_config *config,
                          const struct broker_session *session,
                          const struct broker_handlers *handlers, void *context)
{
    struct broker *broker = broker_create();
    broker->handlers = handlers;
    broker->context = context;
    broker_open(broker, config, session);
    return broker;
}

void broker_listen(struct broker *broker, struct broker_listener *listener)
{
    LISTEN(broker->listeners, listener);
}

static void release(struct broker *broker);

void broker_open(struct broker *broker, const struct mqtt_config *config,
                 const struct broker_session *session)
{
    release(broker);
    *broker = (struct broker){
        .listeners = broker->listeners,
        .subscriptions = broker->subscriptions,
        .base = loop_base(),
        .config = copy_config(config),
        .sites = xcalloc(config->broker_count, sizeof(struct site)),
        .client_id = xstrdup(session->client_id),
        .will_topic = session->client_id ? xstrdup(session->will_topic) : NULL,
        .handlers = broker->handlers,
        .context = broker->context,
    };
    broker->will = (struct client_will){broker->will_topic, .qos = 1, .retain = true};
    for (size_t i = 0; i < config->broker_count; i++) {
        const struct broker_address *address = &config->brokers[i];
        broker->sites[i].name = xasprintf(strchr(address->host, ':') ? "[%s]:%u" : "%s:%u",
                                          address->host, address->port);
    }
    dial_start(broker, session->recently_connected);
}

static void release(struct broker *broker)
{
    if (!broker->timer)
        return;
    offload_cancel(broker->offload);
    if (broker->client != broker->kept)
        client_free(broker->client);
    client_free(broker->kept);
    route_clear(&broker->route);
    event_free(broker->timer);
    struct mqtt_config *config = &broker->config;
    for (size_t i = 0; i < config->broker_count; i++) {
        free(config->brokers[i].host);
        free(broker->sites[i].name);
    }
    void *owned[] = {config->brokers, config->username,  config->password,
                     config->ca_file, config->cert_file, config->key_file,
                     broker->sites,   broker->client_id, broker->will_topic};
    for (size_t i = 0; i < COUNT(owned); i++)
        free(owned[i]);
}

bool broker_connected(const struct broker *broker)
{
    return broker->connected && broker->client && broker->client->state == CLIENT_UP;
}

bool broker_ready(const struct broker *broker)
{
    return broker_connected(broker) && outbox_has_room(broker->client->outbox);
}

bool broker_publish(struct broker *broker, const struct broker_message *message)
{
    return broker_connected(broker) && client_publish(broker->client, message);
}

void broker_subscribe(struct broker *broker, const char *filter, int qos)
{
    if (broker_connected(broker))
        client_subscribe(broker->client, filter, qos);
}

void broker_unsubscribe(struct broker *broker, const char *filter)
{
    broker_subscribe(broker, filter, UNSUBSCRIBE);
}

void broker_close(struct broker *broker, void (*done)(void *context))
{
    broker_shut(broker, done, broker->context);
}

void broker_shut(struct broker *broker, void (*done)(void *context), void *context)
{
    broker->closed = done;
    broker->closed_context = context;
    dial_stop(broker);
}

void broker_free(struct broker *broker)
{
    if (!broker)
        return;
    release(broker);
    subscriptions_clear(&broker->subscriptions);
    free(broker);
}

bool broker_subscribed(const struct broker *broker)
{
    return broker_connected(broker) && broker->subscriptions.settled;
}

struct subscription *subscription_new(struct broker *broker, const char *filter, int qos,
                                      void (*received)(void *, const struct broker_message *),
                                      void *context)
{
    return subscriptions_add(&broker->subscriptions, filter, qos, received, context);
}

void broker_forget(struct broker *broker, const char *filter)
{
    subscriptions_forget(&broker->subscriptions, filter);
}

bool broker_wants(const struct broker *broker, const char *topic)
{
    return subscriptions_want(&broker->subscriptions, topic);
}

void broker_replay(struct broker *broker, const char *topic)
{
    subscriptions_replay(&broker->subscriptions, topic);
}
