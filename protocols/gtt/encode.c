#include "common/text.h"
#include "protocols/gtt/gtt.h"
#include "protocols/wire.h"

enum {
    SCRATCHPAD_SIZE = 512,
    CLEAR_ALL_BUFFERS = 0xd1,
    RESTART_MS = 3000,
    LINE_CHANGE_MS = 50,
    LONGEST_LIST_REPLY = 772,
};

static struct packet *add_echo(struct request *request, uint32_t number)
{
    AUTO_BUF struct buf out = {0};
    buf_printf(&out, "%c%c" GTT_FENCE_PREFIX "%u", GTT_COMMAND, GTT_ECHO, number);
    struct packet *packet = request_add(request, out.bytes, out.size + 1);
    packet->tag = number;
    packet->auxiliary = true;
    return packet;
}

struct packet *gtt_add_fence(struct request *request)
{
    return add_echo(request, 2 * (gtt_state(request->display)->fences++ % GTT_FENCES) + 1);
}

struct packet *gtt_add_serial_fence(struct request *request)
{
    return add_echo(request, 2 * (gtt_state(request->display)->serial_sent++ % GTT_FENCES) + 2);
}

bool gtt_optionally(struct request *request, packet_continuation *then)
{
    request->last->optional = true;
    request->last->then = then;
    return true;
}

bool gtt_is_older(const struct display *display, int minor)
{
    const struct gtt_state *state = display->state;
    return state->firmware && state->firmware < GTT_FIRMWARE(2, minor) && !state->has_objects;
}

static bool check_firmware(struct request *request, UNUSED const struct packet *packet,
                           struct fault *fault)
{
    int firmware = gtt_state(request->display)->firmware;
    return !gtt_is_older(request->display, request->argument) ||
           fail(fault, FAULT_UNSUPPORTED, "op", "this needs firmware 2.%d; the panel has %d.%d",
                (int)request->argument, firmware >> 8, firmware & 0xff);
}

/* A panel cannot skip a command that it does not know, and would print its parameters. Before the
 * greeting, a fence makes time to check. */
bool gtt_require_firmware(struct request *request, const struct command *command,
                          struct fault *fault)
{
    int minor = command->traits / SINCE(1);
    if (!minor || (gtt_state(request->display)->greeted && !gtt_is_older(request->display, minor)))
        return true;
    request->argument = minor;
    if (gtt_state(request->display)->greeted)
        return check_firmware(request, NULL, fault);
    gtt_add_fence(request)->then = check_firmware;
    return true;
}

void gtt_add_stream(struct request *request, const void *bytes, size_t size)
{
    request_add(request, bytes, size)->expect = EXPECT_LATER_REPLY;
}

/* A command with no reply of its own to wait for gets a fence to carry its deadline or status. */
struct packet *gtt_add_command(struct request *request, const struct command *command,
                               const struct buf *out, uint32_t busy_ms)
{
    if (command->traits & GTT_FENCED)
        gtt_add_fence(request);
    struct packet *packet = request_add(request, out->bytes, out->size);
    packet->fenced = command->reply != NULL;
    if (!command->reply) {
        packet->expect = EXPECT_LATER_REPLY;
        if (!busy_ms && !(command->traits & GTT_MAY_REPLY))
            return packet;
        packet = gtt_add_fence(request);
    }
    packet->command = command;
    packet->busy_ms = busy_ms;
    if (gtt_reply_varies(command))
        packet->reply_size = command->code == GTT_ECHO ? out->size : LONGEST_LIST_REPLY;
    return packet;
}

void gtt_put_opcode(struct buf *out, uint32_t code)
{
    buf_add_byte(out, GTT_COMMAND);
    buf_add_be(out, code, code > UINT8_MAX ? 3 : 1);
}

bool gtt_load_font(struct request *request, struct fault *fault)
{
    const struct gtt_state *state = request->display->state;
    if (!*state->font_file)
        return true;
    if (!command_add(request, fault, "load_font", "{s:i, s:s}", "index", GTT_FONT_SLOT, "file_name",
                     state->font_file))
        return false;
    request->last->auxiliary = request->last->optional = true;
    return true;
}

bool gtt_encode(struct request *request, const struct command *command, const struct args *args,
                struct fault *fault)
{
    AUTO_BUF struct buf out = {0};
    gtt_put_opcode(&out, command->code);
    if (!wire_put(&out, (struct wire_style){.encoding = "ASCII"}, command->params, args->values,
                  fault) ||
        !gtt_require_firmware(request, command, fault))
        return false;
    uint32_t busy_ms = command->busy_ms;
    if (command->traits & GTT_LASTS)
        busy_ms += args->values[param_count(command->params) - 1].number;
    gtt_add_command(request, command, &out, busy_ms);
    /* Clearing every buffer takes the pages' font with it. */
    return command->code != CLEAR_ALL_BUFFERS || gtt_load_font(request, fault);
}

