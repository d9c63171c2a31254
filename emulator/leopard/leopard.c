/* The Leopard's requests. It has no way to refuse one: a bad request gets no answer. */
#include "emulator/leopard/leopard.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { SHORT = 0xc8, LONG = 0xf1, READ = 0x2a, SHORT_SIZE = 8, LONG_SIZE = 50, BLOCK_SIZE = 256 };
enum { LAST_SCREEN = 24 };
enum { BACKLIGHT = 1, LARGE_FONT = 2, CLEAR = 4, BEEP = 8, MAX_TEXT = 39, LAST_IR = 1023 };

/* Where the blocks that a host may read are. */
enum {
    PARAMETERS_AT = 0x7f00,
    VARIABLES_AT = 0xa98f,
    OTHER_VARIABLES_AT = 0xaa91,
    MODULE_TYPES_AT = 0xb001,
    POINTS_AT = 0xb58d,
    POINTERS_AT = 0xb78f,
};

/* `data` follows the lead and command bytes. A handler acknowledges once it has checked it. */
typedef bool handler(struct display *display, const uint8_t *data, struct fault *fault);

static int word_at(const uint8_t *bytes)
{
    return bytes[0] | bytes[1] << 8;
}

static void put_words(uint8_t *out, const uint16_t words[WORDS])
{
    for (size_t i = 0; i < WORDS; i++) {
        out[2 * i] = words[i] & 0xff;
        out[2 * i + 1] = words[i] >> 8;
    }
}

static bool acknowledge(struct display *display)
{
    display_send(display, (uint8_t[]){6, 0, 6}, 3);
    return true;
}

static struct pen pen_for(bool large, bool opaque)
{
    struct font font = large ? (struct font){16, 12, .bold = true} : (struct font){12, 8};
    return (struct pen){font, BLACK, opaque, WHITE};
}

static void draw_project(struct display *display)
{
    const uint16_t *variables = ((struct leopard *)display->firmware)->ram.variables;
    struct pen pen = pen_for(true, true);
    char line[16];
    snprintf(line, sizeof line, "Screen %d", variables[SCREEN]);
    canvas_text(display->screen, 8, 8, &pen, line);
    snprintf(line, sizeof line, "Value %-5d", variables[SHOWN_VALUE]);
    canvas_text(display->screen, 8, 40, &pen, line);
}

void leopard_show_screen(struct display *display)
{
    struct leopard *leopard = display->firmware;
    canvas_clear(display->screen, WHITE);
    leopard->ram.designed = leopard->options.project && leopard->ram.variables[SCREEN];
    if (leopard->ram.designed)
        draw_project(display);
}

static void clear_screen(struct display *display)
{
    ((struct leopard *)display->firmware)->ram.designed = false;
    canvas_clear(display->screen, WHITE);
    display->counters.clears++;
    display->counters.layouts++;
}

static bool write_parameter(struct display *display, const uint8_t *data, struct fault *fault)
{
    struct leopard *leopard = display->firmware;
    int number = data[0], value = data[1] << 8 | data[2];
    int most = number == TOUCH_MODE || number == AUTO_IO ? 2
               : number == AUTO_X10 || number == AUTO_IR ? 1
                                                         : UINT16_MAX;
    if (number < 1 || number >= WORDS || value > most)
        return fail(fault, "parameter %d cannot be %d", number, value);
    leopard->parameters[number] = value;
    display->counters.flash_writes++;
    return acknowledge(display);
}

static bool write_variable(struct display *display, const uint8_t *data, struct fault *fault)
{
    struct leopard *leopard = display->firmware;
    int number = data[0], value = word_at(data + 1);
    if (number >= WORDS || (number == SCREEN && value > LAST_SCREEN))
        return fail(fault, "variable %d cannot be %d", number, value);
    leopard->ram.variables[number] = value;
    display->counters.clears += number == SCREEN;
    if (number == SCREEN)
        leopard_show_screen(display);
    if (number == SHOWN_VALUE && leopard->ram.designed)
        draw_project(display);
    if (number == BEEPS)
        display->counters.beeps += value;
    return acknowledge(display);
}

static bool check_text(const uint8_t *text, int count, struct fault *fault)
{
    if (count < 1 || count > MAX_TEXT)
        return fail(fault, "the count is %d, not 1 to %d", count, MAX_TEXT);
    for (int i = 0; i < LONG_SIZE - 9; i++)
        if (i < count ? text[i] < ' ' || text[i] > '~' : text[i] != 0)
            return fail(fault, "%02x is not %s", text[i], i < count ? "ASCII text" : "padding");
    return true;
}

