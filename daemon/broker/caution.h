/* Finds out what a broker hangs up on. When connections keep ending early, requests go one at a
 * time; one that was alone on its way at two ends running is the cause, and is barred. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct suspect {
    char *name;  /* a topic or filter */
    size_t size; /* of the packet that publishes to it, or 0 for a subscription */
};

/* Start as {.freed = ..., .context = ...}. */
struct caution {
    void (*freed)(void *context, bool published); /* the next request may go */
    void *context;

    unsigned losses; /* since a connection last proved stable */
    bool careful;
    int64_t busy_since; /* 0: nothing is on its way */
    struct suspect alone, accused;

    struct bar {
        struct suspect what;
        int64_t until, length_ms;
    } * bars;
    size_t bar_count;
    size_t largest_taken; /* packet, among those that the broker is known to have taken */
};

void caution_clear(struct caution *caution);

/* Whether a request may go now. Each is put between the other two calls, which do nothing unless
 * `careful`. `name` is NULL for one that cannot be blamed. */
bool caution_allows(const struct caution *caution);
void caution_begin(struct caution *caution, const char *name, size_t size);
void caution_end(struct caution *caution);

enum verdict {
    VERDICT_OPEN,
    VERDICT_INNOCENT, /* the connection ended with nothing of ours on its way */
    VERDICT_BARRED,
};
enum verdict caution_judge_loss(struct caution *caution);

/* The connection has proved stable. */
void caution_relax(struct caution *caution);

/* A bar on a topic spares smaller packets. A bar lapses, as the broker may have been put right. */
bool caution_bars(const struct caution *caution, const char *name, size_t size);
