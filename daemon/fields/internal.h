/* What the files of this folder share:
 *
 *   change.c   the one way in which a field changes, and its rules
 *   clocks.c   what time does to a field: timers run, values go stale
 *   formulas.c computed fields, and timers that follow a condition
 *   watches.c  who depends on what
 *   presence.c which displays answer
 *   groups.c   a group's built-in fields, which stand for its members'
 *   steps.c    the news of a step
 *   fields.c   the set of them, and reloads */
#pragma once

#include "daemon/fields/fields.h"

#include <sys/queue.h>

struct field {
    const struct field_config *config;
    struct field_value value;       /* of a running timer: as it was at `since` */
    const struct field_config *via; /* whose `stale_after` and `placeholder` hold */
    int64_t since, told_at;
    struct alarm *alarm; /* made when it is first needed */
    STAILQ_ENTRY(field) with_news;
    uint32_t witness; /* groups.c: where its members last differed */
    uint8_t origin, news;
    bool running;
    bool was_set; /* since its last reset */
};

/* News that listeners never get: a group's built-in field must be compared with its members'. */
enum { FIELD_TO_REVIEW = 1 << 7 };

struct fields {
    const struct config *config;
    struct field *all; /* by field_config.id */
    unsigned depth;    /* of fields_begin() */
    int64_t now;       /* the whole of a step happens at this moment */
    STAILQ_HEAD(, field) with_news;
    bool restoring; /* in this step */

    TAILQ_HEAD(ticks, alarm) ticks; /* those of running timers, the next first */
    struct timer ticker;
    bool catching_up;
    int64_t making_up_to; /* of the time before this, only the timers' ends are gone through */

    struct formulas *formulas; /* NULL without any */
    struct watch *watches;
    struct dependant **dependants; /* a list for each field, then each target; NULL without any */
    int64_t clock_turns_at;        /* on the wall: when a watch's result may next change; or 0 */
    struct timer clock_timer;

    struct devices *devices;
    uint8_t *presence; /* flags for each target; NULL until online() is asked */
    struct timer presence_timer;
    struct device_listener device_listener;
    struct field_listener *listeners;
};

static inline struct field *field_of(const struct fields *fields, const struct field_config *config)
{
    return &fields->all[config->id];
}

/* change.c; all within a step. */
/* Stores the value, with a copy of its text, and notes the news. */
void field_assign(struct fields *fields, struct field *field, struct field_value value,
                  bool running);
/* What its `value` has given, or its `runs_when`. */
void field_compute(struct fields *fields, struct field *field, struct field_value value);
void field_follow(struct fields *fields, struct field *timer, bool holds);
/* field_recall(), within a step. An end or a staleness that has passed is left to the ticks, so
 * that the timers that follow it stop at that moment. */
void field_take_over(struct fields *fields, struct field *field, const struct field_memory *memory);

/* clocks.c */
struct field_value value_at(const struct field *field, int64_t now);
bool timer_has_ended(const struct field_config *timer, double seconds);
/* Ends a timer or a value whose time is up, and sets the alarm for what comes next. */
void field_keep_time(struct fields *fields, struct field *field);
/* Only sets the alarm. */
void field_plan(struct fields *fields, struct field *field);
void alarm_free(struct alarm *alarm);
/* Moves `now` to the next tick and makes all that are due then, unless that is after `until`. */
bool ticks_advance(struct fields *fields, int64_t until);
void ticks_ring(void *context);
/* The clock, but no later than the timers have ticked. */
int64_t ticks_present(const struct fields *fields);

/* formulas.c */
void formulas_configure(struct fields *fields);
void formulas_free(struct fields *fields);

/* watches.c */
/* One more input than its expression has. */
void watch_field(struct watch *watch, const struct field_config *field);
void watches_notice(const struct fields *fields, const struct field_config *field);
void watches_notice_presence(const struct fields *fields, const struct target_config *target);
void watches_follow_clock(void *context);
void watches_free(struct fields *fields);

/* presence.c */
void presence_notice(void *context, struct device *device, enum device_news news);
void presence_take(void *fields);
void presence_free(struct fields *fields);

/* groups.c */
bool stands_for_members(const struct field_config *field);
/* The change as it is for the group's `i`th member. False if that has no such field or page. */
bool change_for_member(const struct field_change *change, size_t i, struct field_change *out);
/* Whether a member has since been given another value through the group. */
bool group_has_moved_on(const struct fields *fields, const struct field_change *change);
/* Plans a review of the fields that stand for this one. */
void groups_notice(struct fields *fields, const struct field_config *builtin);
/* Gives it its members' common value. */
void group_review(struct fields *fields, struct field *field);

/* steps.c */
/* Between steps: makes the ticks that are due, each as a step at its own moment. */
void fields_catch_up(struct fields *fields);
void field_note(struct fields *fields, struct field *field, unsigned news);
