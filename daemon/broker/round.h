/* Between rounds.c, which decides when a round runs, and round.c, which decides what it asks and
 * what the answers mean. */
#pragma once

#include "daemon/broker/rounds.h"

void round_note_held(const struct rounds *rounds, struct filter *filter, bool held);

/* Sends a new round, which is empty if there is nothing to ask. */
void round_send(struct rounds *rounds);
void round_take_answer(struct rounds *rounds, int mid, const int *codes, int count);

/* The requests that are left will get no answer: because the connection has ended, or although
 * it has not. Asks for less from now on. */
void round_abandon(struct rounds *rounds, bool ignored);

/* Sizes the next round, and has this one repeated if the broker may have dropped messages. */
void round_review(struct rounds *rounds);
