/* Actions, and what sets them off: a press, an event, or a condition that comes true. */
#pragma once

#include "daemon/screens/screens.h"

/* All is borrowed. */
struct publication {
    const char *topic, *payload;
    size_t size;
    bool retain;
};

struct rule_listener {
    /* A "publish" action of `owner`, told once its step is over. */
    void (*publish)(void *context, const struct target_config *owner,
                    const struct publication *message);
    void *context;
    struct rule_listener *next;
};

/* The caller owns the result. */
struct rules *rules_new(struct devices *devices, struct fields *fields, struct screens *screens);
void rules_free(struct rules *rules);
void rules_listen(struct rules *rules, struct rule_listener *listener);

/* After the fields, within their step. */
void rules_configure(struct rules *rules, const struct config *config);

/* An action has failed. Logs it, and for a device puts it in the status. */
void rules_report(struct rules *rules, const struct target_config *target,
                  const struct fault *fault);
