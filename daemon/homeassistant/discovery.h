/* Announces devices and groups to Home Assistant, and withdraws what is no longer configured. */
#pragma once

#include "daemon/way.h"

extern const struct way homeassistant_way;
