/* A Reach SLCD: its options, power-up, and what tests may ask of it. */
#include "emulator/slcd/slcd.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { FACTORY_IMAGE_SIZE = 4096 };

static const struct option_row options[] = {
    TEXT_OPTION(struct slcd_options, model, "SLCD43"),
    FLAG_OPTION(struct slcd_options, eight_bit, 0),
    FLAG_OPTION(struct slcd_options, query_prompt, 0),
    FLAG_OPTION(struct slcd_options, reset_prompt, 1),
    FLAG_OPTION(struct slcd_options, banner, 0),
    NUMBER_OPTION(struct slcd_options, ignore_crs, 0, 0, 100),
    FLAG_OPTION(struct slcd_options, late_prompts, 0),
    NUMBER_OPTION(struct slcd_options, xoff_every, 0, 0, SLCD_FLASH_SIZE),
    FLAG_OPTION(struct slcd_options, strict_xoff, 0),
    FLAG_OPTION(struct slcd_options, require_crc, 0),
    FLAG_OPTION(struct slcd_options, crc_in_limit, 1),
    NUMBER_OPTION(struct slcd_options, reset_ms, 500, 0, 60000),
    NUMBER_OPTION(struct slcd_options, calibrate_ms, 1500, 0, 600000),
    NUMBER_OPTION(struct slcd_options, erase_ms, 1500, 0, 60000),
    TEXT_OPTION(struct slcd_options, firmware, "2.10.0"),
    TEXT_OPTION(struct slcd_options, vers, ""),
    NUMBER_OPTION(struct slcd_options, control_port, 0, 0, SLCD_PORTS - 1),
    FLAG_OPTION(struct slcd_options, out_prompt, 1),
    FLAG_OPTION(struct slcd_options, project, 0),
    TEXT_OPTION(struct slcd_options, power_on_macro, ""),
    NUMBER_OPTION(struct slcd_options, command_ms, 0, 0, 60000),
    FLAG_OPTION(struct slcd_options, comments, 0),
    FLAG_OPTION(struct slcd_options, late_backticks, 0),
    FLAG_OPTION(struct slcd_options, swapped_pixels, 0),
    FLAG_OPTION(struct slcd_options, bottom_up, 0),
    FLAG_OPTION(struct slcd_options, large_symbols, 1),
    {0},
};

static const struct slcd_board boards[] = {
    {"SLCD43", "AT043TN24", 480, 272, 4, .is_43 = true, .long_labels = true},
    {"SLCD6", "QVGA", 320, 240, 4, .long_labels = true},
    {"SLCD+", "QVGA", 320, 240, 2},
};

void slcd_factory_settings(struct slcd *slcd)
{
    for (int i = 0; i < SLCD_SETTINGS; i++)
        slcd->eeprom[i] = slcd_factory_setting(i);
    memset(slcd->user_eeprom, 0, sizeof slcd->user_eeprom);
}

static bool choose_board(struct display *display, struct fault *fault)
{
    struct slcd *slcd = slcd_of(display);
    const char *name = slcd->options.model;
    for (size_t i = 0; i < COUNT(boards); i++)
        if (strcasecmp(boards[i].name, name) == 0)
            slcd->board = &boards[i];
    if (!slcd->board)
        return fail(fault, "model must be SLCD43, SLCD6 or SLCD+");
    if (display->width == boards[0].width && display->height == boards[0].height) {
        display->width = slcd->board->width;
        display->height = slcd->board->height;
        canvas_free(display->screen);
        display->screen = canvas_new(display->width, display->height);
    }
    return !(slcd->board->is_43 && slcd->options.eight_bit) ||
           fail(fault, "the SLCD43 has no 8-bit firmware");
}

static bool read_version(struct slcd *slcd, struct fault *fault)
{
    const char *at = slcd->options.firmware;
    for (int part = 0; part < 3; part++) {
        char *end;
        long number = strtol(at, &end, 10);
        if (end == at || number < 0 || number > 99 || *end != (part < 2 ? '.' : '\0'))
            return fail(fault, "firmware must be a version such as 2.9.38");
        slcd->version = slcd->version * 100 + (int)number;
        at = end + 1;
    }
    return true;
}

static bool choose_power_on_macro(struct slcd *slcd, struct fault *fault)
{
    const char **invocation = &slcd->options.power_on_macro;
    if (slcd->options.project && !display_has_option(slcd->display, "power_on_macro"))
        *invocation = "home";
    slcd->eeprom[SLCD_POWER_ON_MACRO] = slcd_find_macro(slcd, *invocation);
    return slcd->eeprom[SLCD_POWER_ON_MACRO] || !**invocation ||
           fail(fault, "power_on_macro: there is no macro %s", *invocation);
}

static bool create(struct display *display, struct fault *fault)
{
    struct slcd *slcd = slcd_of(display);
    slcd->first_baud = display_first_baud(display, 115200);
    slcd->display = display;
    slcd->decidegrees = 235;
    slcd->has_image = true;
    memset(slcd->flash, 0x55, FACTORY_IMAGE_SIZE);
    slcd_factory_settings(slcd);
    slcd->eeprom[SLCD_MAIN_PORT] = slcd->options.control_port;
    return choose_board(display, fault) && read_version(slcd, fault) &&
           choose_power_on_macro(slcd, fault);
}

static void destroy(struct display *display)
{
    for (int i = 0; i < SLCD_WINDOWS; i++)
        canvas_free(slcd_of(display)->ram.windows[i]);
}

