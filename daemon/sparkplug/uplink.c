#include "daemon/sparkplug/uplink.h"

#include "daemon/log.h"
#include "daemon/loop.h"
#include "daemon/store/store.h"

#include <string.h>

#define NOTES "sparkplug"

enum { HOST_PATIENCE_MS = 5000 }; /* before the next broker is tried for the primary host */

struct uplink {
    const struct parts *parts;
    const struct uplink_handlers *handlers;
    void *context;
    struct broker *broker;
    struct broker_listener listener;
    struct subscription *subscriptions[3];
    enum { CLOSED, OPEN, CLOSING } state;

    char *will_topic;
    struct buf will;
    uint8_t bd_seq, seq;
    bool refused; /* the message that is being published */

    enum { DIALLING, SUBSCRIBING, AWAITING_HOST, LIVE } stage; /* of one connection */
    bool host_online;
    double host_since; /* the timestamp of its last STATE */
    struct timer patience;
    struct log_ration ignored;
};

static const struct sparkplug_config *config_of(const struct uplink *uplink)
{
    return uplink->parts->config->sparkplug;
}

/* The count outlives the process, as the last run's will may reach a host after our birth. */
static struct broker_message next_will(void *context)
{
    struct uplink *uplink = context;
    json_t *notes = store_notes(uplink->parts->store, NOTES);
    uplink->bd_seq = (uint8_t)json_integer_value(json_object_get(notes, "next_bd_seq"));
    json_object_set_new(notes, "next_bd_seq", json_integer((uint8_t)(uplink->bd_seq + 1)));
    store_notes_changed(uplink->parts->store, SAVE_SPARINGLY);

    AUTO_ARENA struct arena arena = {0};
    Spb__Payload *payload = wire_begin(&arena, 1);
    metric_set(wire_add(&arena, payload, BD_SEQ_METRIC, TYPE_INT64), uplink->bd_seq, NULL);
    buf_free(&uplink->will);
    wire_pack(payload, &uplink->will);
    return (struct broker_message){uplink->will_topic, buf_text(&uplink->will), uplink->will.size,
                                   .qos = 1};
}

static void lose_connection(struct uplink *uplink)
{
    uplink->stage = DIALLING;
    uplink->host_online = false;
    timer_cancel(&uplink->patience);
}

static void move_on(void *context)
{
    struct uplink *uplink = context;
    lose_connection(uplink);
    broker_move_on(uplink->broker);
}

static void begin_if_heard(struct uplink *uplink)
{
    const struct sparkplug_config *config = config_of(uplink);
    if (uplink->stage != AWAITING_HOST || (config->primary_host && !uplink->host_online))
        return;
    uplink->stage = LIVE;
    timer_cancel(&uplink->patience);
    log_info(NULL, "the Sparkplug node %s/%s is online", config->group, config->node);
    uplink->handlers->began(uplink->context);
}

static void on_connected(void *context)
{
    struct uplink *uplink = context;
    lose_connection(uplink);
    uplink->stage = SUBSCRIBING;
    /* A host stamps its STATE at each broker with the time that it connected there. */
    if (uplink->parts->config->mqtt.broker_count > 1)
        uplink->host_since = 0;
}

static void on_failed(void *context, const char *why UNUSED)
{
    lose_connection(context);
}

static void on_subscribed(void *context)
{
    struct uplink *uplink = context;
    if (uplink->stage != SUBSCRIBING)
        return;
    uplink->stage = AWAITING_HOST;
    begin_if_heard(uplink);
    if (uplink->stage == LIVE)
        return;
    log_info(NULL, "Sparkplug is waiting for its primary host, \"%s\"",
             config_of(uplink)->primary_host);
    if (uplink->parts->config->mqtt.broker_count > 1)
        timer_after(&uplink->patience, HOST_PATIENCE_MS);
}

static void on_drained(void *context)
{
    const struct uplink *uplink = context;
    uplink->handlers->drained(uplink->context);
}

static void on_refused(void *context, const char *topic UNUSED, const char *why UNUSED)
{
    ((struct uplink *)context)->refused = true;
}

static void on_state(void *context, const struct broker_message *message)
{
    struct uplink *uplink = context;
    if (uplink->stage == DIALLING || message->size == 0)
        return;
    AUTO_JSON json_t *state = json_loadb(message->payload, message->size, 0, NULL);
    int online;
    double since;
    if (json_unpack(state, "{s:b, s:F}", "online", &online, "timestamp", &since) != 0) {
        log_rationed(&uplink->ignored, "ignoring %s: it needs \"online\" and \"timestamp\"",
                     message->topic);
        return;
    }
    if (since < uplink->host_since) {
        log_rationed(&uplink->ignored, "ignoring %s: its timestamp is older than the last",
                     message->topic);
        return;
    }
    uplink->host_since = since;
    uplink->host_online = online;
    begin_if_heard(uplink);
    if (!online && uplink->stage == LIVE) {
        log_warning(NULL, "the Sparkplug primary host has gone offline");
        move_on(uplink);
    }
}

