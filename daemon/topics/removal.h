/* Clears the retained topics of what is no longer configured.
 *
 * A name that has gone may have moved. So it is first announced on bridge/NAME/released, at which a
 * bridge that has it publishes its topics again, and it is cleared only if its status then names no
 * other bridge. A second announcement lets one that started at that very moment repair the loss. */
#pragma once

#include "daemon/topics/internal.h"

/* The caller owns the result. */
struct removal *removal_new(struct topics *topics);
void removal_free(struct removal *removal);

/* The configuration is new; and the connection is. */
void removal_configure(struct removal *removal);
void removal_restart(struct removal *removal);

/* The broker has answered every subscription. */
void removal_subscribed(struct removal *removal);

/* The broker can take more. */
void removal_resume(struct removal *removal);
