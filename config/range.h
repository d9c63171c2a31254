/* An entry of "devices" that stands for many: "bay{address}": {"address": "1-15", ...}. */
#pragma once

#include "common/fault.h"

enum { ADDRESS_LIMIT = 255 };

struct range {
    uint8_t addresses[ADDRESS_LIMIT + 1]; /* in the order given */
    size_t count;
};

/* Reads 7, "1-15", "1-4, 9", or an array of such. */
bool range_parse(json_t *json, struct range *range, struct fault *fault);

/* Whether `text` has {address}, or {address:02} or the like. */
bool range_mentioned(const char *text);

/* The caller owns both results. The JSON shares with `json` all that does not mention the address,
 * and so is `json` itself if nothing does. */
char *range_fill_text(const char *text, int address);
json_t *range_fill(json_t *json, int address);