/* A retained command is of any age, and would be obeyed again at each connection. */
static void on_command(void *context, const struct broker_message *message)
{
    struct uplink *uplink = context;
    if (message->retain)
        log_rationed(&uplink->ignored, "ignoring the retained command on %s", message->topic);
    else
        uplink->handlers->commanded(uplink->context, message);
}

static void open_if_wanted(struct uplink *uplink)
{
    const struct sparkplug_config *config = config_of(uplink);
    if (uplink->state != CLOSED || !config || uplink->parts->phase == STOPPING)
        return;
    uplink->state = OPEN;
    uplink->host_since = 0;
    free(uplink->will_topic);
    uplink->will_topic = wire_topic(config->group, NDEATH, config->node, NULL);
    AUTO_FREE char *ncmd = wire_topic(config->group, NCMD, config->node, NULL);
    AUTO_FREE char *dcmd = wire_topic(config->group, DCMD, config->node, "+");
    uplink->subscriptions[0] = subscription_new(uplink->broker, ncmd, 1, on_command, uplink);
    uplink->subscriptions[1] = subscription_new(uplink->broker, dcmd, 1, on_command, uplink);
    if (config->primary_host) {
        AUTO_FREE char *state = xasprintf(SPARKPLUG_NAMESPACE "/STATE/%s", config->primary_host);
        uplink->subscriptions[2] = subscription_new(uplink->broker, state, 1, on_state, uplink);
    }
    struct mqtt_config mqtt = uplink->parts->config->mqtt;
    mqtt.session_expiry_s = 0;
    broker_open(uplink->broker, &mqtt,
                &(struct broker_session){config->client_id, .next_will = next_will,
                                         .label = " for Sparkplug", .context = uplink});
}

static void on_closed(void *context)
{
    struct uplink *uplink = context;
    uplink->state = CLOSED;
    open_if_wanted(uplink);
}

bool uplink_end(struct uplink *uplink)
{
    if (uplink->state != OPEN)
        return uplink->state == CLOSED;
    uplink->state = CLOSING;
    lose_connection(uplink);
    broker_close(uplink->broker, on_closed, uplink);
    for (size_t i = 0; i < COUNT(uplink->subscriptions); i++) {
        subscription_free(uplink->subscriptions[i]);
        uplink->subscriptions[i] = NULL;
    }
    return false;
}

void uplink_configure(struct uplink *uplink, const struct config *before)
{
    if (before && !config_same_node(before, uplink->parts->config))
        uplink_end(uplink);
    open_if_wanted(uplink);
}

bool uplink_ready(struct uplink *uplink)
{
    return uplink->stage == LIVE && broker_sends_at_once(uplink->broker);
}

uint8_t uplink_bd_seq(const struct uplink *uplink)
{
    return uplink->bd_seq;
}

bool uplink_publish(struct uplink *uplink, enum verb verb, const char *device,
                    Spb__Payload *payload)
{
    payload->has_seq = true;
    payload->seq = verb == NBIRTH ? 0 : uplink->seq;
    AUTO_BUF struct buf bytes = {0};
    wire_pack(payload, &bytes);
    const struct sparkplug_config *config = config_of(uplink);
    AUTO_FREE char *topic = wire_topic(config->group, verb, config->node, device);
    uplink->refused = false;
    broker_publish(uplink->broker, &(struct broker_message){topic, buf_text(&bytes), bytes.size});
    if (!uplink->refused || verb == DDEATH)
        uplink->seq = payload->seq + 1;
    return !uplink->refused;
}

struct uplink *uplink_new(const struct parts *parts, const struct uplink_handlers *handlers,
                          void *context)
{
    struct uplink *uplink = xmalloc(sizeof *uplink);
    *uplink = (struct uplink){
        .parts = parts,
        .handlers = handlers,
        .context = context,
        .broker = broker_new(),
        .listener = {.connected = on_connected,
                     .failed = on_failed,
                     .subscribed = on_subscribed,
                     .drained = on_drained,
                     .refused = on_refused,
                     .context = uplink},
        .patience = {move_on, uplink},
    };
    broker_listen(uplink->broker, &uplink->listener);
    return uplink;
}

void uplink_free(struct uplink *uplink)
{
    if (!uplink)
        return;
    broker_free(uplink->broker);
    timer_free(&uplink->patience);
    buf_free(&uplink->will);
    free(uplink->will_topic);
    free(uplink);
}
