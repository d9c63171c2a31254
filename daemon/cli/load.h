/* Reading the running daemon's configuration, with its faults and warnings in the log. */
#pragma once

#include "common/offload.h"
#include "daemon/cli/cli.h"

/* NULL if it is faulty. The caller owns the result. */
struct config *load_now(const struct invocation *invocation);

/* The same off the loop, for one caller at a time: `done` takes over the result. NULL, with the
 * reason in the log, if it cannot begin. */
struct offload *load_start(const struct invocation *invocation,
                           void (*done)(void *context, struct config *config), void *context);
