#include "daemon/broker/rounds.h"

#include "common/listeners.h"
#include "common/memory.h"
#include "daemon/broker/plan.h"
#include "daemon/broker/round.h"

enum {
    ROUND_FIRST = 64,
    ANSWER_MS = 2000,
    ROUND_TRIP_MS = 15000,
};

static void enter(struct rounds *rounds, int stage, int ms)
{
    rounds->round.stage = stage;
    timer_after(&rounds->deadline, ms);
}

static void make_round_trip(struct rounds *rounds, int stage)
{
    rounds->round.quiet = rounds->round.stage == ROUND_DRAINING ? rounds->round.quiet + 1 : 1;
    rounds->round.fence = client_round_trip(rounds->client);
    enter(rounds, stage, ROUND_TRIP_MS);
}

static void release_round(struct rounds *rounds)
{
    for (size_t i = 0; i < rounds->round.count; i++)
        rounds->round.requests[i].filter->changing = false;
    rounds->round.count = 0;
    rounds->round.stage = ROUND_NONE;
    timer_cancel(&rounds->deadline);
}

static void end_round(struct rounds *rounds)
{
    round_review(rounds);
    release_round(rounds);
    rounds_replan(rounds);
    caution_end(rounds->caution);
}

static void update_plan(struct rounds *rounds)
{
    if (rounds->replan)
        plan_update(&rounds->index, rounds->replays == REPLAYS_BY_NAME);
    rounds->replan = false;
}

void rounds_take_turn(struct rounds *rounds)
{
    const struct round *round = &rounds->round;
    if (round->stage != ROUND_NONE)
        return;
    update_plan(rounds);
    if (!rounds->client || !caution_allows(rounds->caution))
        return;
    round_send(rounds);
    if (round->count) {
        caution_begin(rounds->caution, round->requests[0].filter->text, 0);
        enter(rounds, ROUND_ASKING, ANSWER_MS);
    } else if (rounds->unspelled) {
        rounds->unspelled = false;
        TELL(*rounds->listeners, spell_out);
        rounds_wake(rounds);
    } else if (!rounds->replan && !rounds->settled) {
        rounds->settled = true;
        TELL(*rounds->listeners, subscribed);
    }
}

static void on_turn(int fd UNUSED, short what UNUSED, void *rounds)
{
    rounds_take_turn(rounds);
}

static void on_deadline(void *context)
{
    struct rounds *rounds = context;
    switch (rounds->round.stage) {
    case ROUND_ASKING:
        make_round_trip(rounds, ROUND_NUDGING);
        break;
    case ROUND_IGNORED:
        round_abandon(rounds, true);
        end_round(rounds);
        break;
    case ROUND_LINGERING:
        make_round_trip(rounds, ROUND_DRAINING);
        break;
    default: /* the request may itself be stuck behind our output, which keepalive watches over */
        if (client_all_written(rounds->client))
            client_abort(rounds->client, "it has stopped answering our subscriptions");
        else
            timer_after(&rounds->deadline, ROUND_TRIP_MS);
    }
}

/* The library holds a QoS 2 message back until the broker releases it, which takes a trip more. */
static unsigned trips_to_deliver(const struct round *round)
{
    for (size_t i = 0; i < round->count; i++)
        if (round->requests[i].qos == 2)
            return 2;
    return 1;
}

void rounds_answer(struct rounds *rounds, int mid, const int *codes, int count)
{
    struct round *round = &rounds->round;
    if (round->stage == ROUND_DRAINING && mid == round->fence) {
        if (round->quiet < trips_to_deliver(round))
            make_round_trip(rounds, ROUND_DRAINING);
        else
            end_round(rounds);
    } else if (round->stage == ROUND_NUDGING && mid == round->fence) {
        enter(rounds, ROUND_IGNORED, ANSWER_MS);
    } else if (round->unanswered) {
        round_take_answer(rounds, mid, codes, count);
        if (round->unanswered)
            timer_after(&rounds->deadline,
                        round->stage == ROUND_NUDGING ? ROUND_TRIP_MS : ANSWER_MS);
        else if (rounds->replays == REPLAYS_UNFLAGGED && round->requests[0].qos != UNSUBSCRIBE)
            enter(rounds, ROUND_LINGERING, UNFLAGGED_WITHIN_MS);
        else
            make_round_trip(rounds, ROUND_DRAINING);
    }
}

void rounds_note_replay(struct rounds *rounds, int qos)
{
    rounds->round.quiet = 0;
    rounds->round.replays++;
    rounds->round.queued += qos > 0;
    if (rounds->round.stage == ROUND_DRAINING || rounds->round.stage == ROUND_NUDGING)
        timer_after(&rounds->deadline, ROUND_TRIP_MS);
}

/* Whatever made the broker refuse may have been put right. */
static void retry_refused(void *context)
{
    struct rounds *rounds = context;
    for (size_t i = 0; i < rounds->index.count; i++) {
        struct filter *filter = rounds->index.filters[i];
        filter->unplaced |= filter->refused;
        filter->refused = false;
    }
    rounds->settled = false;
    rounds_replan(rounds);
}

void rounds_init(struct rounds *rounds)
{
    rounds->turn = event_new(loop_base(), -1, 0, on_turn, rounds);
    rounds->deadline = (struct timer){.fire = on_deadline, .context = rounds};
    rounds->retry = (struct timer){.fire = retry_refused, .context = rounds};
}

void rounds_forget_limits(struct rounds *rounds)
{
    rounds->most_filters = ROUND_MOST;
    rounds->most_qos = 2;
}

void rounds_clear(struct rounds *rounds)
{
    plan_clear(&rounds->index);
    event_free(rounds->turn);
    timer_free(&rounds->deadline);
    timer_free(&rounds->retry);
}

void rounds_wake(struct rounds *rounds)
{
    event_active(rounds->turn, 0, 0);
}

void rounds_replan(struct rounds *rounds)
{
    rounds->replan = true;
    rounds_wake(rounds);
}

/* A session that the broker has kept may hold any filter that now has an owner. */
void rounds_start(struct rounds *rounds, struct client *client, enum replays replays)
{
    rounds->client = client;
    rounds->replays = replays;
    rounds->round_size = ROUND_FIRST;
    rounds->cursor = 0;
    for (size_t i = 0; i < rounds->index.count; i++) {
        struct filter *filter = rounds->index.filters[i];
        round_note_held(rounds, filter,
                        client->session_present && (filter->held || filter->owners));
        filter->carrier = filter->refused = filter->flooding = filter->due = false;
        filter->unplaced = true;
    }
    rounds_replan(rounds);
}

void rounds_finish(struct rounds *rounds)
{
    if (!rounds->client || rounds->round.stage != ROUND_NONE || !rounds->settled)
        return;
    update_plan(rounds);
    round_send(rounds);
    rounds->round.unanswered = 0;
}

void rounds_stop(struct rounds *rounds)
{
    if (rounds->round.unanswered)
        round_abandon(rounds, false);
    release_round(rounds);
    timer_cancel(&rounds->retry);
    rounds->client = NULL;
    rounds->settled = rounds->unspelled = false;
    for (size_t i = 0; i < rounds->index.count; i++)
        rounds->index.filters[i]->granted = false;
}
