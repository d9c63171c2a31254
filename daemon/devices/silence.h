/* Tells an installer why a display seems silent. Private to this folder. */
#pragma once

#include "common/buf.h"

struct device;

/* What has come back since the last reply. Start as {0}. */
struct silence {
    uint32_t size;
    uint8_t first[11];
    bool echoed; /* our own packet came too, which the others leave out */
};

void silence_hear(struct silence *silence, const uint8_t *bytes, size_t size);

/* Appends what came back and how the display was asked, and starts to listen afresh. */
void silence_explain(struct device *device, struct buf *out);
