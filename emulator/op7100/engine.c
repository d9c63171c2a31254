/* Packets in and out, and the board's life. */
#include "emulator/op7100/engine.h"

enum { DEFAULT_CONTRAST = 24, PATIENCE_MS = 500 };

static const struct option_row options[] = {
    NUMBER_OPTION(struct op_options, crc_start, 0, 0, 0xffff),
    NUMBER_OPTION(struct op_options, draw_ms, 0, 0, 60000),
    FLAG_OPTION(struct op_options, new_board, 0),
    FLAG_OPTION(struct op_options, crc_skips_soh, 0),
    NUMBER_OPTION(struct op_options, bitmap_room, INT32_MAX, 0, INT32_MAX),
    FLAG_OPTION(struct op_options, padded_rows, 0),
    FLAG_OPTION(struct op_options, exclusive_regions, 0),
    FLAG_OPTION(struct op_options, nak_clears, 1),
    FLAG_OPTION(struct op_options, late_errors, 0),
    FLAG_OPTION(struct op_options, receive_timeout, 1),
    FLAG_OPTION(struct op_options, hidden_buttons, 0),
    FLAG_OPTION(struct op_options, keeps_buttons, 0),
    FLAG_OPTION(struct op_options, bare_events, 0),
    {0},
};

static const char *const reasons[] = {
    [BAD_CRC] = "the CRC is wrong",
    [TOO_SHORT] = "LEN is less than 5",
    [NO_SUCH_COMMAND] = "no such command",
    [NO_SUCH_OPTION] = "no such option",
    [QUEUE_FULL] = "the queue is full",
    [NOT_IN_MACRO] = "not allowed in a macro",
    [MACRO_TOO_LONG] = "the macro is too long",
    [NOT_RECORDING] = "no macro is being built",
    [NO_SUCH_TARGET] = "the target does not exist",
    [NO_MEMORY] = "no memory",
    [OUT_OF_RANGE] = "a parameter is out of range, or an object was not found",
    [MACRO_PLAYING] = "a macro is playing",
};

static uint16_t packet_crc(const struct engine *engine, const uint8_t *packet, size_t size)
{
    size_t skipped = engine->options.crc_skips_soh;
    return crc16(engine->options.crc_start, packet + skipped, size - skipped);
}

void op_send(struct engine *engine, int code, int verdict, const void *data, size_t size)
{
    size_t length = HEADER + size;
    uint8_t packet[HEADER + MAX_DATA + 2] = {SOH, length, code, verdict, engine->ram.status};
    memcpy(packet + HEADER, data, size);
    uint16_t crc = packet_crc(engine, packet, length);
    packet[length] = crc >> 8;
    packet[length + 1] = crc & 0xff;
    engine->ram.status = 0;
    display_send(engine->display, packet, length + 2);
}

void op_send_event(struct engine *engine, int code, const void *data, size_t size)
{
    if (engine->options.bare_events)
        display_send(engine->display, data, size);
    else
        op_send(engine, code, ACK, data, size);
}

void op_note_error(struct engine *engine, int code, enum nak error)
{
    const struct command *command = op_find_command(code);
    engine->ram.status |= ERROR_OCCURRED;
    engine->ram.last_error = error;
    display_reject(engine->display, "command %d%s%s: %s (error %d)", code, command ? " " : "",
                   command ? command->name : "", reasons[error], error);
}

static void send_nak(struct engine *engine, int code, enum nak error)
{
    engine->ram.status = ERROR_OCCURRED | (engine->options.nak_clears ? 0 : engine->ram.status);
    engine->ram.last_error = error;
    op_send(engine, code, NAK, &(uint8_t){error}, 1);
}

static void refuse(struct engine *engine, int code, enum nak error)
{
    op_note_error(engine, code, error);
    send_nak(engine, code, error);
}

static void handle(struct engine *engine, const uint8_t *packet)
{
    if (engine->ram.greeting)
        canvas_clear(engine->display->screen, WHITE);
    engine->ram.greeting = false;
    enum treatment treatment = display_treatment(engine->display, "%d.%d", packet[2], packet[3]);
    if (treatment == REFUSE)
        send_nak(engine, packet[2], NO_SUCH_COMMAND);
    if (treatment != OBEY)
        return;
    struct request request = op_request(packet);
    enum nak error = op_submit(engine, packet, &request);
    if (error) {
        refuse(engine, packet[2], error);
        return;
    }
    engine->display->counters.packets++;
    op_send(engine, packet[2], ACK, request.answer, request.answer_size);
    op_play(engine->display);
}

