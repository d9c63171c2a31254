#include "daemon/targets.h"

#include "daemon/devices/link.h"
#include "daemon/fields/fields.h"
#include "daemon/screens/commands.h"
#include "daemon/screens/screen.h"
#include "daemon/store/store.h"
#include "daemon/topics/inbox.h"
#include "daemon/topics/reports.h"
#include "daemon/topics/retained.h"
#include "daemon/topics/sources.h"

#include <string.h>

static void on_ready(void *context, struct device *device)
{
    struct target *target = ((struct bridge *)context)->targets[device->target->index];
    screen_forget(target->screen);
    commands_run(target, target->config->device->on_connect);
    screen_update(target->screen);
}

static void on_changed(void *context, struct device *device, enum device_news news)
{
    struct target *target = ((struct bridge *)context)->targets[device->target->index];
    if (news == NEWS_MEMO)
        store_changed(target);
    else
        retained_changed(target, news == NEWS_PRESENCE ? RETAINED_PRESENCE : RETAINED_STATUS);
}

static void on_event(void *context, struct device *device, const char *type, json_t *event)
{
    struct target *target = ((struct bridge *)context)->targets[device->target->index];
    bool touch = strcmp(type, "touch") == 0;
    json_t *settings = touch ? screen_touched(target->screen, event) : NULL;
    report_event(target, type, event);
    struct fault fault;
    if (settings && !fields_set(target, settings, false, &fault))
        device_note_error(target->device, &fault);
}

/* Returns what the driver remembered, which the caller owns. */
static json_t *drop_device(struct target *target, const char *why)
{
    if (!target->device)
        return NULL;
    json_t *memo = json_incref(target->device->display.memo);
    device_retire(target->device, why);
    device_free(target->device);
    target->device = NULL;
    return memo;
}

static void free_target(struct target *target)
{
    json_decref(drop_device(target, "the device was removed"));
    screen_free(target->screen);
    retained_forget(target);
    json_decref(target->taken);
    free(target->saved);
    free(target);
}

static bool same_kind(const struct target_config *a, const struct target_config *b)
{
    return a && b && !a->device == !b->device;
}

/* Runs while the old configuration is in force, since ending jobs publishes results. Returns the
 * targets that stay, by their new index. */
static struct target **retire_targets(struct bridge *bridge, const struct config *config,
                                      json_t *memos)
{
    struct target **kept = xcalloc(config->target_count, sizeof(void *));
    size_t count = bridge->config ? bridge->config->target_count : 0;
    for (size_t i = 0; i < count; i++) {
        struct target *target = bridge->targets[i];
        const struct target_config *next = config_find(config, target->config->name);
        bool stays = same_kind(next, target->config);
        if (stays)
            kept[next->index] = target;
        if (!target->device ||
            (stays && next->device->fingerprint == target->config->device->fingerprint))
            continue;
        bool same_display = stays && next->device->display.driver == target->device->display.driver;
        AUTO_JSON json_t *memo = drop_device(target, "the device's configuration changed");
        if (memo && same_display)
            json_object_set(memos, next->name, memo);
    }
    for (size_t i = 0; i < count; i++) {
        struct target *target = bridge->targets[i];
        const struct target_config *next = config_find(config, target->config->name);
        if (same_kind(next, target->config))
            continue;
        if (!next)
            inbox_subscribe(bridge, target->config->name, false);
        store_remove(target);
        free_target(target);
    }
    return kept;
}

/* Old links close before new ones open, since a serial port has one holder. */
static void apply_links(struct bridge *bridge, const struct config *config)
{
    struct link **links = xcalloc(config->link_count, sizeof(void *));
    size_t old_count = bridge->config ? bridge->config->link_count : 0;
    AUTO_JSON json_t *by_name = json_object();
    for (size_t i = 0; old_count && i < config->link_count; i++)
        json_object_set_new(by_name, config->links[i]->name, json_integer(i));
    for (size_t i = 0; i < old_count; i++) {
        json_t *index = json_object_get(by_name, bridge->config->links[i]->name);
        if (index && link_rebind(bridge->links[i], config->links[json_integer_value(index)]))
            links[json_integer_value(index)] = bridge->links[i];
        else
            link_free(bridge->links[i]);
    }
    for (size_t i = 0; i < config->link_count; i++)
        if (!links[i])
            links[i] = link_new(config->links[i]);
    free(bridge->links);
    bridge->links = links;
}

static void bind_device(struct target *target, json_t *memos)
{
    static struct device_listener listener = {on_ready, on_changed, on_event};
    listener.context = target->bridge;
    const struct target_config *config = target->config;
    if (!target->screen)
        target->screen = screen_new(target);
    if (target->device) {
        device_rebind(target->device, config);
        return;
    }
    struct link *link = target->bridge->links[config->device->link->index];
    target->device = device_new(config, link, &listener);
    target->device->display.memo = json_incref(json_object_get(memos, config->name));
}

void targets_apply(struct bridge *bridge, struct config *config)
{
    const struct config *old = bridge->config;
    struct field *old_fields = bridge->fields;
    AUTO_JSON json_t *memos = json_object();
    struct target **targets = retire_targets(bridge, config, memos);
    apply_links(bridge, config);
    free(bridge->targets);
    bridge->targets = targets;
    bridge->config = config;

    AUTO_FREE bool *added = xcalloc(config->target_count, sizeof *added);
    for (size_t i = 0; i < config->target_count; i++) {
        added[i] = !targets[i];
        if (added[i])
            targets[i] = xcalloc(1, sizeof *targets[i]);
        targets[i]->bridge = bridge;
        targets[i]->config = &config->targets[i];
        if (config->targets[i].device)
            bind_device(targets[i], memos);
    }
    fields_create(bridge, old, old_fields);
    sources_rebuild(bridge);
    for (size_t i = 0; i < config->target_count; i++) {
        if (added[i]) {
            store_restore(targets[i]);
            inbox_subscribe(bridge, config->targets[i].name, true);
        }
        store_changed(targets[i]);
    }
    for (size_t i = 0; i < config->device_count; i++)
        screen_reconfigured(targets[i]->screen);
    retained_publish_all(bridge);
}

void targets_free(struct bridge *bridge)
{
    const struct config *config = bridge->config;
    for (size_t i = 0; i < config->target_count; i++)
        free_target(bridge->targets[i]);
    for (size_t i = 0; i < config->link_count; i++)
        link_free(bridge->links[i]);
    fields_free(bridge->fields, config->field_count);
    sources_free(bridge->sources);
    free(bridge->targets);
    free(bridge->links);
}
