/* Holds bytes back for a while, and lets them out in their order. */
#pragma once

#include "emulator/support.h"

#include <event2/event.h>

struct delay;

typedef void delay_output(void *context, const uint8_t *bytes, size_t size);

/* The caller owns the result. */
struct delay *delay_new(struct event_base *base, delay_output *output, void *context);
void delay_free(struct delay *delay);

/* With no time to wait and nothing ahead of them, the bytes come out inside this call. */
void delay_write(struct delay *delay, const uint8_t *bytes, size_t size, int milliseconds);

bool delay_is_holding(const struct delay *delay);
