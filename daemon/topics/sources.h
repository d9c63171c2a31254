/* Fields that follow other people's topics. */
#pragma once

#include "daemon/topics/internal.h"

/* The caller owns the result. */
struct sources *sources_new(struct topics *topics);
void sources_free(struct sources *sources);

/* Brings the subscriptions in line with a new configuration. */
void sources_configure(struct sources *sources);
