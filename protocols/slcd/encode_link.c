/* Commands that change what the link carries: binary transfers, binary replies and its speed. */
#include "protocols/slcd/rows.h"

#include <inttypes.h>

enum {
    CHART_TIMEOUT_MS = 5000,
    CHART_GAP = 0xffff,
    FLASH_AREA = 4,
    SPEED_CHANGE_MS = 100,
    SPEED_TRIAL_MS = 6000,
};

/* Bytes beyond what the panel expects would run as commands. */
static bool check_pixel_size(struct request *request, const struct packet *packet UNUSED,
                             struct fault *fault)
{
    int size = slcd_state(request->display)->pixel_size;
    if (!size)
        return fail(fault, FAULT_UNSUPPORTED, "op", "the panel did not tell its colour depth");
    return size == request->argument || invalid(fault, "data", "this firmware takes %s a pixel",
                                                size == 1 ? "one byte" : "two bytes");
}

bool slcd_encode_picture(struct request *request, const struct command *command,
                         const struct args *args, struct fault *fault)
{
    const struct value *data = arg(args, "data"), *timeout = arg(args, "timeout");
    int64_t width = arg(args, "x1")->number - arg(args, "x0")->number + 1;
    int64_t height = arg(args, "y1")->number - arg(args, "y0")->number + 1;
    if (width < 1 || height < 1)
        return invalid(fault, width < 1 ? "x1" : "y1", "x1, y1 must not lie before x0, y0");
    size_t pixels = width * height;
    if (data->size != pixels && data->size != 2 * pixels)
        return invalid(fault, "data",
                       "\"data\" must have %zu bytes (%zu for 8-bit colour), not %zu", 2 * pixels,
                       pixels, data->size);

    /* The firmware's colour depth may not be known yet, so an empty line makes time to check. */
    request->argument = data->size / pixels;
    struct packet *pause = request_add(request, "\r", 1);
    pause->auxiliary = true;
    pause->then = check_pixel_size;
    if (!slcd_encode(request, command, args, fault))
        return false;
    slcd_add_transfer(request, data->bytes, data->size,
                      timeout->present ? timeout->number : SLCD_TRANSFER_TIMEOUT_MS);
    return true;
}

bool slcd_encode_download(struct request *request, const struct command *command,
                          const struct args *args, struct fault *fault UNUSED)
{
    const struct value *data = arg(args, "data");
    int index = arg(args, "index")->number, timeout_ms = arg(args, "timeout")->number;
    if (index == FLASH_AREA)
        request->flags = CMD_DANGEROUS | CMD_FLASH;
    slcd_add_line(request, "%s %d %" PRIX64 " %zu %d", command->word, index,
                  arg(args, "offset")->number, data->size, timeout_ms);
    slcd_add_transfer(request, data->bytes, data->size, timeout_ms);
    return true;
}

bool slcd_encode_chart_values(struct request *request, const struct command *command,
                              const struct args *args, struct fault *fault)
{
    const struct value *values = arg(args, "values");
    size_t pens = arg(args, "pens")->number;
    if (values->size % pens)
        return invalid(fault, "values", "%zu values cannot be shared among %zu pens", values->size,
                       pens);
    AUTO_BUF struct buf data = {0};
    for (size_t i = 0; i < values->size; i++)
        buf_add_le(&data, values->items[i].present ? values->items[i].number : CHART_GAP, 2);
    slcd_add_line(request, "%s %d %zu", command->word, (int)arg(args, "index")->number,
                  values->size / pens);
    slcd_add_transfer(request, data.bytes, data.size, CHART_TIMEOUT_MS);
    return true;
}

/* The prompt may come before our side has changed, so only the fence after it counts. */
static bool follow_speed(const struct display *display, struct packet *packet, uint32_t baud,
                         struct fault *fault)
{
    if (display->over_tcp)
        return fail(fault, FAULT_UNSUPPORTED, "baud",
                    "a serial device server cannot follow the panel to another speed");
    packet->expect = EXPECT_NOTHING;
    packet->baud = baud;
    packet->busy_ms = SPEED_CHANGE_MS;
    return true;
}

