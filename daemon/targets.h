/* Makes the bridge's devices, groups, links and fields match a configuration. */
#pragma once

#include "daemon/bridge.h"

/* Keeps whatever is unchanged. Afterwards nothing refers to the old configuration. */
void targets_apply(struct bridge *bridge, struct config *config);
void targets_free(struct bridge *bridge);
