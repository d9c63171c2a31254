/* Sparkplug B: the bridge as an edge node, and sources that read other nodes' metrics. */
#pragma once

#include "daemon/way.h"

extern const struct way sparkplug_way;
