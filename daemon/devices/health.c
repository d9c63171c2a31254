#include "daemon/devices/internal.h"

#include "daemon/log.h"

#include <string.h>
#include <sys/param.h>

enum {
    MISSES_TO_OFFLINE = 3,
    MISSES_AT_START = 2,
    MISSES_TO_REOPEN_SERIAL = 9, /* seldom, since closing a port may reset the display */
    FIRST_BACKOFF_MS = 250,
    LONGEST_BACKOFF_MS = 5000,
    /* On a bus every probe of a dead address is time taken from the living. */
    BUS_FIRST_BACKOFF_MS = 1000,
    BUS_LONGEST_BACKOFF_MS = 30000,
    /* Lets the answers to earlier probes pass before a command could take them for its own. */
    SETTLE_MS = 30,
    OWED_LIMIT = 3, /* a reply that is later than this many others is taken to be lost */
    BUSY_HEARTBEAT_MS = 60000,
    HEARTBEAT_GRID_MS = 250, /* many displays then share one wake-up */
};

struct chore {
    struct job job;
    struct device *device;
};

enum happening { PROBE_ANSWERED, GREETED, MISSED, RESTARTED };

static void advance(struct device *device, enum happening happening)
{
    static const enum health_state next[][RESTARTED + 1] = {
        /* In the order of the happenings. */
        [HEALTH_UNKNOWN] = {HEALTH_FOUND, HEALTH_LAGGING, HEALTH_UNKNOWN, HEALTH_UNKNOWN},
        [HEALTH_FOUND] = {HEALTH_FOUND, HEALTH_READY, HEALTH_UNKNOWN, HEALTH_FOUND},
        [HEALTH_READY] = {HEALTH_READY, HEALTH_READY, HEALTH_LAGGING, HEALTH_FOUND},
        [HEALTH_LAGGING] = {HEALTH_READY, HEALTH_LAGGING, HEALTH_LAGGING, HEALTH_UNKNOWN},
        [HEALTH_RETIRED] = {HEALTH_RETIRED, HEALTH_RETIRED, HEALTH_RETIRED, HEALTH_RETIRED},
    };
    device->health.state = next[device->health.state][happening];
}

bool health_is_in_step(const struct device *device)
{
    return device->health.state == HEALTH_FOUND || device->health.state == HEALTH_READY;
}

bool health_is_greeted(const struct device *device)
{
    return device->health.state == HEALTH_READY || device->health.state == HEALTH_LAGGING;
}

static void set_presence(struct device *device, enum presence presence)
{
    if (device->presence == presence)
        return;
    device->routine = device->presence == DEVICE_STARTING;
    device->presence = presence;
    TELL(device->listeners, changed, device, NEWS_PRESENCE);
}

static void go_offline(struct device *device, const char *why)
{
    struct fault fault;
    fault_set(&fault, FAULT_OFFLINE, NULL, "%s", why);
    const char *last = json_string_value(json_object_get(device->last_error, "message"));
    if (device->presence == DEVICE_ONLINE)
        learn_forget(&device->display);
    if (device->presence != DEVICE_OFFLINE)
        log_warning(device->name, "offline: %s", why);
    if (device->presence != DEVICE_OFFLINE || !last || strcmp(last, fault.message) != 0)
        device_note_error(device, &fault);
    advance(device, RESTARTED);
    set_presence(device, DEVICE_OFFLINE);
    device_end_all(device, why);
}

/* A refusal is an answer too. */
static bool chore_answered(struct job *job, const struct fault *fault)
{
    request_clear(&job->request);
    free(job);
    return !fault || (fault->code != FAULT_TIMEOUT && fault->code != FAULT_OFFLINE);
}

static void probe_done(struct job *job, const struct fault *fault)
{
    struct device *device = ((struct chore *)job)->device;
    if (!chore_answered(job, fault))
        return;
    if (device->health.probes_due) {
        device->health.probes_due--;
        device->health.misses = MIN(device->health.misses, 1);
        return;
    }
    if (!health_is_in_step(device) && device->health.misses)
        device->health.not_before =
            clock_ms() + SETTLE_MS + MIN(device->round_trip_us / 1000, 4 * SETTLE_MS);
    advance(device, PROBE_ANSWERED);
    if (health_is_greeted(device))
        device->health.misses = 0;
    if (device->health.commands_reported != device->counters.commands) {
        device->health.commands_reported = device->counters.commands;
        TELL(device->listeners, changed, device, NEWS_STATUS);
    }
}

static void announce_ready(struct device *device)
{
    struct job_queue waiting = TAILQ_HEAD_INITIALIZER(waiting);
    TAILQ_CONCAT(&waiting, &device->queue, entry);
    TELL(device->listeners, ready, device);
    TAILQ_CONCAT(&device->queue, &waiting, entry);
}

