#include "daemon/devices/devices.h"

#include "common/listeners.h"
#include "daemon/devices/link.h"
#include "daemon/roster.h"

struct devices {
    struct roster roster;
    struct link **links; /* by link_config.index */
    struct device_listener *listeners;
};

struct devices *devices_new(void)
{
    return xcalloc(1, sizeof(struct devices));
}

void devices_listen(struct devices *devices, struct device_listener *listener)
{
    LISTEN(devices->listeners, listener);
}

struct device *devices_get(const struct devices *devices, const struct target_config *target)
{
    return devices->roster.items[target->index];
}

static bool can_stay(const struct device *device, const struct target_config *successor)
{
    return successor && successor->device->fingerprint == device->config->fingerprint;
}

void devices_retire(struct devices *devices, const struct config *next)
{
    const struct config *config = devices->roster.config;
    for (size_t i = 0; config && i < config->device_count; i++) {
        struct device *device = devices->roster.items[i];
        const struct target_config *successor = successor_of(device->target, next);
        if (!can_stay(device, successor))
            device_retire(device, !next       ? "the bridge is stopping"
                                  : successor ? "the device's configuration changed"
                                              : "the device was removed");
    }
}

/* Old links close before new ones open, since a serial port has one holder. */
static void move_links(struct devices *devices, const struct config *old, const struct config *next)
{
    size_t old_count = old ? old->link_count : 0, count = next ? next->link_count : 0;
    struct link **links = next ? xcalloc(count, sizeof(void *)) : NULL;
    struct names by_name = names_with_room(count);
    for (size_t i = 0; i < count; i++)
        names_add(&by_name, next->links[i]);
    for (size_t i = 0; i < old_count; i++) {
        const struct link_config *successor = names_find(&by_name, old->links[i]->name);
        if (links && successor && link_rebind(devices->links[i], successor))
            links[successor->index] = devices->links[i];
        else
            link_free(devices->links[i]);
    }
    for (size_t i = 0; i < count; i++)
        if (!links[i])
            links[i] = link_new(next->links[i]);
    free(by_name.slots);
    free(devices->links);
    devices->links = links;
}

static void drop(void *context UNUSED, void *device)
{
    device_free(device);
}

/* `old` may be NULL. What its driver remembered still holds if the protocol does. */
static struct device *replace(const struct devices *devices, struct device *old,
                              const struct target_config *target)
{
    struct device *device =
        device_new(target, devices->links[target->device->link->index], devices->listeners);
    if (old && old->display.driver == device->display.driver)
        device->display.memo = json_incref(old->display.memo);
    if (old)
        device_free(old);
    return device;
}

void devices_configure(struct devices *devices, const struct config *config)
{
    move_links(devices, devices->roster.config, config);
    roster_move(&devices->roster, config, drop, NULL);
    for (size_t i = 0; config && i < config->device_count; i++) {
        struct device *device = devices->roster.items[i];
        if (device && can_stay(device, &config->targets[i]))
            device_rebind(device, &config->targets[i]);
        else
            devices->roster.items[i] = replace(devices, device, &config->targets[i]);
    }
}

void devices_free(struct devices *devices)
{
    devices_configure(devices, NULL);
    free(devices);
}

bool devices_all_online(const struct devices *devices, const struct target_config *target)
{
    for (size_t i = 0; i < member_count(target); i++)
        if (devices_get(devices, member_at(target, i))->presence != DEVICE_ONLINE)
            return false;
    return true;
}

size_t devices_online_count(const struct devices *devices)
{
    size_t online = 0;
    for (size_t i = 0; i < devices->roster.config->device_count; i++)
        online += ((struct device *)devices->roster.items[i])->presence == DEVICE_ONLINE;
    return online;
}
