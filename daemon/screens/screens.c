#include "daemon/screens/internal.h"

#include <string.h>

/* Thousands may be outdated at once, so they take their turns in slices. */
static void catch_up(void *context)
{
    struct screens *screens = context;
    if (screens->catching_up || TAILQ_EMPTY(&screens->outdated))
        return;
    screens->catching_up = true;
    timer_cancel(&screens->catch_up);
    int64_t until = clock_ms() + SLICE_MS;
    for (struct screen *screen; (screen = TAILQ_FIRST(&screens->outdated)) && clock_ms() < until;) {
        TAILQ_REMOVE(&screens->outdated, screen, among_outdated);
        screen->outdated = false;
        screen_update(screen);
        device_kick(screen->device); /* an op may be waiting for its picture */
    }
    screens->catching_up = false;
    if (!TAILQ_EMPTY(&screens->outdated))
        timer_after(&screens->catch_up, 0);
}

void screen_outdate(struct screen *screen)
{
    if (!screen->outdated)
        TAILQ_INSERT_TAIL(&screen->screens->outdated, screen, among_outdated);
    screen->outdated = true;
}

static void on_settled(void *context)
{
    struct screens *screens = context;
    if (!screens->catch_up.due)
        catch_up(screens);
}

void screen_outdate_soon(struct screen *screen)
{
    screen_outdate(screen);
    timer_no_later(&screen->screens->catch_up, clock_ms());
}

static void on_picture(void *context)
{
    screen_outdate_soon(context);
}

static void on_field(void *context, const struct field_config *field, unsigned news,
                     enum origin origin)
{
    const struct screens *screens = context;
    const struct target_config *owner = field->owner;
    if (field->builtin && !owner->device)
        return;
    if (field->builtin)
        levels_told(screen_of(screens, owner), field, news, origin);
    if (field->builtin == BUILTIN_TEXT) {
        message_field_changed(screen_of(screens, owner), news, origin);
        return;
    }
    for (size_t i = 0; news & FIELD_CHANGED && i < member_count(owner); i++) {
        struct screen *screen = screen_of(screens, member_at(owner, i));
        if (field->builtin || screen_has_read(screen, field))
            screen_outdate(screen);
    }
}

static void on_ready(void *context, struct device *device)
{
    struct screen *screen = screen_of(context, device->target);
    screen_forget(screen, DOUBT_GREETING);
    follow_forget(screen);
    broadcast_restore(screen);
    commands_run_first(screen, device->config->on_connect);
    screen_update(screen);
}

static void on_presence_changed(void *context)
{
    struct screens *screens = context;
    for (size_t i = 0; i < screens->roster.config->device_count; i++) {
        struct screen *screen = screens->roster.items[i];
        if (screen->presence_read)
            screen_outdate(screen);
    }
    on_settled(screens);
}

/* Its commands fail now, and none is left waiting for a display that a reload removes. */
static void on_device(void *context, struct device *device, enum device_news news)
{
    struct screens *screens = context;
    if (news == NEWS_PRESENCE && device->presence == DEVICE_OFFLINE)
        commands_hand_over(screen_of(screens, device->target));
    if (news == NEWS_PRESENCE && screens->presence_read && !screens->parting)
        timer_no_later(&screens->presence_changed, clock_ms());
}

static void on_event(void *context, struct device *device, const char *type, json_t *event)
{
    const struct screens *screens = context;
    /* That is how a script says that it has made a screen anew. */
    if (strcmp(type, "echo") == 0)
        follow_refresh(screen_of(screens, device->target));
    if (strcmp(type, "touch") == 0)
        screen_touched(screen_of(screens, device->target), event);
    else
        TELL(screens->listeners, event, device->target, type, event);
}

struct screens *screens_new(struct devices *devices, struct fields *fields)
{
    struct screens *screens = xmalloc(sizeof *screens);
    *screens = (struct screens){
        .devices = devices,
        .fields = fields,
        .pictures = pictures_new(),
        .outdated = TAILQ_HEAD_INITIALIZER(screens->outdated),
        .catch_up = {catch_up, screens},
        .presence_changed = {on_presence_changed, screens},
        .started_at = clock_ms(),
        .device_listener = {on_ready, on_device, on_event, .context = screens},
        .field_listener = {.changed = on_field, .settled = on_settled, .context = screens},
    };
    batches_init(&screens->batches);
    devices_listen(devices, &screens->device_listener);
    fields_listen(fields, &screens->field_listener);
    return screens;
}

void screens_listen(struct screens *screens, struct screen_listener *listener)
{
    LISTEN(screens->listeners, listener);
}

struct images *screens_images(struct screens *screens)
{
    return &screens->images;
}

static void drop(void *context, void *item)
{
    struct screens *screens = context;
    struct screen *screen = item;
    if (screen->outdated)
        TAILQ_REMOVE(&screens->outdated, screen, among_outdated);
    commands_withdraw(screen);
    screen_free(screen);
}

/* The listeners hear nothing of this: they still have the old configuration, and look at every
 * screen anew when they get this one. */
void screens_configure(struct screens *screens, const struct config *config)
{
    roster_move(&screens->roster, config, drop, screens);
    struct screen_listener *listeners = screens->listeners;
    screens->listeners = NULL;
    pictures_set_folder(screens->pictures, config->pictures_dir);
    int64_t now = clock_us();
    for (size_t i = 0; i < config->device_count; i++) {
        if (!screens->roster.items[i])
            screens->roster.items[i] = screen_new(screens);
        struct screen *screen = screens->roster.items[i];
        screen->config = &config->targets[i];
        screen->device = devices_get(screens->devices, screen->config);
        screen->waiter.wake = on_picture;
        screen->waiter.context = screen;
        refusals_forget(screen, true);
        screen->shown_page = NULL;
        wording_forget(&screen->wording);
        screen->fields_read = 0;
        dialog_close(screen);
        message_configure(screen);
        follow_configure(screen);
        screen->read_since = now;
        screen_outdate(screen);
    }
    broadcast_configure(screens);
    screens->listeners = listeners;
}

bool screens_part(struct screens *screens)
{
    bool any = false;
    screens->parting = true;
    for (size_t i = 0; i < screens->roster.config->device_count; i++) {
        struct screen *screen = screens->roster.items[i];
        json_t *commands = screen->config->device->on_stop;
        bool unfinished = screen->dialog || screen->blink.dark_until > clock_ms() ||
                          scrolling_needs_daemon(screen);
        dialog_close(screen);
        if (unfinished)
            screen_update(screen);
        if (!commands || screen->device->presence != DEVICE_ONLINE)
            continue;
        commands_hand_over(screen);
        while (notifications_remove(screen, NULL))
            continue;
        any = screen->parted = true;
        commands_run_first(screen, commands);
    }
    return any;
}

void screens_free(struct screens *screens)
{
    batches_free(&screens->batches);
    roster_move(&screens->roster, NULL, drop, screens);
    pictures_free(screens->pictures);
    timer_free(&screens->catch_up);
    timer_free(&screens->presence_changed);
    free(screens);
}
