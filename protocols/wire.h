/* Binary layouts, both ways, straight from a row's parameters:
 *
 *   int, bool, enum  `size` bytes, shifted left by `shift`; size 0 shares the byte before
 *   color            red, green, blue
 *   text             encoded; then a NUL, or with `size` a byte count in front and no NUL
 *   bytes, list      with `size`, a count of bytes or elements in front; in a reply without
 *                    one, `max` of them if `min` is the same, else all that is left
 *
 * An optional parameter that was left out takes no room. */
#pragma once

#include "common/buf.h"
#include "protocols/param.h"

struct wire_style {
    bool little_endian;
    const char *encoding;
};

bool wire_put(struct buf *out, struct wire_style style, const struct param *params,
              const struct value *values, struct fault *fault);

/* A new object, or NULL if the bytes end before the last field that is not optional. Bytes left
 * over are ignored, as newer firmware tends to add some. */
json_t *wire_get(struct wire_style style, const struct param *fields, const uint8_t *bytes,
                 size_t size);
