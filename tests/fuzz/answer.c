/* Puts any content into a well-formed answer, which mutation alone would seldom get past a length,
 * a checksum or a token. */
#include "protocols/crc.h"
#include "protocols/gtt/gtt.h"
#include "protocols/leopard/leopard.h"
#include "protocols/slcd/slcd.h"
#include "tests/fuzz/dialogue.h"

#include <string.h>
#include <sys/param.h>

enum { SHORTEST_PACKET = 3, LONGEST_CONTENT = 250 };

/* Where an answer is framed as a request is, and begins with the same code. */
static void answer_in_frame(const struct display *display, const struct packet *awaited,
                            struct input content, struct buf *out)
{
    AUTO_BUF struct buf body = {0};
    buf_add(&body, awaited ? awaited->bytes : NULL, awaited != NULL);
    content = input_take(&content, LONGEST_CONTENT);
    buf_add(&body, content.bytes, content.size);
    buf_add_zeros(&body, SHORTEST_PACKET - MIN(body.size, SHORTEST_PACKET));
    AUTO_REQUEST struct request holder = {0};
    display_frame(display, request_add(&holder, buf_text(&body), body.size), out);
}

static void answer_gtt(const struct packet *awaited, struct input content, struct buf *out)
{
    const uint8_t *echo =
        awaited ? memmem(awaited->bytes, awaited->size, (uint8_t[]){GTT_COMMAND, GTT_ECHO}, 2)
                : NULL;
    uint8_t id = echo ? GTT_ECHO : awaited ? awaited->bytes[1] : input_choose(&content, 256);
    if (echo)
        content = (struct input){echo + 2, awaited->bytes + awaited->size - echo - 2};
    buf_add(out, (uint8_t[]){GTT_MESSAGE, id}, 2);
    buf_add_be(out, content.size, 2);
    buf_add(out, content.bytes, content.size);
}

static void answer_slcd(const struct packet *awaited, struct input content, struct buf *out)
{
    size_t size = strlen(SLCD_TOKEN);
    const uint8_t *token = awaited ? memmem(awaited->bytes, awaited->size, SLCD_TOKEN, size) : NULL;
    buf_add(out, content.bytes, content.size);
    if (token && token + size + 4 <= awaited->bytes + awaited->size)
        buf_add(out, token, size + 4);
    buf_add_string(out, out->size ? "\r>\r" : ">\r");
}

static void answer_leopard(const struct packet *awaited, struct input content, struct buf *out)
{
    if (!awaited || awaited->bytes[0] != LEAD_BLOCK) {
        buf_add(out, (uint8_t[]){6, 0, 6}, 3);
        return;
    }
    content = input_take(&content, BLOCK_DATA_SIZE);
    buf_add(out, awaited->bytes, BLOCK_HEAD_SIZE);
    buf_add(out, content.bytes, content.size);
    buf_add_zeros(out, BLOCK_DATA_SIZE - content.size);
    buf_add_be(out, crc_ccitt(BLOCK_CRC_START, out->bytes, out->size), 2);
}

void dialogue_answer(const struct display *display, const struct packet *awaited,
                     struct input content, struct buf *out)
{
    const char *name = display->driver->name;
    if (strcmp(name, "gtt") == 0)
        answer_gtt(awaited, content, out);
    else if (strcmp(name, "slcd") == 0)
        answer_slcd(awaited, content, out);
    else if (strcmp(name, "leopard") == 0)
        answer_leopard(awaited, content, out);
    else
        answer_in_frame(display, awaited, content, out);
}
