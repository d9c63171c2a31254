#include "daemon/log.h"
#include "daemon/screens/internal.h"

#include <string.h>
#include <sys/param.h>

enum { NOTIFICATION_LIMIT = 32, DRAWING_MS = 1000 };

void notification_free(struct notification *notification)
{
    if (notification) {
        free(notification->text);
        free(notification->name);
        free(notification);
    }
}

/* A notification's time runs only while it is on top. Call this before the order changes. */
static void charge_top(struct screen *screen)
{
    int64_t now = clock_ms();
    struct notification *top = screen->notifications;
    if (top && top->left_ms)
        top->left_ms = MAX(top->left_ms - (now - screen->on_top_since), 1);
    screen->on_top_since = now;
}

static struct notification *unlink_at(struct notification **place)
{
    struct notification *removed = *place;
    *place = removed->next;
    return removed;
}

static struct notification **find(struct screen *screen, const char *name)
{
    struct notification **place = &screen->notifications;
    while (name && *place && !((*place)->name && strcmp((*place)->name, name) == 0))
        place = &(*place)->next;
    return place;
}

/* A full queue makes room only for something more urgent than its last. */
static bool make_room(struct screen *screen, int priority, struct notification **displaced,
                      struct fault *fault)
{
    struct notification **last = &screen->notifications;
    size_t count = *last != NULL;
    for (; *last && (*last)->next; last = &(*last)->next)
        count++;
    if (count < NOTIFICATION_LIMIT)
        return true;
    if (priority <= (*last)->priority)
        return fail(fault, FAULT_BUSY, NULL, "%d notifications are waiting already",
                    NOTIFICATION_LIMIT);
    log_warning(screen->config->name, "dropping a notification for a more urgent one");
    *displaced = unlink_at(last);
    return true;
}

/* `place` is where it stood, or NULL to go behind its equals. */
static void insert(struct screen *screen, struct notification **place, struct notification *added)
{
    if (!place)
        for (place = &screen->notifications; *place && (*place)->priority >= added->priority;)
            place = &(*place)->next;
    added->next = *place;
    *place = added;
}

bool notifications_add(struct screen *screen, struct notification *added,
                       struct notification **displaced, struct fault *fault)
{
    charge_top(screen);
    struct notification **place = added->name ? find(screen, added->name) : NULL;
    *displaced = place && *place ? unlink_at(place) : NULL;
    bool keeps_place = *displaced && (*displaced)->priority == added->priority;
    if (!make_room(screen, added->priority, displaced, fault))
        return false;
    insert(screen, keeps_place ? place : NULL, added);
    screen_plan_timer(screen);
    return true;
}

void notifications_take_back(struct screen *screen, unsigned serial, struct notification *displaced)
{
    struct notification **place = &screen->notifications;
    while (*place && (*place)->serial != serial)
        place = &(*place)->next;
    if (!*place) {
        notification_free(displaced);
        return;
    }
    charge_top(screen);
    bool keeps_place = displaced && displaced->priority == (*place)->priority;
    notification_free(unlink_at(place));
    if (displaced)
        insert(screen, keeps_place ? place : NULL, displaced);
    screen_plan_timer(screen);
}

struct notification *notifications_top(const struct screen *screen)
{
    struct notification *top = screen->notifications;
    while (top && top->refused)
        top = top->next;
    return top;
}

void notifications_pardon(struct screen *screen)
{
    for (struct notification *each = screen->notifications; each; each = each->next)
        each->refused = false;
}

bool notifications_remove(struct screen *screen, const char *name)
{
    struct notification **place = find(screen, name);
    if (!*place)
        return false;
    charge_top(screen);
    notification_free(unlink_at(place));
    screen_plan_timer(screen);
    return true;
}

int64_t notifications_due(const struct screen *screen)
{
    const struct notification *top = screen->notifications;
    if (!top || !top->left_ms)
        return 0;
    int64_t due = screen->on_top_since + top->left_ms;
    if (!top->stays_for_a_pass)
        return due;
    bool shows = screen->wording.notification == top->serial;
    return MAX(due, shows ? scrolling_read_at(screen) : screen->on_top_since + DRAWING_MS);
}
