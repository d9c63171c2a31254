/* Our own MQTT topics, and those that feed fields. docs/messages.md lists them. */
#pragma once

#include "daemon/way.h"

extern const struct way topics_way;
