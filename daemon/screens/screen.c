#include "daemon/screens/internal.h"

#include <math.h>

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
    bool draws;            /* rather than sets brightness and power */
};

static void on_timer(void *context);

struct screen *screen_new(struct screens *screens)
{
    struct screen *screen = xmalloc(sizeof *screen);
    *screen = (struct screen){
        .screens = screens, .message.style = plain_style, .timer = {on_timer, screen}};
    screen_forget(screen);
    return screen;
}

void screen_free(struct screen *screen)
{
    while (screen->notifications) {
        struct notification *next = screen->notifications->next;
        notification_free(screen->notifications);
        screen->notifications = next;
    }
    picture_waiter_leave(&screen->waiter);
    scene_free(&screen->shown);
    timer_free(&screen->timer);
    image_unref(screen->message.image);
    free(screen->pressed);
    free(screen);
}

static void forget_levels(struct screen *screen)
{
    screen->brightness = screen->power = UNKNOWN_LEVEL;
    screen->levels_at = 0;
}

void screen_forget(struct screen *screen)
{
    screen->laid_out = screen->wiped = false;
    forget_levels(screen);
    screen->epoch++;
    screen->retry_since = clock_us() - FAILED_PICTURE_MS * 1000;
    screen->missing_picture = 0;
    notifications_pardon(screen);
}

void screen_disturb(struct screen *screen, unsigned flags)
{
    screen->disturbed |= !(flags & CMD_QUERY);
    screen->wiped |= (flags & CMD_CLEARS) != 0;
}

static int level_of(const struct screen *screen, enum builtin builtin)
{
    const struct field_config *field = field_builtin(screen->config, builtin);
    struct field_value value = {0};
    if (field)
        value = field_now(screen->screens->fields, field);
    return value.known ? (int)lround(value.number) : UNKNOWN_LEVEL;
}

bool screen_set_levels(struct screen *screen, struct request *request, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    int brightness = level_of(screen, BUILTIN_BRIGHTNESS), power = level_of(screen, BUILTIN_POWER);
    if (power != UNKNOWN_LEVEL && power != screen->power) {
        screen->power = power;
        if (!driver->set_power(request, power, brightness, fault))
            return false;
    }
    /* Where power is the backlight, a new brightness would switch it back on. */
    if (brightness == UNKNOWN_LEVEL || brightness == screen->brightness || screen->power == 0)
        return true;
    screen->brightness = brightness;
    return driver->set_brightness(request, brightness, fault);
}

static bool is_free_text(const struct scene *scene)
{
    return scene->count == 1 && scene->widgets[0].message;
}

static bool draw_all(struct screen *screen, struct request *request, const struct scene *scene,
                     struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    uint32_t refresh_ms = screen->config->device->refresh_ms;
    screen->refresh_at = refresh_ms ? clock_ms() + refresh_ms : 0;
    screen->disturbed = screen->wiped = false;
    screen->drew_all = true;
    bool good = driver->begin(request, scene, fault);
    for (size_t i = 0; good && i < scene->count; i++)
        good = driver->draw(request, &scene->widgets[i], NULL, fault);
    return good;
}

static bool draw_scene(struct screen *screen, struct request *request, const struct scene *scene,
                       bool insist, struct fault *fault)
{
    if (!screen->laid_out || !scene_same_layout(scene, &screen->shown))
        return draw_all(screen, request, scene, fault);
    /* A page goes on under whatever native commands added to it; a message is a fresh start. */
    bool afresh = screen->wiped || (screen->disturbed && is_free_text(scene));
    for (size_t i = 0; i < scene->count; i++) {
        const struct widget *widget = &scene->widgets[i], *old = &screen->shown.widgets[i];
        if (!insist && widget_equal(widget, old))
            continue;
        if (afresh)
            return draw_all(screen, request, scene, fault);
        if (!request->display->driver->draw(request, widget, old, fault))
            return false;
    }
    return true;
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
}

