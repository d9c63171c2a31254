/* One configuration with every protocol, field type and widget. Its links do not exist. */
#pragma once

#include "config/config.h"
#include "tests/fuzz/fuzz.h"

/* The caller owns the result. */
struct config *fixture_new(void);

/* The same, made once. */
const struct config *fixture(void);

struct fixture_values {
    struct input payloads;
    struct field_change latest; /* the holder frees its text at the end */
};

/* Each look at a field reads the next of the payloads. One that it refuses leaves it unknown. */
struct facts fixture_facts(struct fixture_values *values);
