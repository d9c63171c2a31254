/* The input buffer, its flow control, and a prompt for each command. */
#include "emulator/slcd/slcd.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { GRACE_AFTER_XOFF = 64, LATE_PROMPT_MS = 10 };

void slcd_prompt(struct slcd *slcd, char prompt)
{
    display_send(slcd->display, (char[]){prompt, '\r'}, 2);
}

static void send_line(struct slcd *slcd, const char *format, va_list arguments)
{
    AUTO_FREE char *line = NULL;
    int size = vasprintf(&line, format, arguments);
    must(size < 0 ? NULL : line);
    line[size] = '\r';
    display_send(slcd->display, line, size + 1);
}

void slcd_say(struct slcd *slcd, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    send_line(slcd, format, arguments);
    va_end(arguments);
}

bool slcd_answer(struct slcd *slcd, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    send_line(slcd, format, arguments);
    va_end(arguments);
    slcd->ram.prompt_settled = !slcd->options.query_prompt;
    return true;
}

static void wait_is_over(struct display *display)
{
    slcd_end_wait(slcd_of(display));
    slcd_work(slcd_of(display));
}

void slcd_end_wait(struct slcd *slcd)
{
    display_cancel(slcd->display, wait_is_over);
    if (slcd->ram.wait_owes_prompt)
        slcd_prompt(slcd, '>');
    slcd->ram.waiting = slcd->ram.wait_owes_prompt = false;
}

bool slcd_wait(struct slcd *slcd, int milliseconds)
{
    struct slcd_ram *ram = &slcd->ram;
    if (!slcd_require(slcd, !ram->animating, "an animation cannot wait"))
        return false;
    ram->waiting = ram->prompt_settled = true;
    ram->wait_owes_prompt = ram->depth == 0;
    display_after(slcd->display, milliseconds, wait_is_over);
    return true;
}

static void consume(struct slcd *slcd, size_t size)
{
    struct slcd_ram *ram = &slcd->ram;
    ram->buffered -= size;
    memmove(ram->buffer, ram->buffer + size, ram->buffered);
    if (ram->stopped_host && ram->buffered <= SLCD_BUFFER_SIZE / 4) {
        ram->stopped_host = false;
        display_send(slcd->display, &(char){SLCD_XON}, 1);
    }
}

static bool take_from_buffer(struct slcd *slcd)
{
    struct slcd_ram *ram = &slcd->ram;
    uint8_t first = ram->buffer[0];
    /* A terminal may follow each return with a line feed, and the host's XON means nothing. */
    if (ram->transfer.size || first == '\n' || first == SLCD_XON || first == SLCD_XOFF) {
        consume(slcd, 1);
        if (ram->transfer.size)
            slcd_transfer_byte(slcd, first);
        return true;
    }
    const uint8_t *end = memchr(ram->buffer, '\r', ram->buffered);
    if (end && slcd->tap_due) {
        slcd->tap_due = false;
        slcd_tap(slcd, slcd->tap.x, slcd->tap.y);
    } else if (end && slcd->options.command_ms && !ram->took_its_time) {
        ram->waiting = ram->took_its_time = true;
        display_after(slcd->display, slcd->options.command_ms, wait_is_over);
    } else if (end) {
        ram->took_its_time = false;
        char line[SLCD_BUFFER_SIZE] = "";
        size_t size = end - ram->buffer;
        memcpy(line, ram->buffer, size);
        consume(slcd, size + 1);
        slcd_handle_line(slcd, line, size);
    }
    return end != NULL;
}

void slcd_work(struct slcd *slcd)
{
    struct slcd_ram *ram = &slcd->ram;
    while (!ram->waiting && !ram->paused && !ram->deaf) {
        if (ram->depth)
            slcd_step_macro(slcd);
        else if (!ram->buffered || !take_from_buffer(slcd))
            return;
    }
}

/* The size of the newest line in the buffer if it is `command`, with or without a CRC; else 0. */
static size_t ends_with(const struct slcd_ram *ram, const char *command)
{
    const uint8_t *before = memrchr(ram->buffer, '\r', ram->buffered - 1);
    const uint8_t *line = before ? before + 1 : ram->buffer;
    size_t size = ram->buffer + ram->buffered - line,
           prefix = *line == '~' ? SLCD_CRC_PREFIX_SIZE : 0;
    bool same =
        size == prefix + strlen(command) && memcmp(line + prefix, command, size - prefix) == 0;
    return same ? size : 0;
}

