#include "daemon/screens/internal.h"

enum {
    RETRY_MS = 5000,
    FAILED_PICTURE_MS = 10000, /* it is tried again at the next redrawing after this */
    NOTIFY_BEEP_HZ = 2000,
    NOTIFY_BEEP_MS = 400,
};

struct sync {
    struct job job;
    struct screen *screen;
    unsigned epoch;
    unsigned notification; /* the serial of the one that it draws, or 0 */
    unsigned levels;       /* a bit for each that it sets */
    bool draws;            /* rather than sets brightness and power */
};

static void on_timer(void *context);

struct screen *screen_new(struct screens *screens)
{
    struct screen *screen = xmalloc(sizeof *screen);
    *screen = (struct screen){
        .screens = screens, .message.style = plain_style, .timer = {on_timer, screen}};
    screen_forget(screen, DOUBT_REDRAW);
    return screen;
}

void screen_free(struct screen *screen)
{
    while (screen->notifications) {
        struct notification *next = screen->notifications->next;
        notification_free(screen->notifications);
        screen->notifications = next;
    }
    dialog_close(screen);
    picture_waiter_leave(&screen->waiter);
    refusals_free(&screen->refusals);
    wording_forget(&screen->wording);
    json_decref(screen->wording.warnings);
    follow_free(screen);
    scene_free(&screen->shown);
    timer_free(&screen->timer);
    image_unref(screen->message.image);
    free(screen->message.parting_text);
    free(screen->pressed);
    free(screen);
}

void screen_forget(struct screen *screen, enum doubt doubt)
{
    screen->laid_out = screen->wiped = false;
    wording_forget(&screen->wording);
    levels_forget(screen, doubt);
    if (doubt != DOUBT_REFRESH) {
        refusals_forget(screen, true);
        screen->wording.plain_until = 0;
    }
    screen->epoch++;
    screen->retry_since = clock_us() - FAILED_PICTURE_MS * 1000;
    screen->missing_picture = 0;
    notifications_pardon(screen);
}

void screen_disturb(struct screen *screen, unsigned flags)
{
    screen->disturbed |= !(flags & CMD_QUERY);
    screen->device->display.disturbed |= !(flags & CMD_QUERY);
    screen->wiped |= (flags & CMD_CLEARS) != 0;
    if (flags & CMD_CLEARS)
        follow_forget(screen);
    for (struct screen *card = first_in_audience(screen); card; card = card->next_on_bus)
        screen_disturb(card, flags);
}

static bool sound_notification(struct screen *screen, struct request *request, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    struct notification *top = notifications_top(screen);
    if (!top || !top->beep || !driver->beep)
        return true;
    top->beep = false;
    request->flags &= ~CMD_REPEATABLE;
    return driver->beep(request, NOTIFY_BEEP_HZ, NOTIFY_BEEP_MS, fault);
}

static void set_occupied(struct screen *screen, bool occupied)
{
    if (screen->occupied != occupied && !screen->config->device->page_count)
        screen_tell(screen, SCREEN_ALTERED);
    screen->occupied = occupied;
    broadcast_changed(screen);
}

enum preparation screen_draw(struct screen *screen, struct request *request,
                             enum insistence insistence, struct fault *fault)
{
    if (broadcast_holds(screen)) {
        screen->laid_out = false;
        screen->behind = true;
        screen_plan_timer(screen);
        return PREPARED;
    }
    struct composition wanted;
    if (!compose(screen, &wanted) || !wording_settle(screen, &wanted, insistence == DRAW_CHANGES)) {
        scene_free(&wanted.scene);
        screen->behind = true;
        return PREPARE_LATER;
    }
    bool good = true, insist = insistence == DRAW_MESSAGE && !wanted.page;
    scrolling_advance(screen, &wanted, insist);
    screen->blink_at = blink_apply(screen, &wanted.scene);
    screen->drew_all = false;
    screen->refusals.apply =
        wanted.page || (insistence == DRAW_CHANGES && !notifications_top(screen));
    if (!screen->refusals.apply)
        refusals_forget(screen, false);
    for (size_t i = 0; i < wanted.scene.count; i++)
        wanted.scene.widgets[i].left_out =
            refusals_leave_out(screen, wanted.page, &wanted.scene.widgets[i]);
    if (insistence == DRAW_BLANK && (wanted.empty || screen->disturbed))
        screen->laid_out = false;
    if (!wanted.empty || screen->occupied || insistence == DRAW_BLANK) {
        good = difference_draw(screen, request, &wanted, insist, fault) &&
               sound_notification(screen, request, fault);
        set_occupied(screen, true);
        screen->drawing |= request->first != NULL;
    }
    scene_free(&screen->shown);
    screen->shown = wanted.scene;
    screen->shown_page = wanted.page;
    screen->shows_dialog = wanted.dialog;
    screen->wording.layer = wanted.layer;
    screen->wording.notification = wanted.notification;
    screen->laid_out = true;
    screen->behind = wanted.outdated;
    screen->retry_at = 0;
    screen->page_at = wanted.outdated ? clock_ms() : wanted.changes_at;
    refusals_plan(screen);
    screen_plan_timer(screen);
    return good ? PREPARED : PREPARE_FAILED;
}

bool screen_reconsider(struct screen *screen, const struct request *request)
{
    bool only_a_retry = request->failed_part && request->failed_part == screen->refusals.retried;
    if (only_a_retry && !request->try_again)
        return false;
    screen->laid_out = false;
    return request->try_again || refusals_doubt(screen, request) ||
           (screen->drew_all ? wording_refused(screen, request->failed_part) : screen->occupied);
}

bool screen_drawn(struct screen *screen, unsigned epoch, const struct request *request,
                  const struct fault *fault)
{
    if (screen->drawing)
        broadcast_restore(screen);
    screen->drawing = false;
    enum aftermath aftermath = refusals_note(screen, request, fault);
    if ((!fault || aftermath == STILL_BLANK) && epoch == screen->epoch) {
        blink_drawn(screen);
        dialog_drawn(screen);
        report_shown(screen);
        if (screen->laid_out && !screen->shown.count && !screen->shown_page)
            set_occupied(screen, false);
        refusals_plan(screen);
        if (scrolling_arrived(screen) || screen->refusals.due)
            screen_plan_timer(screen);
        return aftermath == STILL_BLANK;
    }
    if (aftermath != NOT_A_WIDGET)
        wording_refused(screen, request->failed_part);
    screen->laid_out = false;
    screen->behind = true;
    /* What a display refuses, it would refuse again at once. */
    if (fault && fault->code != FAULT_TIMEOUT && aftermath == NOT_A_WIDGET) {
        screen->retry_at = clock_ms() + RETRY_MS;
        screen_plan_timer(screen);
    } else {
        screen_update(screen);
    }
    return aftermath != NOT_A_WIDGET;
}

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

static void on_timer(void *context)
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
