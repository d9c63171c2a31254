/* The fields' present values, and the timers among them. */
#pragma once

#include "daemon/bridge.h"

enum { FIELD_NEWS_VALUE = 1, FIELD_NEWS_RUNNING = 2 };

struct field {
    const struct field_config *config;
    struct target *owner;
    struct field_value value; /* of a running timer: as it was at `since` */
    bool running;
    uint8_t news;  /* what is yet to be published */
    int64_t since; /* a timer's start, or the last word from a source; 0 if none */
    uint64_t source_hash;
    struct timer timer; /* a timer's next step, or when a source goes stale */
};

/* Fills bridge->fields, carrying over what fits from the old ones (or NULL), which it frees. */
void fields_create(struct bridge *bridge, const struct config *old, struct field *old_fields);
void fields_free(struct field *fields, size_t count);

/* The text is borrowed. */
struct field_value field_now(const struct field *field);

/* NULL if the target lacks it. */
struct field *field_builtin(const struct target *target, enum builtin builtin);

/* Applies an object of values, whole or not at all. `replayed` leaves out the actions. */
bool fields_set(struct target *target, json_t *settings, bool replayed, struct fault *fault);

/* Whether settings that fields_set() took hold more than actions. */
bool fields_any_absolute(const struct target *target, json_t *settings);

/* Applies one change; its text is copied. */
void field_change(struct bridge *bridge, const struct field_change *change);

/* Lets a timer run on from its value at `since`, which may be long past. */
void field_resume(struct field *timer, int64_t since);
