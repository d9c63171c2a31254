/* Modbus TCP's frames and functions. It does no I/O. */
#pragma once

#include "daemon/modbus/map.h"

enum { FRAME_LIMIT = 260, FRAME_INVALID = FRAME_LIMIT + 1 };

/* How long the frame is that begins with these bytes, as far as they tell; or FRAME_INVALID. */
size_t frame_size(const uint8_t *bytes, size_t size);

/* Appends the answer to a whole frame. Fails if that is an exception. */
bool request_answer(struct map *map, const uint8_t *frame, struct buf *reply, struct fault *fault);
