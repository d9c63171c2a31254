/* Commands, from a message or the configuration, into the devices' queues and on to their results.
 */
#pragma once

#include "daemon/bridge.h"

enum { BATCH_LIMIT = 1024 };

/* Takes a payload from the target's cmd topic. */
void commands_receive(struct target *target, const struct broker_message *message);

/* Runs an array of configured commands (or NULL) on a device, skipping those that it does not
 * support. Nobody awaits their results, so faults go to the log. */
void commands_run(struct target *device, json_t *commands);
