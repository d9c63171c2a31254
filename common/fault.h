/* The one error convention: a function that can fail returns false (or NULL) and fills in the
 * caller's fault. */
#pragma once

#include "common/memory.h"

enum fault_code {
    FAULT_INVALID_JSON,
    FAULT_UNKNOWN_OP,
    FAULT_INVALID_ARGUMENT,
    FAULT_UNSUPPORTED,
    FAULT_FORBIDDEN,
    FAULT_TOO_LARGE,
    FAULT_OFFLINE,
    FAULT_BUSY,
    FAULT_REJECTED,
    FAULT_TIMEOUT,
};

struct fault {
    enum fault_code code;
    char field[64];    /* the key at fault, or empty */
    char message[384]; /* both are valid UTF-8 */
};

/* Fills in `fault`. `field` may be NULL, and the arguments may point into `fault`. */
void fault_set(struct fault *fault, enum fault_code code, const char *field, const char *format,
               ...) PRINTF(4);

/* These are false, for `return fail(...)`; as macros, so that the analyser knows it. */
#define fail(...) (fault_set(__VA_ARGS__), failed())
#define invalid(fault, field, ...) fail(fault, FAULT_INVALID_ARGUMENT, field, __VA_ARGS__)

static inline bool failed(void)
{
    return false;
}

const char *fault_code_name(enum fault_code code);

/* Finds the known name that a mistyped one is close to. Start as {.typed = ...}. */
struct suggestion {
    const char *typed, *best; /* `best` is NULL while none is close */
    size_t distance;
    char names[256]; /* those offered, as far as they fit: "a, b, ..." */
    size_t names_size;
    char text[288];
};

void suggestion_offer(struct suggestion *suggestion, const char *known);

/* `; did you mean "name"?`, else `; expected one of a, b`; empty if nothing was offered. */
const char *suggestion_text(struct suggestion *suggestion);
