/* What hosts write to our node and to its devices. */
#pragma once

#include "daemon/sparkplug/samples.h"

/* Whether an NCMD asks for a rebirth. It fails if it asks for nothing but other things. */
bool command_asks_rebirth(const Spb__Payload *payload, struct fault *fault);

/* Applies all of a DCMD, or none. Call it within a step. Sparkplug has no reply, so either way each
 * metric that it names is marked to be sent again. */
bool command_write(const struct parts *parts, struct subject *subject, const Spb__Payload *payload,
                   struct fault *fault);
