/* The faults and warnings of one configuration, gathered to be told once each, in line order. */
#pragma once

#include "config/config.h"
#include "config/document.h"

/* Start as {0}. */
struct remarks {
    struct remark *items;
    size_t count;
    json_t *marks, *known;
};

/* Remarks of one `kind` (any address) at one place are one, as when a group's page is read for each
 * of its members. */
void remarks_add(struct remarks *remarks, const struct place *place, const void *kind, bool warning,
                 const char *message);

/* Complains of each fault, and frees the remarks. Returns the warnings as a new array, or NULL. */
json_t *remarks_tell(struct remarks *remarks, const char *path, const char *text,
                     config_complaint *complain, void *context);
