#include "common/offload.h"

#include "common/memory.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/queue.h>
#include <unistd.h>

enum { POOL_THREADS = 16 };

struct offload {
    const struct offload_type *type;
    void *data, *context;
    struct event *finished; /* on an eventfd */
    enum { OFFLOAD_QUEUED, OFFLOAD_RUNNING, OFFLOAD_FINISHED, OFFLOAD_CANCELLED } state;
    TAILQ_ENTRY(offload) entry;
};

/* Guards the queue, the count and every offload's state. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static TAILQ_HEAD(, offload) queue = TAILQ_HEAD_INITIALIZER(queue);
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

static void offload_free(struct offload *offload)
{
    if (offload->type->release)
        offload->type->release(offload->data);
    free(offload);
}

static void *run(void *argument)
{
    struct offload *offload = argument;
    offload->type->work(offload->data);

    pthread_mutex_lock(&lock);
    bool cancelled = offload->state == OFFLOAD_CANCELLED;
    if (!cancelled) {
        offload->state = OFFLOAD_FINISHED;
        eventfd_write(event_get_fd(offload->finished), 1);
    }
    pthread_mutex_unlock(&lock);
    if (cancelled)
        offload_free(offload);
    return NULL;
}

static void *run_queue(void *unused)
{
    for (;;) {
        pthread_mutex_lock(&lock);
        struct offload *offload = TAILQ_FIRST(&queue);
        if (offload) {
            TAILQ_REMOVE(&queue, offload, entry);
            offload->state = OFFLOAD_RUNNING;
        } else {
            pool_size--;
        }
        pthread_mutex_unlock(&lock);
        if (!offload)
            return unused;
        run(offload);
    }
}

static int enqueue(struct offload *offload)
{
    pthread_mutex_lock(&lock);
    int error = 0;
    if (pool_size < POOL_THREADS) {
        error = spawn(run_queue, NULL);
        pool_size += !error;
    }
    if (pool_size > 0) {
        error = 0;
        offload->state = OFFLOAD_QUEUED;
        TAILQ_INSERT_TAIL(&queue, offload, entry);
    }
    pthread_mutex_unlock(&lock);
    return error;
}

/* Ends the loop's interest in an offload. True when no thread has it either. */
static bool withdraw(struct offload *offload)
{
    struct event *finished = offload->finished;
    pthread_mutex_lock(&lock);
    bool running = offload->state == OFFLOAD_RUNNING;
    if (offload->state == OFFLOAD_QUEUED)
        TAILQ_REMOVE(&queue, offload, entry);
    offload->state = OFFLOAD_CANCELLED;
    pthread_mutex_unlock(&lock);

    int fd = event_get_fd(finished);
    event_free(finished);
    close(fd);
    return !running;
}

static void on_finished(int fd UNUSED, short what UNUSED, void *argument)
{
    struct offload *offload = argument;
    withdraw(offload);
    offload->type->done(offload->data, offload->context);
    offload_free(offload);
}

struct offload *offload_start(struct event_base *base, const struct offload_type *type, void *data,
                              void *context)
{
    struct offload *offload = xmalloc(sizeof *offload);
    *offload =
        (struct offload){.type = type, .data = data, .context = context, .state = OFFLOAD_RUNNING};

    int fd = eventfd(0, EFD_CLOEXEC);
    int error = errno;
    if (fd >= 0) {
        offload->finished = event_new(base, fd, EV_READ, on_finished, offload);
        event_add(offload->finished, NULL);
        error = type->pooled ? enqueue(offload) : spawn(run, offload);
        if (!error)
            return offload;
        withdraw(offload);
    }
    offload_free(offload);
    errno = error;
    return NULL;
}

void offload_cancel(struct offload *offload)
{
    if (offload && withdraw(offload))
        offload_free(offload);
}

void offload_finish(struct offload *offload)
{
    if (!offload)
        return;
    eventfd_t count;
    while (eventfd_read(event_get_fd(offload->finished), &count) != 0 && errno == EINTR)
        continue;
    on_finished(-1, 0, offload);
}

void offload_detach(void *(*work)(void *data), void *data)
{
    if (spawn(work, data) != 0)
        work(data);
}
