/* Expressions over fields, in a subset of Python: "running(clock) and not hold". */
#pragma once

#include "config/field.h"

struct config;
struct expression;

enum { EXPRESSION_LENGTH_LIMIT = 1000, EXPRESSION_NESTING_LIMIT = 32 };

/* What a result can be. A truth counts as 0 or 1 wherever a number is wanted. */
enum kind { KIND_UNKNOWN = 0, KIND_NUMBER = 1, KIND_TRUTH = 2, KIND_TEXT = 4 };

/* What names mean: the fields that `target` sees, and the devices and groups of `config`. */
struct scope {
    const struct config *config;
    const struct target_config *target;
};

/* The caller owns the result. A fault's message begins with the column, to which `indent` is added
 * where the expression is part of a longer text. */
struct expression *expression_parse(const char *text, int indent, struct scope scope,
                                    struct fault *fault);

/* Holds once the field has reached `from`: a choice by its position, and a number when rounded to
 * `places`, unless that is negative. */
struct expression *expression_reaches(const struct field_config *field, int places, double from);

void expression_free(struct expression *expression);

/* The kinds, as bits, that its result may have. */
unsigned expression_kinds(const struct expression *expression);

/* Something that an expression reads: a field, or else whether a target is online. */
struct expression_input {
    const struct field_config *field;
    bool running; /* of the field, rather than its value */
    const struct target_config *target;
};

/* Steps through the inputs, some perhaps twice; start with `*position` 0. NULL has none. */
bool expression_next_input(const struct expression *expression, size_t *position,
                           struct expression_input *input);

/* One moment of the world, for expressions and templates to read. */
struct facts {
    struct field_value (*value)(void *context, const struct field_config *field); /* borrowed */
    bool (*running)(void *context, const struct field_config *timer);
    bool (*online)(void *context, const struct target_config *target);
    void *context;
    int64_t wall_ms;
    /* Out; start with 0. If the clock was read: how soon that could give another answer. */
    int64_t lasts_ms;
};

/* Notes in `lasts_ms` that what was read changes after `ms`. */
void facts_expire(struct facts *facts, int64_t ms);

struct result {
    enum kind kind;
    double number; /* finite */
    char *text;    /* with KIND_TEXT; owned */
};

void result_free(struct result *result);
#define AUTO_RESULT __attribute__((cleanup(result_free)))

/* As Python would take it; what is unknown is false. */
bool result_is_true(const struct result *result);

struct result expression_evaluate(const struct expression *expression, struct facts *facts);

/* NULL always holds. */
bool expression_holds(const struct expression *condition, struct facts *facts);
