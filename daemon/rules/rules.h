/* Actions, and what sets them off. */
#pragma once

#include "daemon/screens/screens.h"

/* The caller owns the result. */
struct rules *rules_new(struct devices *devices, struct fields *fields, struct screens *screens);
void rules_free(struct rules *rules);
