/* Flash wears out, so what the daemon writes by itself is rationed: a few writes go at once, then
 * each waits twice as long as the one before, up to about half an hour. Rest earns them back. */
#pragma once

#include "protocols/request.h"

struct flash_ration {
    time_t written_at;
    time_t reserve_full_at;
    int64_t batch; /* that wrote last */
    unsigned heat; /* recent writes */
};

/* To outlive the daemon, or a loop of crashes would write without a pause. The first gives new
 * JSON, or NULL if nothing was written; the second takes any JSON, and only into a fresh ration. */
json_t *flash_remember(const struct flash_ration *ration);
void flash_recall(struct flash_ration *ration, json_t *saved);

/* A driver asks this before it adds packets that write flash. All those of one request count as
 * one write, and as none if a client asked for it. Fails with `busy`, and sets request->retry_s. */
bool flash_may_write(struct request *request, struct fault *fault);

/* The same for a change that someone is likely to be waiting for. While a small reserve lasts, it
 * waits no more than a few seconds. */
bool flash_may_write_soon(struct request *request, struct fault *fault);

/* The same for a command that is one of a batch, all of which count as one write. 0 is no batch. */
bool flash_may_write_in(struct request *request, int64_t batch, struct fault *fault);
