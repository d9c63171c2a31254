#include "daemon/fields/fields.h"
#include "daemon/screens/internal.h"
#include "daemon/store/store.h"
#include "daemon/topics/retained.h"

#include <math.h>
#include <string.h>

enum { RETRY_MS = 5000, NOTIFY_BEEP_HZ = 2000, NOTIFY_BEEP_MS = 400 };

struct sync {
    struct job job;
    struct screen *screen;
    unsigned epoch;
    bool draws; /* rather than sets brightness and power */
};

static void on_timer(void *context);

struct screen *screen_new(struct target *target)
{
    struct screen *screen = xmalloc(sizeof *screen);
    *screen = (struct screen){
        .target = target, .message.style = plain_style, .timer = {on_timer, screen}};
    screen_forget(screen);
    return screen;
}

void screen_free(struct screen *screen)
{
    if (!screen)
        return;
    while (screen->notifications) {
        struct notification *next = screen->notifications->next;
        notification_free(screen->notifications);
        screen->notifications = next;
    }
    pictures_free(screen);
    scene_free(&screen->shown);
    timer_free(&screen->timer);
    json_decref(screen->message.image);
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
    pictures_forget(screen, false);
}

void screen_reconfigured(struct screen *screen)
{
    screen->shown_page = NULL;
    pictures_forget(screen, true);
    screen_update(screen);
}

void screen_disturb(struct screen *screen, unsigned flags)
{
    screen->disturbed |= !(flags & CMD_QUERY);
    screen->wiped |= (flags & CMD_CLEARS) != 0;
}

static int level_of(const struct screen *screen, enum builtin builtin)
{
    const struct field *field = field_builtin(screen->target, builtin);
    return field && field->value.known ? (int)lround(field->value.number) : UNKNOWN_LEVEL;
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
    uint32_t refresh_ms = screen->target->config->device->refresh_ms;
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
    struct notification *top = screen->notifications;
    if (!top || !top->beep || !driver->beep)
        return true;
    top->beep = false;
    request->flags &= ~CMD_REPEATABLE;
    return driver->beep(request, NOTIFY_BEEP_HZ, NOTIFY_BEEP_MS, fault);
}

static void set_occupied(struct screen *screen, bool occupied)
{
    if (screen->occupied != occupied && !screen->target->config->device->page_count)
        store_changed(screen->target);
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
    return outcome == PREPARE_FAILED ? outcome : PREPARED;
}

static bool reconsider_sync(struct job *job)
{
    struct sync *sync = (struct sync *)job;
    bool again = sync->draws && screen_reconsider(sync->screen);
    sync->draws &= !again;
    return again;
}

static void sync_done(struct job *job, const struct fault *fault)
{
    struct sync *sync = (struct sync *)job;
    struct screen *screen = sync->screen;
    bool refused = fault && fault->code != FAULT_TIMEOUT && fault->code != FAULT_OFFLINE;
    if (refused)
        device_note_error(screen->target->device, fault);
    if (sync->draws) {
        screen_drawn(screen, sync->epoch, fault);
    } else if (refused) {
        screen->levels_at = clock_ms() + RETRY_MS;
        screen_plan_timer(screen);
    } else if (fault) {
        forget_levels(screen);
    }
    screen->sync = NULL;
    request_clear(&job->request);
    free(sync);
    retained_changed(screen->target, RETAINED_SYNCED);
    if (screen->sync_again)
        screen_update(screen);
}

void screen_update(struct screen *screen)
{
    static const struct job_type type = {prepare_sync, sync_done, reconsider_sync};
    struct device *device = screen->target->device;
    screen->sync_again = screen->sync != NULL;
    if (screen->sync || !device || device->presence != DEVICE_ONLINE)
        return;
    struct sync *sync = xmalloc(sizeof *sync);
    *sync = (struct sync){
        .job = {.type = &type, .request = {.display = &device->display, .now = time(NULL)}},
        .screen = screen,
    };
    screen->sync = &sync->job;
    retained_changed(screen->target, RETAINED_SYNCED);
    device_submit(device, &sync->job);
    device_kick(device);
}

bool screen_synced(const struct screen *screen)
{
    return screen->target->device->presence == DEVICE_ONLINE && !screen->sync && !screen->behind &&
           !screen->levels_at;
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

static const struct widget_config *button_at(const struct screen *screen, json_t *event)
{
    const struct display *display = &screen->target->device->display;
    for (size_t i = 0; screen->shown_page && !screen->wiped && i < screen->shown.count; i++) {
        const struct widget *widget = &screen->shown.widgets[i];
        if (widget->type == WIDGET_BUTTON && display->driver->hits(display, widget, event))
            return &screen->shown_page->widgets[widget->origin];
    }
    return NULL;
}

json_t *screen_touched(struct screen *screen, json_t *event)
{
    const char *action = json_string_value(json_object_get(event, "action"));
    bool press = action && strcmp(action, "press") == 0;
    const struct widget_config *button = button_at(screen, event);
    if (press) {
        free(screen->pressed);
        screen->pressed = button ? xstrdup(button->button) : NULL;
    }
    /* The release belongs to the button that was pressed, even if that changed the page. */
    const char *name = screen->pressed ? screen->pressed : button ? button->button : NULL;
    if (name)
        json_object_set_new(event, "button", json_string(name));
    if (action && strcmp(action, "release") == 0) {
        free(screen->pressed);
        screen->pressed = NULL;
    }
    return press && button ? button->set : NULL;
}
