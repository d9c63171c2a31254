/* What the files of this folder share:
 *
 *   link.c      opens the line, and opens it again
 *   send.c      chooses and writes the next packet
 *   flight.c    keeps its deadline, and lands it
 *   bus.c       cuts that short for the sake of neighbours
 *   receive.c   passes input to the driver, and acts on its verdicts
 *   tally.c     holds the verdicts on pipelined packets until their count is proved
 *   device.c    the queue
 *   overtake.c  lets an urgent command past it
 *   health.c    probes, greetings, polls, and who is online
 *   silence.c   says what came back from a display that does not answer */
#pragma once

#include "common/listeners.h"
#include "daemon/devices/device.h"
#include "daemon/devices/link.h"

/* A packet that has gone out and is not yet confirmed. */
struct flight {
    struct job *job;
    struct packet *packet;
    size_t size;           /* on the wire */
    bool fence;            /* the job is the link's own, and in no queue */
    bool answered;         /* it is pipelined, and its verdict is being held */
    struct fault *refusal; /* that verdict, or NULL; owned */
};

enum link_state {
    LINK_CLOSED,  /* `reopen` is set */
    LINK_OPENING, /* the transport will report either way */
    LINK_OPEN,
    LINK_STALLED, /* open, but its peer is silent: it is closed when the running handler ends */
};

/* What an open link is busy with. It follows from the exchange, and so is not stored. */
enum link_phase {
    PHASE_FREE, /* nothing is in flight: the next device may take its turn, after `quiet_until` */
    PHASE_WRITING, /* part of `output` is still to go, at the line's pace */
    PHASE_WAITING, /* for a reply or the deadline; the speaker may add to a stream */
};

struct line_settings {
    uint32_t baud;
    enum flow flow;
};

/* The speaker's packets in flight. */
struct exchange {
    struct flight *flights; /* oldest first */
    size_t count, size;     /* `size` is on the wire */
    size_t unfenced_size;   /* streamed since the last packet that has a reply */
    struct buf output;
    size_t written; /* of `output` */
    bool flowing;   /* this run of pipelined packets has begun well, so further jobs may join it */
    bool echo_possible; /* `output` may yet come back from the adapter */
    int64_t written_us; /* when the paced bytes so far will have left */
    int64_t sent_us;    /* when the newest packet began */
    int64_t deadline;
    int64_t yield_at; /* from then on a neighbour's work ends the wait */
};

/* Invariants, which hold whenever the loop has control:
 *  - There is a transport unless it is CLOSED. It is never STALLED, and never `working`.
 *  - Only an OPEN link has flights or input.
 *  - `speaker` is one of `devices`, or NULL if there is none. It owns every flight and all that
 *    arrives, and the turn passes only when nothing is in flight.
 *  - A job's `in_flight` counts its flights, and it does not end before that is 0.
 *  - Every flight but the newest is a fence or belongs to a stream. Only the newest can be paced.
 *  - While anything is in flight `clock` is set, so every job ends.
 *  - Only link_pump() writes. It does nothing while a handler is `working`, so a listener that
 *    submits a job never finds the exchange half changed. */
struct link {
    const struct link_config *config;
    enum link_state state;
    bool working; /* inside a handler, which will pump when it ends */
    bool telnet;  /* this raw connection has turned out to speak it */
    struct transport *transport;
    struct line_settings line, changed_line; /* now; and what an op last made it, or zeros */
    uint32_t backoff_ms;
    int64_t opened_at;
    struct timer reopen;

    TAILQ_HEAD(, device) devices; /* whose turn is next comes first */
    struct device *speaker;
    size_t queued, queued_size;

    struct exchange out;
    int64_t quiet_until; /* nothing is sent before this */
    int64_t missed_at;   /* when a reply last failed to come, or 0 */
    struct timer clock;  /* the next step of the exchange, or the end of the quiet */

    struct buf input;
    struct timer gap;
};

static inline bool link_is_open(const struct link *link)
{
    return link->state >= LINK_OPEN;
}

static inline struct flight *link_newest(const struct link *link)
{
    return &link->out.flights[link->out.count - 1];
}

static inline enum link_phase link_phase(const struct link *link)
{
    if (link->out.count == 0)
        return PHASE_FREE;
    return link->out.written < link->out.output.size ? PHASE_WRITING : PHASE_WAITING;
}

/* link.c */
void link_attach(struct link *link, struct device *device);
void link_detach(struct link *link, struct device *device);
/* A packet has changed the display's line; a member that is 0 stays. */
void link_change_line(struct link *link, struct line_settings line);
void link_restore_line(struct link *link);
/* After an op changed the line, a display that lost power is back at the configured settings. */
void link_try_other_line(struct link *link);
/* Has it reopened, once the running handler ends. */
void link_stall(struct link *link);
int64_t link_line_us(const struct link *link, size_t bytes);
/* A handler that ends jobs brackets its work with these. */
void link_enter(struct link *link);
void link_leave(struct link *link);

/* send.c */
void link_pump(struct link *link);

/* flight.c */
void link_clock_fired(void *context);
void link_renew_deadline(struct link *link);
/* The oldest packet in flight that has a reply, or NULL. */
struct flight *link_awaited(const struct link *link);
/* Takes one packet out of flight, and ends its job if that was the last. `fault` may be NULL. */
void link_land(struct link *link, size_t index, bool acknowledged, const struct fault *fault);
void link_free_fence(struct job *job);
/* Forgets what is in flight and what has arrived; the jobs stay queued. */
void link_abandon(struct link *link);

/* receive.c */
void link_received(void *context, const uint8_t *bytes, size_t size);
void link_gap_fired(void *context);
/* Lands the oldest flight on its own reply. `refusal` is NULL for a success. */
void link_land_judged(struct link *link, const struct fault *refusal);

/* tally.c */
/* Returns whether it has taken the verdict on the awaited flight; else that stands by itself. */
bool tally_hold(struct link *link, struct flight *flight, const struct fault *refusal);
/* Lands the oldest flight, as a later one is answered. A `miscount` overrules a held verdict. */
void tally_land(struct link *link, const struct fault *miscount);

/* overtake.c */
/* Returns whether it has put the speaker's urgent job in front, to be sent now. */
bool link_overtake(struct link *link);

/* device.c */
/* The job whose next packet should go out now, or NULL. */
struct job *device_next_job(struct device *device, bool streaming);
/* Makes the first job the next to send, whatever the display's health. */
void device_begin(struct device *device, struct job *job);
void device_submit_first(struct device *device, struct job *job);
/* Finishes a job whose packets have all landed, unless it wants another try. */
void device_conclude(struct device *device, struct job *job);
/* Ends the jobs that have begun, whose outcome is unknown; with `may_retry`, a safe one stays. */
void device_end_begun(struct device *device, bool may_retry, const char *why);
void device_end_all(struct device *device, const char *why);
/* Passes on what the driver has to tell. */
void device_collect(struct device *device);
