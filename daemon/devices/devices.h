/* The links and devices of a configuration. */
#pragma once

#include "daemon/devices/device.h"

/* The caller owns the result. */
struct devices *devices_new(void);
void devices_free(struct devices *devices);

/* Before the first configuration. */
void devices_listen(struct devices *devices, struct device_listener *listener);

/* Retires the devices that `next` removes or changes, or all if it is NULL. This ends their jobs,
 * so it comes while every part still has the old configuration. */
void devices_retire(struct devices *devices, const struct config *next);

/* Replaces the retired ones, without any news. What has not changed stays connected. */
void devices_configure(struct devices *devices, const struct config *config);

/* Valid until the next configuration. NULL for a group. */
struct device *devices_get(const struct devices *devices, const struct target_config *target);

/* The device, or each member of the group. */
bool devices_all_online(const struct devices *devices, const struct target_config *target);
size_t devices_online_count(const struct devices *devices);
