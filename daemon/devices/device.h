/* One display: its queue of jobs, and whether it answers. */
#pragma once

#include "config/config.h"
#include "daemon/devices/bus.h"
#include "daemon/devices/health.h"
#include "daemon/devices/job.h"
#include "daemon/devices/silence.h"
#include "daemon/loop.h"

struct device;
struct link;

enum presence { DEVICE_STARTING, DEVICE_ONLINE, DEVICE_OFFLINE };
enum device_news { NEWS_PRESENCE, NEWS_STATUS, NEWS_MEMO };

struct device_listener {
    /* It was greeted, at first or after an absence or a restart. Jobs submitted during the call go
     * before those that are waiting. */
    void (*ready)(void *context, struct device *device);
    void (*changed)(void *context, struct device *device, enum device_news news);
    /* `event` is borrowed, and may be added to. */
    void (*event)(void *context, struct device *device, const char *type, json_t *event);
    void *context;
    struct device_listener *next;
};

struct device_counters {
    uint64_t commands, errors, timeouts, retries, noise_bytes, connects, restarts;
};

struct device {
    /* Borrowed from the configuration; a reload may replace them with equal ones. */
    const struct target_config *target;
    const char *name;
    const struct device_config *config;

    struct display display;
    enum presence presence;
    bool routine; /* `presence` last changed by a start, a reload or a stop */
    struct device_counters counters;
    uint32_t round_trip_us;
    uint32_t log_paid_until_s;
    json_t *last_error; /* or NULL */

    /* Private to this folder. */
    const struct device_listener *listeners;
    struct link *link;
    TAILQ_ENTRY(device) on_link;
    struct job_queue queue;
    struct job *cursor; /* the newest job that has begun, or NULL */
    struct job *urgent; /* a queued one that may overtake, or NULL */
    size_t queued;
    struct health health;
    struct promptness promptness;
    struct silence silence;
    struct timer wake;
};

/* The caller owns the result, and frees it before the link. */
struct device *device_new(const struct target_config *target, struct link *link,
                          const struct device_listener *listeners);
void device_rebind(struct device *device, const struct target_config *target);

/* Takes it off its link for good, and ends each job with `why`. Doing so twice is harmless. */
void device_retire(struct device *device, const char *why);

/* Once it is retired. */
void device_free(struct device *device);

/* Whether a job that is filled may be queued: fails with `offline` or `busy`. An urgent one is also
 * tried on a display that is silent. */
bool device_admits(const struct device *device, const struct job *job, struct fault *fault);

/* Takes over a job of a device that is not offline. Nothing is sent until device_kick(). */
void device_submit(struct device *device, struct job *job);
void device_kick(struct device *device);

/* Records a fault for the status. It is logged within an allowance, unless it repeats the last. */
void device_note_error(struct device *device, const struct fault *fault);