enum preparation screen_draw(struct screen *screen, struct request *request,
                             enum insistence insistence, struct fault *fault)
{
    struct composition wanted;
    if (!compose(screen, &wanted)) {
        scene_free(&wanted.scene);
        screen->behind = true;
        return PREPARE_LATER;
    }
    bool good = true;
    screen->drew_all = false;
    if (insistence == DRAW_BLANK && (wanted.empty || screen->disturbed))
        screen->laid_out = false;
    if (!wanted.empty || screen->occupied || insistence == DRAW_BLANK) {
        bool insist = insistence == DRAW_MESSAGE && !wanted.page;
        good = draw_scene(screen, request, &wanted.scene, insist, fault) &&
               sound_notification(screen, request, fault);
        set_occupied(screen, true);
    }
    scene_free(&screen->shown);
    screen->shown = wanted.scene;
    screen->shown_page = wanted.page;
    screen->laid_out = true;
    screen->behind = false;
    screen->retry_at = 0;
    screen->page_at = wanted.changes_at;
    screen_plan_timer(screen);
    return good ? PREPARED : PREPARE_FAILED;
}

bool screen_reconsider(struct screen *screen)
{
    screen->laid_out = false;
    return !screen->drew_all && screen->occupied;
}

void screen_drawn(struct screen *screen, unsigned epoch, const struct fault *fault)
{
    if (!fault && epoch == screen->epoch) {
        if (screen->laid_out && !screen->shown.count && !screen->shown_page)
            set_occupied(screen, false);
        return;
    }
    screen->laid_out = false;
    screen->behind = true;
    /* What a display refuses, it would refuse again at once. */
    if (fault && fault->code != FAULT_TIMEOUT) {
        screen->retry_at = clock_ms() + RETRY_MS;
        screen_plan_timer(screen);
    } else {
        screen_update(screen);
    }
}

/* Levels go in a request of their own, so that refusing them does not hold up the picture. */
static enum preparation prepare_sync(struct job *job, struct fault *fault)
{
    struct sync *sync = (struct sync *)job;
    struct screen *screen = sync->screen;
    sync->epoch = screen->epoch;
    screen->sync_again = false;
    if (!screen_set_levels(screen, &job->request, fault) || job->request.first) {
        screen->sync_again = true;
        return job->request.first ? PREPARED : PREPARE_FAILED;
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
    bool again = sync->draws && screen_reconsider(sync->screen);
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
    if (refused)
        device_note_error(screen->device, fault);
    if (sync->draws) {
        screen_drawn(screen, sync->epoch, fault);
        if (refused)
            pass_over_notification(screen, sync->notification);
    } else if (refused) {
        screen->levels_at = clock_ms() + RETRY_MS;
        screen_plan_timer(screen);
    } else if (fault) {
        forget_levels(screen);
    }
    screen->sync = NULL;
    request_clear(&job->request);
    free(sync);
    screen_tell(screen, SCREEN_SYNCED);
    if (screen->sync_again)
        screen_update(screen);
}

void screen_update(struct screen *screen)
{
    static const struct job_type type = {prepare_sync, sync_done, reconsider_sync};
    struct device *device = screen->device;
    screen->sync_again = screen->sync != NULL;
    if (screen->sync || device->presence != DEVICE_ONLINE)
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

bool screen_synced(const struct screens *screens, const struct target_config *device)
{
    const struct screen *screen = screen_of(screens, device);
    return screen->device->presence == DEVICE_ONLINE && !screen->sync && !screen->outdated &&
           !screen->behind && !screen->levels_at &&
           notifications_top(screen) == screen->notifications;
}

void screen_plan_timer(struct screen *screen)
{
    const int64_t times[] = {screen->refresh_at, screen->retry_at, screen->page_at,
                             screen->levels_at, notifications_due(screen)};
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

static void on_timer(void *context)
{
    struct screen *screen = context;
    int64_t now = clock_ms(), notification_ends = notifications_due(screen);
    if (has_come(&notification_ends, now))
        notifications_remove(screen, NULL);
    /* Whoever wiped our layout is drawing by hand, and a refresh would undo that. */
    if (has_come(&screen->refresh_at, now) && !screen->wiped)
        screen_forget(screen);
    if (has_come(&screen->levels_at, now))
        forget_levels(screen);
    has_come(&screen->retry_at, now);
    has_come(&screen->page_at, now);
    screen_plan_timer(screen);
    screen_update(screen);
}
