/* A request in a device's queue. Every job ends in exactly one call of `done`. */
#pragma once

#include "protocols/driver.h"

#include <sys/queue.h>

struct job;

enum preparation { PREPARED, PREPARE_LATER, PREPARE_FAILED };

struct job_type {
    /* Or NULL. Runs when the job's turn comes, and may fill the request then, so that it is made
     * of the newest state. After PREPARE_LATER the queue waits for device_kick(). */
    enum preparation (*prepare)(struct job *job, struct fault *fault);
    /* `fault` is NULL on success. Frees the job, request and all. */
    void (*done)(struct job *job, const struct fault *fault);
    /* Or NULL. The display refused it; true has the job prepared and sent once more. */
    bool (*reconsider)(struct job *job);
    /* Or NULL. Runs twice a second during a long transfer. */
    void (*progress)(struct job *job, size_t sent, size_t total);
};

/* Memory that jobs share. It counts against each job's link, but only once in all. */
struct burden {
    size_t size;
    unsigned jobs;
};

/* The first member of its owner's struct. */
struct job {
    const struct job_type *type;
    struct request request;
    size_t weight;         /* memory that it holds besides its packets */
    struct burden *shared; /* or NULL; its size stays as it is while the job is queued */
    bool follows;          /* in a batch: nothing may come between it and the job before */
    struct buf *overheard; /* or NULL: collects what arrives while its first packet is out */

    /* The queue's own. */
    TAILQ_ENTRY(job) entry;
    struct packet *sent;  /* the last one that went out */
    struct packet *built; /* the last one before any `then` added more */
    struct fault *fault;  /* it has failed, and waits for the packets still in flight */
    size_t sent_size;
    unsigned in_flight, damaged;
    bool prepared, retried;
    int64_t progress_at, resend_until;
};

TAILQ_HEAD(job_queue, job);

static inline struct packet *job_next_packet(const struct job *job)
{
    return job->fault ? NULL : job->sent ? job->sent->next : job->request.first;
}

/* The first that the display has yet to confirm, or NULL. */
static inline const struct packet *job_unconfirmed_packet(const struct job *job)
{
    size_t sent = 0;
    const struct packet *packet = job->request.first;
    for (const struct packet *each = packet; job->sent && each != job->sent->next;
         each = each->next)
        if (++sent > job->in_flight)
            packet = packet->next;
    return packet;
}
