#include "transports/job.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

enum { POOL_THREADS = 16 };

struct job {
    const struct job_type *type;
    void *data, *context;
    struct event *finished; /* on an eventfd */
    enum { JOB_QUEUED, JOB_RUNNING, JOB_FINISHED, JOB_CANCELLED } state;
    TAILQ_ENTRY(job) entry;
};

/* Guards the queue, the count and every job's state. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static TAILQ_HEAD(, job) queue = TAILQ_HEAD_INITIALIZER(queue);
static int pool_size;

/* Returns an error number. The thread takes no signals: they belong to the loop. */
static int spawn(void *(*function)(void *), void *argument)
{
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    pthread_t thread;
    int error = pthread_create(&thread, NULL, function, argument);
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
    if (!error)
        pthread_detach(thread);
    return error;
}

static void job_free(struct job *job)
{
    job->type->release(job->data);
    free(job);
}

static void *run(void *argument)
{
    struct job *job = argument;
    job->type->work(job->data);

    pthread_mutex_lock(&lock);
    bool cancelled = job->state == JOB_CANCELLED;
    if (!cancelled) {
        job->state = JOB_FINISHED;
        eventfd_write(event_get_fd(job->finished), 1);
    }
    pthread_mutex_unlock(&lock);
    if (cancelled)
        job_free(job);
    return NULL;
}

static void *run_queue(void *unused)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        struct job *job = TAILQ_FIRST(&queue);
        if (job) {
            TAILQ_REMOVE(&queue, job, entry);
            job->state = JOB_RUNNING;
        } else {
            pool_size--;
        }
        pthread_mutex_unlock(&lock);
        if (!job)
            return unused;
        run(job);
    }
}

static int enqueue(struct job *job)
{
    pthread_mutex_lock(&lock);
    int error = 0;
    if (pool_size < POOL_THREADS) {
        error = spawn(run_queue, NULL);
        pool_size += !error;
    }
    if (pool_size > 0) {
        error = 0;
        job->state = JOB_QUEUED;
        TAILQ_INSERT_TAIL(&queue, job, entry);
    }
    pthread_mutex_unlock(&lock);
    return error;
}

/* Ends the loop's interest in a job. True when no thread has it either. */
static bool withdraw(struct job *job)
{
    struct event *finished = job->finished;
    pthread_mutex_lock(&lock);
    bool running = job->state == JOB_RUNNING;
    if (job->state == JOB_QUEUED)
        TAILQ_REMOVE(&queue, job, entry);
    job->state = JOB_CANCELLED;
    pthread_mutex_unlock(&lock);

    int fd = event_get_fd(finished);
    event_free(finished);
    close(fd);
    return !running;
}

static void on_finished(int fd, short what, void *argument)
{
    (void)fd, (void)what;
    struct job *job = argument;
    withdraw(job);
    job->type->done(job->data, job->context);
    job_free(job);
}

struct job *job_start(struct event_base *base, const struct job_type *type, void *data,
                      void *context)
{
    struct job *job = malloc(sizeof *job);
    if (!job)
        abort();
    *job = (struct job){.type = type, .data = data, .context = context, .state = JOB_RUNNING};

    int fd = eventfd(0, EFD_CLOEXEC);
    int error = errno;
    if (fd >= 0) {
        job->finished = event_new(base, fd, EV_READ, on_finished, job);
        event_add(job->finished, NULL);
        error = type->pooled ? enqueue(job) : spawn(run, job);
        if (!error)
            return job;
        withdraw(job);
    }
    job_free(job);
    errno = error;
    return NULL;
}

void job_cancel(struct job *job)
{
    if (job && withdraw(job))
        job_free(job);
}

void job_detach(void *(*work)(void *data), void *data)
{
    if (spawn(work, data) != 0)
        work(data);
}
