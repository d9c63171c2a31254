#include "daemon/devices/internal.h"

#include "daemon/log.h"

#include <string.h>

enum {
    QUEUE_LIMIT = 2048, /* jobs on one link */
    QUEUE_SIZE_LIMIT = 8 << 20,
    OWN_SHARE = 8, /* jobs that a device may queue however busy its neighbours are */
    TOTAL_SIZE_LIMIT = 128 << 20,
};

/* Over all links, so that a flood to ten thousand of them is bounded too. */
static size_t total_queued_size;

static void wake(void *context)
{
    device_kick(context);
}

struct device *device_new(const struct target_config *target, struct link *link,
                          const struct device_listener *listeners)
{
    struct device *device = xmalloc(sizeof *device);
    *device = (struct device){.link = link, .listeners = listeners, .wake = {wake, device}};
    display_copy(&device->display, &target->device->display);
    device_rebind(device, target);
    TAILQ_INIT(&device->queue);
    link_attach(link, device);
    if (link_is_open(link)) {
        health_link_up(device);
        timer_after(&device->wake, 0);
    }
    return device;
}

void device_rebind(struct device *device, const struct target_config *target)
{
    device->target = target;
    device->name = target->name;
    device->config = target->device;
    device->display.zone = target->region.zone;
    if (device->config->encoding)
        device->display.encoding = device->config->encoding;
}

void device_retire(struct device *device, const char *why)
{
    if (device->health.state == HEALTH_RETIRED)
        return;
    health_retired(device);
    link_detach(device->link, device);
    device->presence = DEVICE_OFFLINE;
    device->routine = true;
    struct fault fault;
    fault_set(&fault, FAULT_OFFLINE, NULL, "%s", why);
    device_note_error(device, &fault);
    TELL(device->listeners, changed, device, NEWS_PRESENCE);
    device_end_all(device, why);
}

void device_free(struct device *device)
{
    timer_free(&device->wake);
    display_free(&device->display);
    json_decref(device->last_error);
    free(device);
}

static bool has_room(const struct device *device, struct fault *fault)
{
    const struct link *link = device->link;
    const char *why = json_string_value(json_object_get(device->last_error, "message"));
    if (device->presence == DEVICE_OFFLINE)
        return fail(fault, FAULT_OFFLINE, NULL, "the display is offline: %s", why ? why : "");
    bool full = link->queued >= QUEUE_LIMIT || link->queued_size >= QUEUE_SIZE_LIMIT;
    if ((full && device->queued >= OWN_SHARE) || total_queued_size >= TOTAL_SIZE_LIMIT)
        return fail(fault, FAULT_BUSY, NULL, "the queue for %s is full, with %zu commands waiting",
                    link->config->name, link->queued);
    return true;
}

static bool is_urgent(const struct job *job)
{
    return job->request.flags & CMD_URGENT && !job->follows;
}

bool device_admits(const struct device *device, const struct job *job, struct fault *fault)
{
    bool silent = device->presence == DEVICE_OFFLINE && link_is_open(device->link) &&
                  device->health.state != HEALTH_RETIRED;
    return (silent && is_urgent(job) && device->queued < OWN_SHARE) || has_room(device, fault);
}

static void account(struct device *device, struct job *job)
{
    job->weight += sizeof *job + job->request.size;
    device->queued++;
    device->link->queued++;
    device->link->queued_size += job->weight;
    total_queued_size += job->weight;
    if (job->shared) {
        device->link->queued_size += job->shared->size;
        total_queued_size += job->shared->jobs++ ? 0 : job->shared->size;
    }
}

void device_submit(struct device *device, struct job *job)
{
    account(device, job);
    TAILQ_INSERT_TAIL(&device->queue, job, entry);
    if (is_urgent(job) && !device->urgent)
        device->urgent = job;
}

void device_submit_first(struct device *device, struct job *job)
{
    account(device, job);
    TAILQ_INSERT_HEAD(&device->queue, job, entry);
    device->cursor = NULL;
}

void device_kick(struct device *device)
{
    link_pump(device->link);
}

static void finish(struct device *device, struct job *job, const struct fault *fault)
{
    TAILQ_REMOVE(&device->queue, job, entry);
    if (device->cursor == job)
        device->cursor = NULL;
    if (device->urgent == job)
        device->urgent = NULL;
    device->queued--;
    device->link->queued--;
    device->link->queued_size -= job->weight;
    total_queued_size -= job->weight;
    if (job->shared) {
        device->link->queued_size -= job->shared->size;
        total_queued_size -= --job->shared->jobs ? 0 : job->shared->size;
    }
    health_job_ended(device, job, fault);
    struct fault *recorded = job->fault; /* `fault` may be this */
    job->type->done(job, fault);
    free(recorded);
}

/* Has the job prepared anew, if it wants that. */
static bool start_over(struct device *device, struct job *job)
{
    if (!job->type->reconsider || !job->type->reconsider(job))
        return false;
    free(job->fault);
    request_clear(&job->request);
    job->fault = NULL;
    job->sent = NULL;
    job->sent_size = 0;
    job->prepared = false;
    job->resend_until = job->damaged = 0;
    device->cursor = NULL;
    device->counters.retries++;
    TELL(device->listeners, changed, device, NEWS_STATUS);
    return true;
}

void device_conclude(struct device *device, struct job *job)
{
    if (!job->fault || job != device->cursor || !start_over(device, job))
        finish(device, job, job->fault);
}

