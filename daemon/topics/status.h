/* The payloads of the status topics, as new objects. */
#pragma once

#include "daemon/bridge.h"

json_t *status_of_target(const struct target *target);
json_t *status_of_bridge(const struct bridge *bridge);

size_t status_online_count(const struct bridge *bridge);
