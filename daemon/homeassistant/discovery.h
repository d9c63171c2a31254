/* Announces devices and groups to Home Assistant, and withdraws what is no longer configured. */
#pragma once

#include "daemon/bridge.h"

/* The caller owns the result. */
struct discovery *discovery_new(struct bridge *bridge);
void discovery_free(struct discovery *discovery);

/* The connection or the configuration is new. */
void discovery_restart(struct discovery *discovery);

/* The broker can take more. */
void discovery_resume(struct discovery *discovery);

/* Ignores all but Home Assistant's birth message. */
void discovery_receive(struct discovery *discovery, const struct broker_message *message);

/* Plans to announce one target again. */
void discovery_announce(const struct target *target);

/* Removes the device of a "PREFIX/NAME" that has gone. False if it has to be tried again. */
bool discovery_withdraw(struct bridge *bridge, const char *base);

/* Leaves it to the bridge that it has moved to. */
void discovery_disown(struct bridge *bridge, const char *base);