void slcd_announce(struct slcd *slcd)
{
    static const char banner[] =
        "\r\nBoot loader 1.4\r\n\xff\xfe checking flash... ok\r\n>\r\nStarting\r\n";
    if (slcd->ram.banner_due)
        display_send(slcd->display, banner, sizeof banner - 1);
    slcd->ram.banner_due = false;
}

static void show_first_screen(struct slcd *slcd)
{
    const int *stored = slcd->eeprom;
    struct slcd_environment style = slcd->ram.environment;
    char macro[12];
    canvas_clear(slcd->display->screen, style.background);
    if (slcd_has_bitmap(slcd, stored[SLCD_SPLASH]))
        slcd_draw_bitmap(slcd, stored[SLCD_SPLASH], 0, 0);
    else if (!stored[SLCD_HIDE_NOTICE])
        slcd_draw_text(slcd, &style, slcd->board->name, (struct slcd_layout){0});
    snprintf(macro, sizeof macro, "%d", stored[SLCD_POWER_ON_MACRO]);
    const char *given = slcd->options.power_on_macro; /* which may have arguments */
    bool unchanged = slcd_find_macro(slcd, given) == stored[SLCD_POWER_ON_MACRO];
    slcd_interrupt_with_macro(slcd, unchanged ? given : macro, false);
    slcd_work(slcd);
}

static void finish_reset(struct display *display)
{
    struct slcd *slcd = slcd_of(display);
    slcd->ram.deaf = false;
    if (slcd->options.reset_prompt)
        slcd_prompt(slcd, '>');
    slcd_work(slcd);
}

static void boot(struct display *display)
{
    struct slcd *slcd = slcd_of(display);
    struct slcd_ram *ram = &slcd->ram;
    if (ram->settings[SLCD_BAUD] && ram->settings[SLCD_BAUD] != slcd->first_baud)
        display_set_baud(display, slcd->first_baud);
    destroy(display);
    memset(ram, 0, sizeof *ram);
    for (int i = 0; i < SLCD_SETTINGS; i++)
        slcd_assign(slcd, i, slcd->eeprom[i]);
    ram->settings[SLCD_BAUD] = slcd->first_baud;

    ram->environment = slcd_first_environment(slcd);
    for (size_t i = 0; i < COUNT(ram->saved); i++)
        ram->saved[i] = ram->environment;
    /* No host is there at the first power-up, so that banner waits for one to speak. */
    ram->banner_due = slcd->options.banner;
    if (display->counters.reboots)
        slcd_announce(slcd);
    ram->deaf = slcd->resetting;
    if (slcd->resetting)
        display_after(display, slcd->options.reset_ms, finish_reset);
    slcd->resetting = false;
    show_first_screen(slcd);
}

static bool receive_on_port(struct slcd *slcd, json_t *request, struct fault *fault)
{
    json_t *text = json_object_get(request, "aux");
    int number = 1;
    if (json_object_get(request, "port") &&
        !request_number(request, "port", 1, slcd->board->ports - 1, &number, fault))
        return false;
    struct slcd_port *port = &slcd->ram.ports[number];
    size_t size = MIN(json_string_length(text), sizeof port->received - port->received_size);
    memcpy(port->received + port->received_size, json_string_value(text), size);
    port->received_size += size;
    return true;
}

static bool start_macro(struct slcd *slcd, const char *invocation, struct fault *fault)
{
    if (strlen(invocation) >= SLCD_LINE_LIMIT || !slcd_find_macro(slcd, invocation))
        return fail(fault, "there is no macro %s", invocation);
    slcd_interrupt_with_macro(slcd, invocation, true);
    slcd_work(slcd);
    return true;
}

static bool input(struct display *display, json_t *request, struct fault *fault)
{
    struct slcd *slcd = slcd_of(display);
    json_t *temperature = json_object_get(request, "temperature");
    json_t *tap = json_object_get(request, "tap_before_next");
    const char *line = json_string_value(json_object_get(request, "line"));
    const char *prompt = json_string_value(json_object_get(request, "fail_next"));
    const char *macro = json_string_value(json_object_get(request, "macro"));
    if (macro)
        return start_macro(slcd, macro, fault);
    if (json_is_number(temperature) && fabs(json_number_value(temperature)) < 100)
        slcd->decidegrees = (int)lround(json_number_value(temperature) * 10);
    else if (line)
        slcd_say(slcd, "%s", line);
    else if (prompt && strlen(prompt) == 1 && strchr("!#?^", *prompt))
        slcd->forced_prompt = *prompt;
    else if (tap && json_unpack(tap, "[ii!]", &slcd->tap.x, &slcd->tap.y) == 0)
        slcd->tap_due = true;
    else if (json_is_string(json_object_get(request, "aux")))
        return receive_on_port(slcd, request, fault);
    else
        return fail(fault, "expected \"temperature\" (under 100), \"line\", \"fail_next\" (one of "
                           "!#?^), \"tap_before_next\" ([x, y]), \"macro\" or \"aux\"");
    return true;
}

const struct model slcd_model = {
    .protocol = "slcd",
    .title = "Reach SLCD",
    .look = LOOK_TFT,
    .width = 480,
    .height = 272,
    .full_brightness = UINT8_MAX,
    .options = options,
    .firmware_size = sizeof(struct slcd),
    .create = create,
    .destroy = destroy,
    .boot = boot,
    .receive = slcd_receive,
    .touch = slcd_touch,
    .input = input,
    .describe = slcd_describe,
};
