/* JSON as small firmware writes it. Whatever is beyond doubt is read, and the rest is marked. */
#pragma once

#include "common/fault.h"

enum { JSON_LOOSE_DEPTH_LIMIT = 128 }; /* anything deeper counts as cut off */

/* Reads an object or an array from `text`, which begins with its bracket and ends at a NUL. The
 * caller owns the result, whose strings need not be UTF-8. Fails if it has too many values, or is
 * one of several arrays. */
json_t *json_loose_parse(const char *text, struct fault *fault);

/* Stands for a value that is there but cannot be read: nan, a cut number, a key with two values.
 * To jansson it is a null. */
json_t *json_unreadable(void);

/* The last element or member of an array or object whose end is missing. Also a null. */
json_t *json_cut(void);
bool json_is_cut_short(const json_t *container);
