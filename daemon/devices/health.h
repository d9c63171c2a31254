/* Whether a display can be given commands, and what it needs first. Private to this folder.
 *
 *                probe answered            greeted
 *     UNKNOWN  ----------------->  FOUND  --------->  READY
 *        ^     <-----------------         <---------   | ^
 *        |          missed                 restarted   | |  probe answered
 *        |                                      missed v |
 *        +----------------- restarted --------------  LAGGING
 *
 * Invariants:
 *  - Only health.c changes a `struct health`, and the state only by its table.
 *  - Commands go out only when READY and not `doubtful`. After a miss nothing goes out but probes,
 *    so a late reply is never credited to a command.
 *  - A display is online from its greeting until it has missed enough, so in any of these states.
 *    An offline one is UNKNOWN or FOUND, and has nothing in its queue but its own chore. */
#pragma once

#include "daemon/devices/job.h"

struct device;

enum health_state {
    HEALTH_UNKNOWN, /* needs a probe, then a greeting */
    HEALTH_FOUND,   /* needs a greeting */
    HEALTH_READY,
    HEALTH_LAGGING, /* is still set up, but a reply is missing: needs a probe */
    HEALTH_RETIRED, /* is off its link for good */
};

struct health {
    enum health_state state;
    bool doubtful; /* in any state: a stray reply may come, so a probe goes next */
    bool chore_was_last;
    uint8_t owed;       /* replies that may yet come and pass for a probe's */
    uint8_t probes_due; /* further answers to probes, before it is in step */
    unsigned misses;    /* in a row */
    uint32_t backoff_ms;
    int64_t not_before; /* nothing is sent to it before this */
    int64_t asked_at;   /* when the first packet since its last answer was sent, or 0 */
    int64_t heard_at, probed_at, polled_at;
    uint64_t commands_reported;
};

/* Whether a probe was answered, and nothing was missed since. */
bool health_is_in_step(const struct device *device);
/* Whether it was greeted, and has not restarted since. */
bool health_is_greeted(const struct device *device);
/* Whether it is greeted, and its next reply will be to the next packet. */
bool health_is_usable(const struct device *device);

/* Chores are probes, greetings and polls. When the next one is due. */
int64_t health_due(const struct device *device, bool idle);
void health_start_chore(struct device *device);
bool health_is_chore(const struct job *job);

/* What happened. */
void health_asked(struct device *device);
/* What kept it from answering may be about to end. */
void health_hasten(struct device *device);
void health_heard(struct device *device, uint32_t round_trip_us);
/* It is not asked again before `again_at`. */
void health_missed(struct device *device, int64_t again_at);
void health_missed_optional(struct device *device);
void health_job_ended(struct device *device, const struct job *job, const struct fault *fault);
void health_restarted(struct device *device, uint32_t quiet_ms);
void health_greet_again(struct device *device);
void health_link_up(struct device *device);
/* With `hopeful`, the device stays online while the link is tried once more. */
void health_link_down(struct device *device, const char *why, bool hopeful);
void health_retired(struct device *device);
