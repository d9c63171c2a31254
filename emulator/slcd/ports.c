/* The serial ports, and the other buses and pins. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

enum { USB_PORT = 3, USB_BAUD = 460800, TRIAL_TIMEOUT_MS = 5000, PROMPT_TWICE = 1 };

static const char trial_phrase[] = "testing123";

static int aux_port(const struct slcd *slcd)
{
    return slcd->ram.settings[SLCD_MAIN_PORT] == 0;
}

static bool output(struct slcd *slcd, const struct slcd_call *call)
{
    const struct slcd_string *text = &call->text[0];
    if (!slcd_require(slcd, strlen(text->bytes) == text->size, "a NUL for the main port"))
        return false;
    display_send(slcd->display, text->bytes, text->size);
    slcd->ram.prompt_settled |= !slcd->options.out_prompt;
    return true;
}

static bool write_port(struct slcd *slcd, const struct slcd_call *call)
{
    int number = call->count ? call->arg[0] : aux_port(slcd);
    struct slcd_port *port = &slcd->ram.ports[number];
    if (!slcd_require(slcd, number != slcd->ram.settings[SLCD_MAIN_PORT], "that is the main port"))
        return false;
    memcpy(port->sent, call->text[0].bytes, call->text[0].size);
    port->sent_size = call->text[0].size;
    return true;
}

/* The prompt follows the data directly, with no return between. */
static bool read_port(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_port *port = &slcd->ram.ports[call->arg[0]];
    bool binary = call->count > 1;
    uint8_t reply[1 + sizeof port->received] = {binary ? port->received_size : ':'};
    size_t size = 1;
    for (size_t i = 0; i < port->received_size; i++)
        if (binary || (port->received[i] >= ' ' && port->received[i] <= '~'))
            reply[size++] = port->received[i];
    display_send(slcd->display, reply, size);
    port->received_size = 0;
    return true;
}

static bool is_baud_rate(struct slcd *slcd, int port, int baud)
{
    static const int rates[] = {300, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200, 230400};
    bool known = port == USB_PORT && baud == USB_BAUD;
    for (size_t i = 0; i < COUNT(rates); i++)
        known |= rates[i] == baud;
    return slcd_require(slcd, known, "no such baud rate");
}

static void change_baud(struct slcd *slcd, int baud)
{
    slcd->ram.settings[SLCD_BAUD] = baud;
    display_set_baud(slcd->display, baud);
}

static bool set_baud(struct slcd *slcd, const struct slcd_call *call)
{
    int port = call->count > 1 ? call->arg[0] : 0, baud = call->arg[call->count - 1];
    if (!is_baud_rate(slcd, port, baud))
        return false;
    if (call->variant == PROMPT_TWICE)
        slcd_prompt(slcd, '>');
    if (port == 0)
        change_baud(slcd, baud);
    return true;
}

static void end_trial(struct slcd *slcd)
{
    change_baud(slcd, slcd->ram.transfer.target);
}

/* Starts over at a wrong character, and so ends only with the whole phrase or the timeout. */
static bool take_trial_character(struct slcd *slcd, int character)
{
    struct slcd_transfer *transfer = &slcd->ram.transfer;
    if (character != trial_phrase[transfer->done])
        transfer->done = character == *trial_phrase ? 0 : SIZE_MAX;
    else if (transfer->done + 1 == transfer->size)
        display_send(slcd->display, ":ok", 3);
    return true;
}

static bool try_baud(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_transfer trial = {.size = strlen(trial_phrase),
                                  .timeout_ms = TRIAL_TIMEOUT_MS,
                                  .unit_size = 1,
                                  .take = take_trial_character,
                                  .give_up = end_trial,
                                  .target = slcd->ram.settings[SLCD_BAUD]};
    if (!is_baud_rate(slcd, 0, call->arg[0]) || !slcd_begin_transfer(slcd, trial))
        return false;
    change_baud(slcd, call->arg[0]);
    slcd->ram.prompt_settled = true;
    return true;
}

