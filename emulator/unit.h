/* A display with the parts that its model does not see. Private to the core. */
#pragma once

#include "emulator/delay.h"
#include "emulator/display.h"
#include "emulator/journal.h"

/* The ways in which any model can differ from its manual. */
struct conduct {
    const char *ignore, *refuse, *only;
    int reply_ms, boot_ms;
};

struct unit {
    struct display display;
    struct event_base *base;
    struct line *line;
    json_t *options;
    struct conduct conduct;
    struct evbuffer *input;
    struct delay *output;
    struct timer *timers;
    struct event *datagrams; /* NULL unless the model serves UDP */
    datagram_answer *answer;
    struct journal wire;
    json_t *held; /* log entries made inside `receive`, which belong after the bytes it takes */
    struct fault last_rejection;
    int64_t ready_ns;
    bool muted, busy, stalled, receiving;
};

static inline struct unit *unit_of(const struct display *display)
{
    return (struct unit *)display;
}
