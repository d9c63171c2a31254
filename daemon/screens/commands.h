/* Commands, from a message or the configuration, into the devices' queues and on to their results.
 */
#pragma once

#include "daemon/screens/screens.h"

enum { BATCH_LIMIT = 1024 };

/* All is borrowed. */
struct result {
    const char *id;            /* the command's, as JSON text; or NULL */
    json_t *op;                /* a string, or NULL */
    const char *device;        /* or NULL */
    json_t *data;              /* or NULL */
    const struct fault *fault; /* NULL on success */
};

/* Whoever awaits the results of one message. The first member of its owner's struct. */
struct asker {
    const struct asker_type *type;
    unsigned references;
    size_t weight; /* the memory that it holds, roughly */
};

struct asker_type {
    void (*answer)(struct asker *asker, const struct result *result);
    /* Whether it is keeping up. A large group's commands wait while it is not. */
    bool (*has_room)(const struct asker *asker);
    void (*free)(struct asker *asker);
};

/* NULL is allowed in both. */
struct asker *asker_ref(struct asker *asker);
void asker_unref(struct asker *asker);

/* Whether a message is a command or a list of them. A list's members are judged one by one. */
bool commands_check_shape(json_t *json, struct fault *fault);

/* Whether one message may hold `count` commands for each of `displays`. */
bool commands_check_results(size_t count, size_t displays, struct fault *fault);

/* Runs a command, or an array of them, on a device or on each member of a group. Each gets one
 * result there, unless the message is refused as a whole. Takes references of its own. */
void commands_send(struct screens *screens, const struct target_config *target, json_t *commands,
                   struct asker *asker);

/* The same for configured commands, or NULL, skipping those that a display does not support. Nobody
 * awaits their results, so faults go to the log. */
void commands_run(struct screens *screens, const struct target_config *target, json_t *commands);

/* Whether any display has work waiting. */
bool commands_pending(const struct screens *screens);