static bool add_speed_change(struct request *request, const struct command *command,
                             const struct args *args, struct fault *fault)
{
    return slcd_encode(request, command, args, fault) &&
           follow_speed(request->display, request->last, arg(args, "baud")->number, fault);
}

bool slcd_encode_baud(struct request *request, const struct command *command,
                      const struct args *args, struct fault *fault)
{
    return add_speed_change(request, command, args, fault) && slcd_add_fence(request, NULL);
}

static bool keep_speed(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault UNUSED)
{
    request->restart_ms = 0;
    return true;
}

bool slcd_encode_baud_try(struct request *request, const struct command *command,
                          const struct args *args, struct fault *fault)
{
    static const char test[] = "testing123";
    static const struct param passed[] = {LITERAL(":ok>"), {0}};
    static const struct command trial = {.word = test, .reply = passed, .traits = PRINTS};
    if (!add_speed_change(request, command, args, fault))
        return false;
    struct packet *packet = request_add(request, test, sizeof test - 1);
    packet->command = &trial;
    packet->tag = WAIT_ANSWER;
    packet->verbatim = packet->ends_in_silence = true;
    packet->busy_ms = SPEED_TRIAL_MS;
    /* If the test is lost the panel goes back, and the link does the same as after a restart. */
    packet->then = keep_speed;
    request->restart_ms = SPEED_CHANGE_MS;
    return slcd_add_fence(request, NULL);
}

static bool follow_if_ours(struct request *request, const struct packet *fence, struct fault *fault)
{
    json_t *main_port = json_object_get(request->data, "main");
    if (!main_port)
        return fail(fault, FAULT_REJECTED, NULL, "the panel did not say which port we are on");
    bool ours = json_integer_value(main_port) == (request->argument & 0xff);
    return !ours || follow_speed(request->display, fence->next, request->argument >> 8, fault);
}

bool slcd_encode_port_baud(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    request->argument = arg(args, "baud")->number << 8 | arg(args, "port")->number;
    if (!command_add(request, fault, "query_control_port", NULL))
        return false;
    request->first->auxiliary = true;
    request->last->then = follow_if_ours;
    return slcd_encode(request, command, args, fault) && slcd_add_fence(request, NULL);
}

bool slcd_encode_autoswitch(struct request *request, const struct command *command UNUSED,
                            const struct args *args UNUSED, struct fault *fault UNUSED)
{
    slcd_add_unanswered(request, "\r\r\r")->verbatim = true;
    return slcd_add_fence(request, NULL);
}

/* The kernel would take bytes 17 and 19 of binary data for XON and XOFF; decode() knows better. */
static struct packet *prepare_for_binary(struct request *request)
{
    struct packet *packet = slcd_add_unanswered(request, "");
    packet->flow = request->display->over_tcp ? FLOW_UNCHANGED : FLOW_NONE;
    return packet;
}

bool slcd_encode_binary_read(struct request *request, const struct command *command,
                             const struct args *args, struct fault *fault)
{
    prepare_for_binary(request);
    return slcd_encode(request, command, args, fault);
}

static bool note_notification_mode(struct request *request, const struct packet *packet,
                                   struct fault *fault UNUSED)
{
    slcd_state(request->display)->binary = packet->tag == WAIT_PROMPT;
    return true;
}

/* Text notifications are always understood, and binary ones from before the command that turns
 * them on until the fence after the one that turns them off. */
bool slcd_encode_notification_mode(struct request *request, const struct command *command,
                                   const struct args *args, struct fault *fault)
{
    struct packet *before = arg(args, "on")->number ? prepare_for_binary(request) : NULL;
    if (!slcd_encode(request, command, args, fault))
        return false;
    (before ? before : request->last)->then = note_notification_mode;
    return true;
}
