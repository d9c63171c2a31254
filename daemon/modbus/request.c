#include "daemon/modbus/request.h"

enum {
    PROTOCOL_AT = 2,
    LENGTH_AT = 4,
    UNIT_AT = 6, /* the length counts from here */
    FUNCTION_AT = 7,
    DATA_AT = 8,
    SPAN_SIZE = 4, /* an address, and a count or a value */
    COIL_ON = 0xff00,
    EXCEPTION_FLAG = 0x80,
    WIDEST = 2000,
};

static const struct function {
    uint8_t code;
    enum modbus_table table;
    enum { READ, WRITE_ONE, WRITE_MANY } kind;
    unsigned limit;
} functions[] = {
    {1, MODBUS_COIL, READ, WIDEST},      {2, MODBUS_DISCRETE, READ, WIDEST},
    {3, MODBUS_REGISTER, READ, 125},     {4, MODBUS_REGISTER, READ, 125},
    {5, MODBUS_COIL, WRITE_ONE, 1},      {6, MODBUS_REGISTER, WRITE_ONE, 1},
    {15, MODBUS_COIL, WRITE_MANY, 1968}, {16, MODBUS_REGISTER, WRITE_MANY, MODBUS_WRITE_LIMIT},
};

size_t frame_size(const uint8_t *bytes, size_t size)
{
    if (size < UNIT_AT)
        return UNIT_AT;
    size_t whole = UNIT_AT + read_be(bytes + LENGTH_AT, 2);
    bool good = read_be(bytes + PROTOCOL_AT, 2) == 0 && whole >= DATA_AT && whole <= FRAME_LIMIT;
    return good ? whole : FRAME_INVALID;
}

static size_t packed_size(struct span span)
{
    return span.table == MODBUS_REGISTER ? 2 * span.count : (span.count + 7) / 8;
}

static void pack(struct span span, const uint16_t *cells, struct buf *out)
{
    buf_add_byte(out, packed_size(span));
    for (unsigned i = 0; i < span.count; i++) {
        if (span.table == MODBUS_REGISTER)
            buf_add_be(out, cells[i], 2);
        else if (i % 8 == 0)
            buf_add_byte(out, cells[i]);
        else
            out->bytes[out->size - 1] |= cells[i] << i % 8;
    }
}

static void unpack(struct span span, const uint8_t *bytes, uint16_t *cells)
{
    for (size_t i = 0; i < span.count; i++)
        cells[i] =
            span.table == MODBUS_REGISTER ? read_be(bytes + 2 * i, 2) : bytes[i / 8] >> i % 8 & 1U;
}

/* In the specification's order: what is wrong with the count comes before the address. */
static bool read_span(const struct function *function, const uint8_t *data, size_t size,
                      struct span *span, struct fault *fault)
{
    bool many = function->kind == WRITE_MANY;
    if (many ? size <= SPAN_SIZE || size != SPAN_SIZE + 1U + data[SPAN_SIZE] : size != SPAN_SIZE)
        return invalid(fault, NULL, "the request has the wrong length");
    unsigned second = read_be(data + 2, 2);
    *span =
        (struct span){function->table, read_be(data, 2), function->kind == WRITE_ONE ? 1 : second};
    if (span->count < 1 || span->count > function->limit)
        return invalid(fault, NULL, "the count must be from 1 to %u", function->limit);
    if (many && data[SPAN_SIZE] != packed_size(*span))
        return invalid(fault, NULL, "the count and the number of bytes disagree");
    if (function->kind == WRITE_ONE && span->table == MODBUS_COIL && second && second != COIL_ON)
        return invalid(fault, NULL, "a coil takes 0xFF00 or 0");
    return span->address + span->count <= MODBUS_ADDRESSES ||
           fail(fault, BAD_ADDRESS, NULL, "the request goes past the last address");
}

/* Appends what follows the function's code, and nothing if it fails. */
static bool perform(struct map *map, uint8_t code, const uint8_t *data, size_t size,
                    struct buf *out, struct fault *fault)
{
    const struct function *function = functions;
    while (function->code != code)
        if (++function == functions + COUNT(functions))
            return fail(fault, BAD_FUNCTION, NULL, "only 1 to 6, 15 and 16 are served");
    struct span span;
    uint16_t cells[WIDEST];
    if (!read_span(function, data, size, &span, fault))
        return false;
    if (function->kind == READ) {
        if (!map_read(map, span, cells, fault))
            return false;
        pack(span, cells, out);
        return true;
    }
    unpack(span, data + (function->kind == WRITE_ONE ? 2 : SPAN_SIZE + 1), cells);
    if (!map_write(map, span, cells, fault))
        return false;
    buf_add(out, data, SPAN_SIZE);
    return true;
}

static uint8_t exception_for(enum fault_code code)
{
    return code == BAD_FUNCTION ? 1 : code == BAD_ADDRESS ? 2 : code == NO_ANSWER ? 4 : 3;
}

bool request_answer(struct map *map, const uint8_t *frame, struct buf *reply, struct fault *fault)
{
    uint8_t code = frame[FUNCTION_AT];
    AUTO_BUF struct buf data = {0};
    bool good =
        perform(map, code, frame + DATA_AT, frame_size(frame, UNIT_AT) - DATA_AT, &data, fault);
    if (!good) {
        buf_add_byte(&data, exception_for(fault->code));
        fault_set(fault, fault->code, NULL, "exception %u to function %u: %s", data.bytes[0], code,
                  fault->message);
    }
    buf_add(reply, frame, LENGTH_AT);
    buf_add_be(reply, DATA_AT - UNIT_AT + data.size, 2);
    buf_add_byte(reply, frame[UNIT_AT]);
    buf_add_byte(reply, good ? code : code | EXCEPTION_FLAG);
    buf_add(reply, data.bytes, data.size);
    return good;
}
