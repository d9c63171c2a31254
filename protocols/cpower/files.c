/* Writing files: open, any number of writes, and a close that carries the sum of them all. */
#include "protocols/cpower/cpower.h"

#include <sys/param.h>

enum {
    WRITE_SIZE = 512,
    WRITE_DATA = 4, /* after the command, the flag and the count */
    FLASH_BLOCK = 4096,
    FLASH_BLOCK_MS = 200,
    LONGEST_CLOSE_MS = 600000,
};

static bool opened(struct request *request, const struct packet *packet UNUSED,
                   struct fault *fault UNUSED)
{
    struct cpower_state *state = request->display->state;
    state->file_sum = 0;
    return true;
}

static bool written(struct request *request, const struct packet *packet,
                    struct fault *fault UNUSED)
{
    struct cpower_state *state = request->display->state;
    state->file_sum += cpower_sum(packet->bytes + WRITE_DATA, packet->size - WRITE_DATA);
    return true;
}

static bool add_open(struct request *request, const struct args *args, uint32_t size,
                     struct fault *fault)
{
    struct tm now;
    zone_local(request->display->zone, request->now, &now);
    const uint8_t head[] = {
        'w',         'b', now.tm_hour, now.tm_min, now.tm_sec, now.tm_year % 100, now.tm_mon + 1,
        now.tm_mday, 0};
    AUTO_BUF struct buf data = {0};
    buf_add(&data, head, sizeof head);
    buf_add_le(&data, size, 4);
    if (!cpower_put(&data, request->display, args, fault))
        return false;
    cpower_add(request, CPOWER_OPEN_FILE, data.bytes, data.size)->then = opened;
    return true;
}

static void add_writes(struct request *request, const struct value *file)
{
    for (size_t at = 0; at < file->size; at += WRITE_SIZE) {
        size_t size = MIN(file->size - at, WRITE_SIZE);
        AUTO_BUF struct buf data = {0};
        buf_add_le(&data, size, 2);
        buf_add(&data, file->bytes + at, size);
        cpower_add(request, CPOWER_WRITE_FILE, data.bytes, data.size)->then = written;
    }
}

/* The card holds the file in memory, and answers the close once it is all in flash. */
static uint32_t closing_ms(uint32_t size)
{
    return MIN((size / FLASH_BLOCK + 1) * FLASH_BLOCK_MS + 100, LONGEST_CLOSE_MS);
}

bool cpower_encode_open(struct request *request, const struct command *command UNUSED,
                        const struct args *args, struct fault *fault)
{
    struct cpower_state *state = request->display->state;
    state->file_size = arg(args, "size")->number;
    return add_open(request, args, state->file_size, fault);
}

bool cpower_encode_write(struct request *request, const struct command *command UNUSED,
                         const struct args *args, struct fault *fault UNUSED)
{
    add_writes(request, arg(args, "data"));
    return true;
}

bool cpower_encode_close(struct request *request, const struct command *command UNUSED,
                         const struct args *args UNUSED, struct fault *fault UNUSED)
{
    const struct cpower_state *state = request->display->state;
    struct packet *packet = cpower_add(request, CPOWER_CLOSE_FILE, NULL, 0);
    packet->tag = CPOWER_TAG_FILE_SUM;
    packet->busy_ms += closing_ms(state->file_size);
    return true;
}

bool cpower_encode_upload(struct request *request, const struct command *command UNUSED,
                          const struct args *args, struct fault *fault)
{
    const struct value *file = arg(args, "data");
    if (!add_open(request, args, file->size, fault))
        return false;
    add_writes(request, file);
    uint16_t sum = cpower_sum(file->bytes, file->size);
    cpower_add(request, CPOWER_CLOSE_FILE, (uint8_t[]){sum, sum >> 8}, sizeof sum)->busy_ms +=
        closing_ms(file->size);
    return true;
}
