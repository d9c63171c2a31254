/* The commands of `follow`, whose text is templates, and what stands in for one that fails. */
#pragma once

#include "config/actions.h"
#include "protocols/request.h"

/* Checks a device's `follow` and `on_blank`. */
void check_follow(struct reader *reader, const struct target_config *device);

/* New JSON. `*unknown` says whether it was made from a value that is. */
json_t *follow_fill(json_t *command, const struct target_config *device, struct facts *facts,
                    bool *unknown);

/* Each fills the request from scratch, from a command that has been filled in. */
bool follow_encode(struct request *request, json_t *command, bool allow_dangerous,
                   struct fault *fault);
/* Its "otherwise", or else itself with a value that is plainly none. `culprit` is the argument that
 * was at fault, or empty. False if there is no such thing. */
bool follow_encode_substitute(struct request *request, json_t *command, const char *culprit,
                              bool allow_dangerous);
