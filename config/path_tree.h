/* A path as path_parse.c builds it and path_find.c follows it. Each part owns those within it. */
#pragma once

#include "config/path.h"

struct step {
    enum { STEP_CHILD, STEP_WILDCARD, STEP_FILTER } kind;
    bool has_index; /* a pointer's step may have both an index and a name */
    int64_t index;
    json_t *name; /* a string, or NULL */
    struct test *filter;
};

struct path {
    bool relative; /* from @ */
    struct step *steps;
    size_t count;
    uint64_t hash; /* of its text */
};

/* One of the two is set. */
struct operand {
    struct path *path;
    json_t *literal;
};

struct test {
    enum test_kind { TEST_OR, TEST_AND, TEST_EXISTS, TEST_EQUAL, TEST_LESS, TEST_AT_MOST } kind;
    bool negated;
    struct test *first, *second; /* of OR and AND */
    struct operand left, right;
};