static bool write_text(struct display *display, const uint8_t *data, struct fault *fault)
{
    const struct leopard *leopard = display->firmware;
    int attributes = data[0], x = word_at(data + 2), y = word_at(data + 4);
    if (!check_text(data + 6, data[1], fault))
        return false;
    if (attributes > 0x0f)
        return fail(fault, "attribute bits 4 to 7 are reserved");
    if (x % 8 || x >= display->width || y >= display->height)
        return fail(fault, "%d, %d is off the screen or the 8-pixel grid", x, y);
    display->brightness = display->power = attributes & BACKLIGHT;
    display->counters.beeps += (attributes & BEEP) != 0;
    if (attributes & CLEAR)
        clear_screen(display);
    struct pen pen = pen_for(attributes & LARGE_FONT, !leopard->options.transparent_text);
    canvas_text(display->screen, x, y, &pen, (const char *)data + 6);
    return acknowledge(display);
}

static bool set_clock(struct display *display, const uint8_t *data, struct fault *fault)
{
    struct leopard *leopard = display->firmware;
    const uint8_t *d = data + 2; /* units, then tens: minute, hour, day, month, year; weekday */
    for (int i = 0; i <= 10; i++)
        if (d[i] > (i < 10 ? 9 : 6))
            return fail(fault, "digit %d of the time is %d", i, d[i]);
    snprintf(leopard->clock, sizeof leopard->clock, "20%d%d-%d%d-%d%dT%d%d:%d%d", d[9], d[8], d[7],
             d[6], d[5], d[4], d[3], d[2], d[1], d[0]);
    return acknowledge(display);
}

static bool send_x10(struct display *display, const uint8_t *data, struct fault *fault)
{
    if (data[0] > 15 || data[1] > 31)
        return fail(fault, "there is no X10 house %d with key %d", data[0], data[1]);
    acknowledge(display);
    leopard_report_x10(display, X10_SENT, data[0], data[1]);
    return true;
}

static bool fetch_x10(struct display *display, UNUSED const uint8_t *data,
                      UNUSED struct fault *fault)
{
    struct leopard_memory *ram = &((struct leopard *)display->firmware)->ram;
    uint8_t answer[3] = {0x63, 0x63, 0}; /* none */
    if (ram->x10_count) {
        memcpy(answer, ram->x10[0], 2);
        memmove(ram->x10, ram->x10 + 1, --ram->x10_count * sizeof ram->x10[0]);
    }
    acknowledge(display);
    display_send(display, answer, sizeof answer);
    return true;
}

static bool send_ir(struct display *display, const uint8_t *data, struct fault *fault)
{
    if (word_at(data) > LAST_IR)
        return fail(fault, "there is no IR code %d", word_at(data));
    acknowledge(display);
    leopard_report_ir(display, IR_SENT, word_at(data));
    return true;
}

static bool send_zone_ir(struct display *display, const uint8_t *data, struct fault *fault)
{
    return send_ir(display, data + 2, fault);
}

static bool set_relay(struct display *display, const uint8_t *data, struct fault *fault)
{
    if (data[0] < 1 || data[0] > MODULES || data[1] >= POINTS || data[2] > 1)
        return fail(fault, "relay %d of module %d cannot be %d", data[1], data[0], data[2]);
    acknowledge(display);
    leopard_set_point(display, data[0], data[1], data[2]);
    return true;
}

static bool fetch_latches(struct display *display, UNUSED const uint8_t *data,
                          UNUSED struct fault *fault)
{
    struct leopard_memory *ram = &((struct leopard *)display->firmware)->ram;
    uint8_t block[BLOCK_SIZE];
    put_words(block, ram->latched);
    memset(ram->latched, 0, sizeof ram->latched);
    acknowledge(display);
    display_send(display, block, sizeof block);
    return true;
}

static bool restart(struct display *display, UNUSED const uint8_t *data, UNUSED struct fault *fault)
{
    acknowledge(display);
    display_reboot(display);
    return true;
}

/* For what acts on equipment that is not emulated. */
static bool accept_only(struct display *display, UNUSED const uint8_t *data,
                        UNUSED struct fault *fault)
{
    return acknowledge(display);
}

