/* Takes commands off the line, and frames the messages that go back. */
#include "emulator/gtt/gtt.h"

#include <ctype.h>
#include <string.h>

enum {
    COMMAND_PREFIX = 254,
    MESSAGE_PREFIX = 252,
    LABEL_UNICODE = 1,
    LATER_OPCODE = 250,
    LATER_SINCE = 7
};

struct reader {
    const uint8_t *at, *end;
    bool starved;
    const char *problem;
};

static const struct gtt_command *find_command(const struct gtt *gtt, int opcode)
{
    static const struct gtt_command *const tables[] = {
        gtt_system_commands,  gtt_drawing_commands, gtt_buffer_commands, gtt_text_commands,
        gtt_graph_commands,   gtt_touch_commands,   gtt_keypad_commands, gtt_label_commands,
        gtt_control_commands, gtt_object_commands,  gtt_file_commands,
    };
    for (size_t i = 0; i < COUNT(tables); i++)
        for (const struct gtt_command *command = tables[i]; command->run; command++)
            if (command->opcode == opcode && command->since <= gtt->options.revision)
                return command;
    return NULL;
}

static size_t number_size(char type)
{
    return type == 'i' ? 4 : type == 'c' ? 3 : type == 'u' || type == 's' ? 2 : 1;
}

static const uint8_t *take(struct reader *reader, size_t size)
{
    reader->starved |= size > (size_t)(reader->end - reader->at);
    if (reader->starved)
        return NULL;
    reader->at += size;
    return reader->at - size;
}

static int take_number(struct reader *reader, char type)
{
    const uint8_t *bytes = take(reader, number_size(type));
    uint32_t value = 0;
    for (size_t i = 0; bytes && i < number_size(type); i++)
        value = value << 8 | bytes[i];
    if (isdigit(type) && value > (uint32_t)(type - '0'))
        reader->problem = "a value is not in its enumeration";
    return type == 's' ? (int16_t)value : (int)value;
}

static const char *take_string(struct reader *reader)
{
    size_t room = MIN(reader->end - reader->at, GTT_STRING_LIMIT + 1);
    size_t length = strnlen((const char *)reader->at, room);
    if (length > GTT_STRING_LIMIT)
        reader->problem = "a string is longer than 4096 bytes";
    return (const char *)take(reader, MIN(length + 1, GTT_STRING_LIMIT + 1));
}

static void take_array(struct reader *reader, char type, struct gtt_call *call)
{
    size_t count = take_number(reader, type == 'U' || type == 'W' ? 'u' : 'b');
    call->size = type == 'W' || type == 'V' ? 2 * count : count;
    call->data = take(reader, call->size);
}

static struct gtt_encoded take_encoded(struct reader *reader)
{
    struct gtt_encoded text = {.encoding = take_number(reader, '2')};
    text.size = take_number(reader, 'u');
    text.bytes = take(reader, text.size);
    return text;
}

static char tagged_type(int tag)
{
    return tag == 1 ? 'b' : tag == 3 ? 'u' : tag == 4 ? 's' : 'i';
}

static void take_parameters(const struct gtt *gtt, struct reader *reader, struct gtt_call *call)
{
    int numbers = 0, strings = 0;
    for (const char *letter = call->command->layout; *letter; letter++) {
        char type = *letter;
        if (type == 'L')
            type = call->arg[1] == LABEL_UNICODE ? 'W' : 'z';
        else if (type == 'G')
            type = gtt->options.length_in_bytes ? 'B' : 'V';
        else if (type == 'N')
            type = tagged_type(call->arg[numbers++] = take_number(reader, 'b'));

        if (type == 'z')
            call->text[strings++] = take_string(reader);
        else if (type == 'T')
            call->encoded[strings++] = take_encoded(reader);
        else if (isupper(type))
            take_array(reader, type, call);
        else
            call->arg[numbers++] = take_number(reader, type);
    }
}

static void obey(struct gtt *gtt, const struct gtt_call *call)
{
    int opcode = call->command->opcode;
    bool later = opcode >= GTT_LATER;
    enum treatment treatment =
        display_treatment(gtt->display, later ? "fa.%04x" : "%02x", opcode % GTT_LATER);
    if (treatment == REFUSE)
        gtt_reply_byte(gtt, call, GTT_FAILURE);
    if (treatment != OBEY)
        return;
    gtt->display->counters.packets++;
    gtt->received[later ? LATER_OPCODE : opcode]++;
    call->command->run(gtt, call);
}

