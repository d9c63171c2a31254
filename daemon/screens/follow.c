/* The commands go out in passes. A pass fills in all their templates at one moment and sends those
 * that have changed, in order, so one that redraws always sees the values before it. */
#include "daemon/screens/internal.h"

#include "config/follow.h"

#include <sys/param.h>

enum { FIRST_RETRY_MS = 1000, LONGEST_RETRY_MS = 30000 };

struct entry {
    json_t *command; /* filled in, as of the last pass */
    unsigned flags;  /* its row's, once it was sent */
    bool due;
    bool unknown;  /* it is made from a value that is */
    bool failed;   /* the display lacks what it should have */
    bool replaced; /* the display has the substitute */
    uint32_t backoff_ms;
    int64_t retry_at; /* or 0 */
};

struct step {
    struct job job;
    struct screen *screen; /* NULL once its follower is gone */
    struct entry *entry;   /* that it sends, or NULL */
    bool substitutes;
};

struct follower {
    json_t *on_blank, *follow; /* as configured */
    struct step *step;         /* queued or in flight, or NULL */
    size_t next;               /* in the pass; `count` between passes */
    bool substitute_next;      /* the display has just refused that entry */
    bool outdated;             /* since the last pass began */
    int64_t changes_at, refresh_at;
    struct timer timer;
    size_t count, first_followed; /* those of `on_blank` come first */
    struct entry entries[];
};

/* Where `on_blank` can bring the user's screen back, the values wait for that. */
static bool is_covered(const struct screen *screen)
{
    return screen->follower->on_blank &&
           (screen->shown.count || screen->shown_page || (screen->occupied && !screen->laid_out));
}

static void make_due(struct follower *follower, size_t from, size_t to)
{
    for (size_t i = from; i < to; i++) {
        follower->entries[i].due = true;
        follower->entries[i].replaced = false;
    }
}

static void fill_entry(struct screen *screen, struct entry *entry, json_t *configured)
{
    struct facts facts = screen_facts(screen);
    json_t *command = follow_fill(configured, screen->config, &facts, &entry->unknown);
    entry->due |= !json_equal(command, entry->command);
    json_decref(entry->command);
    entry->command = command;
    int64_t *changes_at = &screen->follower->changes_at, at = clock_ms() + facts.lasts_ms + 1;
    if (facts.lasts_ms && (!*changes_at || at < *changes_at))
        *changes_at = at;
}

static bool is_harmless_twice(const struct entry *entry)
{
    return (entry->flags & (CMD_REPEATABLE | CMD_FLASH | CMD_CLEARS)) == CMD_REPEATABLE;
}

/* Where a restart may go unnoticed, the values are sent again now and then. */
static void begin_pass(struct screen *screen)
{
    struct follower *follower = screen->follower;
    int64_t now = clock_ms();
    bool refreshes = follower->refresh_at && now >= follower->refresh_at;
    uint32_t refresh_ms = screen_refresh_ms(screen);
    if (refreshes || !follower->refresh_at)
        follower->refresh_at = refresh_ms ? now + refresh_ms : 0;
    follower->next = follower->changes_at = 0;
    follower->outdated = false;
    for (size_t i = 0; i < follower->count; i++) {
        struct entry *entry = &follower->entries[i];
        entry->due |= entry->retry_at && now >= entry->retry_at;
        if (i < follower->first_followed)
            continue;
        fill_entry(screen, entry, json_array_get(follower->follow, i - follower->first_followed));
        if (refreshes && is_harmless_twice(entry))
            make_due(follower, i, i + 1);
    }
}

static void fail_entry(struct entry *entry, uint32_t at_least_s)
{
    entry->failed = true;
    entry->backoff_ms = MIN(MAX(entry->backoff_ms * 2, FIRST_RETRY_MS), LONGEST_RETRY_MS);
    entry->retry_at = clock_ms() + MAX(entry->backoff_ms, at_least_s * INT64_C(1000));
}

/* Returns whether the request has something to send for the entry. */
static bool encode_entry(struct step *step, struct entry *entry, bool refused)
{
    struct request *request = &step->job.request;
    bool allow_dangerous = step->screen->config->device->allow_dangerous;
    struct fault fault = {0};
    if (!refused) {
        entry->due = entry->failed = false;
        entry->retry_at = 0;
        if (follow_encode(request, entry->command, allow_dangerous, &fault))
            return true;
    }
    step->substitutes =
        follow_encode_substitute(request, entry->command, fault.field, allow_dangerous);
    if (!refused && !(entry->unknown && step->substitutes)) {
        entry->failed = true;
        device_note_error(step->screen->device, &fault);
    }
    return step->substitutes && !(refused && entry->replaced);
}

static enum preparation prepare(struct job *job, struct fault *fault)
{
    struct step *step = (struct step *)job;
    if (!step->screen)
        return PREPARED;
    struct follower *follower = step->screen->follower;
    bool refused = follower->substitute_next;
    follower->substitute_next = false;
    if (is_covered(step->screen) || step->screen->parted) {
        follower->next = follower->count;
        follower->outdated = false;
        return PREPARED;
    }
    if (follower->next == follower->count)
        begin_pass(step->screen);
    for (; !step->entry && follower->next < follower->count; follower->next++, refused = false) {
        struct entry *entry = &follower->entries[follower->next];
        request_clear(&job->request);
        step->substitutes = false;
        if ((entry->due || refused) && encode_entry(step, entry, refused))
            step->entry = entry;
    }
    if (!step->entry) {
        request_clear(&job->request);
        return PREPARED;
    }
    if (job->request.flags & CMD_FLASH && !flash_may_write(&job->request, fault))
        return PREPARE_FAILED;
    /* Its own clearing does not make the pass start again. */
    screen_disturb(step->screen, job->request.flags & ~CMD_CLEARS);
    step->screen->wiped |= (job->request.flags & CMD_CLEARS) != 0;
    return PREPARED;
}

