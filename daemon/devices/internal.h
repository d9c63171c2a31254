/* What the files of this folder share:
 *
 *   link.c      opens the line, and opens it again
 *   send.c      chooses and writes the next packet, and keeps its deadline
 *   receive.c   passes input to the driver, and acts on its verdicts
 *   device.c    the queue
 *   health.c    probes, greetings, polls, and who is online */
#pragma once

#include "common/listeners.h"
#include "daemon/devices/device.h"
#include "daemon/devices/link.h"
#include "transports/transport.h"

/* A packet that has gone out and is not yet confirmed. */
struct flight {
    struct job *job;
    struct packet *packet;
    size_t size; /* on the wire */
    bool fence;  /* the job is the link's own, and in no queue */
};

struct link {
    const struct link_config *config;
    struct transport *transport;
    bool open;
    bool working; /* inside a handler, which will pump when it ends */
    bool stalled; /* the peer is connected but silent: reconnect when the handler ends */
    uint32_t baud, changed_baud; /* now; and what an op last changed it to, or 0 */
    enum flow flow, changed_flow;
    uint32_t backoff_ms;
    int64_t opened_at;
    struct timer reopen;

    TAILQ_HEAD(, device) devices; /* whose turn is next comes first */
    struct device *speaker;       /* owns what is in flight, and what arrives */
    size_t queued, queued_size;

    struct flight *flights; /* oldest first */
    size_t flight_count, flight_size;
    size_t unfenced_size; /* streamed since the last packet that has a reply */
    struct buf output;
    size_t written;      /* of `output`; less than all while a paced packet goes out */
    int64_t written_us;  /* when the paced bytes so far will have left */
    int64_t sent_us;     /* when the newest packet began */
    int64_t deadline;    /* of what is in flight */
    int64_t quiet_until; /* nothing is sent before this */
    uint32_t round_trip_ms;
    struct timer clock; /* the next of the above to come due */

    struct buf input;
    bool echo_possible; /* `output` may yet come back from the adapter */
    struct timer gap;
};

/* link.c */
void link_attach(struct link *link, struct device *device);
void link_detach(struct link *link, struct device *device);
void link_set_line(struct link *link, uint32_t baud, enum flow flow);
int64_t link_line_us(const struct link *link, size_t bytes);
/* A handler that ends jobs brackets its work with these. */
void link_enter(struct link *link);
void link_leave(struct link *link);

/* send.c */
void link_pump(struct link *link);
void link_clock_fired(void *context);
void link_renew_deadline(struct link *link);
/* The oldest packet in flight that has a reply, or NULL. */
struct flight *link_awaited(const struct link *link);
/* Takes one packet out of flight, and ends its job if that was the last. `fault` may be NULL. */
void link_land(struct link *link, size_t index, bool acknowledged, const struct fault *fault);
/* Forgets what is in flight and what has arrived; the jobs stay queued. */
void link_abandon(struct link *link);

/* receive.c */
void link_received(void *context, const uint8_t *bytes, size_t size);
void link_gap_fired(void *context);

/* device.c */
/* The job whose next packet should go out now, or NULL. */
struct job *device_next_job(struct device *device, bool streaming);
void device_submit_first(struct device *device, struct job *job);
/* Finishes a job whose packets have all landed, unless it wants another try. */
void device_conclude(struct device *device, struct job *job);
void device_finish(struct device *device, struct job *job, const struct fault *fault);
/* Ends the jobs that have begun, whose outcome is unknown; with `may_retry`, a safe one stays. */
void device_end_begun(struct device *device, bool may_retry, const char *why);
void device_end_all(struct device *device, const char *why);
/* Passes on what the driver has to tell. */
void device_collect(struct device *device);

/* health.c */
/* Whether it is greeted, and its next reply will be to the next packet. */
bool health_is_usable(const struct device *device);
/* When the device next needs a probe, greeting or poll. */
int64_t health_due(const struct device *device, bool idle);
void health_start_chore(struct device *device);
bool health_is_chore(const struct job *job);
void health_heard(struct device *device, uint32_t round_trip_us);
void health_missed(struct device *device);
void health_restarted(struct device *device, uint32_t quiet_ms);
void health_link_up(struct device *device);
/* With `hopeful`, the device stays online while the link is tried once more. */
void health_link_down(struct device *device, const char *why, bool hopeful);