static size_t receive(struct display *display, const uint8_t *bytes, size_t size)
{
    struct engine *engine = display->firmware;
    if (bytes[0] != SOH) {
        const uint8_t *start = memchr(bytes, SOH, size);
        size_t noise = start ? (size_t)(start - bytes) : size;
        display_reject(display, "%zu bytes before a start of header", noise);
        return noise;
    }
    if (size < 2 || size < bytes[1] + 2U)
        return 0;
    size_t length = bytes[1];
    if (length < HEADER)
        refuse(engine, length ? bytes[2] : 0, TOO_SHORT);
    else if (packet_crc(engine, bytes, length + 2) != 0)
        refuse(engine, bytes[2], BAD_CRC);
    else
        handle(engine, bytes);
    return length + 2;
}

void op_reset(struct engine *engine)
{
    struct memory *ram = &engine->ram;
    op_forget_buttons(engine);
    op_forget_macros(engine);
    for (size_t i = 0; i < COUNT(ram->regions); i++)
        canvas_free(ram->regions[i].saved);
    canvas_free(ram->keyboard.under.saved);
    canvas_free(ram->hidden);
    free(ram->upload.bytes);
    *ram = (struct memory){.font = 1, .brush = BRUSH_SET, .contrast = DEFAULT_CONTRAST};
    engine->display->brightness = engine->display->power = true;
}

static void boot(struct display *display)
{
    struct engine *engine = display->firmware;
    struct button *kept = engine->options.keeps_buttons ? engine->ram.buttons : NULL;
    if (kept)
        engine->ram.buttons = NULL;
    op_take_down_buttons(kept);
    op_reset(engine);
    engine->ram.buttons = kept;
    engine->ram.greeting = true;
    canvas_clear(display->screen, WHITE);
    op_draw_label(engine, (struct box){0, 0, display->width, display->height},
                  "Graphics Engine\nRev. 2.62");
}

static bool create(struct display *display, struct fault *fault)
{
    struct engine *engine = display->firmware;
    struct tm local;
    engine->display = display;
    engine->clock_offset = localtime_r(&(time_t){time(NULL)}, &local)->tm_gmtoff;
    if (display->width % GRID || display->height % GRID)
        return fail(fault, "width and height must be multiples of %d", GRID);
    display->patience_ms = engine->options.receive_timeout ? PATIENCE_MS : 0;
    return true;
}

static void destroy(struct display *display)
{
    op_reset(display->firmware);
    op_erase_flash(display->firmware);
}

static json_t *used_slots(const struct pixels *slots, size_t count)
{
    json_t *used = json_array();
    for (size_t i = 0; i < count; i++)
        if (slots[i].bytes)
            json_array_append_new(used, json_integer((json_int_t)i));
    return used;
}

static json_t *describe(struct display *display)
{
    const struct engine *engine = display->firmware;
    const struct memory *ram = &engine->ram;
    json_t *buttons = json_array(), *macros = json_array(), *cells = json_array();
    for (const struct button *b = ram->buttons; b; b = b->next)
        json_array_append_new(buttons, json_pack("{si s[iiii] sb sb}", "id", b->id, "box", b->box.x,
                                                 b->box.y, b->box.width, b->box.height, "displayed",
                                                 b->under.saved != NULL, "enabled", b->enabled));
    for (const struct macro *macro = ram->macros; macro; macro = macro->next)
        json_array_append_new(macros, json_integer(macro->id));
    for (int cell = 1; cell <= CELLS; cell++)
        if (ram->cells[cell].enabled)
            json_array_append_new(cells, json_integer(cell));
    return json_pack(
        "{sb si si si so so so so so sb sb si}", "backlight", display->power, "contrast",
        ram->contrast, "font", ram->font, "brush", ram->brush, "buttons", buttons, "cells", cells,
        "macros", macros, "bitmaps", used_slots(engine->bitmaps, COUNT(engine->bitmaps)), "fonts",
        used_slots(engine->fonts, COUNT(engine->fonts)), "keyboard",
        ram->keyboard.under.saved != NULL, "playing", ram->depth > 0, "queued", ram->queued);
}

const struct model op7100_model = {
    .protocol = "op7100",
    .title = "Z-World OP7100",
    .look = LOOK_MONOCHROME,
    .width = 320,
    .height = 240,
    .full_brightness = 1,
    .options = options,
    .firmware_size = sizeof(struct engine),
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .receive = receive,
    .touch = op_touch,
    .input = op_input,
    .describe = describe,
};
