#include "tests/unit/wire_reader.h"

#include "tests/fuzz/fuzz.h"

#include <string.h>

/* After the code come `fixed` bytes, then this many texts that each end in a NUL. */
struct layout {
    unsigned code;
    unsigned fixed;
    int texts;
};

static const struct layout *find_layout(const struct layout *layouts, unsigned code)
{
    while (layouts->code && layouts->code != code)
        layouts++;
    return layouts->code ? layouts : NULL;
}

static unsigned next(struct input *bytes)
{
    return input_choose(bytes, 256);
}

static bool is_control(unsigned code, unsigned line_break)
{
    return (code < ' ' && code != line_break) || code == 0x7f;
}

/* Characters have `width` bytes, of which the last two are the code, and end in one of zeros. */
static const char *skip_text(struct input *bytes, size_t width, unsigned line_break)
{
    for (unsigned before = 0; bytes->size >= width;) {
        uint64_t character = read_be(input_take(bytes, width).bytes, width);
        if (character == 0)
            return NULL;
        unsigned code = character & 0xffff;
        if (is_control(code, line_break) && !(code == '\n' && before == '\r'))
            return "a control character in text";
        before = code;
    }
    return "text without its end";
}

static const char *skip_layout(struct input *bytes, const struct layout *layout, size_t width,
                               unsigned line_break)
{
    const char *wrong =
        input_take(bytes, layout->fixed).size < layout->fixed ? "a command cut short" : NULL;
    for (int i = 0; !wrong && i < layout->texts; i++)
        wrong = skip_text(bytes, width, line_break);
    return wrong;
}

static const char *require_end(const char *wrong, const struct input *rest)
{
    return wrong ? wrong : rest->size ? "bytes after the end of the text" : NULL;
}

static unsigned sum(const uint8_t *bytes, size_t size)
{
    unsigned total = 0;
    while (size--)
        total += bytes[size];
    return total;
}

static const char *cpower_unwrap(struct input *wire, struct buf *body)
{
    if (wire->bytes[0] != 0xa5) {
        input_take(wire, 4);
        struct input counted = input_take(wire, input_choose(wire, 1ULL << 32));
        buf_add(body, counted.bytes, counted.size);
        return NULL;
    }
    next(wire);
    for (unsigned byte; (byte = next(wire)) != 0xae;) {
        if (byte == 0xa5 || !wire->size)
            return "a frame without its end";
        buf_add_byte(body, byte == 0xaa ? 0xa0 + next(wire) : byte);
    }
    if (body->size > 13 && body->bytes[0] != 0x68)
        buf_consume(body, 13); /* the MAC address */
    return NULL;
}

/* Gathers a command's data from its one packet, or from the pieces of a message. */
static const char *cpower_gather(struct input *wire, unsigned *code, struct buf *data)
{
    for (unsigned piece = 0; wire->size; piece++) {
        AUTO_BUF struct buf body = {0};
        const char *wrong = cpower_unwrap(wire, &body);
        if (wrong || body.size < 7)
            return wrong ? wrong : "a short packet";
        size_t size = body.size - 2;
        if ((sum(body.bytes, size) & 0xffff) != read_le(body.bytes + size, 2))
            return "a wrong checksum";
        *code = body.bytes[3];
        size_t head = *code == 0x7b ? 9 : 5;
        if (*code == 0x7b && (read_le(body.bytes + 5, 2) != size - head || body.bytes[7] != piece))
            return "a wrong piece";
        buf_add(data, body.bytes + head, size - head);
        if (*code != 0x7b || body.bytes[8] == piece)
            return NULL;
    }
    return "a missing piece";
}

static const char *read_cpower(struct input *wire, struct buf *outline)
{
    static const struct layout layouts[] = {
        {0x7b02, 6, 1},  {0x7b03, 10, 1}, {0x7b04, 15, 1}, {0x7b05, 10, 1},
        {0x7b12, 10, 1}, {0x2c, 0, 1},    {0x30, 13, 1},   {0}};
    AUTO_BUF struct buf gathered = {0};
    unsigned code;
    const char *wrong = cpower_gather(wire, &code, &gathered);
    if (wrong)
        return wrong;
    struct input data = {gathered.bytes, gathered.size};
    code = code == 0x7b ? 0x7b00 | next(&data) : code;
    buf_printf(outline, "%x\n", code);
    const struct layout *layout = find_layout(layouts, code);
    return layout ? require_end(skip_layout(&data, layout, code == 0x7b02 ? 3 : 1, '\r'), &data)
                  : NULL;
}

static const char *gtt_skip_utf16(struct input *wire)
{
    size_t size = 2 * read_be(input_take(wire, 2).bytes, 2);
    return input_take(wire, size).size < size ? "text shorter than its count" : NULL;
}

/* An encoding, a count, and that many bytes. */
static const char *gtt_skip_counted(struct input *wire)
{
    unsigned encoding = next(wire);
    size_t size = read_be(input_take(wire, 2).bytes, 2);
    struct input text = input_take(wire, size);
    if (encoding < 1 || encoding > 2 || text.size < size)
        return "a wrong encoding or count";
    return memchr(text.bytes, 0xfe, size) ? "FE in text" : NULL;
}

