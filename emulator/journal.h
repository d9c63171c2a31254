/* A bounded log of JSON objects, for clients that poll. All zeros is an empty journal. */
#pragma once

#include "emulator/support.h"

struct journal {
    json_t **entries;
    uint64_t next;
};

/* Takes over `entry`, and gives it a "seq" and a monotonic "time" in seconds. */
void journal_add(struct journal *journal, json_t *entry);

/* {"entries": those kept whose "seq" is `since` or more, "next"}. The caller owns the result. */
json_t *journal_read(const struct journal *journal, uint64_t since);

void journal_clear(struct journal *journal);
