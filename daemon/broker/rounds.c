/* A broker queues only so many messages for a client, and drops the rest without a word. So filters
 * are asked for in rounds, and a round lasts until its retained messages have stopped coming. */
#include "common/memory.h"
#include "daemon/broker/plan.h"
#include "daemon/broker/subscriptions.h"
#include "daemon/log.h"

#include <mqtt_protocol.h>

enum { ROUND_FIRST = 32, REPLAYS_AIM = 256 };

static void request(struct subscriptions *all, struct filter *filter)
{
    struct round *round = &all->round;
    int mid =
        client_request(all->client, filter->text, filter->carrier ? filter->qos : UNSUBSCRIBE);
    round->requests[round->count++] = (struct request){filter, mid, filter->carrier};
    round->unanswered++;
    filter->asked = filter->held = true;
    filter->asked_qos = filter->qos;
    filter->due = false;
}

/* What a filter replaces is given up only after it, so that no message falls between them. */
static void fill_round(struct subscriptions *all)
{
    const struct filter_index *index = &all->index;
    for (size_t seen = 0; seen < index->count; seen++, all->cursor++) {
        struct filter *filter = index->filters[all->cursor % index->count];
        if (filter->due && all->round.count == all->round_size)
            return;
        if (filter->due)
            request(all, filter);
    }
    for (size_t i = 0; i < index->count && all->round.count < ROUND_MOST; i++) {
        if (index->filters[i]->held && !index->filters[i]->carrier)
            request(all, index->filters[i]);
    }
}

static void on_turn(int fd UNUSED, short what UNUSED, void *argument)
{
    struct subscriptions *all = argument;
    if (all->replan)
        plan_update(&all->index);
    all->replan = false;
    if (!all->client || all->busy)
        return;
    all->round.count = all->round.unanswered = all->round.replays = all->round.at_fence = 0;
    fill_round(all);
    all->busy = all->round.count > 0;
    if (!all->busy && !all->settled) {
        all->settled = true;
        all->subscribed(all->context);
    }
}

static void end_round(struct subscriptions *all)
{
    const struct round *round = &all->round;
    if (round->count >= all->round_size || round->replays > REPLAYS_AIM) {
        size_t fitting = round->count * REPLAYS_AIM / (round->replays + 1) + 1;
        size_t most = all->round_size * 2 < ROUND_MOST ? all->round_size * 2 : ROUND_MOST;
        all->round_size = fitting < most ? fitting : most;
    }
    all->busy = false;
    event_active(all->turn, 0, 0);
}

static void take_answer(struct subscriptions *all, struct request *request, int code)
{
    struct filter *filter = request->filter;
    request->filter = NULL;
    all->round.unanswered--;
    filter->asked = false;
    filter->held = filter->granted = request->subscribes && code < MQTT_RC_UNSPECIFIED;
    if (request->subscribes && !filter->granted) {
        log_warning(NULL, "the broker refused the subscription to \"%s\"; check its access list",
                    filter->text);
        filter->refused = filter->abandoned = true;
    }
    all->replan |= !filter->held;
}

void rounds_answer(struct subscriptions *all, int mid, int code)
{
    struct round *round = &all->round;
    if (!all->busy)
        return;
    if (round->unanswered) {
        for (size_t i = 0; i < round->count; i++) {
            if (round->requests[i].filter && round->requests[i].mid == mid)
                take_answer(all, &round->requests[i], code);
        }
        if (round->unanswered)
            return;
    } else if (mid != round->fence) {
        return;
    } else if (round->replays == round->at_fence) {
        end_round(all);
        return;
    }
    round->at_fence = round->replays;
    round->fence = client_request(all->client, "signbridge-round-trip", UNSUBSCRIBE);
}

void rounds_init(struct subscriptions *all)
{
    all->turn = event_new(loop_base(), -1, 0, on_turn, all);
}

void rounds_wake(struct subscriptions *all)
{
    if (!all->replan)
        event_active(all->turn, 0, 0);
    all->replan = true;
}

void rounds_start(struct subscriptions *all, struct client *client, bool session_present)
{
    all->client = client;
    all->round_size = ROUND_FIRST;
    all->cursor = 0;
    for (size_t i = 0; i < all->index.count; i++) {
        struct filter *filter = all->index.filters[i];
        filter->held = session_present && (filter->held || filter->owners);
        filter->carrier = filter->refused = false;
        filter->unplaced = true;
    }
    rounds_wake(all);
}

void rounds_stop(struct subscriptions *all)
{
    all->client = NULL;
    all->busy = all->settled = false;
    for (size_t i = 0; i < all->index.count; i++)
        all->index.filters[i]->asked = all->index.filters[i]->granted = false;
}
