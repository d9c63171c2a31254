/* The "publish" action. */
#pragma once

#include "daemon/topics/internal.h"

/* For the rules' listener; `context` is the topics. */
void actions_publish(void *context, const struct target_config *owner,
                     const struct publication *message);

/* What is published from now on follows from `message`; NULL ends that. */
void actions_hear(struct topics *topics, const struct broker_message *message);
