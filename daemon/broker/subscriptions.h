/* A broker's subscriptions: subscriptions.c keeps the owners and hands them their messages, and
 * rounds.c brings the broker into line with the plan. */
#pragma once

#include "daemon/broker/client.h"
#include "daemon/broker/index.h"
#include "daemon/loop.h"

enum { ROUND_MOST = 256 };

struct round {
    struct request {
        struct filter *filter; /* NULL once answered */
        int mid;
        bool subscribes;
    } requests[ROUND_MOST];
    size_t count, unanswered;
    int fence;         /* the id of the round trip that is under way, or 0 */
    unsigned replays;  /* retained messages that the round has brought */
    unsigned at_fence; /* and how many of them before the last round trip began */
};

struct subscriptions {
    struct filter_index index;
    void (*subscribed)(void *context);
    void *context;
    uint64_t serial;
    uint64_t last_twin; /* the digest of the last message, if a second copy may follow */

    struct client *client; /* NULL while there is no connection */
    struct event *turn;
    bool replan;
    bool settled; /* nothing is left to ask, and the listeners know */
    bool busy;    /* with `round` */
    struct round round;
    size_t round_size;
    size_t cursor; /* where the next round starts, so that no filter waits for ever */
};

/* `all` must not move. `subscribed` is called from the loop whenever `settled` becomes true. */
void subscriptions_init(struct subscriptions *all, void (*subscribed)(void *context),
                        void *context);
void subscriptions_clear(struct subscriptions *all);

/* As their namesakes in broker.h. */
struct subscription *subscriptions_add(struct subscriptions *all, const char *filter, int qos,
                                       void (*received)(void *, const struct broker_message *),
                                       void *context);
void subscriptions_forget(struct subscriptions *all, const char *filter);
bool subscriptions_want(const struct subscriptions *all, const char *topic);
void subscriptions_replay(struct subscriptions *all, const char *topic);
void subscriptions_deliver(struct subscriptions *all, const struct broker_message *message);

void rounds_init(struct subscriptions *all);

/* The plan is out of date. */
void rounds_wake(struct subscriptions *all);

/* `client` is borrowed until rounds_stop(). */
void rounds_start(struct subscriptions *all, struct client *client, bool session_present);
void rounds_stop(struct subscriptions *all);

/* A SUBACK with its code, or an UNSUBACK. */
void rounds_answer(struct subscriptions *all, int mid, int code);
