#include "common/text.h"
#include "protocols/crc.h"
#include "protocols/op7100/op7100.h"
#include "protocols/wire.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <sys/param.h>

enum { RESTART_MS = 1000 };
enum { BUTTON_HAS_TEXT = 1 << 6, BUTTON_HAS_BIT_MAP = 1 << 7 };
enum { KEYBOARD_HAS_LOW_LIMIT = 1 << 6, KEYBOARD_HAS_HIGH_LIMIT = 1 << 7 };

void op7100_frame(const struct display *display, const struct packet *packet, struct buf *out)
{
    struct op7100 *panel = display->state;
    /* Should the answer be lost, the probe that follows must not be recorded. */
    if (packet->bytes[AT_CMD] == CODE_START_MACRO)
        panel->opening_macro = read_le(packet->bytes + AT_FXN, 2);
    size_t start = out->size;
    buf_add_byte(out, SOH);
    buf_add_byte(out, packet->size + CRC_SIZE);
    buf_add(out, packet->bytes, packet->size);
    buf_add_be(out, crc_ccitt(panel->crc_start, out->bytes + start, out->size - start), CRC_SIZE);
}

static bool add_packet(struct request *request, const struct command *command, struct buf *body)
{
    if (body->size < AT_DATA)
        buf_add_zeros(body, AT_DATA - body->size);
    struct packet *packet = request_add(request, body->bytes, body->size);
    packet->command = command;
    packet->busy_ms = command->busy_ms;
    packet->reply_size = command->code == CODE_SEND_STRING ? DATA_LIMIT : 0;
    return true;
}

/* Appends the parameters from `first` up to the one named `end`, or to the last if that is NULL. */
static bool put_params(struct buf *body, const struct request *request, const struct args *args,
                       size_t first, const char *end, struct fault *fault)
{
    struct wire_style style = {.little_endian = true, .encoding = request->display->encoding};
    size_t count = end ? (size_t)(arg(args, end) - args->values) : param_count(args->params);
    for (size_t i = first; i < count; i++)
        if (!wire_put(body, style, PARAMS(args->params[i]), &args->values[i], fault))
            return false;
    return true;
}

bool op7100_encode(struct request *request, const struct command *command, const struct args *args,
                   struct fault *fault)
{
    AUTO_BUF struct buf body = {0};
    buf_add_byte(&body, command->code);
    if (!put_params(&body, request, args, 0, NULL, fault))
        return false;
    if ((command->traits & TRAIT_FILLED) && body.bytes[AT_FXN])
        body.bytes[AT_FXN] = 0xff;
    return add_packet(request, command, &body);
}

/* For commands whose data the hook works out itself. */
static bool add_data(struct request *request, const struct command *command, int fxn, int seq,
                     const void *data, size_t size)
{
    AUTO_BUF struct buf body = {0};
    buf_add(&body, (uint8_t[]){command->code, fxn, seq}, AT_DATA);
    buf_add(&body, data, size);
    return add_packet(request, command, &body);
}

bool op7100_encode_restart(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    request->restart_ms = RESTART_MS;
    return op7100_encode(request, command, args, fault);
}

/* A packet that announces the size, then the data in continuation packets. */
static bool add_load(struct request *request, const struct command *command,
                     const struct args *args, size_t size, struct fault *fault)
{
    const struct value *data = arg(args, "data");
    if (data->size != size)
        return invalid(fault, "data", "\"data\" must have %zu bytes for this size, not %zu", size,
                       data->size);
    AUTO_BUF struct buf start = {0};
    buf_add_byte(&start, command->code);
    if (!put_params(&start, request, args, 0, "data", fault))
        return false;
    add_packet(request, command, &start);
    for (size_t at = 0; at < size; at += DATA_LIMIT)
        add_data(request, command, LOAD_CONTINUE, arg(args, "index")->number, data->bytes + at,
                 MIN(size - at, DATA_LIMIT));
    return true;
}

bool op7100_encode_bit_map(struct request *request, const struct command *command,
                           const struct args *args, struct fault *fault)
{
    size_t width = arg(args, "width")->number, height = arg(args, "height")->number;
    size_t packed = howmany(width * height, 8), padded = howmany(width, 8) * height;
    size_t size = arg(args, "data")->size;
    if (padded != packed && size != packed && size != padded)
        return invalid(
            fault, "data",
            "\"data\" must have %zu bytes for this size, or %zu with padded rows, not %zu", packed,
            padded, size);
    return add_load(request, command, args, size == padded ? padded : packed, fault);
}

bool op7100_encode_font(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    int count = arg(args, "end_char")->number - arg(args, "start_char")->number + 1;
    if (count < 1)
        return invalid(fault, "end_char", "\"end_char\" must not be less than \"start_char\"");
    size_t glyph_size = howmany(arg(args, "width")->number, 8) * arg(args, "height")->number;
    return add_load(request, command, args, glyph_size * count, fault);
}

static bool check_byte_boundary(const struct args *args, const char *name, struct fault *fault)
{
    return arg(args, name)->number % 8 == 0 ||
           invalid(fault, name, "\"%s\" must be a multiple of 8", name);
}

bool op7100_encode_scroll(struct request *request, const struct command *command,
                          const struct args *args, struct fault *fault)
{
    return check_byte_boundary(args, "x0", fault) && check_byte_boundary(args, "x1", fault) &&
           op7100_encode(request, command, args, fault);
}

