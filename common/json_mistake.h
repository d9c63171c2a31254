/* What somebody probably did, whose JSON the parser has refused. */
#pragma once

#include "common/buf.h"

#include <jansson.h>

/* Appends "; " and some advice, if there is any. It quotes nothing of `text`. */
void json_mistake_explain(const char *text, size_t size, const json_error_t *error,
                          struct buf *out);
