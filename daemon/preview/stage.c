#include "daemon/preview/internal.h"

#include <sys/param.h>

#define LOOPBACK "127.0.0.1"

/* A broadcast has no display of its own. One more on its bus shows what all of them are sent. */
static int spare_address(const struct target_config *broadcaster)
{
    const struct config *config = broadcaster->config;
    bool taken[UINT8_MAX + 1] = {0};
    for (size_t i = 0; i < config->device_count; i++)
        if (config->targets[i].device->link == broadcaster->device->link)
            taken[(uint8_t)config->targets[i].device->display.address] = true;
    int address = 1;
    while (address < UINT8_MAX && taken[address])
        address++;
    return address;
}

static void add_number(json_t *keys, const char *key, int number)
{
    if (number)
        json_object_set_new(keys, key, json_sprintf("%d", number));
}

static json_t *keys_of(const struct target_config *target, bool still)
{
    const struct display *display = &target->device->display;
    json_t *keys = json_pack("{s:s, s:s}", "protocol", display->driver->name, "name", target->name);
    add_number(keys, "width", display->width);
    add_number(keys, "height", display->height);
    add_number(keys, "address", display->broadcast ? spare_address(target) : 0);
    add_number(keys, "still", still);
    if (display->driver->portray)
        display->driver->portray(display, keys);
    return keys;
}

/* The drivers have been configured for the true link, and go on speaking as they would there. */
static void divert(struct link_config *link, uint16_t port)
{
    free(link->name);
    free(link->address);
    *link = (struct link_config){
        .name = xasprintf("tcp://" LOOPBACK ":%u", port),
        .address = xstrdup(LOOPBACK),
        .port = port,
        .baud = link->baud,
        .data_bits = link->data_bits,
        .stop_bits = link->stop_bits,
        .parity = link->parity,
        .flow = link->flow,
        .driver = link->driver,
        .index = link->index,
        .device_count = link->device_count,
    };
}

static void adapt(struct target_config *target)
{
    /* An input stands for a source that keeps repeating its value. */
    for (size_t i = 0; i < target->field_count; i++)
        target->fields[i].stale_after_ms = 0;
    struct device_config *device = target->device;
    if (!device)
        return;
    device->fingerprint += device->link->port; /* its display is a new one */
    device->timeout_ms = MAX(device->timeout_ms, device->display.driver->timeout_ms);
}

bool stage_set(struct emulator *emulator, struct config *config, bool still, struct fault *fault)
{
    json_t *buses = json_array();
    for (size_t i = 0; i < config->link_count; i++)
        json_array_append_new(buses, json_array());
    for (size_t i = 0; i < config->device_count; i++)
        json_array_append_new(json_array_get(buses, config->targets[i].device->link->index),
                              keys_of(&config->targets[i], still));
    AUTO_JSON json_t *reply =
        emulator_order(emulator, json_pack("{s:o}", "displays", buses), fault);
    if (!reply)
        return false;
    json_t *ports = json_object_get(reply, "ports");
    for (size_t i = 0; i < config->link_count; i++) {
        uint16_t port = json_integer_value(json_array_get(ports, i));
        if (!port)
            return fail(fault, FAULT_REJECTED, NULL, "the emulator has no port for %s",
                        config->links[i]->name);
        divert(config->links[i], port);
    }
    for (size_t i = 0; i < config->target_count; i++)
        adapt(&config->targets[i]);
    return true;
}
