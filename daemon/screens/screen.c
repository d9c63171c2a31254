#include "daemon/screens/internal.h"

enum {
    RETRY_MS = 5000,
    FAILED_PICTURE_MS = 10000, /* it is tried again at the next redrawing after this */
    NOTIFY_BEEP_HZ = 2000,
    NOTIFY_BEEP_MS = 400,
};

struct screen *screen_new(struct screens *screens)
{
    struct screen *screen = xmalloc(sizeof *screen);
    *screen = (struct screen){
        .screens = screens, .message.style = plain_style, .timer = {screen_timer_fired, screen}};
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
    if (screen->occupied != occupied && !pages_own_screen(screen))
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
    if (wanted.page || wanted.dialog)
        touch_mark_unseen(screen, &wanted);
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
        touch_drawn(screen);
        report_shown(screen);
        if (screen->laid_out && !screen->shown.count && !screen->shown_page)
            set_occupied(screen, false);
        refusals_plan(screen);
        if (scrolling_arrived(screen) || screen->refusals.due)
            screen_plan_timer(screen);
        return aftermath == STILL_BLANK;
    }
    if (aftermath != NOT_A_WIDGET && aftermath != DOUBTED)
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
