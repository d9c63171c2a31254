/* From a line to packets, and what each of them waits for. */
#include "protocols/slcd/slcd.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    CRC_PREFIX_SIZE = 5,
    RESTART_MS = 2000,
    LONG_REPLY_SIZE = 4096,
};

/* Whether the CRC prefix counts is unknown, so it does here. */
size_t slcd_line_room(const struct display *display, size_t limit)
{
    return limit - 1 - (slcd_state(display)->crc ? CRC_PREFIX_SIZE : 0);
}

struct packet *slcd_add_line(struct request *request, const char *format, ...)
{
    char line[SLCD_LINE_LIMIT];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    size_t size = strlen(line);
    line[size] = '\r';
    return request_add(request, line, size + 1);
}

struct packet *slcd_add_unanswered(struct request *request, const char *bytes)
{
    struct packet *packet = request_add(request, bytes, strlen(bytes));
    packet->expect = EXPECT_NOTHING;
    packet->auxiliary = packet->verbatim = !*bytes;
    return packet;
}

/* With a CRC, a damaged line is sent again, which must come before the lines behind it. */
void slcd_pipeline(const struct display *display, struct packet *packet)
{
    packet->pipelined = slcd_state(display)->echoes && !slcd_state(display)->crc;
}

struct packet *slcd_add_token(struct request *request, uint16_t number)
{
    struct packet *packet = slcd_add_line(request, "out \"" SLCD_TOKEN "%04X\\r\"", number);
    packet->auxiliary = true;
    return packet;
}

struct packet *slcd_add_fence(struct request *request, const struct command *command)
{
    uint16_t number = slcd_state(request->display)->fences++ % SLCD_TRIAL_TOKEN;
    struct packet *fence = slcd_add_token(request, number);
    fence->command = command;
    fence->tag = slcd_fence_tag(number);
    fence->ends_in_silence = true;
    return fence;
}

bool slcd_fence(struct request *request, struct fault *fault UNUSED)
{
    static const struct command tally = {.traits = TALLY};
    return slcd_add_fence(request, &tally);
}

/* The manual has one way to stop a macro, and another for a looping one. */
struct packet *slcd_add_abort(struct request *request)
{
    slcd_add_line(request, "*abt")->expect = EXPECT_LATER_REPLY;
    struct packet *escape = request_add(request, "\x1b\r", 2);
    escape->auxiliary = escape->verbatim = true;
    return escape;
}

static bool require_answer(struct request *request, const struct packet *fence, struct fault *fault)
{
    return request->data ||
           fail(fault, FAULT_REJECTED, NULL, "the panel gave no readable answer to \"%s\"",
                fence->command->word);
}

static void await_answer(struct request *request, struct packet *packet)
{
    const struct command *command = packet->command;
    struct packet *fence = slcd_add_fence(request, command);
    packet->tag = WAIT_ANSWER;
    packet->ends_in_silence = true;
    if (command->traits & LISTING || (command->reply && command->reply->type == PARAM_BYTES))
        packet->reply_size = fence->reply_size = LONG_REPLY_SIZE;
    if (command->traits & PRINTS)
        fence->busy_ms = packet->busy_ms;
    if (command->flags & CMD_QUERY)
        fence->then = require_answer;
}

bool slcd_encode_abort(struct request *request, const struct command *command,
                       const struct args *args UNUSED, struct fault *fault UNUSED)
{
    struct packet *packet = slcd_add_abort(request);
    packet->command = command;
    await_answer(request, packet);
    return true;
}

/* The one to blame for a line that is too long. */
static const char *last_param_with_length(const struct param *params)
{
    const char *name = NULL;
    for (; params && params->name; params++)
        if (params->type == PARAM_TEXT || params->type == PARAM_LIST)
            name = params->name;
    return name;
}

struct packet *slcd_add_command(struct request *request, const struct command *command,
                                const struct buf *line, struct fault *fault)
{
    size_t room = slcd_line_room(
        request->display, command->traits & SHORT_LINE ? SLCD_TEXT_LINE_LIMIT : SLCD_LINE_LIMIT);
    if (line->size > room) {
        fault_set(
            fault, FAULT_TOO_LARGE, last_param_with_length(command->params),
            "the \"%s\" line would have %zu characters, escapes included; the panel takes %zu",
            command->word, line->size, room);
        return NULL;
    }
    struct packet *packet = slcd_add_line(request, "%s", buf_text(line));
    packet->command = command;
    packet->busy_ms = command->traits & RUNS_MACRO ? slcd_state(request->display)->macro_timeout_ms
                                                   : command->busy_ms;
    packet->yields = command->traits & RUNS_MACRO;
    slcd_state(request->display)->shared |= command->traits & (LINGERS | RUNS_MACRO);
    if (command->traits & RESTARTS) {
        packet->expect = EXPECT_NOTHING;
        request->restart_ms = RESTART_MS;
    } else if (command->traits & PRINTS || (command->reply && !(command->traits & YES_OR_NO))) {
        await_answer(request, packet);
    } else if (!command->reply && !packet->busy_ms && !(command->flags & CMD_DANGEROUS)) {
        slcd_pipeline(request->display, packet);
    }
    return packet;
}

/* The panel's own timeout must pass before ours, or it would take the next probe for data. */
void slcd_add_transfer(struct request *request, const uint8_t *bytes, size_t size,
                       uint32_t timeout_ms)
{
    request->last->busy_ms += timeout_ms;
    request->last->pipelined = false;
    struct packet *packet = request_add(request, bytes, size);
    packet->tag = WAIT_TRANSFER;
    packet->busy_ms = timeout_ms;
    packet->paced = packet->verbatim = true;
}

bool slcd_encode(struct request *request, const struct command *command, const struct args *args,
                 struct fault *fault)
{
    AUTO_BUF struct buf line = {0};
    if (!slcd_put_command(&line, request->display, command, args, fault))
        return false;
    struct packet *packet = slcd_add_command(request, command, &line, fault);
    for (size_t i = 0; packet && i < param_count(args->params); i++) {
        if (args->params[i].style & DURATION) {
            packet->busy_ms += args->values[i].number;
            packet->pipelined = false;
        }
    }
    return packet;
}

void slcd_ask(struct request *request, packet_continuation *then, const char *name,
              json_t *arguments)
{
    struct packet *before = request->last;
    struct fault fault;
    if (!command_add(request, &fault, name, arguments ? "o" : NULL, arguments))
        return;
    (before ? before->next : request->first)->optional = true;
    if (then)
        request->last->then = then;
}

/* CRC-16/MCRF4XX, although the manual calls it CCITT. */
static uint16_t crc16(const uint8_t *bytes, size_t size)
{
    uint16_t crc = 0xffff;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc & 1 ? crc >> 1 ^ 0x8408 : crc >> 1;
    }
    return crc;
}

void slcd_frame(const struct display *display, const struct packet *packet, struct buf *out)
{
    if (slcd_state(display)->crc && !slcd_state(display)->lacks_crc)
        buf_printf(out, "~%04X", crc16(packet->bytes, packet->size));
    buf_add(out, packet->bytes, packet->size);
}
