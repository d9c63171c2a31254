/* A way in or out, such as our topics or Home Assistant. It acts on the parts through their public
 * headers and listens to them; none of them knows that it exists. bridge.c lists the ways. */
#pragma once

#include "config/config.h"
#include "daemon/troubles.h"

/* The bridge owns these, and the ways borrow them. */
struct parts {
    struct config *config;
    struct broker *broker;
    struct devices *devices;
    struct fields *fields;
    struct screens *screens;
    struct rules *rules;
    struct store *store;
    struct ledger *ledger;
    struct troubles *troubles;
    int64_t started_at;
    enum { RUNNING, CHANGING_BROKER, STOPPING } phase;
};

struct way {
    /* Returns `self`, having added its listeners. configure() follows. */
    void *(*open)(const struct parts *parts);
    /* The parts have moved to parts->config. The one before is freed after this call. */
    void (*configure)(void *self);
    /* Or NULL. The broker connection is about to close, for the reason in parts->phase. Returns
     * whether all is said; at a stop it is called until then, for two seconds at most. */
    bool (*take_leave)(void *self);
    /* No part has news any more, and the store is gone. */
    void (*close)(void *self);
};
