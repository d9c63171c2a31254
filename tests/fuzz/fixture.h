/* One configuration with every protocol, field type and widget. Its links do not exist. */
#pragma once

#include "config/config.h"

/* The caller owns the result. */
struct config *fixture_new(void);

/* The same, made once. */
const struct config *fixture(void);