static bool set_main_port(struct slcd *slcd, const struct slcd_call *call)
{
    slcd_assign(slcd, SLCD_MAIN_PORT | (call->arg[1] ? 0 : SLCD_STORED), call->arg[0]);
    return true;
}

static bool return_to_previous_port(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    slcd_assign(slcd, SLCD_MAIN_PORT, slcd->ram.settings[SLCD_PREVIOUS_PORT]);
    return true;
}

static bool report_ports(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    return slcd_answer(slcd, "r%d m%d a%d", slcd->eeprom[SLCD_MAIN_PORT],
                       slcd->ram.settings[SLCD_MAIN_PORT], aux_port(slcd));
}

/* Every I2C address reaches one bank of registers. */
static bool read_i2c(struct slcd *slcd, const struct slcd_call *call)
{
    char bytes[40] = "";
    for (int i = 0; i < call->arg[2]; i++)
        snprintf(bytes + 3 * i, sizeof " FF", " %02X",
                 slcd->ram.i2c_registers[(call->arg[1] + i) & 0xff]);
    return slcd_answer(slcd, "%s", bytes + 1);
}

static bool write_i2c(struct slcd *slcd, const struct slcd_call *call)
{
    slcd->ram.i2c_registers[call->arg[1]] = call->arg[2];
    return true;
}

static bool set_i2c_speed(struct slcd *slcd, const struct slcd_call *call)
{
    slcd->ram.settings[SLCD_I2C_SPEED] = call->arg[0] ? 400 : 100;
    return true;
}

static bool set_pin(struct slcd *slcd, const struct slcd_call *call)
{
    int *pins = &slcd->ram.settings[SLCD_IO_PINS];
    *pins = (*pins & ~(1 << call->arg[0])) | call->arg[1] << call->arg[0];
    return true;
}

/* The variant is the number of arguments. The firmware cannot read a bare 0 here. */
static bool access_controller(struct slcd *slcd, const struct slcd_call *call)
{
    bool writing = call->variant == 2;
    struct slcd_call given;
    if (!slcd_parse(slcd, "w [ w", call->rest, &given) ||
        !slcd_require(
            slcd, strcmp(given.text[0].bytes, "0") != 0 && strcmp(given.text[1].bytes, "0") != 0,
            "zero must be written 00") ||
        !slcd_parse(slcd, writing ? "hff hff" : "hff", call->rest, &given))
        return false;
    uint8_t *content = &slcd->ram.lcd_registers[given.arg[0]];
    *content = writing ? given.arg[1] : *content;
    return slcd_answer(slcd, "LCD Reg %02X %s %02X\n", given.arg[0], writing ? "<-" : "=",
                       *content);
}

const struct slcd_command slcd_port_commands[] = {
    {"out", "S", output},
    {"aout", "S", write_port},
    {"aout", "d S", write_port},
    {"ain", "d [ (b)", read_port},
    {"baud", "d 1:460800", set_baud},
    {"baud", "1:460800", set_baud},
    {"baudp", "1:460800", set_baud, PROMPT_TWICE},
    {"baudTry", "1:460800", try_baud},
    {"*com", "d (main|mains)", set_main_port},
    {"*com?", "", report_ports},
    {"*prevCons", "", return_to_previous_port},
    {"*auxEsc", "hff", slcd_set, SLCD_AUX_ESCAPE | SLCD_STORED},
    {"i2cr", "hff hff 1:10", read_i2c, 0, SLCD_43_ONLY},
    {"i2cw", "hff hff hff", write_i2c, 0, SLCD_43_ONLY},
    /* The manual prints a space here, but it has lost underscores elsewhere. */
    {"i2c speed", "(100|400)", set_i2c_speed, 0, SLCD_43_ONLY},
    {"i2c_speed", "(100|400)", set_i2c_speed, 0, SLCD_43_ONLY},
    {"iopin", "0:2 0:1", set_pin, 0, SLCD_43_ONLY},
    {"XR", "*", access_controller, 1},
    {"XW", "*", access_controller, 2},
    {0},
};