bool op7100_encode_button(struct request *request, const struct command *command,
                          const struct args *args, struct fault *fault)
{
    int first = arg(args, "upper_left")->number - 1, last = arg(args, "lower_right")->number - 1;
    if (last < first || last % CELLS_ACROSS < first % CELLS_ACROSS)
        return invalid(fault, "lower_right",
                       "\"lower_right\" must not be above or to the left of \"upper_left\"");
    if (!op7100_encode(request, command, args, fault))
        return false;
    request->last->bytes[AT_FXN] |= (arg(args, "text")->present ? BUTTON_HAS_TEXT : 0) |
                                    (arg(args, "bit_map")->present ? BUTTON_HAS_BIT_MAP : 0);
    return true;
}

/* Appends a text parameter as four bytes of the given type; zeros if it was left out. */
static bool put_number(struct buf *out, const struct args *args, const char *name,
                       enum entry_type type, struct fault *fault)
{
    const struct value *value = arg(args, name);
    AUTO_JSON json_t *text = json_string(value->present ? value->text : "0");
    double number;
    if (!number_read(text, &number) || fabs(number) > FLT_MAX)
        return invalid(fault, name, "\"%s\" must be a number that fits a 32-bit float", name);
    if (type == ENTRY_FLOAT) {
        /* The panel's arithmetic has no denormals. */
        union {
            float real;
            uint32_t bits;
        } single = {.real = fabs(number) < FLT_MIN ? 0 : (float)number};
        buf_add_le(out, single.bits, 4);
        return true;
    }
    if (number != trunc(number) || number < INT32_MIN || number > INT32_MAX)
        return invalid(fault, name, "\"%s\" must be a whole number from %d to %d", name, INT32_MIN,
                       INT32_MAX);
    buf_add_le(out, (int32_t)number, 4);
    return true;
}

bool op7100_encode_float(struct request *request, const struct command *command,
                         const struct args *args, struct fault *fault)
{
    AUTO_BUF struct buf data = {0};
    return put_number(&data, args, "value", ENTRY_FLOAT, fault) &&
           add_data(request, command, 0, 0, data.bytes, data.size);
}

bool op7100_encode_char(struct request *request, const struct command *command,
                        const struct args *args, struct fault *fault)
{
    const struct value *value = arg(args, "value");
    AUTO_BUF struct buf data = {0};
    text_encode(&data, request->display->encoding, value->text, value->size);
    if (data.size != 1 || data.bytes[0] == '\n')
        return invalid(fault, "value", "\"value\" must be one printable character in %s",
                       request->display->encoding);
    return add_data(request, command, 0, 0, data.bytes, data.size);
}

static int number_or(const struct args *args, const char *name, int fallback)
{
    return arg(args, name)->present ? arg(args, name)->number : fallback;
}

bool op7100_encode_tod(struct request *request, const struct command *command,
                       const struct args *args, struct fault *fault)
{
    struct tm now;
    zone_local(request->display->zone, request->now, &now);
    int day = number_or(args, "day", now.tm_mday);
    struct tm date = {
        .tm_mday = day,
        .tm_mon = number_or(args, "month", now.tm_mon + 1) - 1,
        .tm_year = number_or(args, "year", now.tm_year + 1900) - 1900,
    };
    timegm(&date);
    if (date.tm_mday != day)
        return invalid(fault, "day", "that month has no day %d", day);
    uint8_t data[] = {
        number_or(args, "second", now.tm_sec),
        number_or(args, "minute", now.tm_min),
        number_or(args, "hour", now.tm_hour),
        day,
        date.tm_mon + 1,
        date.tm_year,
        number_or(args, "weekday", date.tm_wday),
    };
    return add_data(request, command, 0, 0, data, sizeof data);
}

static bool put_limit(struct buf *body, const struct args *args, const char *name, int flag,
                      struct fault *fault)
{
    enum entry_type type = arg(args, "type")->number;
    if (arg(args, name)->present && type == ENTRY_STRING)
        return invalid(fault, name, "\"%s\" needs a \"type\" of long_integer or float", name);
    if (arg(args, name)->present)
        body->bytes[AT_SEQ] |= flag;
    return put_number(body, args, name, type, fault);
}

bool op7100_encode_keyboard(struct request *request, const struct command *command,
                            const struct args *args, struct fault *fault)
{
    AUTO_BUF struct buf body = {0};
    buf_add_byte(&body, command->code);
    if (!put_params(&body, request, args, 0, "low_limit", fault))
        return false;
    buf_add_zeros(&body, 1);
    if (!put_limit(&body, args, "low_limit", KEYBOARD_HAS_LOW_LIMIT, fault) ||
        !put_limit(&body, args, "high_limit", KEYBOARD_HAS_HIGH_LIMIT, fault) ||
        !put_params(&body, request, args, arg(args, "prompt") - args->values, NULL, fault))
        return false;
    /* Already now, for a default value that goes ahead of the keyboard in the same batch. */
    if (arg(args, "password")->number)
        op7100_set_secret(request->display, true);
    return add_packet(request, command, &body);
}

bool op7100_delete(struct request *request, const char *name, const char *key, int number,
                   struct fault *fault)
{
    if (!command_add(request, fault, name, "{s:i}", key, number))
        return false;
    request->last->optional = true;
    return true;
}
