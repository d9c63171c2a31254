#include "daemon/bridge.h"

#include "daemon/homeassistant/discovery.h"
#include "daemon/log.h"
#include "daemon/store/store.h"
#include "daemon/targets.h"
#include "daemon/topics/inbox.h"
#include "daemon/topics/removal.h"
#include "daemon/topics/reports.h"
#include "daemon/topics/retained.h"
#include "daemon/topics/sources.h"
#include "daemon/worker.h"

#include <malloc.h>
#include <string.h>

enum {
    DRAIN_MS = 2000,    /* at a stop, for the displays to take what is queued */
    FAREWELL_MS = 2000, /* and then for the broker to take the results */
    STOP_POLL_MS = 10,
};

static void on_subscribed(void *context)
{
    struct bridge *bridge = context;
    if (!bridge->subscribed) {
        bridge->subscribed = true;
        retained_publish_all(bridge);
    }
    reports_flush(bridge);
    removal_subscribed(bridge->removal);
    discovery_resume(bridge->discovery);
}

static void on_connected(void *context)
{
    struct bridge *bridge = context;
    bridge->subscribed = false;
    for (size_t i = 0; i < bridge->config->target_count; i++)
        inbox_subscribe(bridge, bridge->config->targets[i].name, true);
    removal_restart(bridge->removal);
    discovery_restart(bridge->discovery);
    sources_subscribe(bridge);
}

static void on_received(void *context, const struct broker_message *message)
{
    struct bridge *bridge = context;
    inbox_receive(bridge, message);
    sources_receive(bridge, message);
    removal_receive(bridge->removal, message);
    discovery_receive(bridge->discovery, message);
}

static void on_drained(void *context)
{
    struct bridge *bridge = context;
    reports_flush(bridge);
    removal_resume(bridge->removal);
    retained_resume(bridge);
    discovery_resume(bridge->discovery);
}

static void connect_broker(struct bridge *bridge, bool recently_connected)
{
    static const struct broker_handlers handlers = {.connected = on_connected,
                                                    .received = on_received,
                                                    .subscribed = on_subscribed,
                                                    .drained = on_drained};
    const struct config *config = bridge->config;
    AUTO_FREE char *will =
        xasprintf("%s/bridge/%s/availability", config->mqtt.prefix, config->name);
    const struct broker_session session = {config->mqtt.client_id, will, recently_connected};
    bridge->subscribed = false;
    bridge->broker = broker_new(loop_base(), &config->mqtt, &session, &handlers, bridge);
}

static void apply(struct bridge *bridge, struct config *config)
{
    log_set_level(config->log_level);
    struct config *old = bridge->config;
    targets_apply(bridge, config);
    removal_restart(bridge->removal);
    discovery_restart(bridge->discovery);
    config_free(old);
    /* The parsed file was many times the size of what is kept of it. */
    malloc_trim(0);
}

static void continue_stop(void *context);

struct bridge *bridge_new(struct config *config)
{
    struct bridge *bridge = xmalloc(sizeof *bridge);
    *bridge = (struct bridge){.started_at = clock_ms(), .stop_timer = {continue_stop, bridge}};
    log_set_level(config->log_level);
    log_info(NULL, "signbridge %s is \"%s\", with %zu device(s)", SIGNBRIDGE_VERSION, config->name,
             config->device_count);
    bridge->reports = reports_new();
    bridge->retained = retained_new(bridge);
    bridge->removal = removal_new(bridge);
    bridge->discovery = discovery_new(bridge);
    bridge->picture_worker = worker_new();
    bridge->store = store_open(bridge, config->state_dir);
    apply(bridge, config);
    connect_broker(bridge, store_seconds_stopped(bridge->store) < config->mqtt.session_expiry_s);
    return bridge;
}

static void end_loop(void *context UNUSED)
{
    event_base_loopbreak(loop_base());
}

static void reconnect_reloaded(void *context)
{
    struct bridge *bridge = context;
    if (bridge->stop_by) {
        end_loop(bridge);
        return;
    }
    broker_free(bridge->broker);
    bridge->broker = NULL;
    struct config *config = bridge->next_config;
    bridge->next_config = NULL;
    apply(bridge, config);
    connect_broker(bridge, false); /* any session under the new settings may be of any age */
}

void bridge_reload(struct bridge *bridge, struct config *config)
{
    if (bridge->stop_by) {
        config_free(config);
        return;
    }
    if (strcmp(config->state_dir, store_folder(bridge->store)) != 0)
        log_warning(NULL, "a new \"state_dir\" takes effect at the next start");
    if (bridge->next_config) {
        config_free(bridge->next_config);
        bridge->next_config = config;
    } else if (config_same_connection(bridge->config, config)) {
        apply(bridge, config);
    } else {
        bridge->next_config = config;
        retained_say_offline(bridge);
        broker_close(bridge->broker, reconnect_reloaded);
    }
}

static bool any_queued(const struct bridge *bridge)
{
    for (size_t i = 0; i < bridge->config->device_count; i++)
        if (bridge->targets[i]->device->queued)
            return true;
    return false;
}

static void continue_stop(void *context)
{
    struct bridge *bridge = context;
    int64_t now = clock_ms();
    if (any_queued(bridge) && now < bridge->stop_by) {
        timer_after(&bridge->stop_timer, STOP_POLL_MS);
        return;
    }
    for (size_t i = 0; i < bridge->config->device_count; i++)
        device_retire(bridge->targets[i]->device, "the bridge is stopping");
    retained_say_offline(bridge);
    bool unsent = !reports_empty(bridge->reports) || !retained_settled(bridge);
    if (unsent && broker_connected(bridge->broker) && now < bridge->stop_by + FAREWELL_MS)
        timer_after(&bridge->stop_timer, STOP_POLL_MS);
    else
        broker_close(bridge->broker, end_loop);
}

void bridge_stop(struct bridge *bridge)
{
    if (bridge->stop_by)
        return;
    bridge->stop_by = clock_ms() + DRAIN_MS;
    if (!bridge->next_config)
        continue_stop(bridge);
}

void bridge_free(struct bridge *bridge)
{
    broker_free(bridge->broker);
    bridge->broker = NULL;
    bridge->subscribed = false;
    store_close(bridge->store);
    bridge->store = NULL;
    targets_free(bridge);
    worker_free(bridge->picture_worker);
    discovery_free(bridge->discovery);
    removal_free(bridge->removal);
    retained_free(bridge->retained);
    reports_free(bridge->reports);
    timer_free(&bridge->stop_timer);
    config_free(bridge->config);
    config_free(bridge->next_config);
    free(bridge);
}

struct target *bridge_find(const struct bridge *bridge, const char *name)
{
    const struct target_config *config = bridge->config ? config_find(bridge->config, name) : NULL;
    return config ? bridge->targets[config->index] : NULL;
}