static const struct command {
    uint8_t lead, code;
    uint8_t used; /* data bytes; the rest must be zero */
    handler *run;
} commands[] = {
    {SHORT, 0x1f, 1, accept_only}, /* collect a parameter from the modules */
    {SHORT, 0x20, 0, accept_only}, /* look for modules */
    {SHORT, 0x28, 3, write_parameter}, {SHORT, 0x29, 3, write_variable},
    {SHORT, 0x32, 0, fetch_latches},   {SHORT, 0x33, 3, set_relay},
    {SHORT, 0x34, 0, restart},         {SHORT, 0x37, 3, send_x10},
    {SHORT, 0x38, 0, fetch_x10},       {SHORT, 0x5a, 2, send_ir},
    {SHORT, 0x5b, 3, accept_only},                                    /* learn an IR code */
    {SHORT, 0x5c, 4, send_zone_ir},    {SHORT, 0x61, 4, accept_only}, /* extended X10 dim */
    {LONG, 0x3d, 13, set_clock},       {LONG, 0x6d, 47, write_text},
};

static bool run_command(struct display *display, const uint8_t *frame, size_t size,
                        struct fault *fault)
{
    uint8_t sum = 0;
    for (size_t i = 0; i < size - 1; i++)
        sum += frame[i];
    if (sum != frame[size - 1])
        return fail(fault, "the checksum is %02x, not %02x", frame[size - 1], sum);
    for (const struct command *command = commands; command < commands + COUNT(commands);
         command++) {
        if (command->lead != frame[0] || command->code != frame[1])
            continue;
        for (size_t i = 2 + command->used; i < size - 1; i++)
            if (frame[i])
                return fail(fault, "byte %zu must be 0", i);
        return command->run(display, frame + 2, fault);
    }
    return fail(fault, "no such command");
}

static void fill_block(const struct leopard *leopard, int address, uint8_t *block)
{
    const struct leopard_options *options = &leopard->options;
    int variables_at = options->variables_at ? options->variables_at : VARIABLES_AT;
    uint16_t words[WORDS] = {0};
    if (address == PARAMETERS_AT)
        memcpy(words + options->parameter_shift, leopard->parameters,
               (WORDS - options->parameter_shift) * sizeof *words);
    else if (address == variables_at || (address == OTHER_VARIABLES_AT && !options->variables_at))
        memcpy(words, leopard->ram.variables, sizeof words);
    else if (address == POINTS_AT && options->high_points)
        swab(leopard->ram.points, words, sizeof words);
    else if (address == POINTS_AT)
        memcpy(words, leopard->ram.points, sizeof words);
    else if (address == POINTERS_AT)
        words[6] = variables_at;
    put_words(block, words);
    if (address == MODULE_TYPES_AT)
        memset(block, 0xfe, MODULES); /* empty slots */
}

static bool read_block(struct display *display, const uint8_t *frame, struct fault *fault)
{
    if (crc16(0xffff, frame, SHORT_SIZE) != 0)
        return fail(fault, "the CRC is wrong");
    uint8_t answer[6 + BLOCK_SIZE + 2] = {0}, *block = mempcpy(answer, frame, 6);
    fill_block(display->firmware, word_at(frame + 3), block);
    uint16_t crc = crc16(0xffff, answer, sizeof answer - 2);
    memcpy(block + BLOCK_SIZE, (uint8_t[]){crc >> 8, crc & 0xff}, 2);
    display_send(display, answer, sizeof answer);
    return true;
}

size_t leopard_receive(struct display *display, const uint8_t *bytes, size_t size)
{
    size_t noise = 0;
    while (noise < size && bytes[noise] != SHORT && bytes[noise] != LONG && bytes[noise] != READ)
        noise++;
    if (noise) {
        display_reject(display, "%zu bytes that start no request", noise);
        return noise;
    }
    size_t length = bytes[0] == LONG ? LONG_SIZE : SHORT_SIZE;
    struct fault fault;
    if (size < length)
        return 0;
    if (display_treatment(display, bytes[0] == READ ? "%02x.%04x" : "%02x.%02x", bytes[0],
                          bytes[0] == READ ? word_at(bytes + 3) : bytes[1]) != OBEY)
        return length;
    if (bytes[0] == READ ? read_block(display, bytes, &fault)
                         : run_command(display, bytes, length, &fault))
        display->counters.packets++;
    else
        display_reject(display, "request %02x %02x: %s", bytes[0], bytes[1], fault.message);
    return length;
}
