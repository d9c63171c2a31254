#include "daemon/bridge.h"

#include "common/offload.h"
#include "daemon/broker/broker.h"
#include "daemon/homeassistant/discovery.h"
#include "daemon/log.h"
#include "daemon/modbus/modbus.h"
#include "daemon/rules/rules.h"
#include "daemon/screens/commands.h"
#include "daemon/sparkplug/sparkplug.h"
#include "daemon/store/ledger.h"
#include "daemon/store/store.h"
#include "daemon/topics/topics.h"
#include "transports/batch.h"

#include <malloc.h>
#include <string.h>

/* They close in reverse, so the topics still listen when the others' troubles end. */
static const struct way *const ways[] = {
    &topics_way,
    &homeassistant_way,
    &modbus_way,
    &sparkplug_way,
};

enum {
    DRAIN_MS = 2000,    /* at a stop, for the displays to take what is queued */
    FAREWELL_MS = 2000, /* and then for the broker to take the results */
    STOP_POLL_MS = 10,
};

/* One without a store is isolated: it has no ways either, and never dials the broker. */
struct bridge {
    struct parts parts;
    struct ledger ledger;
    struct troubles troubles;
    void *ways[COUNT(ways)];
    struct config *next_config; /* waits for the old broker connection to close */
    struct timer stop_timer;
    int64_t stop_by;
    bool parted;            /* `on_stop` has been run */
    int64_t dialling_until; /* a connection that a reload closed may be back by then */
};

static void connect_broker(struct bridge *bridge, bool recently_connected)
{
    const struct config *config = bridge->parts.config;
    AUTO_FREE char *will =
        xasprintf("%s/bridge/%s/availability", config->mqtt.prefix, config->name);
    const struct broker_session session = {config->mqtt.client_id, will, recently_connected};
    broker_open(bridge->parts.broker, &config->mqtt, &session);
}

static void *give_back(void *config)
{
    config_free(config);
    malloc_trim(0);
    return NULL;
}

/* Jobs end while all have the old configuration, and no news of a field is told until all have the
 * new one. */
static void apply(struct bridge *bridge, struct config *config)
{
    struct parts *parts = &bridge->parts;
    struct config *old = parts->config;
    log_set_level(config->log_level);
    batch_suspend(true);
    devices_retire(parts->devices, config);
    fields_begin(parts->fields); /* first come the ticks that have fallen due */
    if (parts->store)
        store_keep_leavers(parts->store, config);
    parts->config = config;
    devices_configure(parts->devices, config);
    fields_configure(parts->fields, config);
    screens_configure(parts->screens, config);
    rules_configure(parts->rules, config);
    if (parts->store) {
        store_configure(parts->store);
        for (size_t i = 0; i < COUNT(ways); i++)
            ways[i]->configure(bridge->ways[i]);
    }
    fields_end(parts->fields);
    batch_suspend(false);
    if (old)
        offload_detach(give_back, old);
}

static void free_parts(struct bridge *bridge)
{
    struct parts *parts = &bridge->parts;
    rules_free(parts->rules);
    screens_free(parts->screens);
    fields_free(parts->fields);
    devices_free(parts->devices);
    broker_free(parts->broker);
    json_decref(bridge->troubles.sentences);
    timer_free(&bridge->stop_timer);
    config_free(parts->config);
    config_free(bridge->next_config);
    free(bridge);
}

static void continue_stop(void *context);

static struct bridge *new_parts(const struct config *config)
{
    struct bridge *bridge = xmalloc(sizeof *bridge);
    struct parts *parts = &bridge->parts;
    *bridge = (struct bridge){
        .parts = {.broker = broker_new(),
                  .devices = devices_new(),
                  .ledger = &bridge->ledger,
                  .troubles = &bridge->troubles,
                  .started_at = clock_ms()},
        .ledger = {parts},
        .stop_timer = {continue_stop, bridge},
    };
    log_set_level(config->log_level);
    log_info(NULL, "signbridge %s is \"%s\", with %zu device(s)", SIGNBRIDGE_VERSION, config->name,
             config->device_count);
    parts->fields = fields_new(parts->devices);
    parts->screens = screens_new(parts->devices, parts->fields);
    parts->rules = rules_new(parts->devices, parts->fields, parts->screens);
    return bridge;
}