/* After FE FA. In a layout, a digit is so many bytes, 't' a text and 'd' counted data. */
static const char *read_gtt_object(struct input *wire, struct buf *outline)
{
    static const struct choice layouts[] = {
        {"41", 0x0104}, {"4", 0x0105},   {"42", 0x0106}, {"4", 0x0107},  {"42", 0x0108},
        {"4", 0x0109},  {"4t", 0x010a},  {"4", 0x010b},  {"4t", 0x0111}, {"44", 0x0119},
        {"4", 0x011a},  {"t", 0x0f00},   {"tt", 0x0f02}, {"t", 0x0f03},  {"t", 0x0f04},
        {"t", 0x0f05},  {"t4d", 0x0f07}, {"t6", 0x0f08}, {"t", 0x0f09},  {0}};
    unsigned id = read_be(input_take(wire, 2).bytes, 2);
    const char *layout = choice_name(layouts, id), *wrong = layout ? NULL : "an unexpected id";
    buf_printf(outline, "250 %u\n", id);
    for (; !wrong && *layout; layout++) {
        if (*layout == 't')
            wrong = gtt_skip_counted(wire);
        else
            input_take(wire, *layout == 'd' ? read_be(input_take(wire, 2).bytes, 2)
                                            : (size_t)(*layout - '0'));
    }
    return wrong;
}

/* There are no frames, so one byte too many or too few shows as a bad start of the next command. */
static const char *read_gtt(struct input *wire, struct buf *outline)
{
    static const struct layout layouts[] = {
        {16, 17},    {17, 1},     {36},         {37, 0, 1},  {40, 1, 1},  {42, 0, 1},
        {49, 1},     {51, 1},     {91},         {93, 0, 1},  {95, 1, 1},  {96, 9},
        {99, 3},     {120, 8},    {131, 11, 2}, {132, 11},   {138, 3, 2}, {140, 0, 1},
        {144, 1, 1}, {192, 1, 1}, {208, 2},     {255, 0, 1}, {0}};
    bool starts = next(wire) == 0xfe;
    unsigned opcode = next(wire);
    if (starts && opcode == 0xfa)
        return read_gtt_object(wire, outline);
    const struct layout *layout = starts ? find_layout(layouts, opcode) : NULL;
    if (!layout)
        return "bytes outside any expected command";
    buf_printf(outline, "%u\n", layout->code);
    const uint8_t *text = wire->bytes + layout->fixed;
    const char *wrong = skip_layout(wire, layout, 1, '\n');
    if (!wrong && (layout->code == 36 || (layout->code == 17 && next(wire) == 1)))
        return gtt_skip_utf16(wire);
    if (!wrong && layout->code == 17)
        wrong = skip_text(wire, 1, '\n');
    return !wrong && memchr(text, 0xfe, wire->bytes - text) ? "FE in text" : wrong;
}

static const char *slcd_skip_argument(const char *at)
{
    if (at[0] == '\'' && at[1] && at[2] == '\'')
        return at + 3;
    if (*at != '"')
        return at + strcspn(at, " \"");
    for (at++; *at && *at != '"'; at++)
        at += at[0] == '\\' && at[1];
    return *at ? at + 1 : NULL;
}

/* The outline is the mnemonic and a dot for each argument. */
static const char *read_slcd(struct input *wire, struct buf *outline)
{
    AUTO_BUF struct buf line = {0};
    for (unsigned byte; (byte = next(wire)) != '\r'; buf_add_byte(&line, byte))
        if (is_control(byte, '\r') || byte == '`')
            return "a control character or a backtick, or no CR";
    if (line.size >= 127)
        return "a line beyond the panel's buffer";
    const char *at = buf_text(&line);
    at += *at == '~' ? strlen("~1234") : 0;
    buf_add(outline, at, strcspn(at, " "));
    for (at += strcspn(at, " "); at && *at == ' '; at = slcd_skip_argument(at + 1))
        buf_add_byte(outline, '.');
    buf_add_byte(outline, '\n');
    return !at || *at ? "a stray quote" : NULL;
}

static const char *read_op7100(struct input *wire, struct buf *outline)
{
    static const struct layout layouts[] = {{63, 6, 1}, {75, 6, 1}, {84, 2, 1}, {89, 11, 1}, {0}};
    size_t size = next(wire) == 1 ? next(wire) : 0;
    struct input body = input_take(wire, size);
    if (size < 5 || body.size < size)
        return "a wrong start or length";
    body.size -= 2; /* the CRC */
    unsigned code = next(&body);
    buf_printf(outline, "%u\n", code);
    const struct layout *found = find_layout(layouts, code);
    if (!found || (code == 75 && !(body.bytes[0] & 0x40)))
        return NULL;
    struct layout layout = *found;
    layout.fixed += code == 75 && body.bytes[0] & 0x80; /* a button's bit map */
    return require_end(skip_layout(&body, &layout, 1, '\n'), &body);
}

static const char *read_leopard(struct input *wire, struct buf *outline)
{
    struct input packet = input_take(wire, 50);
    if (packet.size < 50 || (sum(packet.bytes, 49) & 0xff) != packet.bytes[49])
        return "a wrong length or checksum";
    buf_printf(outline, "%u %u\n", packet.bytes[0], packet.bytes[1]);
    size_t count = packet.bytes[3];
    struct input text = {packet.bytes + 8, count + 1};
    return count < 1 || count > 39 ? "a wrong count" : require_end(skip_text(&text, 1, 0), &text);
}

const char *wire_outline(const char *protocol, const struct buf *wire, struct buf *outline)
{
    static const struct {
        const char *protocol;
        const char *(*read)(struct input *wire, struct buf *outline);
    } readers[] = {{"cpower", read_cpower},
                   {"gtt", read_gtt},
                   {"slcd", read_slcd},
                   {"op7100", read_op7100},
                   {"leopard", read_leopard}};
    for (size_t i = 0; i < COUNT(readers); i++) {
        if (strcmp(readers[i].protocol, protocol) != 0)
            continue;
        const char *wrong = NULL;
        for (struct input rest = {wire->bytes, wire->size}; rest.size && !wrong;)
            wrong = readers[i].read(&rest, outline);
        return wrong;
    }
    return "a protocol without a reader here";
}
