/* Clears a retired bridge's retained topics the way a bridge gives up a name (topics/removal.c):
 * the names are released first, so that whoever still has one speaks up, and again afterwards, so
 * that whoever took one meanwhile publishes it anew. */
#include "daemon/cli/session.h"
#include "daemon/homeassistant/discovery.h"

#include <stdio.h>
#include <string.h>

enum { GRACE_MS = 2000, ANSWER_MS = 8000, SLICE = 100, SLICE_SPACING_MS = 5 };

struct forgetter {
    struct session session;
    const char *bridge;
    char *own; /* the name that its own topics go by */
    enum { LISTING, ASKING, WAITING, CLEARING } stage;
    json_t *states;  /* by name */
    json_t *letters; /* [topic, payload]; an empty payload is retained, and so clears */
    size_t sent, name_count;
    bool delivered; /* the last of the letters has come back */
    bool revived;   /* while it was being cleared */
    struct timer timer;
};

static json_t *list_names(const struct forgetter *forgetter)
{
    const char *name;
    json_t *status, *names = json_object();
    json_object_foreach(forgetter->session.statuses, name, status)
        if (strcmp(session_bridge_of(&forgetter->session, name) ?: "", forgetter->bridge) == 0)
            json_object_set(names, name, json_true());
    return names;
}

static void add_letter(struct forgetter *forgetter, const char *name, const char *leaf,
                       const char *payload)
{
    json_t *topic = json_sprintf("%s/%s/%s", forgetter->session.config->mqtt.prefix, name, leaf);
    json_array_append_new(forgetter->letters, json_pack("[o, s]", topic, payload));
}

/* The last is no device's name, and shows by its return that the broker has had the rest. */
static void release_and_send(struct forgetter *forgetter, json_t *names)
{
    const char *name;
    json_t *value;
    json_object_foreach(names, name, value)
        add_letter(forgetter, forgetter->own, "released", name);
    add_letter(forgetter, forgetter->own, "released", forgetter->own);
    forgetter->delivered = false;
    timer_after(&forgetter->timer, 0);
}

/* The status goes last, so that a run that is cut short can be repeated. */
static void clear_name(struct forgetter *forgetter, const char *name)
{
    const struct config *config = forgetter->session.config;
    if (config->homeassistant_prefix) {
        AUTO_FREE char *base = xasprintf("%s/%s", config->mqtt.prefix, name);
        AUTO_FREE char *topic = discovery_topic(config->homeassistant_prefix, base);
        json_array_append_new(forgetter->letters, json_pack("[s, s]", topic, ""));
    }
    const char *field;
    json_t *value;
    json_object_foreach(json_object_get(forgetter->states, name), field, value) {
        AUTO_FREE char *leaf = xasprintf("state/%s", field);
        AUTO_FREE char *of_timer = xasprintf("state/%s/running", field);
        add_letter(forgetter, name, leaf, "");
        add_letter(forgetter, name, of_timer, "");
    }
    static const char *const leaves[] = {"screen", "state", "availability", "status"};
    for (size_t i = 0; i < COUNT(leaves); i++)
        add_letter(forgetter, name, leaves[i], "");
}

static void clear(struct forgetter *forgetter)
{
    AUTO_JSON json_t *names = list_names(forgetter);
    const char *name;
    json_t *value;
    json_object_foreach(names, name, value)
        clear_name(forgetter, name);
    add_letter(forgetter, forgetter->own, "status", "");
    add_letter(forgetter, forgetter->own, "availability", "");
    forgetter->stage = CLEARING;
    forgetter->name_count = json_object_size(names);
    release_and_send(forgetter, names);
}

static void send_slice(struct forgetter *forgetter)
{
    for (int i = 0; i < SLICE && forgetter->sent < json_array_size(forgetter->letters); i++) {
        struct broker_message message = {.qos = 1};
        json_unpack(json_array_get(forgetter->letters, forgetter->sent), "[s, s%]", &message.topic,
                    &message.payload, &message.size);
        message.retain = message.size == 0;
        if (!broker_publish(forgetter->session.broker, &message))
            break;
        forgetter->sent++;
    }
    bool more = forgetter->sent < json_array_size(forgetter->letters);
    timer_after(&forgetter->timer, more ? SLICE_SPACING_MS : ANSWER_MS);
}

static void on_timer(void *context)
{
    struct forgetter *forgetter = context;
    if (forgetter->sent < json_array_size(forgetter->letters))
        send_slice(forgetter);
    else if (forgetter->stage == WAITING)
        clear(forgetter);
    else
        session_end(&forgetter->session,
                    cli_fail("the broker ignored what was sent; check its access list"));
}

