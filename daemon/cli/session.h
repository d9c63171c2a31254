/* What the shell clients share: a visit to the broker, and what its retained topics say. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/cli/cli.h"
#include "daemon/loop.h"

/* Begins the name that a bridge's own topics go by. */
#define BRIDGE_LEVEL "bridge/"

struct session;

struct session_handlers {
    /* On each connection: call session_follow(), which ignores a repetition. */
    void (*connected)(struct session *session);
    /* Or NULL. `name` is a device, a group or "bridge/NAME", and `leaf` the rest of the topic. */
    void (*received)(struct session *session, const char *name, const char *leaf,
                     const struct broker_message *message);
    /* The retained messages have arrived, as far as MQTT lets one tell. */
    void (*settled)(struct session *session);
    /* Or NULL, to connect again and go on. The reason has been printed. */
    void (*lost)(struct session *session);
    /* Or NULL. The broker will not take what was published to PREFIX/NAME/LEAF. */
    void (*refused)(struct session *session, const char *leaf, const char *why);
};

/* The first member of its owner's struct. */
struct session {
    struct config *config;
    struct broker *broker;
    json_t *statuses, *availabilities; /* the newest objects and strings, by name */
    bool was_connected, settled, ended;
    bool by_name; /* wildcards brought nothing retained, so only configured names were asked for */

    /* Private. */
    const struct session_handlers *handlers;
    struct broker_listener listener;
    json_t *followed; /* the keys are NAME/LEAF */
    uint64_t serial;  /* of the last message */
    struct timer timer;
    size_t failures;
    int exit_status;
};

/* Runs until session_end() and returns its status, or prints why there is no broker. */
int session_run(struct session *session, const struct invocation *invocation,
                const struct session_handlers *handlers);
void session_end(struct session *session, int exit_status);
void session_fail(struct session *session); /* ends it with EXIT_FAILURE */

/* For `settled`, after it has followed more. If true, it is called again when that has arrived. */
bool session_await(struct session *session);

/* Both act on PREFIX/NAME/LEAF. */
void session_follow(struct session *session, const char *name, const char *leaf);
void session_publish(struct session *session, const char *name, const char *leaf,
                     const struct buf *payload);

/* The bridge that a status names, or NULL. */
const char *session_bridge_of(const struct session *session, const char *name);
bool session_is_online(const struct session *session, const char *name);
bool session_bridge_is_online(const struct session *session, const char *bridge);

/* Whether any retained topic is the bridge's own, or names it. */
bool session_knows_bridge(const struct session *session, const char *bridge);

/* What its status gives as the reason, borrowed. */
const char *session_why_offline(const struct session *session, const char *name);

/* What follows BRIDGE_LEVEL, or else the whole name. */
const char *bridge_named(const char *name);

/* A group's array of device names, borrowed; NULL for anything else. */
json_t *session_members(const struct session *session, const char *name);

/* Prints that no bridge has announced the name, and returns EXIT_FAILURE. */
int session_fail_unknown(const struct session *session, const char *name);

/* Whether an operand can be a device's or group's name. False after printing why. */
bool session_check_name(const char *name);

/* Appends text from the broker, with nothing in it that would act on a terminal. */
void add_printable(struct buf *out, const char *text, size_t size);
char *printable(const char *text); /* the caller frees it */

/* Prints compact JSON, with the same characters escaped, and a newline at once. */
void print_json_line(const json_t *json);
