#include "daemon/worker.h"

#include "common/memory.h"
#include "daemon/log.h"
#include "daemon/loop.h"

#include <pthread.h>
#include <signal.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

STAILQ_HEAD(tasks, task);

struct worker {
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t more;
    struct tasks waiting, finished;
    bool started, ending;
    int signal;
    struct event *event;
};

static void *run(void *context)
{
    struct worker *worker = context;
    pthread_mutex_lock(&worker->lock);
    while (!worker->ending || !STAILQ_EMPTY(&worker->waiting)) {
        struct task *task = STAILQ_FIRST(&worker->waiting);
        if (!task) {
            pthread_cond_wait(&worker->more, &worker->lock);
            continue;
        }
        STAILQ_REMOVE_HEAD(&worker->waiting, entry);
        pthread_mutex_unlock(&worker->lock);
        task->work(task);
        pthread_mutex_lock(&worker->lock);
        STAILQ_INSERT_TAIL(&worker->finished, task, entry);
        eventfd_write(worker->signal, 1);
    }
    pthread_mutex_unlock(&worker->lock);
    return NULL;
}

static void collect(evutil_socket_t socket UNUSED, short what UNUSED, void *context)
{
    struct worker *worker = context;
    eventfd_t count;
    eventfd_read(worker->signal, &count);
    pthread_mutex_lock(&worker->lock);
    struct task *task = STAILQ_FIRST(&worker->finished);
    STAILQ_INIT(&worker->finished);
    pthread_mutex_unlock(&worker->lock);
    while (task) {
        struct task *next = STAILQ_NEXT(task, entry);
        task->done(task);
        task = next;
    }
}

struct worker *worker_new(void)
{
    struct worker *worker = xcalloc(1, sizeof *worker);
    pthread_mutex_init(&worker->lock, NULL);
    pthread_cond_init(&worker->more, NULL);
    STAILQ_INIT(&worker->waiting);
    STAILQ_INIT(&worker->finished);
    worker->signal = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    worker->event = event_new(loop_base(), worker->signal, EV_READ | EV_PERSIST, collect, worker);
    event_add(worker->event, NULL);
    return worker;
}

static void start(struct worker *worker)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&worker->thread, NULL, run, worker);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error) {
        log_error(NULL, "cannot start a thread: %s", strerror(error));
        abort();
    }
    worker->started = true;
}

void worker_add(struct worker *worker, struct task *task)
{
    if (!worker->started)
        start(worker);
    pthread_mutex_lock(&worker->lock);
    STAILQ_INSERT_TAIL(&worker->waiting, task, entry);
    pthread_cond_signal(&worker->more);
    pthread_mutex_unlock(&worker->lock);
}

void worker_free(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    worker->ending = true;
    pthread_cond_signal(&worker->more);
    pthread_mutex_unlock(&worker->lock);
    if (worker->started)
        pthread_join(worker->thread, NULL);
    collect(-1, 0, worker);
    event_free(worker->event);
    close(worker->signal);
    free(worker);
}
