/* Expressions over fields, in a subset of Python: "running(clock) and not hold". */
#pragma once

#include "common/language.h"
#include "common/zone.h"
#include "config/field.h"

#include <time.h>

struct expression;

enum { EXPRESSION_LENGTH_LIMIT = 1000, EXPRESSION_NESTING_LIMIT = 32 };

/* What a result can be. A truth counts as 0 or 1 wherever a number is wanted. */
enum kind { KIND_UNKNOWN = 0, KIND_NUMBER = 1, KIND_TRUTH = 2, KIND_TEXT = 4 };

/* Fields are those that `target` sees. The caller owns the result. A fault's message begins with
 * the column, to which `indent` is added where the expression is part of a longer text. */
struct expression *expression_parse(const char *text, int indent,
                                    const struct target_config *target, struct fault *fault);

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
    int offset; /* in the text */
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
    const struct language *language; /* of templates; NULL for what is not shown to people */
    struct zone *zone;               /* set by each expression or template, to its target's */
};

/* For trying a configuration out: these values, no timer running, and every display online. */
struct facts facts_assuming(struct field_value (*value)(void *, const struct field_config *),
                            void *context);

/* Notes in `lasts_ms` that what was read changes after `ms`. */
void facts_expire(struct facts *facts, int64_t ms);

/* For a reader to whom it changes once in `period_ms`. */
struct tm facts_local_time(struct facts *facts, int64_t period_ms);

/* What an expression gives. */
struct datum {
    enum kind kind;
    double number; /* finite */
    char *text;    /* with KIND_TEXT; owned */
};

void datum_free(struct datum *result);
#define AUTO_DATUM __attribute__((cleanup(datum_free)))

/* As Python would take it; what is unknown is false. */
bool datum_is_true(const struct datum *result);

/* Appends a known result as a field of its kind would show. */
void datum_format(const struct datum *result, struct buf *out);

struct datum expression_evaluate(const struct expression *expression, struct facts *facts);

/* NULL always holds. */
bool expression_holds(const struct expression *condition, struct facts *facts);
