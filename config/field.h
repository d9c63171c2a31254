/* A field's definition, and its values as people write and read them. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"

struct expression;
struct source_config;
struct target_config;

enum field_type { FIELD_TEXT, FIELD_NUMBER, FIELD_SWITCH, FIELD_CHOICE, FIELD_TIMER };
enum timer_format { FORMAT_CLOCK, FORMAT_SECONDS, FORMAT_HOURS, FORMAT_DAYS };
enum builtin { NOT_BUILTIN, BUILTIN_TEXT, BUILTIN_BRIGHTNESS, BUILTIN_POWER, BUILTIN_PAGE };

/* The choice of the `page` field that lets pages rotate. */
#define ROTATING_PAGE "auto"

#define NUMBER_LIMIT 1000000000000000 /* whole numbers are exact up to here */
enum { TIMER_LIMIT_S = 1000 * 86400 };

struct field_value {
    bool known;    /* false: never set, or its source is silent */
    double number; /* also a switch's 0 or 1, a choice's index and a timer's seconds */
    char *text;    /* of a text field; NULL is empty; whoever holds the value owns it */
    const char
        *placeholder; /* while unknown: shown in place of the field's own, or NULL; borrowed */
};

/* Whatever their placeholders. */
bool field_value_equal(struct field_value a, struct field_value b);

/* What few fields have. Each member may be NULL. */
struct field_logic {
    struct expression *formula; /* its "value" */
    struct expression *runs_when;
    json_t *labels; /* by the bare form of each value */
    int rank;       /* of its expression: above that of each which it depends on */
};

struct field_config {
    const char *name; /* static if it is built in */
    const struct target_config *owner;
    uint32_t id; /* unique in the configuration */
    enum field_type type : 8;
    enum builtin builtin : 8;
    bool counts_down : 1, tenths : 1; /* timers */
    uint8_t format;                   /* likewise */
    uint32_t tenths_below;            /* likewise, in seconds */
    uint32_t stale_after_ms;          /* 0: never */
    double min, max;                  /* numbers and timers; for text, `max` characters */
    char *placeholder;                /* or NULL */
    struct field_value initial;
    json_t *options;              /* a choice's array of strings */
    struct field_logic *logic;    /* or NULL */
    struct source_config *source; /* or NULL */
};

void field_config_free(struct field_config *field);

static inline const struct expression *field_formula(const struct field_config *field)
{
    return field->logic ? field->logic->formula : NULL;
}

static inline const struct expression *field_runs_when(const struct field_config *field)
{
    return field->logic ? field->logic->runs_when : NULL;
}

/* Within the field's limits, and rounded to what is shown, so that ten tenths make exactly one. */
double field_nearest(const struct field_config *field, double number);

/* What shows while the value is unknown. */
const char *field_placeholder(const struct field_config *field);

enum builtin builtin_by_name(const char *name);
const char *builtin_name(enum builtin builtin);

enum field_action { FIELD_SET, FIELD_ADD, FIELD_RESET, FIELD_TOGGLE, FIELD_START, FIELD_STOP };

struct field_change {
    const struct field_config *field;
    enum field_action action;
    struct field_value value; /* to set or add */
};

/* Reads a value, an action's word, or {"add": n}. On success the caller owns change->value.text. */
bool field_parse(const struct field_config *field, json_t *json, struct field_change *change,
                 struct fault *fault);

/* Fails for what only the field's own expression may do. */
bool field_allows(const struct field_change *change, struct fault *fault);

/* A bare payload as new JSON for field_parse(). Text stays text, whatever it looks like. */
json_t *field_payload(const struct field_config *field, const char *payload, size_t size,
                      struct fault *fault);

/* Appends a known value in its bare form: Rovers, 7, ON, 9:58. */
void field_format(const struct field_config *field, const struct field_value *value,
                  struct buf *out);

/* The same, or its label if it has one. Returns whether it has. */
bool field_label(const struct field_config *field, const struct field_value *value,
                 struct buf *out);

/* New JSON; null if the value is not known. */
json_t *field_to_json(const struct field_config *field, const struct field_value *value);
/* The same, but a timer is its seconds. */
json_t *field_to_exact_json(const struct field_config *field, const struct field_value *value);

/* A timer's seconds as it shows them. One that counts down reads 0 only at the end. */
double timer_shown(const struct field_config *timer, double seconds);
/* How long a running timer goes on showing that. */
int64_t timer_ms_to_next(const struct field_config *timer, double seconds);
void timer_format(const struct field_config *timer, double seconds, struct buf *out);
/* Seconds as a number, or as m:ss, h:mm:ss or "2d h:mm:ss", with a fraction or a sign if need be.
 */
bool timer_read(json_t *json, double *seconds);
