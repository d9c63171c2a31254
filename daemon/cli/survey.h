/* What the broker's retained topics say of some displays, and the forms in which that is printed.
 */
#pragma once

#include "daemon/cli/session.h"

struct survey {
    /* In order of name. Each is its status, with "name" and "online"; a display has "problem". */
    json_t *displays, *bridges;
    size_t displays_down;
    const char *bridge_down; /* or NULL: one that was asked for by name */
    bool names_known;        /* each that was asked for is a display's, a group's or a bridge's */
    bool complete;           /* the broker delivered a status for each display */
};

/* Of the operands, or without any of everything. Prints why it is not complete, and each name that
 * is not known. */
void survey_take(struct survey *survey, const struct session *session,
                 const struct invocation *invocation);
void survey_free(struct survey *survey);

/* Each returns the exit status. */
int survey_print_table(const struct survey *survey);
int survey_print_json(const struct survey *survey);
int survey_print_prometheus(const struct survey *survey);
int survey_print_nagios(const struct survey *survey);

static inline bool is_online(const json_t *described)
{
    return json_is_true(json_object_get(described, "online"));
}
