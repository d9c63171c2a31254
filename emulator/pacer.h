/* One direction of an 8N1 serial line: bytes come out when their stop bit would have passed. */
#pragma once

#include "emulator/support.h"

#include <event2/event.h>

struct pacer;

/* `due` is when the last of the bytes should have arrived; the call may be a little later. */
typedef void pacer_output(void *context, const uint8_t *bytes, size_t size, int64_t due);

/* With `baud` 0 the bytes come out inside pacer_write(). The caller owns the result. */
struct pacer *pacer_new(struct event_base *base, int baud, pacer_output *output, void *context);
void pacer_free(struct pacer *pacer);

/* An idle line starts sending at `when`, which may be just past. */
void pacer_write(struct pacer *pacer, const uint8_t *bytes, size_t size, int64_t when);

size_t pacer_waiting(const struct pacer *pacer);
void pacer_discard(struct pacer *pacer);

/* Takes effect once the line is idle. An unpaced line stays unpaced. */
void pacer_set_baud(struct pacer *pacer, int baud);

/* The speed of the bytes that are coming out. */
int pacer_baud(const struct pacer *pacer);
