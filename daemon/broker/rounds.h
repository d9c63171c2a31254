/* Brings the broker into line with the plan. A broker queues only so many messages for a client,
 * and drops the rest without a word. So filters are asked for in rounds, and a round lasts until
 * its retained messages have stopped coming. */
#pragma once

#include "daemon/broker/caution.h"
#include "daemon/broker/index.h"
#include "daemon/broker/survey.h"

enum { ROUND_MOST = 256 };

struct round {
    struct request {
        struct filter *filter;
        int qos; /* or UNSUBSCRIBE */
        int mid; /* of its packet; 0 once answered */
    } requests[ROUND_MOST];
    size_t count, unanswered;
    enum {
        ROUND_NONE,
        ROUND_ASKING,
        ROUND_NUDGING,   /* answers are late: a round trip will show whether the broker lives */
        ROUND_IGNORED,   /* it does, so this is their last chance */
        ROUND_LINGERING, /* for REPLAYS_UNFLAGGED */
        ROUND_DRAINING,  /* round trips, until they bring no retained message */
    } stage;
    int fence;        /* the id of the round trip that is under way */
    unsigned quiet;   /* round trips that have begun since the last retained message */
    unsigned replays; /* retained messages that the round has brought */
    unsigned queued;  /* those above QoS 0, which had to fit the broker's queue */
};

struct rounds {
    struct filter_index index; /* first, so that a filter leads to its rounds */
    struct caution *caution;
    struct broker_listener *const *listeners;

    struct client *client; /* NULL while nothing may be asked */
    enum replays replays;
    struct event *turn;
    struct timer deadline, retry;
    bool replan;
    bool settled;   /* nothing is left to ask, and the listeners know */
    bool unspelled; /* `spell_out` is due */
    struct round round;
    size_t round_size;
    size_t cursor; /* where the next round starts, so that no filter waits for ever */

    /* Limits that the broker has shown without announcing them. */
    size_t most_filters; /* to a packet */
    int most_qos;
};

/* `rounds` must not move, and its first members are set. */
void rounds_init(struct rounds *rounds);
void rounds_clear(struct rounds *rounds);

/* Before the first connection under each configuration. */
void rounds_forget_limits(struct rounds *rounds);

/* A filter has changed; or `caution` allows a request again. */
void rounds_replan(struct rounds *rounds);
void rounds_wake(struct rounds *rounds);
/* What rounds_wake() leads to, at once. Not while a message is being delivered. */
void rounds_take_turn(struct rounds *rounds);

/* `client` is borrowed until rounds_stop(). */
void rounds_start(struct rounds *rounds, struct client *client, enum replays replays);
void rounds_stop(struct rounds *rounds);

/* Before an orderly stop: unsubscribes from what nobody wants any more, without waiting. */
void rounds_finish(struct rounds *rounds);

/* A SUBACK with its codes, or an UNSUBACK with none. */
void rounds_answer(struct rounds *rounds, int mid, const int *codes, int count);
void rounds_note_replay(struct rounds *rounds, int qos);
