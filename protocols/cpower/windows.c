/* A card has eight windows. With more widgets than that, neighbours that seldom change share one.
 * The manual does not say what overlapping windows show, so that is the last resort but one; the
 * last is to take its window from what moves. */
#include "protocols/cpower/cpower.h"

struct window {
    struct box box;
    int members; /* 0 once it has become part of another */
    int unrest;  /* what its members lose by sharing */
    int number;
};

struct plan {
    size_t count, open;
    struct window *windows;
    size_t *window_of; /* for each widget */
};

enum { COST_OF_PICTURE = 2, COST_OF_OVERLAP = 1000, COST_OF_MOVER = 1000000 };

static int unrest_of(const struct display *display, const struct widget *widget)
{
    AUTO_FIT struct fit fit = {0};
    if (widget->type == WIDGET_TEXT)
        fit_widget(&fit, display, widget);
    if (fit.pass_ms || widget->pace == PACE_CLOCK)
        return fit.pass_ms ? 2 * COST_OF_MOVER : COST_OF_MOVER;
    return (int)widget->pace * (widget->type == WIDGET_TEXT ? 1 : COST_OF_PICTURE);
}

static bool keeps_to_itself(const struct window *window)
{
    return window->members == 1 && window->unrest >= COST_OF_MOVER;
}

static int64_t area(struct box box)
{
    return (int64_t)box.width * box.height;
}

/* Gives up once it has reached `limit`. The empty area that the two would take in breaks ties. */
static int64_t cost_of_joining(const struct plan *plan, const struct window *a,
                               const struct window *b, int64_t limit)
{
    enum { AREA_BITS = 26 };
    struct box joined = box_around(a->box, b->box);
    int64_t cost = ((int64_t)(a->unrest + b->unrest) << AREA_BITS) + area(joined) - area(a->box) -
                   area(b->box);
    for (size_t i = 0; i < plan->count && cost < limit; i++) {
        const struct window *other = &plan->windows[i];
        if (other->members && other != a && other != b && box_overlaps(joined, other->box))
            cost += (int64_t)(keeps_to_itself(other) ? COST_OF_OVERLAP : other->unrest + 1)
                    << AREA_BITS;
    }
    return cost;
}

static void join(struct plan *plan, size_t kept, size_t given_up)
{
    struct window *window = &plan->windows[kept], *other = &plan->windows[given_up];
    window->box = box_around(window->box, other->box);
    window->members += other->members;
    window->unrest = 0;
    other->members = 0;
    plan->open--;
    for (size_t i = 0; i < plan->count; i++)
        if (plan->window_of[i] == given_up)
            plan->window_of[i] = kept;
}

static void take_in_the_covered(struct plan *plan, size_t kept)
{
    for (size_t i = 0; i < plan->count;) {
        const struct window *other = &plan->windows[i];
        bool covered = i != kept && other->members && !keeps_to_itself(other) &&
                       box_overlaps(plan->windows[kept].box, other->box);
        if (covered)
            join(plan, kept, i);
        i = covered ? 0 : i + 1;
    }
}

static void join_the_cheapest(struct plan *plan)
{
    int64_t least = INT64_MAX;
    size_t first = 0, second = 0;
    for (size_t a = 0; a < plan->count; a++)
        for (size_t b = a + 1; b < plan->count && plan->windows[a].members; b++) {
            int64_t cost = plan->windows[b].members
                               ? cost_of_joining(plan, &plan->windows[a], &plan->windows[b], least)
                               : least;
            if (cost < least)
                least = cost, first = a, second = b;
        }
    join(plan, first, second);
    take_in_the_covered(plan, first);
}

/* Shared windows come first, to lie beneath any that they overlap. */
static void number_windows(struct plan *plan)
{
    int number = 0;
    for (int shared = 1; shared >= 0; shared--)
        for (size_t i = 0; i < plan->count; i++)
            if (plan->windows[i].members && (plan->windows[i].members > 1) == shared)
                plan->windows[i].number = number++;
}

static void link_sharers(const struct plan *plan, struct widget *widgets)
{
    struct widget *last[CPOWER_WINDOWS] = {0};
    for (size_t i = 0; i < plan->count; i++) {
        const struct window *window = &plan->windows[plan->window_of[i]];
        struct widget *before = last[window->number];
        widgets[i].index = window->number;
        if (window->members > 1)
            widgets[i].first_sharer = before ? before->first_sharer : &widgets[i];
        if (before)
            before->next_sharer = &widgets[i];
        last[window->number] = &widgets[i];
    }
}

void cpower_arrange(const struct display *display, struct scene *scene)
{
    if (scene->count <= CPOWER_WINDOWS)
        return;
    AUTO_FREE struct window *windows = xcalloc(scene->count, sizeof *windows);
    AUTO_FREE size_t *window_of = xcalloc(scene->count, sizeof *window_of);
    struct plan plan = {scene->count, scene->count, windows, window_of};
    for (size_t i = 0; i < scene->count; i++) {
        const struct widget *widget = &scene->widgets[i];
        windows[i] = (struct window){widget->box, 1, unrest_of(display, widget)};
        window_of[i] = i;
    }
    while (plan.open > CPOWER_WINDOWS)
        join_the_cheapest(&plan);
    number_windows(&plan);
    link_sharers(&plan, scene->widgets);
}

struct box cpower_window(const struct widget *widget)
{
    struct box box = widget->box;
    for (const struct widget *other = widget->first_sharer; other; other = other->next_sharer)
        box = box_around(box, other->box);
    return box;
}

void cpower_put_box(struct buf *out, struct box box)
{
    const int numbers[] = {box.x, box.y, box.width, box.height};
    for (size_t i = 0; i < COUNT(numbers); i++)
        buf_add_be(out, numbers[i], 2);
}
