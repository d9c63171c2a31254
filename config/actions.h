/* What a button or a rule does, and when a rule does it. */
#pragma once

#include "config/template.h"

enum action_type { ACTION_COMMAND, ACTION_SET, ACTION_PUBLISH, ACTION_UNDO };

/* Its text is kept as written, where a whole group shares it, and is parsed again when it runs. */
struct action {
    enum action_type type;
    bool literal;                   /* from a shorthand, whose text is no template */
    const struct target_config *to; /* or NULL, for whoever has the button or rule */
    json_t *json;                   /* the command, the values by field, or the publish action */
};

/* Start as {0}. */
struct actions {
    struct action *list;
    size_t count;
};

/* Takes a reference of its own to the action's JSON. */
void actions_add(struct actions *actions, struct action action);
void actions_free(struct actions *actions);

/* New JSON, with the templates filled in from the fields that `owner` sees: a command, values by
 * field, or an object with the "payload" as text. */
json_t *action_fill(const struct action *action, const struct target_config *owner,
                    struct facts *facts);

struct place;
struct reader;
/* Checks one command whose text is templates. */
void reader_check_templated(struct reader *reader, const struct place *place, json_t *command,
                            const struct target_config *device);

struct rule_config {
    json_t *on;              /* "event", and members that it must have; or NULL */
    struct expression *when; /* or NULL */
    struct actions actions;
};

bool rule_matches(const struct rule_config *rule, const char *type, json_t *event);
void rule_config_free(struct rule_config *rule);
