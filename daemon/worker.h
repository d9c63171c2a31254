/* A thread for what would stall the loop: the disk, and picture conversion. */
#pragma once

#include <sys/queue.h>

struct worker;

/* Embedded in the caller's own struct, which `done` usually frees. */
struct task {
    void (*work)(struct task *task); /* on the thread; touches only what the task owns */
    void (*done)(struct task *task); /* afterwards, on the loop */
    STAILQ_ENTRY(task) entry;
};

struct worker *worker_new(void);

/* Tasks run one at a time, in order. */
void worker_add(struct worker *worker, struct task *task);

/* Waits until every task has been worked and is done. */
void worker_free(struct worker *worker);
