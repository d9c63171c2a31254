/* When a screen is brought up to date: by one job at a time, after news or when a time has come. */
#include "daemon/screens/internal.h"

struct sync {
    struct job job;
    struct screen *screen;
    unsigned epoch;
    unsigned notification; /* the serial of the one that it draws, or 0 */
    unsigned levels;       /* a bit for each that it sets */
    bool draws;            /* rather than sets brightness and power */
};

static enum preparation prepare_sync(struct job *job, struct fault *fault)
{
    struct sync *sync = (struct sync *)job;
    struct screen *screen = sync->screen;
    sync->epoch = screen->epoch;
    screen->sync_again = false;
    bool good = levels_add(screen, &job->request, false, &sync->levels, fault);
    if (sync->levels) {
        screen->sync_again = true;
        return good ? PREPARED : PREPARE_FAILED;
    }
    if (screen->draw_ops) {
        screen->behind = true;
        return PREPARED;
    }
    enum preparation outcome = screen_draw(screen, &job->request, DRAW_CHANGES, fault);
    sync->draws = outcome != PREPARE_LATER;
    sync->notification = notifications_top(screen) ? notifications_top(screen)->serial : 0;
    return outcome == PREPARE_FAILED ? outcome : PREPARED;
}

static bool reconsider_sync(struct job *job)
{
    struct sync *sync = (struct sync *)job;
    bool again = sync->draws && screen_reconsider(sync->screen, &job->request);
    sync->draws &= !again;
    return again;
}

/* A notification that the display refuses must not freeze what is under it. If that is refused too,
 * the fault was not the notification's. */
static void pass_over_notification(struct screen *screen, unsigned serial)
{
    struct notification *top = notifications_top(screen);
    if (!serial) {
        notifications_pardon(screen);
    } else if (top && top->serial == serial) {
        top->refused = true;
        screen->sync_again = true;
    }
}

static void sync_done(struct job *job, const struct fault *fault)
{
    struct sync *sync = (struct sync *)job;
    struct screen *screen = sync->screen;
    bool refused = fault && fault->code != FAULT_TIMEOUT && fault->code != FAULT_OFFLINE;
    levels_done(screen, sync->levels, &job->request, fault);
    if (sync->draws && !screen_drawn(screen, sync->epoch, &job->request, fault) && refused) {
        device_note_error(screen->device, fault);
        pass_over_notification(screen, sync->notification);
    }
    screen->sync = NULL;
    screen->wording.stepping = false;
    request_clear(&job->request);
    free(sync);
    screen_tell(screen, SCREEN_SYNCED);
    if (screen->sync_again)
        screen_update(screen);
}

static void submit_sync(struct screen *screen)
{
    static const struct job_type type = {prepare_sync, sync_done, reconsider_sync};
    struct device *device = screen->device;
    screen->sync_again = screen->sync != NULL;
    if (screen->sync || screen->parted || device->presence != DEVICE_ONLINE)
        return;
    struct sync *sync = xmalloc(sizeof *sync);
    *sync = (struct sync){
        .job = {.type = &type, .request = {.display = &device->display, .now = time(NULL)}},
        .screen = screen,
    };
    screen->sync = &sync->job;
    screen_tell(screen, SCREEN_SYNCED);
    device_submit(device, &sync->job);
    device_kick(device);
}

void screen_update(struct screen *screen)
{
    if (screen->wording.stepping) {
        screen->wording.stepping = false;
        screen_tell(screen, SCREEN_SYNCED);
    }
    submit_sync(screen);
    follow_update(screen);
}

bool screen_synced(const struct screens *screens, const struct target_config *device)
{
    const struct screen *screen = screen_of(screens, device);
    return screen->device->presence == DEVICE_ONLINE &&
           (!screen->sync || screen->wording.stepping) && !screen->outdated && !screen->behind &&
           !screen->wording.holding && !levels_due(screen) && !refusals_show(screen) &&
           follow_is_synced(screen) && notifications_top(screen) == screen->notifications;
}

void screen_plan_timer(struct screen *screen)
{
    const int64_t times[] = {screen->refresh_at,        screen->retry_at,
                             screen->page_at,           screen->blink_at,
                             levels_due(screen),        screen->refusals.due,
                             notifications_due(screen), screen->wording.step_at};
    timer_cancel(&screen->timer);
    for (size_t i = 0; i < COUNT(times); i++)
        if (times[i])
            timer_no_later(&screen->timer, times[i]);
}

/* Clears `*time` if it has come. */
static bool has_come(int64_t *time, int64_t now)
{
    bool come = *time && *time <= now;
    *time = come ? 0 : *time;
    return come;
}

/* Where the layout cannot have been lost, it stands, and so does what is on its way. */
static void refresh(struct screen *screen)
{
    bool laid_out = screen->laid_out;
    unsigned epoch = screen->epoch;
    screen_forget(screen, DOUBT_REFRESH);
    if (!laid_out || !screen->device->display.keeps_layout)
        return;
    screen->laid_out = screen->refreshes = true;
    screen->epoch = epoch;
}

/* Whatever else is on its way moves the text on as well. */
static void step(struct screen *screen)
{
    screen_plan_timer(screen);
    if (screen->sync)
        return;
    screen->wording.stepping = screen->device->presence == DEVICE_ONLINE && !screen->parted;
    submit_sync(screen);
}

void screen_timer_fired(void *context)
{
    struct screen *screen = context;
    int64_t now = clock_ms(), notification_ends = notifications_due(screen);
    if (has_come(&screen->wording.step_at, now)) {
        step(screen);
        return;
    }
    if (has_come(&notification_ends, now))
        notifications_remove(screen, NULL);
    scrolling_put_off_refresh(screen, now);
    /* Whoever wiped our layout is drawing by hand, and a refresh would undo that. */
    if (has_come(&screen->refresh_at, now) && !screen->wiped)
        refresh(screen);
    levels_wake(screen, now);
    has_come(&screen->refusals.due, now);
    has_come(&screen->retry_at, now);
    has_come(&screen->page_at, now);
    has_come(&screen->blink_at, now);
    screen_plan_timer(screen);
    screen_update(screen);
}