bool gtt_encode_scratchpad(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    bool reads = command->flags & CMD_QUERY;
    const struct value *extent = &args->values[1];
    int end = arg(args, "index")->number + (reads ? extent->number : (int64_t)extent->size);
    if (end > (reads ? SCRATCHPAD_SIZE : GTT_MARKER_AT))
        return invalid(fault, command->params[1].name, "this would end at byte %d, but %s", end - 1,
                       reads ? "the scratchpad ends at 511"
                             : "bytes 508 to 511 are reserved for noticing a restart");
    return gtt_encode(request, command, args, fault);
}

bool gtt_encode_i2c_address(struct request *request, const struct command *command,
                            const struct args *args, struct fault *fault)
{
    if (arg(args, "address")->number % 2)
        return invalid(fault, "address", "\"address\" must be even: the 7-bit address, doubled");
    return gtt_encode(request, command, args, fault);
}

bool gtt_encode_unanswered(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    if (!gtt_encode(request, command, args, fault))
        return false;
    request->last->expect = EXPECT_NOTHING;
    return true;
}

bool gtt_encode_reset(struct request *request, const struct command *command,
                      const struct args *args, struct fault *fault)
{
    request->restart_ms = RESTART_MS;
    return gtt_encode_unanswered(request, command, args, fault);
}

/* The fence behind the change proves that both ends made it. */
static bool change_line(struct request *request, const struct command *command,
                        const struct args *args, uint32_t baud, enum flow flow, struct fault *fault)
{
    if (!gtt_encode(request, command, args, fault))
        return false;
    request->last->expect = EXPECT_NOTHING;
    request->last->busy_ms = LINE_CHANGE_MS;
    request->last->baud = baud;
    request->last->flow = flow;
    gtt_add_fence(request);
    return true;
}

bool gtt_encode_baud(struct request *request, const struct command *command,
                     const struct args *args, struct fault *fault)
{
    if (request->display->over_tcp)
        return fail(fault, FAULT_UNSUPPORTED, "op",
                    "a serial device server would not follow the panel to another speed");
    return change_line(request, command, args, arg(args, "baud_rate")->number, FLOW_UNCHANGED,
                       fault);
}

bool gtt_encode_flow(struct request *request, const struct command *command,
                     const struct args *args, struct fault *fault)
{
    enum flow flow = arg(args, "flow_control")->number ? FLOW_RTSCTS : FLOW_NONE;
    return change_line(request, command, args, 0, flow, fault);
}

/* A big-endian count, then the units with their low byte first. */
static bool put_utf16(struct buf *out, const struct buf *text, struct fault *fault)
{
    AUTO_BUF struct buf units = {0};
    for (const char *at = buf_text(text), *end = at + text->size; at < end;) {
        uint32_t code = text_next(&at, end);
        if (code > 0xffff)
            buf_add_le(&units, 0xd800 | (code - 0x10000) >> 10, 2);
        buf_add_le(&units, code > 0xffff ? 0xdc00 | (code & 0x3ff) : code, 2);
    }
    if (units.size > GTT_LONGEST_RUN)
        return invalid(fault, "text", "\"text\" takes %zu UTF-16 units; past %d, send it as UTF-8",
                       units.size / 2, GTT_LONGEST_RUN / 2);
    buf_add_be(out, units.size / 2, 2);
    buf_add(out, buf_text(&units), units.size);
    return true;
}

/* For rows of single bytes and then a text. */
static bool encode_text(struct request *request, const struct command *command,
                        const struct args *args, enum gtt_format format, struct fault *fault)
{
    AUTO_BUF struct buf out = {0}, text = {0};
    if (!gtt_require_firmware(request, command, fault))
        return false;
    gtt_put_opcode(&out, command->code);
    size_t last = param_count(command->params) - 1;
    for (size_t i = 0; i < last; i++)
        buf_add_byte(&out, args->values[i].number);
    text_encode(&text, format == GTT_ASCII ? "ASCII" : "UTF-8", args->values[last].text,
                args->values[last].size);
    if (format != GTT_UTF16)
        buf_add(&out, buf_text(&text), text.size + 1);
    else if (!put_utf16(&out, &text, fault))
        return false;
    gtt_add_command(request, command, &out, 0);
    return true;
}

bool gtt_encode_label(struct request *request, const struct command *command,
                      const struct args *args, struct fault *fault)
{
    return encode_text(request, command, args, arg(args, "format")->number, fault);
}

bool gtt_encode_utf8(struct request *request, const struct command *command,
                     const struct args *args, struct fault *fault)
{
    return encode_text(request, command, args, GTT_UTF8, fault);
}

bool gtt_encode_utf16(struct request *request, const struct command *command,
                      const struct args *args, struct fault *fault)
{
    return encode_text(request, command, args, GTT_UTF16, fault);
}
