/* Another edge node, as far as our sources read it. It does no I/O: messages come in, and fields
 * change. */
#pragma once

#include "daemon/broker/broker.h"
#include "daemon/sparkplug/tags.h"

/* Start as {.fields = ..., .next_seq = -1}. */
struct peer {
    struct fields *fields;
    struct tags tags;
    bool wants_birth; /* there is something that only a birth can tell */
    bool doubting;    /* values have become doubtful; for the owner to clear */

    bool born;       /* every message since its NBIRTH has come */
    int next_seq;    /* -1: not known */
    json_t *bd_seq;  /* of that NBIRTH, or NULL */
    bool complained; /* of a message that cannot be read, since then */
};

void peer_clear(struct peer *peer);

void peer_receive(struct peer *peer, const struct broker_message *message);

/* Messages may have been missed: all that it has told is unknown. */
void peer_lose(struct peer *peer);
