/* The fields' present values. Each knows where it came from and when, and fields_change() alone
 * decides what a new one may do. */
#pragma once

#include "daemon/devices/devices.h"

struct fields;

enum origin {
    FROM_DEFAULT, /* nobody has told it anything */
    FROM_CLIENT,
    FROM_COMMAND, /* an op, which has a result of its own */
    FROM_SOURCE,
    FROM_CONTROLLER, /* a machine that may say it again in every cycle */
    FROM_ACTION,
    FROM_EXPRESSION,
    FROM_REPLAY, /* a stored message that is new to us: its values count, its actions do not */
    /* These are no news, so they only fill a field that is still FROM_DEFAULT. */
    FROM_OLD_REPLAY,
    FROM_SAVED, /* by an earlier run, or under an earlier configuration */
};

struct cause {
    enum origin origin;
    int64_t age_ms; /* how long ago it was last known to be so */
    bool missed;    /* FROM_REPLAY: it comes after a lost connection, not with a start or reload */
};

enum field_news {
    FIELD_CHANGED = 1 << 0, /* its value; for a timer, also each step */
    FIELD_STARTED_OR_STOPPED = 1 << 1,
    FIELD_TOLD = 1 << 2,    /* it was given a value, perhaps the one that it had */
    FIELD_ALTERED = 1 << 3, /* field_remember() differs, in more than `told_at` */
    FIELD_ENDED = 1 << 4,   /* a timer reached zero, or its `max` */
};

/* All but `changing` is told at the end of a step, so that nobody sees half of one. */
struct field_listener {
    /* It is about to be told something, or to follow its `runs_when`. Must change nothing. */
    void (*changing)(void *context, const struct field_config *field);
    /* May change further fields, which then belong to the same step. */
    void (*changed)(void *context, const struct field_config *field, unsigned news,
                    enum origin origin);
    /* Follows `changed` when a timer has ended. `event` is borrowed, and may be added to. */
    void (*event)(void *context, const struct target_config *owner, const char *type,
                  json_t *event);
    /* All has been told. If this changes further fields, they are told, and it comes again. */
    void (*concluding)(void *context);
    /* The step is over. */
    void (*settled)(void *context);
    void *context;
    struct field_listener *next;
};

/* The caller owns the result. */
struct fields *fields_new(struct devices *devices);
void fields_free(struct fields *fields);
void fields_listen(struct fields *fields, struct field_listener *listener);

/* Carries over the values that still fit. Call it within a step that lasts until every listener has
 * the new configuration. */
void fields_configure(struct fields *fields, const struct config *config);

/* What is changed between the two is one step. They nest. */
void fields_begin(struct fields *fields);
void fields_end(struct fields *fields);

/* Applies all of the changes, or none. Their text is copied. One to a group's built-in field goes
 * to each member. It fails for an action on an unknown value, and for what field_allows() refuses.
 * Without actions `fault` may be NULL, and computed fields are then passed over. */
bool fields_change(struct fields *fields, const struct field_change *changes, size_t count,
                   struct cause cause, struct fault *fault);

/* The same for an object of values by name, as on the set topic. */
bool fields_set(struct fields *fields, const struct target_config *target, json_t *settings,
                struct cause cause, struct fault *fault);

/* False only where a value from there would be ignored, so that it need not be worked out. */
bool field_would_take(const struct fields *fields, const struct field_config *field,
                      enum origin origin);

/* Its text is borrowed, until the next change. */
struct field_value field_now(const struct fields *fields, const struct field_config *field);
bool field_is_running(const struct fields *fields, const struct field_config *timer);

/* The present as one moment, in which field_fact() is what field_now() would be. */
struct facts fields_facts(struct fields *fields);
struct field_value field_fact(const struct fields *fields, const struct field_config *field);
/* Whether the display answers, or each of the group's. */
bool fields_online(struct fields *fields, const struct target_config *target);

/* Within a step: brings computed fields up to date before its end. */
void fields_recompute(struct fields *fields);

/* Whether this step brings back what was so already: a start, a reload, or what comes with one. */
bool fields_restoring(const struct fields *fields);

/* `stir` is called within a step when an input has changed, and must only take a note. The fields
 * own the watch, and end it at their next configuration. */
struct watch *watch_new(struct fields *fields, const struct expression *expression,
                        void (*stir)(void *context), void *context);
/* Also arranges to be stirred when the clock may change the result. */
struct datum watch_evaluate(struct watch *watch);

/* NULL if the target lacks it. */
const struct field_config *field_builtin(const struct target_config *target, enum builtin builtin);

/* All that is known of a field, to outlive a reload or a restart. */
struct field_memory {
    bool told;                /* false: only `told_at` counts, as the age of its default */
    struct field_value value; /* borrowed; of a running timer, as it was at `since` */
    bool running;
    int64_t since, told_at;         /* by clock_ms() */
    const struct field_config *via; /* the field that was addressed: itself, or its group's */
    bool follows_default; /* as after a reset; a value that was set to the same does not */
};

struct field_memory field_remember(const struct fields *fields, const struct field_config *field);

/* As a change FROM_SAVED. A timer whose end has passed stands there, and raises no late event. */
void field_recall(struct fields *fields, const struct field_config *field,
                  const struct field_memory *memory);

/* The built-in field of a device's group, or NULL if it is in none of that name. */
const struct field_config *field_of_group(const struct field_config *builtin, const char *group);
