/* Records what passes through an MQTT broker, for the web page. It never publishes. */
#pragma once

#include "emulator/support.h"

#include <event2/event.h>

struct monitor;

/* `broker` is HOST:PORT; it need not be up yet. The caller owns the result. */
struct monitor *monitor_new(struct event_base *base, const char *broker, struct fault *fault);
void monitor_free(struct monitor *monitor); /* NULL is allowed */

/* A journal of {"topic", "payload", "retained"}, with "connected". The caller owns the result. */
json_t *monitor_read(const struct monitor *monitor, uint64_t since);
