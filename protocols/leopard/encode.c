#include "common/text.h"
#include "protocols/calendar.h"
#include "protocols/crc.h"
#include "protocols/leopard/leopard.h"
#include "protocols/wire.h"

#include <string.h>

bool leopard_encode(struct request *request, const struct command *command, const struct args *args,
                    struct fault *fault)
{
    AUTO_BUF struct buf body = {0};
    buf_add_be(&body, command->code, 2);
    if (!wire_put(&body, (struct wire_style){.little_endian = true}, command->params, args->values,
                  fault))
        return false;
    bool reads_block = body.bytes[0] == LEAD_BLOCK;
    buf_add_zeros(&body, (reads_block ? BLOCK_HEAD_SIZE : COMMAND_SIZE) - body.size);
    struct packet *packet = request_add(request, body.bytes, body.size);
    packet->command = command;
    packet->reply_size = reads_block ? BLOCK_SIZE : 0;
    if (!reads_block && body.bytes[1] == WRITE_VARIABLE && body.bytes[2] == SCREEN_VARIABLE)
        packet->then = leopard_return_grid;
    return true;
}

static struct packet *add_block_read(struct request *request, const struct command *command,
                                     unsigned address)
{
    const uint8_t head[BLOCK_HEAD_SIZE] = {LEAD_BLOCK, 0, 0, address, address >> 8};
    struct packet *packet = request_add(request, head, sizeof head);
    packet->command = command;
    packet->reply_size = BLOCK_SIZE;
    return packet;
}

static bool read_variables(struct request *request, UNUSED const struct packet *packet,
                           UNUSED struct fault *fault)
{
    add_block_read(request, command_find(request->display->driver, "read_variables"),
                   json_integer_value(json_object_get(request->data, "address")));
    return true;
}

/* Where the variables are differs between units, and another block tells. */
bool leopard_encode_variables(struct request *request, UNUSED const struct command *command,
                              UNUSED const struct args *args, UNUSED struct fault *fault)
{
    enum { POINTERS = 0xb78f };
    static const struct param pointer[] = {CONST(12, 0), U16("address"), {0}};
    static const struct command pointers = {.reply = pointer};
    add_block_read(request, &pointers, POINTERS)->then = read_variables;
    return true;
}

bool leopard_encode_clock(struct request *request, const struct command *command,
                          const struct args *args, struct fault *fault)
{
    struct tm time;
    if (!calendar_read(request, args, &time, fault))
        return false;
    const int fields[] = {time.tm_min, time.tm_hour, time.tm_mday, time.tm_mon + 1,
                          time.tm_year % 100};
    AUTO_BUF struct buf body = {0};
    buf_add_be(&body, command->code, 2);
    buf_add_zeros(&body, 2);
    for (size_t i = 0; i < COUNT(fields); i++)
        buf_add(&body, (uint8_t[]){fields[i] % 10, fields[i] / 10}, 2);
    buf_add_byte(&body, time.tm_wday);
    buf_add_zeros(&body, TEXT_SIZE - body.size);
    request_add(request, body.bytes, body.size)->command = command;
    return true;
}

bool leopard_encode_parameter(struct request *request, const struct command *command,
                              const struct args *args, struct fault *fault)
{
    if (arg(args, "parameter")->number == PARAMETER_ADDRESS)
        request->flags |= CMD_DANGEROUS;
    return leopard_encode(request, command, args, fault);
}

struct packet *leopard_add_text(struct request *request, int attributes, int x, int y,
                                const void *text, size_t size)
{
    const struct command *command = command_find(request->display->driver, "write_text");
    AUTO_BUF struct buf body = {0};
    buf_add_be(&body, command->code, 2);
    buf_add_byte(&body, attributes);
    buf_add_byte(&body, size);
    buf_add_le(&body, x, 2);
    buf_add_le(&body, y, 2);
    buf_add(&body, text, size);
    buf_add_zeros(&body, TEXT_SIZE - body.size);
    struct packet *packet = request_add(request, body.bytes, body.size);
    packet->command = command;
    packet->tag = TAG_KEEP_LIGHT;
    return packet;
}

