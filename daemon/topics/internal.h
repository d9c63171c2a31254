/* What the files of this folder share:
 *
 *   topics.c    the names that have topics, and the news that reaches them
 *   inbox.c     cmd and set
 *   ids.c       their ids, as they were written
 *   wide.c      filters that span names
 *   sources.c   other people's topics, which feed fields
 *   replays.c   whether a retained message is news
 *   actions.c   what rules and buttons publish
 *   reports.c   results and events
 *   retained.c  state, status and availability
 *   status.c    the statuses' payloads
 *   removal.c   clearing what is no longer configured */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/roster.h"
#include "daemon/rules/rules.h"
#include "daemon/screens/commands.h"
#include "daemon/store/ledger.h"
#include "daemon/store/store.h"

/* A device or group. It stays at its address for as long as reloads keep it. */
struct name {
    struct topics *topics;
    const struct target_config *config;
    struct subscription *commands, *settings;
    int64_t unreachable_since; /* wall_ms() when the broker refused one of those, or 0 */
    uint64_t events, events_dropped;
};

struct topics {
    const struct parts *parts;
    struct roster names;
    char *prefix;
    struct wide *wide;
    struct replays *replays;
    struct sources *sources;
    struct reports *reports;
    struct retained *retained;
    struct removal *removal;
    struct echoes *echoes; /* for actions.c; NULL until it is needed */
    struct rule_listener rule_listener;
    struct broker_listener broker_listener;
    struct device_listener device_listener;
    struct field_listener field_listener;
    struct screen_listener screen_listener;
    struct store_listener store_listener;
    struct trouble_listener trouble_listener;
};

static inline struct name *name_of(const struct topics *topics, const struct target_config *target)
{
    return topics->names.items[target->index];
}

/* What follows "PREFIX/", or NULL. */
const char *topics_rest(const struct topics *topics, const char *topic);

/* The target whose topic this is, or NULL; `*rest` is then what follows "PREFIX/NAME/". */
const struct target_config *topics_target(const struct topics *topics, const char *topic,
                                          const char **rest);

/* status.c: new objects. */
json_t *status_of_target(const struct name *name);
json_t *status_of_bridge(const struct topics *topics);