size_t gtt_execute(struct gtt *gtt, const uint8_t *bytes, size_t size)
{
    if (bytes[0] != COMMAND_PREFIX) {
        size_t printed = 0;
        while (printed < size && bytes[printed] != COMMAND_PREFIX)
            gtt_print_byte(gtt, bytes[printed++]);
        return printed;
    }
    struct reader reader = {.at = bytes + 1, .end = bytes + size};
    int opcode = take_number(&reader, 'b');
    if (opcode == LATER_OPCODE && gtt->options.revision >= LATER_SINCE)
        opcode = GTT_LATER + take_number(&reader, 'u');
    struct gtt_call call = {.command = find_command(gtt, opcode)};
    if (call.command)
        take_parameters(gtt, &reader, &call);
    if (reader.starved)
        return 0;
    if (!call.command)
        display_reject(gtt->display, "unknown command %d", opcode % GTT_LATER);
    else if (gtt_require(gtt, &call, !reader.problem, reader.problem))
        obey(gtt, &call);
    return reader.at - bytes;
}

void gtt_transmit(struct gtt *gtt, const void *bytes, size_t size)
{
    struct gtt_ram *ram = &gtt->ram;
    if (gtt->options.three_wire && ram->settings[GTT_FLOW_CONTROL]) {
        size = MIN(size, sizeof ram->unsent - ram->unsent_size);
        memcpy(ram->unsent + ram->unsent_size, bytes, size);
        ram->unsent_size += size;
        return;
    }
    display_send(gtt->display, ram->unsent, ram->unsent_size);
    ram->unsent_size = 0;
    display_send(gtt->display, bytes, size);
}

void gtt_send(struct gtt *gtt, int id, const void *payload, size_t size)
{
    bool later = id >= GTT_LATER;
    size_t length = size + (later ? 2 : 0);
    const uint8_t head[] = {
        MESSAGE_PREFIX, later ? LATER_OPCODE : id, length >> 8, length, id >> 8, id};
    AUTO_FREE uint8_t *message = must(malloc(4 + length));
    memcpy(mempcpy(message, head, 4 + length - size), payload, size);
    gtt_transmit(gtt, message, 4 + length);
}

void gtt_send_event(struct gtt *gtt, int id, const void *payload, size_t size)
{
    if (gtt->ram.settings[GTT_CHANNEL] == GTT_CHANNEL_SERIAL && !gtt->ram.mass_storage)
        gtt_send(gtt, id, payload, size);
}

void gtt_reply(struct gtt *gtt, const struct gtt_call *call, const char *layout, const int *values)
{
    uint8_t payload[16];
    size_t size = 0;
    for (; *layout; layout++, values++)
        for (size_t i = number_size(*layout); i-- > 0;)
            payload[size++] = (uint32_t)*values >> 8 * i;
    gtt_send(gtt, call->command->opcode, payload, size);
}

void gtt_reply_byte(struct gtt *gtt, const struct gtt_call *call, int value)
{
    gtt_send(gtt, call->command->opcode, &(uint8_t){value}, 1);
}

void gtt_reply_status(struct gtt *gtt, const struct gtt_call *call, enum gtt_status status)
{
    if (status != GTT_SUCCESS)
        display_reject(gtt->display, "command %d: status %d", call->command->opcode % GTT_LATER,
                       status);
    gtt_reply_byte(gtt, call, status);
}

void gtt_reply_bytes(struct gtt *gtt, const struct gtt_call *call, bool with_encoding,
                     const void *bytes, size_t size)
{
    size = MIN(size, UINT16_MAX - 7);
    AUTO_FREE uint8_t *payload = must(calloc(4 + size, 1));
    uint8_t *count = payload + 1 + with_encoding;
    *payload = GTT_SUCCESS;
    count[0] = size >> 8;
    count[1] = size;
    memcpy(count + 2, bytes, size);
    gtt_send(gtt, call->command->opcode, payload, count + 2 + size - payload);
}

bool gtt_require(struct gtt *gtt, const struct gtt_call *call, bool condition,
                 const char *otherwise)
{
    if (!condition)
        display_reject(gtt->display, "command %d: %s", call->command->opcode % GTT_LATER,
                       otherwise);
    return condition;
}

void gtt_set(struct gtt *gtt, const struct gtt_call *call)
{
    for (int i = 0; call->command->layout[i]; i++)
        gtt->ram.settings[call->command->setting + i] = call->arg[i];
}

void gtt_get(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, call->command->reply, &gtt->ram.settings[call->command->setting]);
}

struct box gtt_box(const int *numbers)
{
    return (struct box){numbers[0], numbers[1], numbers[2], numbers[3]};
}

const char *gtt_utf16(const struct gtt *gtt)
{
    return gtt->options.utf16_high_first ? "UTF-16BE" : "UTF-16LE";
}

char *gtt_decode(const struct gtt *gtt, struct gtt_encoded text)
{
    const char *const encodings[] = {gtt_utf16(gtt), "ASCII", "UTF-8"};
    return to_utf8(encodings[text.encoding], text.bytes, text.size);
}
