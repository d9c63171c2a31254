#include "daemon/screens/internal.h"

#include <string.h>
#include <sys/param.h>

enum {
    FIRST_RETRY_MS = 4000,
    FIRST_OTHER_MS = 250, /* for other content in the same box */
    LONGEST_OTHER_MS = 60000,
    LONGEST_MS = 3600000,
    MOST_STRIKES = 8,
};

struct refusal {
    struct refusal *next;
    const struct page_config *page; /* NULL for the message */
    struct box box;
    uint64_t content;
    int64_t retry_at, other_at;
    unsigned strikes;
    char *reason;
};

static uint64_t content_of(const struct widget *widget)
{
    return hash_bytes(widget->text, strlen(widget->text)) + widget->filled +
           (widget->picture ? widget->picture->hash : 0);
}

static struct refusal *find(const struct screen *screen, const struct page_config *page,
                            const struct widget *widget)
{
    struct refusal *refusal = screen->refusals.list;
    while (refusal &&
           (refusal->page != page || memcmp(&refusal->box, &widget->box, sizeof widget->box) != 0))
        refusal = refusal->next;
    return refusal;
}

/* 0 if nothing is missing. That an empty widget is taken would prove nothing, as when it blinks. */
static int64_t retry_time(const struct screen *screen, const struct page_config *page,
                          const struct widget *widget)
{
    const struct refusal *refusal = find(screen, page, widget);
    bool has_shape = widget->type == WIDGET_BAR || widget->type == WIDGET_BUTTON;
    if (!refusal || !(has_shape || widget->picture || *widget->text))
        return 0;
    return refusal->content == content_of(widget) ? refusal->retry_at : refusal->other_at;
}

bool refusals_leave_out(const struct screen *screen, const struct page_config *page,
                        const struct widget *widget)
{
    return find(screen, page, widget) != NULL;
}

bool refusals_may_retry(const struct screen *screen, const struct page_config *page,
                        const struct widget *widget)
{
    int64_t time = retry_time(screen, page, widget);
    return time && time <= clock_ms();
}

static int64_t first_retry(const struct screen *screen)
{
    int64_t first = 0;
    for (size_t i = 0; screen->refusals.list && i < screen->shown.count; i++) {
        int64_t time = retry_time(screen, screen->shown_page, &screen->shown.widgets[i]);
        first = time && (!first || time < first) ? time : first;
    }
    return first;
}

bool refusals_show(const struct screen *screen)
{
    return first_retry(screen) != 0;
}

void refusals_plan(struct screen *screen)
{
    screen->refusals.due = screen->wiped || screen->refusals.retried ? 0 : first_retry(screen);
}

static void report(struct screen *screen)
{
    json_t *list = screen->refusals.list ? json_array() : NULL;
    for (const struct refusal *one = screen->refusals.list; one; one = one->next)
        json_array_insert_new(list, 0,
                              json_pack("{s:s?, s:[i, i, i, i], s:s}", "page",
                                        one->page ? one->page->name : NULL, "box", one->box.x,
                                        one->box.y, one->box.width, one->box.height, "reason",
                                        one->reason));
    learn_fact(&screen->device->display, "left_out", list);
    screen_tell(screen, SCREEN_COUNTED);
}

static void drop(struct refusals *refusals, struct refusal *refusal)
{
    struct refusal **link = &refusals->list;
    while (*link != refusal)
        link = &(*link)->next;
    *link = refusal->next;
    free(refusal->reason);
    free(refusal);
}

