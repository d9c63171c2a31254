/* A device or group as Home Assistant's entities, on the topics that it has anyway. */
#pragma once

#include "config/config.h"

/* A new object. Each key of its "components" begins with the component's platform and a '-'. */
json_t *discovery_payload(const struct config *config, const struct target_config *target);