static bool has_begun(const struct job *job)
{
    return job && (job->sent || job->retried);
}

static void rewind_job(struct device *device, struct job *job)
{
    request_truncate(&job->request, job->built);
    job->sent = NULL;
    job->sent_size = 0;
    job->retried = true;
    device->counters.retries++;
}

void device_end_begun(struct device *device, bool may_retry, const char *why)
{
    struct job *job = TAILQ_FIRST(&device->queue);
    device->cursor = NULL;
    /* Of several streamed jobs none is retried: the first would run after the others. */
    bool alone = may_retry && job && job->sent && !job->fault && !has_begun(TAILQ_NEXT(job, entry));
    if (alone && job->request.try_again && start_over(device, job))
        return;
    if (alone && !job->retried && job->request.flags & (CMD_QUERY | CMD_REPEATABLE)) {
        rewind_job(device, job);
        return;
    }
    struct fault fault;
    fault_set(&fault, FAULT_TIMEOUT, NULL, "%s; the command may or may not have run", why);
    while ((job = TAILQ_FIRST(&device->queue)) && (job->sent || (job->retried && !may_retry)))
        finish(device, job, job->fault ? job->fault : &fault);
}

void device_end_all(struct device *device, const char *why)
{
    struct fault fault;
    fault_set(&fault, FAULT_OFFLINE, NULL, "not sent: %s", why);
    while (!TAILQ_EMPTY(&device->queue)) {
        struct job *job = TAILQ_FIRST(&device->queue);
        if (has_begun(job))
            device_end_begun(device, false, why);
        else
            finish(device, job, &fault);
    }
}

/* Returns whether the job has a packet to send; otherwise it is finished, or must wait. */
static bool prepare(struct device *device, struct job *job, bool streaming, bool *finished)
{
    struct fault fault;
    if (!job->prepared) {
        enum preparation outcome = job->type->prepare ? job->type->prepare(job, &fault) : PREPARED;
        if (outcome == PREPARE_LATER)
            return false;
        if (outcome == PREPARE_FAILED)
            job->fault = xmemdup(&fault, sizeof fault);
        job->prepared = true;
        job->built = job->request.last;
    }
    if (job_next_packet(job))
        return true;
    /* Results keep their order, so this one waits for those in flight. */
    *finished = !streaming;
    if (*finished)
        finish(device, job, job->fault);
    return false;
}

void device_begin(struct device *device, struct job *job)
{
    bool finished;
    device->cursor = prepare(device, job, false, &finished) ? job : NULL;
}

struct job *device_next_job(struct device *device, bool streaming)
{
    for (bool finished = true; finished;) {
        finished = false;
        struct job *last = device->cursor;
        if (last && job_next_packet(last))
            return last;
        if (last && (health_is_chore(last) || last->request.restart_ms))
            return NULL;

        struct job *job = last ? TAILQ_NEXT(last, entry) : TAILQ_FIRST(&device->queue);
        int64_t now = clock_ms(), due = health_due(device, !job);
        bool usable = health_is_usable(device);
        if (now >= due && !(usable && job && job->follows)) {
            if (streaming)
                return NULL;
            health_start_chore(device);
            job = TAILQ_FIRST(&device->queue);
        } else if (!usable || !job || now < device->health.not_before) {
            timer_at(&device->wake, job && usable ? device->health.not_before : due);
            return NULL;
        }
        if (prepare(device, job, streaming, &finished))
            return device->cursor = job;
    }
    return NULL;
}

/* A large site has few models, and a JSON object for each display would be a fifth of its memory.
 */
static void share_info(struct display *display)
{
    static json_t *recent[8];
    static size_t next;
    for (size_t i = 0; i < COUNT(recent); i++) {
        if (json_equal(recent[i], display->info)) {
            json_decref(display->info);
            display->info = json_incref(recent[i]);
            return;
        }
    }
    json_decref(recent[next]);
    recent[next] = json_incref(display->info);
    next = (next + 1) % COUNT(recent);
}

void device_collect(struct device *device)
{
    struct display *display = &device->display;
    if (display->restarted && health_is_greeted(device)) {
        log_info(device->name, "the display has restarted");
        health_restarted(device, 0);
    }
    if (display->misjudged && health_is_greeted(device))
        health_greet_again(device);
    display->restarted = display->misjudged = false;
    if (display->info_changed) {
        share_info(display);
        TELL(device->listeners, changed, device, NEWS_STATUS);
    }
    if (display->memo_changed)
        TELL(device->listeners, changed, device, NEWS_MEMO);
    display->info_changed = display->memo_changed = false;

    AUTO_JSON json_t *events = display->events;
    display->events = NULL;
    size_t i;
    json_t *pair;
    json_array_foreach(events, i, pair)
        TELL(device->listeners, event, device, json_string_value(json_array_get(pair, 0)),
             json_array_get(pair, 1));
}

void device_note_error(struct device *device, const struct fault *fault)
{
    const char *last = json_string_value(json_object_get(device->last_error, "message"));
    if (fault->code != FAULT_OFFLINE && !(last && strcmp(last, fault->message) == 0))
        log_at(log_allowance(&device->log_paid_until_s), device->name, "%s", fault->message);
    char time[TIMESTAMP_SIZE];
    timestamp_format(time, wall_ms());
    json_decref(device->last_error);
    device->last_error = json_pack("{s:s, s:s, s:s}", "code", fault_code_name(fault->code),
                                   "message", fault->message, "time", time);
    TELL(device->listeners, changed, device, NEWS_STATUS);
}