static void set_times(struct refusal *refusal, const struct widget *widget,
                      const struct request *request, const struct fault *fault)
{
    int64_t now = clock_ms();
    if (request->retry_s) {
        refusal->retry_at = refusal->other_at = now + request->retry_s * INT64_C(1000);
        return;
    }
    /* A picture takes long and may go to flash, so it skips a step. Not the first, though: a burst
     * of noise is likeliest to strike a picture twice. */
    bool costly = widget->picture && fault->code != FAULT_TIMEOUT && refusal->strikes;
    unsigned steps = refusal->strikes + costly;
    refusal->retry_at = now + MIN((int64_t)FIRST_RETRY_MS << 2 * steps, LONGEST_MS);
    refusal->other_at = now + MIN(FIRST_OTHER_MS << 2 * refusal->strikes, LONGEST_OTHER_MS);
    refusal->strikes = MIN(refusal->strikes + 1, MOST_STRIKES);
}

static void remember(struct screen *screen, const struct widget *widget,
                     const struct request *request, const struct fault *fault)
{
    struct refusal *refusal = find(screen, screen->shown_page, widget);
    if (!refusal) {
        refusal = xmalloc(sizeof *refusal);
        *refusal = (struct refusal){screen->refusals.list, screen->shown_page, widget->box};
        screen->refusals.list = refusal;
    }
    refusal->content = content_of(widget);
    set_times(refusal, widget, request, fault);
    const char *noun = widget->picture ? "picture" : widget->type == WIDGET_BAR ? "bar" : "text";
    struct fault named;
    fault_set(&named, fault->code, NULL, "the %s at %d, %d is left out: %s", noun, widget->box.x,
              widget->box.y, fault->message);
    free(refusal->reason);
    refusal->reason = xstrdup(named.message);
    report(screen);
    if (!request->retry_s)
        device_note_error(screen->device, &named);
}

bool refusals_doubt(struct screen *screen, const struct request *request)
{
    struct refusals *refusals = &screen->refusals;
    if (refusals->second_try)
        return false;
    return refusals->second_try = refusals->apply && !request->retry_s;
}

enum aftermath refusals_note(struct screen *screen, const struct request *request,
                             const struct fault *fault)
{
    struct refusals *refusals = &screen->refusals;
    size_t part = request->failed_part, silent = refusals->silent, retried = refusals->retried;
    bool only_a_retry = part && part == retried;
    refusals->retried = 0;
    /* With commands streamed behind it, the request could not start over by itself. */
    if (fault && fault->code == FAULT_REJECTED && !only_a_retry && refusals_doubt(screen, request))
        return DOUBTED;
    refusals->silent = 0;
    refusals->second_try = false;
    if (!fault && retried) {
        drop(refusals, find(screen, screen->shown_page, &screen->shown.widgets[retried - 1]));
        report(screen);
    }
    /* With a further op under way, `shown` may no longer be what this request drew. */
    if (!fault || !part || part > screen->shown.count || !refusals->apply || screen->draw_ops ||
        fault->code == FAULT_OFFLINE || (fault->code == FAULT_BUSY && !request->retry_s))
        return NOT_A_WIDGET;
    if (fault->code == FAULT_TIMEOUT && part != silent && !only_a_retry) {
        refusals->silent = part;
        return NOT_A_WIDGET;
    }
    const struct widget *widget = &screen->shown.widgets[part - 1];
    remember(screen, widget, request, fault);
    /* Text or a shared window may have been drawn in part, and anything if no answer came. */
    bool all_or_nothing = (widget->picture || widget->type == WIDGET_BAR) && !widget->first_sharer;
    return only_a_retry && fault->code == FAULT_REJECTED && all_or_nothing ? STILL_BLANK
                                                                           : WIDGET_REFUSED;
}

void refusals_forget(struct screen *screen, bool of_pages_too)
{
    bool any = false;
    for (struct refusal *refusal = screen->refusals.list, *next; refusal; refusal = next) {
        next = refusal->next;
        any |= of_pages_too || !refusal->page;
        if (of_pages_too || !refusal->page)
            drop(&screen->refusals, refusal);
    }
    if (!any)
        return;
    screen->laid_out = false;
    screen->refusals.retried = 0;
    report(screen);
}

void refusals_free(struct refusals *refusals)
{
    while (refusals->list)
        drop(refusals, refusals->list);
}
