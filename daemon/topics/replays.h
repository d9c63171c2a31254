/* Whether a retained message that the broker replays is news: only if it has changed since we last
 * knew it.
 *
 * A live message does not say whether it was also retained. So we subscribe again after one, which
 * shows what is retained now. Until that is answered, any of the live messages since the last
 * answer may be the retained one, and none of them is news. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/fields/fields.h"
#include "daemon/way.h"

struct topics;

/* The caller owns the result. `topics` is borrowed. */
struct replays *replays_new(const struct topics *topics);
void replays_free(struct replays *replays);

/* Notes a message that carries values, and returns their cause, which is `live` unless it is a
 * replay. Several may ask about the same message. */
struct cause replays_judge(struct replays *replays, const struct broker_message *message,
                           enum origin live);

/* After the subscriptions of a new configuration are made. New fields get what is retained. */
void replays_configure(struct replays *replays);

/* The broker's news. */
void replays_connected(struct replays *replays);
void replays_subscribed(struct replays *replays);

/* At a stop: asks at once about what is in doubt so far, and returns whether that is answered. */
bool replays_take_leave(struct replays *replays);