struct bridge *bridge_new_isolated(struct config *config)
{
    struct bridge *bridge = new_parts(config);
    apply(bridge, config);
    return bridge;
}

struct bridge *bridge_new(struct config *config, struct fault *fault)
{
    struct bridge *bridge = new_parts(config);
    struct parts *parts = &bridge->parts;
    parts->store = store_open(parts, config->state_dir, fault);
    if (!parts->store) {
        config_free(config);
        free_parts(bridge);
        return NULL;
    }
    for (size_t i = 0; i < COUNT(ways); i++)
        bridge->ways[i] = ways[i]->open(parts);
    apply(bridge, config);
    connect_broker(bridge, store_seconds_stopped(parts->store) < config->mqtt.session_expiry_s);
    return bridge;
}

/* Returns whether all have had their say. */
static bool take_leave(struct bridge *bridge)
{
    bool said = true;
    for (size_t i = 0; i < COUNT(ways); i++)
        said &= !ways[i]->take_leave || ways[i]->take_leave(bridge->ways[i]);
    return said;
}

static void reconnect_reloaded(void *context)
{
    struct bridge *bridge = context;
    struct config *config = bridge->next_config;
    bridge->next_config = NULL;
    bridge->dialling_until = clock_ms() + FAREWELL_MS;
    if (bridge->parts.phase == STOPPING) { /* those who await results are on the old broker */
        config_free(config);
        connect_broker(bridge, true);
        continue_stop(bridge);
        return;
    }
    bridge->parts.phase = RUNNING;
    apply(bridge, config);
    connect_broker(bridge, false); /* any session under the new settings may be of any age */
}

void bridge_reload(struct bridge *bridge, struct config *config)
{
    struct parts *parts = &bridge->parts;
    if (parts->phase == STOPPING) {
        config_free(config);
        return;
    }
    if (parts->store && strcmp(config->state_dir, store_folder(parts->store)) != 0)
        log_warning(NULL, "a new \"state_dir\" takes effect at the next start");
    if (bridge->next_config) {
        config_free(bridge->next_config);
        bridge->next_config = config;
    } else if (!parts->store || config_same_connection(parts->config, config)) {
        apply(bridge, config);
    } else {
        bridge->next_config = config;
        parts->phase = CHANGING_BROKER;
        take_leave(bridge);
        broker_close(parts->broker, reconnect_reloaded, bridge);
    }
}

static void end_loop(void *context UNUSED)
{
    event_base_loopbreak(loop_base());
}

static bool is_draining(const struct bridge *bridge)
{
    return clock_ms() < bridge->stop_by && commands_pending(bridge->parts.screens);
}

static void continue_stop(void *context)
{
    struct bridge *bridge = context;
    struct parts *parts = &bridge->parts;
    int64_t now = clock_ms();
    if (!bridge->parted && !is_draining(bridge)) {
        bridge->parted = true;
        if (screens_part(parts->screens))
            bridge->stop_by = now + DRAIN_MS;
    }
    if (is_draining(bridge)) { /* perhaps anew, with what parting has queued */
        timer_after(&bridge->stop_timer, STOP_POLL_MS);
        return;
    }
    devices_retire(parts->devices, NULL);
    bool reachable = broker_connected(parts->broker) || now < bridge->dialling_until;
    if (!take_leave(bridge) && reachable && now < bridge->stop_by + FAREWELL_MS)
        timer_after(&bridge->stop_timer, STOP_POLL_MS);
    else
        broker_close(parts->broker, end_loop, NULL);
}

void bridge_stop(struct bridge *bridge)
{
    if (bridge->parts.phase == STOPPING)
        return;
    bridge->parts.phase = STOPPING;
    bridge->stop_by = clock_ms() + DRAIN_MS;
    if (!bridge->next_config)
        continue_stop(bridge);
}

void bridge_free(struct bridge *bridge)
{
    devices_retire(bridge->parts.devices, NULL);
    if (bridge->parts.store) {
        store_close(bridge->parts.store);
        for (size_t i = COUNT(ways); i > 0; i--)
            ways[i - 1]->close(bridge->ways[i - 1]);
    }
    free_parts(bridge);
}

const struct parts *bridge_parts(const struct bridge *bridge)
{
    return &bridge->parts;
}