static void on_sign_of_life(struct forgetter *forgetter)
{
    forgetter->revived = true;
    if (forgetter->stage != CLEARING)
        session_end(
            &forgetter->session,
            cli_fail("the bridge \"%s\" is running; nothing was cleared", forgetter->bridge));
}

static void advance(struct forgetter *forgetter)
{
    struct session *session = &forgetter->session;
    if (forgetter->stage == ASKING) {
        forgetter->stage = WAITING;
        timer_after(&forgetter->timer, GRACE_MS);
    } else if (forgetter->stage == CLEARING && forgetter->revived) {
        session_end(session, cli_fail("the bridge \"%s\" came back as its topics were cleared; "
                                      "restart it, so that it publishes them all again",
                                      forgetter->bridge));
    } else if (forgetter->stage == CLEARING && !session_knows_bridge(session, forgetter->bridge)) {
        printf("forgot the bridge \"%s\" and its %zu display(s) and group(s)\n", forgetter->bridge,
               forgetter->name_count);
        session_end(session, EXIT_SUCCESS);
    }
}

static void on_received(struct session *session, const char *name, const char *leaf,
                        const struct broker_message *message)
{
    struct forgetter *forgetter = (struct forgetter *)session;
    const char *owner = strcmp(leaf, "status") == 0 ? session_bridge_of(session, name) : NULL;
    if (session_is_online(session, forgetter->own) ||
        (!message->retain && owner && strcmp(owner, forgetter->bridge) == 0))
        on_sign_of_life(forgetter);
    if (strcmp(leaf, "state") == 0 && message->size)
        json_object_set_new(forgetter->states, name,
                            json_loadb(message->payload, message->size, JSON_ALLOW_NUL, NULL));
    if (strcmp(leaf, "released") == 0)
        forgetter->delivered |= strcmp(message->payload, forgetter->own) == 0;
    bool clears = forgetter->stage == CLEARING && (!message->size || strcmp(leaf, "released") == 0);
    if (forgetter->delivered)
        advance(forgetter);
    else if (clears && forgetter->sent == json_array_size(forgetter->letters))
        timer_after(&forgetter->timer, ANSWER_MS); /* a slow broker is still at it */
}

static void on_connected(struct session *session)
{
    session_follow(session, BRIDGE_LEVEL "+", "availability");
    session_follow(session, BRIDGE_LEVEL "+", "status");
    session_follow(session, "+", "status");
    session_follow(session, ((struct forgetter *)session)->own, "released");
}

static void on_settled(struct session *session)
{
    struct forgetter *forgetter = (struct forgetter *)session;
    AUTO_JSON json_t *names = list_names(forgetter);
    const char *name;
    json_t *value;
    json_object_foreach(names, name, value)
        session_follow(session, name, "state");
    if (session->by_name) {
        session_follow(session, forgetter->own, "availability");
        session_follow(session, forgetter->own, "status");
    }
    if (session_await(session))
        return;
    if (session_knows_bridge(session, forgetter->bridge)) {
        forgetter->stage = ASKING;
        release_and_send(forgetter, names);
    } else {
        session_end(session, cli_fail("the broker knows no bridge \"%s\"; \"signbridge status\" "
                                      "names each display's",
                                      forgetter->bridge));
    }
}

static void on_refused(struct session *session, const char *leaf, const char *why)
{
    AUTO_FREE char *level = printable(leaf);
    session_end(session, cli_fail("the broker refused a message to .../%s: %s", level, why));
}

int cli_forget(const struct invocation *invocation)
{
    static const struct session_handlers handlers = {on_connected, on_received, on_settled,
                                                     session_fail, on_refused};
    const char *bridge = bridge_named(invocation->operands[0]);
    if (!session_check_name(bridge))
        return EXIT_FAILURE;
    AUTO_FREE char *own = xasprintf(BRIDGE_LEVEL "%s", bridge);
    AUTO_JSON json_t *states = json_object();
    AUTO_JSON json_t *letters = json_array();
    struct forgetter forgetter = {.bridge = bridge,
                                  .own = own,
                                  .states = states,
                                  .letters = letters,
                                  .timer = {on_timer, &forgetter}};
    int status = session_run(&forgetter.session, invocation, &handlers);
    timer_free(&forgetter.timer);
    loop_free();
    return status;
}