static void greeting_done(struct job *job, const struct fault *fault)
{
    struct device *device = ((struct chore *)job)->device;
    bool try_again = fault && job->request.try_again;
    if (!chore_answered(job, fault) || try_again)
        return;
    if (fault)
        device_note_error(device, fault);
    if (device->presence != DEVICE_ONLINE)
        log_info(device->name, "online");
    device->display.restarted = device->display.misjudged = false;
    advance(device, GREETED);
    device->health.misses = device->health.backoff_ms = 0;
    device->counters.connects++;
    set_presence(device, DEVICE_ONLINE);
    TELL(device->listeners, changed, device, NEWS_STATUS);
    announce_ready(device);
}

static void poll_done(struct job *job, const struct fault *fault)
{
    chore_answered(job, fault);
}

static const struct job_type probe_type = {.done = probe_done};
static const struct job_type greeting_type = {.done = greeting_done};
static const struct job_type poll_type = {.done = poll_done};

bool health_is_chore(const struct job *job)
{
    return job->type == &probe_type || job->type == &greeting_type || job->type == &poll_type;
}

static int64_t heartbeat_due(const struct device *device, bool idle)
{
    int64_t period = device->config->heartbeat_ms;
    int64_t due = device->health.probed_at + period;
    /* Other replies show that it is alive, but only a probe sees a restart or keeps a clock. */
    if (!device->display.driver->has_marker) {
        int64_t latest = device->health.probed_at + MAX(period, BUSY_HEARTBEAT_MS);
        due = idle ? MIN(MAX(due, device->health.heard_at + period), latest) : latest;
    }
    return period >= 8 * HEARTBEAT_GRID_MS ? due - due % HEARTBEAT_GRID_MS : due;
}

static int64_t poll_due(const struct device *device)
{
    if (!device->display.driver->poll)
        return INT64_MAX;
    if (device->display.wants_poll)
        return 0;
    return device->config->poll_ms ? device->health.polled_at + device->config->poll_ms : INT64_MAX;
}

bool health_is_usable(const struct device *device)
{
    return device->health.state == HEALTH_READY && !device->health.doubtful;
}

int64_t health_due(const struct device *device, bool idle)
{
    if (!health_is_usable(device))
        return device->health.not_before;
    /* However slow the line, chores do not crowd out the queue. */
    int64_t due = device->health.chore_was_last && !idle && !device->display.wants_poll
                      ? INT64_MAX
                      : MIN(heartbeat_due(device, idle), poll_due(device));
    return MAX(due, device->health.not_before);
}

/* So that the request ends with an answer, behind which no reply can be outstanding. */
static void drop_optional_tail(struct request *request)
{
    struct packet *last = NULL;
    for (struct packet *packet = request->first; packet; packet = packet->next)
        last = packet->optional ? last : packet;
    if (last)
        request_truncate(request, last);
}

void health_start_chore(struct device *device)
{
    const struct driver *driver = device->display.driver;
    const struct job_type *type = &probe_type;
    request_builder *build = driver->probe;
    int64_t now = clock_ms();
    bool heartbeat = now >= heartbeat_due(device, TAILQ_EMPTY(&device->queue));
    bool certain = health_is_in_step(device) && !device->health.doubtful;
    if (certain && !health_is_greeted(device)) {
        type = &greeting_type;
        build = driver->greet;
    } else if (certain && !heartbeat && now >= poll_due(device)) {
        type = &poll_type;
        build = driver->poll;
        device->display.wants_poll = false;
        device->health.polled_at = now;
    } else {
        device->health.probed_at = now;
    }

    struct chore *chore = xmalloc(sizeof *chore);
    *chore = (struct chore){
        .job = {.type = type, .request = {.display = &device->display, .now = time(NULL)}},
        .device = device,
    };
    chore->job.request.flow = device->link->line.flow;
    if (device->health.asked_at)
        chore->job.request.silent_ms = MIN(now - device->health.asked_at, INT32_MAX);
    struct fault fault;
    if (build && !build(&chore->job.request, &fault))
        chore->job.fault = xmemdup(&fault, sizeof fault);
    if (device->health.doubtful)
        drop_optional_tail(&chore->job.request);
    device->health.doubtful = false;
    device_submit_first(device, &chore->job);
}

void health_asked(struct device *device)
{
    if (!device->health.asked_at)
        device->health.asked_at = clock_ms();
}

void health_hasten(struct device *device)
{
    device->health.not_before = device->health.backoff_ms = 0;
}

