/* Short writes to network displays wait for the end of the loop's turn. Made in a row, they find
 * the kernel's network code in the processor's caches, and leave ours there in between. */
#include "transports/batch.h"

#include "transports/stream.h"

#include <string.h>

static struct {
    struct transport *transport;
    uint8_t size, bytes[119];
} writes[64];
static size_t count;
static bool at_once;

void batch_flush(void)
{
    for (size_t i = 0; i < count; i++)
        stream_write_now(writes[i].transport, writes[i].bytes, writes[i].size);
    count = 0;
}

void batch_suspend(bool suspended)
{
    batch_flush();
    at_once = suspended;
}

static void on_turn_ended(int fd, short what, void *argument)
{
    (void)fd, (void)what, (void)argument;
    batch_flush();
}

void stream_write(struct transport *transport, const uint8_t *bytes, size_t size)
{
    bool waits = !at_once && transport->kind == KIND_TCP && size && size <= sizeof writes->bytes;
    if (!waits || count == COUNT(writes))
        batch_flush();
    if (!waits) {
        stream_write_now(transport, bytes, size);
        return;
    }
    if (!count && event_base_once(transport->base, -1, EV_TIMEOUT, on_turn_ended, NULL, NULL) != 0)
        abort();
    writes[count].transport = transport;
    writes[count].size = size;
    memcpy(writes[count++].bytes, bytes, size);
}
