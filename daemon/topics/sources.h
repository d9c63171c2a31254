/* Fields that follow other people's topics. */
#pragma once

#include "daemon/bridge.h"

/* Indexes the bound fields of the bridge's configuration, and brings subscriptions in line. */
void sources_rebuild(struct bridge *bridge);
void sources_free(struct sources *sources);

/* Subscribes to each topic once. */
void sources_subscribe(struct bridge *bridge);

/* Ignores topics that nothing is bound to. */
void sources_receive(struct bridge *bridge, const struct broker_message *message);
