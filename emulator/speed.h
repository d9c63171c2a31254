/* The speed that the host has set on a pty, and what a wrong one does to bytes. */
#pragma once

#include "emulator/support.h"

#include <event2/event.h>

struct speed_watch;

/* `terminal` must outlive the result, which the caller owns. */
struct speed_watch *speed_watch_new(struct event_base *base, int terminal);
void speed_watch_free(struct speed_watch *watch); /* NULL is allowed */

bool speed_is(const struct speed_watch *watch, int baud);

/* A host may write and then change its speed before we have read, so this looks a little back. */
bool speed_just_was(const struct speed_watch *watch, int baud);

/* Fills `rubbish` with what a receiver makes of `bytes` at the wrong speed. */
void speed_garble(uint8_t *rubbish, const uint8_t *bytes, size_t size);
