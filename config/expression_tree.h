/* What the files that make up expressions share:
 *
 *   expression_parse.c   the grammar of operators
 *   expression_values.c  and of what they work on
 *   expression_scan.c    words, numbers and quoted text
 *   expression_check.c   the kinds that each operation takes and gives
 *   expression.c         evaluation
 *   expression_clock.c   local time */
#pragma once

#include "config/expression.h"

enum operation {
    /* Without operands. */
    NODE_NUMBER, /* or a truth, by its `kinds` */
    NODE_TEXT,
    NODE_FIELD,
    NODE_RUNNING,
    NODE_ONLINE,
    NODE_NOW,
    /* These decide for themselves which operands to look at. */
    NODE_AND,
    NODE_OR,
    NODE_IF, /* the value, the condition, the other value */
    NODE_COMPARE,
    NODE_LIST, /* only after `in` */
    NODE_KNOWN,
    /* These are unknown if any operand is. */
    NODE_NOT,
    NODE_NEGATE,
    NODE_PLUS,
    NODE_ADD,
    NODE_SUBTRACT,
    NODE_MULTIPLY,
    NODE_DIVIDE,
    NODE_FLOOR_DIVIDE,
    NODE_MODULO,
    NODE_MIN,
    NODE_MAX,
    NODE_ABS,
    NODE_ROUND,
    NODE_FLOOR,
    NODE_CEIL,
    NODE_LEN,
    NODE_SECONDS_UNTIL,
};

/* A comparison is the set of outcomes for which it holds. */
enum relation { LESS = 1, EQUAL = 2, GREATER = 4, IN = 8, NOT_IN = 9 };

enum clock_part { NOW_MINUTE, NOW_HOUR, NOW_WEEKDAY, NOW_DAY, NOW_MONTH };

struct node {
    uint8_t operation;
    uint8_t kinds : 4;
    uint8_t relation : 4; /* within NODE_COMPARE: to the operand before it */
    uint16_t offset;      /* where it begins in the text */
    int16_t first, next;  /* its first operand and the operand after it, counted from here; or 0 */
    union {
        double number;
        char *text;
        const struct field_config *field;
        const struct target_config *target;
        enum clock_part part;
    };
};

/* The root comes last. */
struct expression {
    struct zone *zone;
    size_t count;
    struct node nodes[];
};

static inline const struct node *node_first(const struct node *node)
{
    return node->first ? node + node->first : NULL;
}

static inline const struct node *node_next(const struct node *node)
{
    return node->next ? node + node->next : NULL;
}

#define EACH_OPERAND(each, parent)                                                                 \
    for (const struct node *(each) = node_first(parent); (each); (each) = node_next(each))

struct scanner {
    const char *text, *at; /* `at` is never at a space */
    int indent;
    struct fault *fault;
    bool failed;
};

/* expression_scan.c */
/* Keeps the first fault and skips to the end, so that the parser winds down with no tests. */
void scan_refuse(struct scanner *scanner, size_t offset, const char *format, ...) PRINTF(3);
/* Refuses what comes next, in place of which `wanted` should stand. */
void scan_refuse_next(struct scanner *scanner, const char *wanted);
size_t scan_offset(const struct scanner *scanner);
/* Takes a sign or a whole word, if that comes next. "" takes only spaces. */
bool scan_take(struct scanner *scanner, const char *token);
void scan_expect(struct scanner *scanner, const char *token);
bool scan_number(struct scanner *scanner, double *number);
/* Each is new text, or NULL if something else comes next. */
char *scan_name(struct scanner *scanner);
char *scan_quoted(struct scanner *scanner);

/* expression_check.c */
/* The kinds that an operation gives. Refuses operands that do not suit it. */
unsigned node_check(struct scanner *scanner, const struct node *node);

/* expression_clock.c */
int clock_part_read(struct facts *facts, enum clock_part part);
/* Whether `text` is a local date and time, such as 2027-01-01T00:00. */
bool moment_valid(const char *text);
bool moment_seconds_left(struct facts *facts, const char *text, double *seconds);
