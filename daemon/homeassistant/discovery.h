/* Announces devices and groups to Home Assistant, and withdraws what is no longer configured. */
#pragma once

#include "daemon/way.h"

extern const struct way homeassistant_way;

/* Where the device or group with the topics under `base` is announced. The caller frees it. */
char *discovery_topic(const char *prefix, const char *base);