/* Two lines act as they arrive rather than in their turn. */
static void watch_for_abort(struct slcd *slcd)
{
    size_t size = ends_with(&slcd->ram, "*abt\r");
    if (size) {
        for (int level = 0; level < slcd->ram.depth; level++)
            slcd_say(slcd, ":aborting on *abt");
        slcd_abort_macros(slcd, 0);
        consume(slcd, slcd->ram.buffered - size);
    } else if (ends_with(&slcd->ram, "\x1b\r")) {
        slcd_abort_macros(slcd, 0);
    }
}

static void overflow(struct slcd *slcd)
{
    display_reject(slcd->display, "the input buffer overflowed");
    slcd_end_transfer(slcd, '^');
    slcd->ram.stopped_host = true;
    consume(slcd, slcd->ram.buffered);
}

static void store(struct slcd *slcd, uint8_t byte)
{
    struct slcd_ram *ram = &slcd->ram;
    if (ram->buffered >= (ram->paused ? GRACE_AFTER_XOFF : SLCD_BUFFER_SIZE)) {
        overflow(slcd);
        return;
    }
    ram->buffer[ram->buffered++] = byte;
    slcd->most_buffered = MAX(slcd->most_buffered, ram->buffered);
    if (!ram->stopped_host && ram->buffered >= SLCD_BUFFER_SIZE * 3 / 4) {
        ram->stopped_host = true;
        display_send(slcd->display, &(char){SLCD_XOFF}, 1);
    }
    if (byte == '\r' && !ram->transfer.size)
        watch_for_abort(slcd);
}

/* While another port has control, this one listens only for the escapes that claim it. */
static void watch_for_claim(struct slcd *slcd, uint8_t byte)
{
    struct slcd_ram *ram = &slcd->ram;
    ram->escapes = byte == ram->settings[SLCD_AUX_ESCAPE] ? ram->escapes + 1 : 0;
    if (ram->escapes < 4)
        return;
    ram->escapes = 0;
    ram->settings[SLCD_PREVIOUS_PORT] = ram->settings[SLCD_MAIN_PORT];
    ram->settings[SLCD_MAIN_PORT] = 0;
    slcd_prompt(slcd, '>');
}

static void send_late_prompt(struct display *display)
{
    slcd_prompt(slcd_of(display), '>');
    if (--slcd_of(display)->ram.late_prompts)
        display_after(display, LATE_PROMPT_MS, send_late_prompt);
}

static bool still_waking(struct slcd *slcd, uint8_t byte)
{
    struct slcd_ram *ram = &slcd->ram;
    int returns = slcd->options.ignore_crs;
    if (ram->ignored_returns < returns) {
        ram->ignored_returns += byte == '\r';
        return true;
    }
    if (ram->ignored_returns == returns && byte == '\r') {
        ram->ignored_returns++;
        ram->late_prompts = slcd->options.late_prompts ? returns : 0;
        if (ram->late_prompts)
            display_after(slcd->display, LATE_PROMPT_MS, send_late_prompt);
    }
    return false;
}

static void receive_byte(struct slcd *slcd, uint8_t byte)
{
    if (slcd->ram.deaf)
        return;
    slcd_announce(slcd);
    if (slcd->ram.settings[SLCD_MAIN_PORT] != 0) {
        watch_for_claim(slcd, byte);
    } else if (!still_waking(slcd, byte)) {
        slcd_feed_watchdog(slcd);
        store(slcd, byte);
        slcd_work(slcd);
    }
}

/* Works after each byte, so that the buffer fills only behind a slow command, however fast the
 * line. Takes one line, or one stretch of a transfer, at a time. */
size_t slcd_receive(struct display *display, const uint8_t *bytes, size_t size)
{
    struct slcd *slcd = slcd_of(display);
    bool binary = slcd->ram.transfer.size;
    for (size_t i = 0; i < size; i++) {
        receive_byte(slcd, bytes[i]);
        if (binary ? !slcd->ram.transfer.size || slcd->ram.paused : bytes[i] == '\r')
            return i + 1;
    }
    return size;
}
