#include "daemon/cli/session.h"

#include "common/json_text.h"
#include "common/text.h"
#include "daemon/log.h"

#include <stdio.h>
#include <string.h>

enum {
    ANSWER_MS = 8000, /* for each broker of the list */
    /* Nothing marks the last retained message, so a pause in them has to. */
    QUIET_MS = 300,
};

void session_end(struct session *session, int exit_status)
{
    if (!session->ended)
        session->exit_status = exit_status;
    session->ended = true;
    event_base_loopbreak(loop_base());
}

void session_fail(struct session *session)
{
    session_end(session, EXIT_FAILURE);
}

static void follow_bridge(struct session *session, const char *bridge, const char *leaf)
{
    AUTO_FREE char *name = xasprintf(BRIDGE_LEVEL "%s", bridge);
    session_follow(session, name, leaf);
}

/* Follows by name what `leaf` was followed for by wildcard, as far as names are known. */
static void spell_out(struct session *session, const char *leaf)
{
    const struct config *config = session->config;
    AUTO_FREE char *of_any = xasprintf("+/%s", leaf);
    AUTO_FREE char *of_bridges = xasprintf("bridge/+/%s", leaf);
    for (size_t i = 0; json_object_get(session->followed, of_any) && i < config->target_count; i++)
        session_follow(session, config->targets[i].name, leaf);
    if (!json_object_get(session->followed, of_bridges))
        return;
    follow_bridge(session, config->name, leaf);
    const char *name;
    json_t *status;
    json_object_foreach(session->statuses, name, status) {
        if (session_bridge_of(session, name))
            follow_bridge(session, session_bridge_of(session, name), leaf);
    }
}

bool session_await(struct session *session)
{
    session->settled = broker_subscribed(session->broker);
    if (!session->settled)
        timer_after(&session->timer, ANSWER_MS);
    return !session->settled;
}

/* Some brokers show retained messages only to a filter without wildcards. */
static void settle(struct session *session)
{
    session->by_name |= json_object_size(session->availabilities) == 0;
    if (session->by_name) {
        broker_ask_by_name(session->broker);
        spell_out(session, "status");
        spell_out(session, "availability");
    }
    if (!session_await(session))
        session->handlers->settled(session);
}

static void on_timer(void *context)
{
    struct session *session = context;
    if (broker_subscribed(session->broker))
        settle(session);
    else if (!session->was_connected || session->handlers->lost)
        session_end(session, cli_fail("the broker does not answer"));
}

static void on_connected(void *context)
{
    struct session *session = context;
    log_set_level(LOG_WARNING);
    session->was_connected = true;
    session->settled = false;
    timer_after(&session->timer, ANSWER_MS);
    if (broker_retains(session->broker) || !session->handlers->lost)
        session->handlers->connected(session);
    else
        session_end(session, cli_fail("the broker keeps no retained messages, so it cannot tell "
                                      "which bridges and displays are there"));
}

static void on_refused(void *context, const char *topic, const char *why)
{
    struct session *session = context;
    if (session->handlers->refused && !session->ended)
        session->handlers->refused(session, strrchr(topic, '/') + 1, why);
}

static void on_failed(void *context, const char *why)
{
    struct session *session = context;
    if (session->ended)
        return;
    if (!session->was_connected) {
        if (++session->failures == session->config->mqtt.broker_count)
            session_end(session, cli_fail("%s", why));
        return;
    }
    timer_cancel(&session->timer);
    if (session->handlers->lost)
        session->handlers->lost(session);
}

static void on_subscribed(void *context)
{
    struct session *session = context;
    if (!session->settled)
        timer_after(&session->timer, QUIET_MS);
}

/* Takes over `value`. Without one the topic was cleared, or holds something that is not ours. */
static void remember(json_t *by_name, const char *name, json_t *value)
{
    if (value)
        json_object_set_new(by_name, name, value);
    else
        json_object_del(by_name, name);
}

static json_t *read_object(const struct broker_message *message)
{
    AUTO_JSON json_t *json = json_loadb(message->payload, message->size, 0, NULL);
    return json_is_object(json) ? json_incref(json) : NULL;
}

static void on_received(void *context, const struct broker_message *message)
{
    struct session *session = context;
    size_t size = strlen(session->config->mqtt.prefix);
    if (session->ended || message->serial == session->serial)
        return;
    session->serial = message->serial;
    AUTO_FREE char *name = xstrdup(message->topic + size + 1);
    char *leaf = strchr(bridge_named(name), '/');
    if (!leaf)
        return;
    *leaf++ = '\0';
    if (strcmp(leaf, "status") == 0)
        remember(session->statuses, name, read_object(message));
    else if (strcmp(leaf, "availability") == 0)
        remember(session->availabilities, name,
                 message->size ? json_string(message->payload) : NULL);
    if (message->retain && !session->settled)
        timer_after(&session->timer, broker_subscribed(session->broker) ? QUIET_MS : ANSWER_MS);
    if (session->handlers->received)
        session->handlers->received(session, name, leaf, message);
}

