/* Each display has several timers, so they wait in one heap behind one event: an event for each
 * would be a tenth of a display's memory. */
#include "common/memory.h"
#include "daemon/loop.h"

#include <sys/param.h>

enum { GRID_MS = 250 };

/* The time is here, so that ordering them does not fetch ten thousand displays from memory. */
struct slot {
    int64_t wakes_at; /* when the loop will look at the timer's `due` */
    struct timer *timer;
};

static struct {
    struct slot *heap; /* the earliest first */
    size_t count, capacity;
    struct event *event;
    int64_t wakes_at; /* 0: the event is not pending */
} waiting;

static void put(struct slot slot, size_t place)
{
    waiting.heap[place] = slot;
    slot.timer->place = place;
}

/* Moves a slot from `place`, which is vacant, to where it belongs. */
static void settle(struct slot slot, size_t place)
{
    struct slot *heap = waiting.heap;
    for (; place > 0 && heap[(place - 1) / 2].wakes_at > slot.wakes_at; place = (place - 1) / 2)
        put(heap[(place - 1) / 2], place);
    for (size_t child; (child = 2 * place + 1) < waiting.count; place = child) {
        child += child + 1 < waiting.count && heap[child + 1].wakes_at < heap[child].wakes_at;
        if (heap[child].wakes_at >= slot.wakes_at)
            break;
        put(heap[child], place);
    }
    put(slot, place);
}

static void take_out(struct timer *timer)
{
    struct slot last = waiting.heap[--waiting.count];
    if (last.timer != timer)
        settle(last, timer->place);
    timer->waits = false;
}

static void wake(evutil_socket_t socket, short what, void *context);

static void plan_waking(void)
{
    if (waiting.count == 0 || (waiting.wakes_at && waiting.wakes_at <= waiting.heap[0].wakes_at))
        return;
    if (!waiting.event)
        waiting.event = evtimer_new(loop_base(), wake, NULL);
    waiting.wakes_at = waiting.heap[0].wakes_at;
    int64_t delay = MAX(waiting.wakes_at - clock_ms(), 0);
    evtimer_add(waiting.event, (&(struct timeval){delay / 1000, delay % 1000 * 1000}));
}

static void wake(evutil_socket_t socket UNUSED, short what UNUSED, void *context UNUSED)
{
    int64_t now = clock_ms();
    waiting.wakes_at = 1; /* no timer that is set meanwhile needs to plan a waking */
    while (waiting.count && waiting.heap[0].wakes_at <= now && !event_base_got_break(loop_base())) {
        struct timer *timer = waiting.heap[0].timer;
        take_out(timer);
        if (timer->due > now) {
            timer_at(timer, timer->due);
        } else if (timer->due) {
            timer->due = 0;
            timer->fire(timer->context);
            if (clock_ms() >= now + SLICE_MS)
                break;
        }
    }
    waiting.wakes_at = 0;
    plan_waking();
}

void timer_at(struct timer *timer, int64_t due_ms)
{
    timer->due = MAX(due_ms, 1);
    int64_t before = timer->waits ? waiting.heap[timer->place].wakes_at : INT64_MAX;
    if (timer->waits && before <= timer->due)
        return;
    if (waiting.count == waiting.capacity) {
        waiting.capacity += waiting.capacity / 2 + 16;
        waiting.heap = xrealloc(waiting.heap, waiting.capacity * sizeof *waiting.heap);
    }
    size_t place = timer->waits ? timer->place : waiting.count++;
    /* Most distant timers are cancelled before their time. They are looked at together, a little
     * early, rather than each waking the loop for nothing. One that is overdue does not jump the
     * queue. */
    int64_t now = clock_ms();
    bool distant = timer->due - now > 2 * GRID_MS;
    int64_t wakes_at = MAX(timer->due - (distant ? timer->due % GRID_MS : 0), now);
    timer->waits = true;
    settle((struct slot){MIN(before, wakes_at), timer}, place);
    plan_waking();
}

void timer_after(struct timer *timer, int64_t delay_ms)
{
    timer_at(timer, clock_ms() + delay_ms);
}

void timer_no_later(struct timer *timer, int64_t due_ms)
{
    if (!timer->due || due_ms < timer->due)
        timer_at(timer, due_ms);
}

void timer_cancel(struct timer *timer)
{
    timer->due = 0;
}

void timer_free(struct timer *timer)
{
    if (timer->waits)
        take_out(timer);
    timer->due = 0;
}

void timers_free(void)
{
    if (waiting.event)
        event_free(waiting.event);
    free(waiting.heap);
    waiting = (typeof(waiting)){0};
}
