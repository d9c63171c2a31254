/* Filters that are wider than one name's: those of "few_subscriptions", and those that an earlier
 * run left in the broker's session, where they would bring every command a second time. */
#pragma once

#include "daemon/topics/internal.h"

/* The caller owns the result. */
struct wide *wide_new(struct topics *topics);
void wide_free(struct wide *wide);
void wide_configure(struct wide *wide);