static void conclude(const struct step *step, const struct fault *fault)
{
    struct follower *follower = step->screen->follower;
    const struct request *request = &step->job.request;
    struct entry *entry = step->entry;
    size_t index = entry - follower->entries;
    if (!fault) {
        entry->replaced = step->substitutes;
        entry->flags = request->flags;
        bool late = entry->backoff_ms && !entry->failed;
        entry->backoff_ms = late ? 0 : entry->backoff_ms;
        if (late || index < follower->first_followed || request->flags & CMD_CLEARS)
            make_due(follower, MAX(index + 1, follower->first_followed), follower->count);
        return;
    }
    if (!request->retry_s && fault->code != FAULT_OFFLINE && !entry->failed)
        device_note_error(step->screen->device, fault);
    if (!entry->retry_at)
        fail_entry(entry, request->retry_s);
    entry->replaced &= fault->code == FAULT_REJECTED;
    if (fault->code == FAULT_REJECTED && !step->substitutes && index >= follower->first_followed) {
        follower->next = index;
        follower->substitute_next = true;
    }
}

static void plan_timer(struct screen *screen)
{
    struct follower *follower = screen->follower;
    timer_cancel(&follower->timer);
    if (is_covered(screen) || screen->parted || screen->device->presence != DEVICE_ONLINE)
        return;
    for (size_t i = 0; i < follower->count; i++)
        if (follower->entries[i].retry_at)
            timer_no_later(&follower->timer, follower->entries[i].retry_at);
    if (follower->changes_at)
        timer_no_later(&follower->timer, follower->changes_at);
    if (follower->refresh_at)
        timer_no_later(&follower->timer, follower->refresh_at);
}

static void take_step(struct screen *screen);

static void done(struct job *job, const struct fault *fault)
{
    struct step *step = (struct step *)job;
    struct screen *screen = step->screen;
    if (screen && step->entry)
        conclude(step, fault);
    request_clear(&job->request);
    free(step);
    if (!screen)
        return;
    struct follower *follower = screen->follower;
    follower->step = NULL;
    if (follower->next < follower->count || follower->outdated)
        take_step(screen);
    if (follower->step)
        return;
    plan_timer(screen);
    screen_tell(screen, SCREEN_SYNCED);
}

static void take_step(struct screen *screen)
{
    static const struct job_type type = {prepare, done};
    struct follower *follower = screen->follower;
    if (follower->step || screen->device->presence != DEVICE_ONLINE)
        return;
    follower->step = xmalloc(sizeof *follower->step);
    *follower->step = (struct step){
        .job = {.type = &type, .request = {.display = &screen->device->display, .now = time(NULL)}},
        .screen = screen,
    };
    device_submit(screen->device, &follower->step->job);
    device_kick(screen->device);
}

void follow_update(struct screen *screen)
{
    if (!screen->follower)
        return;
    screen->follower->outdated = true;
    take_step(screen);
}

/* The pass that is under way may have sent some of them too soon, so it starts again. */
static void start_again(struct screen *screen, size_t from)
{
    struct follower *follower = screen->follower;
    make_due(follower, from, follower->count);
    follower->next = follower->count;
    follower->substitute_next = false;
    follower->outdated = true;
    timer_no_later(&follower->timer, clock_ms());
}

void follow_forget(struct screen *screen)
{
    if (screen->follower)
        start_again(screen, screen->follower->first_followed);
}

void follow_refresh(struct screen *screen)
{
    if (!screen->follower)
        return;
    screen->follower->refresh_at = clock_ms();
    follow_update(screen);
}

void follow_wiped(struct screen *screen)
{
    if (screen->follower && screen->follower->on_blank)
        start_again(screen, 0);
}

bool follow_is_synced(const struct screen *screen)
{
    const struct follower *follower = screen->follower;
    if (!follower || is_covered(screen))
        return true;
    for (size_t i = 0; i < follower->count; i++)
        if (follower->entries[i].failed || follower->entries[i].due)
            return false;
    return !follower->step;
}

static void on_timer(void *context)
{
    follow_update(context);
}

void follow_free(struct screen *screen)
{
    struct follower *follower = screen->follower;
    if (!follower)
        return;
    if (follower->step)
        follower->step->screen = NULL;
    for (size_t i = 0; i < follower->count; i++)
        json_decref(follower->entries[i].command);
    json_decref(follower->on_blank);
    json_decref(follower->follow);
    timer_free(&follower->timer);
    free(follower);
    screen->follower = NULL;
}

static bool same(json_t *a, json_t *b)
{
    return a == b || json_equal(a, b);
}

void follow_configure(struct screen *screen)
{
    const struct device_config *device = screen->config->device;
    const struct follower *old = screen->follower;
    if (old && same(old->on_blank, device->on_blank) && same(old->follow, device->follow))
        return;
    follow_free(screen);
    size_t first = json_array_size(device->on_blank),
           count = first + json_array_size(device->follow);
    if (!count)
        return;
    struct follower *follower = screen->follower =
        xcalloc(1, sizeof *follower + count * sizeof *follower->entries);
    *follower = (struct follower){.on_blank = json_incref(device->on_blank),
                                  .follow = json_incref(device->follow),
                                  .next = count,
                                  .timer = {on_timer, screen},
                                  .count = count,
                                  .first_followed = first};
    for (size_t i = 0; i < first; i++)
        follower->entries[i].command = json_incref(json_array_get(device->on_blank, i));
    /* An older saved state does not say whether one of its pages was left standing. */
    screen->occupied |= first && device->page_count;
}