/* With no earlier text to repeat, a space in the last corner carries them. */
void leopard_add_attributes(struct request *request, int attributes, unsigned tag)
{
    enum { CORNER_X = 312, CORNER_Y = 228 };
    leopard_add_text(request, attributes, CORNER_X, CORNER_Y, " ", 1)->tag = tag | TAG_REPEAT_TEXT;
}

bool leopard_is_text(const struct packet *packet)
{
    return packet->bytes[0] == LEAD_TEXT && packet->bytes[1] == WRITE_TEXT;
}

static int attribute(const struct args *args, const char *name, int bit)
{
    return arg(args, name)->number ? bit : 0;
}

bool leopard_encode_text(struct request *request, UNUSED const struct command *command,
                         const struct args *args, struct fault *fault)
{
    if (arg(args, "x")->number % TEXT_GRID)
        return invalid(fault, "x", "\"x\" must be a multiple of %d", TEXT_GRID);
    const char *encoding = request->display->encoding;
    AUTO_BUF struct buf text = {0};
    text_encode(&text, encoding, arg(args, "text")->text, arg(args, "text")->size);
    if (text.size == 0 || text.size > TEXT_LIMIT)
        return invalid(fault, "text", "\"text\" takes %zu bytes in %s, and must take 1 to %d",
                       text.size, encoding, TEXT_LIMIT);
    for (uint8_t *line_break; (line_break = memchr(text.bytes, '\n', text.size));)
        *line_break = ' ';

    int attributes = attribute(args, "backlight", TEXT_BACKLIGHT) |
                     attribute(args, "font", TEXT_LARGE) | attribute(args, "clear", TEXT_CLEAR) |
                     attribute(args, "beep", TEXT_BEEP);
    struct packet *packet = leopard_add_text(request, attributes, arg(args, "x")->number,
                                             arg(args, "y")->number, text.bytes, text.size);
    if (arg(args, "backlight")->present)
        packet->tag = 0;
    if (attributes & TEXT_CLEAR)
        request->flags |= CMD_CLEARS;
    if (attributes & TEXT_BEEP)
        request->flags &= ~CMD_REPEATABLE;
    return true;
}

void leopard_complete_text(const struct leopard *panel, const struct packet *packet,
                           uint8_t text[TEXT_SIZE])
{
    bool repeats = (packet->tag & TAG_REPEAT_TEXT) && panel->last_text[TEXT_COUNT];
    memcpy(text, repeats ? panel->last_text : packet->bytes, TEXT_SIZE);
    text[TEXT_ATTRIBUTES] = (text[TEXT_ATTRIBUTES] & TEXT_LARGE) | packet->bytes[TEXT_ATTRIBUTES];
    if ((packet->tag & TAG_KEEP_LIGHT) && !panel->dark)
        text[TEXT_ATTRIBUTES] |= TEXT_BACKLIGHT;
}

static void add_with_sum(struct buf *out, const uint8_t *bytes, size_t size)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += bytes[i];
    buf_add(out, bytes, size);
    buf_add_byte(out, sum);
}

void leopard_frame(const struct display *display, const struct packet *packet, struct buf *out)
{
    if (packet->bytes[0] == LEAD_BLOCK) {
        buf_add(out, packet->bytes, packet->size);
        buf_add_be(out, crc_ccitt(BLOCK_CRC_START, packet->bytes, packet->size), 2);
    } else if (leopard_is_text(packet)) {
        uint8_t text[TEXT_SIZE];
        leopard_complete_text(display->state, packet, text);
        add_with_sum(out, text, sizeof text);
    } else {
        add_with_sum(out, packet->bytes, packet->size);
    }
}