void health_heard(struct device *device, uint32_t round_trip_us)
{
    device->health.asked_at = 0;
    device->health.heard_at = clock_ms();
    device->health.doubtful = device->display.stray_reply;
    device->display.stray_reply = false;
    device->round_trip_us = round_trip_us;
}

static bool whole_link_is_silent(const struct link *link)
{
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link)
        if (device->presence != DEVICE_OFFLINE && !device->display.broadcast)
            return false;
    return true;
}

static void back_off(struct device *device)
{
    bool bus = device->display.shared;
    uint32_t first = bus ? BUS_FIRST_BACKOFF_MS : FIRST_BACKOFF_MS;
    uint32_t longest = bus ? BUS_LONGEST_BACKOFF_MS : LONGEST_BACKOFF_MS;
    device->health.backoff_ms = MIN(MAX(device->health.backoff_ms * 2, first), longest);
    device->health.not_before =
        MAX(device->health.not_before, clock_ms() + device->health.backoff_ms);
}

/* Probes may all be answered alike. While answers to earlier ones are owed, it takes one more
 * than those to prove that the reply to the command being given up is not still on its way. */
static void fall_out_of_step(struct device *device)
{
    const struct job *job = TAILQ_FIRST(&device->queue);
    advance(device, MISSED);
    if (!job || !job->sent)
        return;
    if (job->type != &probe_type)
        device->health.probes_due = device->health.owed;
    else if (!device->display.driver->has_marker)
        advance(device, RESTARTED); /* silence is the only sign that such a display has restarted */
    device->health.owed = MIN(device->health.owed + 1, OWED_LIMIT);
}

/* Whether it stays as it is after one more miss. At the start, each way of asking gets its turn. */
static bool has_patience(const struct device *device)
{
    const struct job *job = TAILQ_FIRST(&device->queue);
    unsigned misses = device->health.misses + 1;
    if (device->presence == DEVICE_STARTING)
        return misses < MISSES_AT_START || (job && job->request.try_again);
    return device->presence == DEVICE_ONLINE && misses < MISSES_TO_OFFLINE;
}

static void give_up(struct device *device)
{
    struct link *link = device->link;
    AUTO_BUF struct buf why = {0};
    silence_explain(device, &why);
    go_offline(device, buf_text(&why));
    back_off(device);
    unsigned patience = link->config->port ? MISSES_TO_OFFLINE : MISSES_TO_REOPEN_SERIAL;
    if (device->health.misses % patience == 0 && whole_link_is_silent(link))
        link_stall(link);
}

void health_missed(struct device *device, int64_t again_at)
{
    struct link *link = device->link;
    bool persevere = has_patience(device);
    fall_out_of_step(device);
    device->health.misses++;
    device->counters.timeouts++;
    device->health.not_before = again_at;
    device_end_begun(device, true, "the display did not answer in time");
    if (device->presence != DEVICE_OFFLINE)
        TELL(device->listeners, changed, device, NEWS_STATUS);
    if (!persevere)
        give_up(device);
    if (device->health.misses > 1)
        link_try_other_line(link);
}

void health_missed_optional(struct device *device)
{
    device->health.doubtful = true;
}

void health_job_ended(struct device *device, const struct job *job, const struct fault *fault)
{
    device->health.chore_was_last = health_is_chore(job);
    if (!fault && job->sent && !device->health.chore_was_last)
        device->health.owed = 0; /* replies keep their order */
    /* A display that restarts often does so before it has answered. */
    if (job->request.restart_ms && job->sent && (!fault || fault->code == FAULT_TIMEOUT))
        health_restarted(device, job->request.restart_ms);
}

void health_restarted(struct device *device, uint32_t quiet_ms)
{
    advance(device, RESTARTED);
    device->counters.restarts++;
    learn_forget(&device->display);
    if (quiet_ms == 0)
        return;
    advance(device, MISSED);
    device->health.not_before = clock_ms() + quiet_ms;
    link_restore_line(device->link);
}

void health_greet_again(struct device *device)
{
    advance(device, RESTARTED);
}

void health_link_up(struct device *device)
{
    advance(device, MISSED);
    advance(device, RESTARTED);
}

void health_link_down(struct device *device, const char *why, bool hopeful)
{
    device->health.asked_at = 0;
    fall_out_of_step(device);
    advance(device, RESTARTED);
    if (hopeful && device->presence == DEVICE_ONLINE) {
        log_debug(device->name, "reconnecting: %s", why);
        device_end_begun(device, true, why);
        return;
    }
    device->health.not_before = 0;
    go_offline(device, why);
}

void health_retired(struct device *device)
{
    device->health.state = HEALTH_RETIRED;
}
