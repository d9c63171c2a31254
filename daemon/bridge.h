/* The running daemon: a configuration made live. The bridge owns everything below it. */
#pragma once

#include "config/config.h"
#include "daemon/broker/broker.h"
#include "daemon/devices/device.h"

struct field;
struct screen;

/* A device or a group. It stays at its address for as long as reloads keep its name. */
struct target {
    struct bridge *bridge;
    const struct target_config *config;
    struct device *device; /* these two are NULL for a group */
    struct screen *screen;
    json_t *taken; /* for each of its set topics, a hash of the last payload taken; or NULL */
    uint64_t events, events_dropped;

    char *saved;  /* store.c: its part of the state file, or NULL if that is out of date */
    bool synced;  /* retained.c: as last published */
    uint8_t news; /* retained.c: what is yet to be published */
    TAILQ_ENTRY(target) with_news;
};

struct bridge {
    struct config *config;
    struct target **targets; /* by target_config.index */
    struct field *fields;    /* by field_config.id */
    struct link **links;

    struct broker *broker;
    bool subscribed; /* what we publish is held back until commands can reach us */
    struct reports *reports;
    struct retained *retained;
    struct removal *removal;
    struct discovery *discovery;
    struct sources *sources;
    struct store *store;
    struct worker *picture_worker;

    int64_t started_at;
    struct timer stop_timer;
    int64_t stop_by;            /* 0 while it runs */
    struct config *next_config; /* waits for the old broker connection to close */
};

/* Takes over the configuration. */
struct bridge *bridge_new(struct config *config);

/* Moves to a new configuration, which it takes over. What has not changed is not disturbed. */
void bridge_reload(struct bridge *bridge, struct config *config);

/* Answers what is pending, says offline, and then ends the loop. */
void bridge_stop(struct bridge *bridge);

/* Saves the state. */
void bridge_free(struct bridge *bridge);

/* NULL if there is none. */
struct target *bridge_find(const struct bridge *bridge, const char *name);

/* The devices that a name addresses: itself, or a group's members. */
static inline size_t target_member_count(const struct target *target)
{
    return target->config->device ? 1 : target->config->related_count;
}

static inline struct target *target_member(struct target *target, size_t i)
{
    const struct target_config *config = target->config;
    return config->device ? target : target->bridge->targets[config->related[i]->index];
}
