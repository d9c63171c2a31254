#include "daemon/topics/topics.h"

#include "common/listeners.h"
#include "daemon/topics/actions.h"
#include "daemon/topics/inbox.h"
#include "daemon/topics/internal.h"
#include "daemon/topics/removal.h"
#include "daemon/topics/replays.h"
#include "daemon/topics/reports.h"
#include "daemon/topics/retained.h"
#include "daemon/topics/sources.h"
#include "daemon/topics/wide.h"

#include <string.h>

const char *topics_rest(const struct topics *topics, const char *topic)
{
    size_t size = strlen(topics->prefix);
    return strncmp(topic, topics->prefix, size) == 0 && topic[size] == '/' ? topic + size + 1
                                                                           : NULL;
}

const struct target_config *topics_target(const struct topics *topics, const char *topic,
                                          const char **rest)
{
    const char *start = topics_rest(topics, topic), *end = start ? strchr(start, '/') : NULL;
    char name[128];
    if (!end || (size_t)(end - start) >= sizeof name)
        return NULL;
    *(char *)mempcpy(name, start, end - start) = '\0';
    *rest = end + 1;
    return config_find(topics->names.config, name);
}

static void on_connected(void *context)
{
    struct topics *topics = context;
    retained_await_subscriptions(topics->retained);
    replays_connected(topics->replays);
    removal_restart(topics->removal);
}

static void on_subscribed(void *context)
{
    struct topics *topics = context;
    for (size_t i = 0; i < topics->names.config->target_count; i++) {
        struct name *name = topics->names.items[i];
        if (inbox_check_reach(name))
            retained_changed(topics->retained, name->config, RETAINED_PRESENCE);
    }
    retained_subscribed(topics->retained);
    reports_flush(topics->reports);
    removal_subscribed(topics->removal);
    replays_subscribed(topics->replays);
}

static void on_spell_out(void *context)
{
    const struct topics *topics = context;
    for (size_t i = 0; i < topics->names.config->target_count; i++)
        inbox_spell_out(topics->names.items[i]);
}

static void on_drained(void *context)
{
    struct topics *topics = context;
    reports_flush(topics->reports);
    removal_resume(topics->removal);
    retained_resume(topics->retained);
}

static void on_device(void *context, struct device *device, enum device_news news)
{
    if (news != NEWS_MEMO)
        retained_changed(((struct topics *)context)->retained, device->target,
                         news == NEWS_PRESENCE ? RETAINED_PRESENCE : RETAINED_STATUS);
}

static void on_field(void *context, const struct field_config *field, unsigned news,
                     enum origin origin)
{
    if (news & FIELD_CHANGED)
        retained_field_changed(((struct topics *)context)->retained, field, news,
                               origin == FROM_COMMAND ? RETAINED_ECHO : RETAINED_STATE);
}

static void on_screen(void *context, const struct target_config *device, enum screen_news news)
{
    if (news != SCREEN_ALTERED)
        retained_changed(((struct topics *)context)->retained, device,
                         news == SCREEN_SYNCED  ? RETAINED_SYNCED
                         : news == SCREEN_SHOWN ? RETAINED_SCREEN
                                                : RETAINED_STATUS);
}

static void on_event(void *context, const struct target_config *target, const char *type,
                     json_t *event)
{
    report_event(name_of(context, target), type, event);
}

static void on_trouble(void *context)
{
    retained_bridge_changed(((struct topics *)context)->retained);
}

static void *topics_open(const struct parts *parts)
{
    struct topics *topics = xmalloc(sizeof *topics);
    *topics = (struct topics){
        .parts = parts,
        .broker_listener = {.connected = on_connected,
                            .subscribed = on_subscribed,
                            .drained = on_drained,
                            .spell_out = on_spell_out,
                            .context = topics},
        .device_listener = {.changed = on_device, .context = topics},
        .field_listener = {.changed = on_field, .event = on_event, .context = topics},
        .screen_listener = {.changed = on_screen, .event = on_event, .context = topics},
        .rule_listener = {actions_publish, topics},
        .store_listener = {on_trouble, topics},
        .trouble_listener = {on_trouble, topics},
    };
    topics->wide = wide_new(topics);
    topics->replays = replays_new(topics);
    topics->sources = sources_new(topics);
    topics->reports = reports_new(topics);
    topics->retained = retained_new(topics);
    topics->removal = removal_new(topics);
    broker_listen(parts->broker, &topics->broker_listener);
    devices_listen(parts->devices, &topics->device_listener);
    fields_listen(parts->fields, &topics->field_listener);
    screens_listen(parts->screens, &topics->screen_listener);
    rules_listen(parts->rules, &topics->rule_listener);
    store_listen(parts->store, &topics->store_listener);
    LISTEN(parts->troubles->listeners, &topics->trouble_listener);
    return topics;
}

static void drop_name(void *context UNUSED, void *name)
{
    inbox_unsubscribe(name);
    free(name);
}

static void topics_configure(void *self)
{
    struct topics *topics = self;
    const struct config *config = topics->parts->config;
    bool moved = !topics->prefix || strcmp(topics->prefix, config->mqtt.prefix) != 0;
    free(topics->prefix);
    topics->prefix = xstrdup(config->mqtt.prefix);
    retained_configure(topics->retained);
    roster_move(&topics->names, config, drop_name, NULL);
    for (size_t i = 0; i < config->target_count; i++) {
        bool added = !topics->names.items[i];
        if (added)
            topics->names.items[i] = xcalloc(1, sizeof(struct name));
        struct name *name = topics->names.items[i];
        name->topics = topics;
        name->config = &config->targets[i];
        if (added || moved) {
            inbox_subscribe(name);
            retained_await_subscriptions(topics->retained);
        }
    }
    wide_configure(topics->wide);
    sources_configure(topics->sources);
    replays_configure(topics->replays);
    removal_configure(topics->removal);
}

static bool topics_take_leave(void *self)
{
    struct topics *topics = self;
    bool said = retained_take_leave(topics->retained);
    bool answered = topics->parts->phase != STOPPING || replays_take_leave(topics->replays);
    return said && answered && reports_empty(topics->reports);
}

static void topics_close(void *self)
{
    struct topics *topics = self;
    removal_free(topics->removal);
    retained_free(topics->retained);
    reports_free(topics->reports);
    sources_free(topics->sources);
    replays_free(topics->replays);
    wide_free(topics->wide);
    roster_move(&topics->names, NULL, drop_name, NULL);
    free(topics->echoes);
    free(topics->prefix);
    free(topics);
}

const struct way topics_way = {topics_open, topics_configure, topics_take_leave, topics_close};