int session_run(struct session *session, const struct invocation *invocation,
                const struct session_handlers *handlers)
{
    struct config *config = cli_load_config(invocation);
    if (!config)
        return EXIT_FAILURE;
    *session = (struct session){.config = config,
                                .statuses = json_object(),
                                .availabilities = json_object(),
                                .handlers = handlers,
                                .listener = {.connected = on_connected,
                                             .failed = on_failed,
                                             .subscribed = on_subscribed,
                                             .refused = on_refused,
                                             .context = session},
                                .followed = json_object(),
                                .broker = broker_new(),
                                .timer = {on_timer, session}};
    log_set_level(LOG_ERR); /* a failure to connect is reported once, as ours */
    timer_after(&session->timer, ANSWER_MS * config->mqtt.broker_count);
    broker_listen(session->broker, &session->listener);
    broker_open(session->broker, &config->mqtt, &(struct broker_session){0});
    event_base_dispatch(loop_base());
    broker_free(session->broker);
    timer_free(&session->timer);
    json_decref(session->followed);
    json_decref(session->statuses);
    json_decref(session->availabilities);
    config_free(config);
    return session->exit_status;
}

/* At QoS 0, since brokers limit how many acknowledged messages may queue for one client. */
void session_follow(struct session *session, const char *name, const char *leaf)
{
    AUTO_FREE char *key = xasprintf("%s/%s", name, leaf);
    if (json_object_get(session->followed, key))
        return;
    json_object_set_new(session->followed, key, json_true());
    AUTO_FREE char *filter = xasprintf("%s/%s", session->config->mqtt.prefix, key);
    subscription_keep_apart(subscription_new(session->broker, filter, 0, on_received, session));
}

void session_publish(struct session *session, const char *name, const char *leaf,
                     const struct buf *payload)
{
    AUTO_FREE char *topic = xasprintf("%s/%s/%s", session->config->mqtt.prefix, name, leaf);
    const struct broker_message message = {
        .topic = topic, .payload = buf_text(payload), .size = payload->size, .qos = 1};
    broker_publish(session->broker, &message);
}

const char *session_bridge_of(const struct session *session, const char *name)
{
    return json_string_value(json_object_get(json_object_get(session->statuses, name), "bridge"));
}

bool session_is_online(const struct session *session, const char *name)
{
    const char *word = json_string_value(json_object_get(session->availabilities, name));
    return word && strcmp(word, "online") == 0;
}

bool session_bridge_is_online(const struct session *session, const char *bridge)
{
    AUTO_FREE char *name = xasprintf(BRIDGE_LEVEL "%s", bridge);
    return session_is_online(session, name);
}

bool session_knows_bridge(const struct session *session, const char *bridge)
{
    AUTO_FREE char *own = xasprintf(BRIDGE_LEVEL "%s", bridge);
    const char *name;
    json_t *status;
    json_object_foreach(session->statuses, name, status) {
        const char *owner = session_bridge_of(session, name);
        if (owner && strcmp(owner, bridge) == 0)
            return true;
    }
    return json_object_get(session->availabilities, own) || json_object_get(session->statuses, own);
}

const char *session_why_offline(const struct session *session, const char *name)
{
    json_t *error = json_object_get(json_object_get(session->statuses, name), "last_error");
    return json_string_value(json_object_get(error, "message")) ?: "it has not answered yet";
}

const char *bridge_named(const char *name)
{
    size_t size = strlen(BRIDGE_LEVEL);
    return strncmp(name, BRIDGE_LEVEL, size) == 0 ? name + size : name;
}

json_t *session_members(const struct session *session, const char *name)
{
    json_t *members = json_object_get(json_object_get(session->statuses, name), "devices");
    return json_is_array(members) ? members : NULL;
}

int session_fail_unknown(const struct session *session, const char *name)
{
    const struct config *config = session->config;
    if (config_find(config, name))
        return cli_fail("\"%s\" is configured but not on the broker; is the bridge \"%s\" running, "
                        "was it reloaded, and does the broker keep retained messages?",
                        name, config->name);
    struct suggestion nearest = {.typed = name};
    for (size_t i = 0; i < config->target_count; i++)
        suggestion_offer(&nearest, config->targets[i].name);
    return cli_fail("no bridge on the broker has a device or group \"%s\"%s", name,
                    suggestion_text(&nearest));
}

bool session_check_name(const char *name)
{
    bool good = *name && !strpbrk(name, "/+#") && strcmp(name, "bridge") != 0 &&
                text_valid(name, strlen(name));
    if (!good)
        cli_fail("\"%s\" cannot be the name of a device or group", name);
    return good;
}

static bool is_control(uint32_t character)
{
    return character < ' ' || (character >= 0x7f && character < 0xa0);
}

void add_printable(struct buf *out, const char *text, size_t size)
{
    for (const char *end = text + size; text < end;) {
        const char *start = text;
        uint32_t character = text_next(&text, end);
        if (is_control(character) || character == TEXT_INVALID)
            buf_add_byte(out, ' ');
        else
            buf_add(out, start, text - start);
    }
}

char *printable(const char *text)
{
    struct buf out = {0};
    add_printable(&out, text, strlen(text));
    return buf_take(&out);
}

void print_json_line(const json_t *json)
{
    AUTO_BUF struct buf line = {0};
    json_text_add(&line, json);
    for (const char *text = buf_text(&line), *end = text + line.size; text < end;) {
        const char *start = text;
        uint32_t character = text_next(&text, end);
        if (is_control(character))
            printf("\\u%04X", character);
        else
            fwrite(start, 1, text - start, stdout);
    }
    putchar('\n');
    fflush(stdout);
}
