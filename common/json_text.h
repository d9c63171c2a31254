/* JSON as people write it, with errors that say what they probably did. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"

/* Any JSON value, which the caller owns. The fault never quotes a value, since that may be a
 * secret. `line` may be NULL; otherwise it gets the line of the fault. */
json_t *json_text_parse(const char *text, size_t size, int *line, struct fault *fault);

/* A new value that json_text_add() writes as `text`, which must be JSON. It is of no other use. */
json_t *json_text_verbatim(const char *text, size_t size);

/* Appends compact JSON. A real has the fewest digits that read back the same. */
void json_text_add(struct buf *out, const json_t *json);
