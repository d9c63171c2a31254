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
    {0},
};

static const struct slcd_board boards[] = {
    {"SLCD43", "AT043TN24", 480, 272, 4, .is_43 = true, .long_labels = true},
    {"SLCD6", "QVGA", 320, 240, 4, .long_labels = true},
    {"SLCD+", "QVGA", 320, 240, 2},
};

static const struct {
    const char *name;
    int factory;
} settings[SLCD_SETTINGS] = {
    [SLCD_BRIGHTNESS] = {"brightness", 255},
    [SLCD_PANEL_ON] = {"panel_on", 1},
    [SLCD_BACKLIGHT_ON] = {"backlight_on", 1},
    [SLCD_BLANKED] = {"blanked"},
    [SLCD_ORIENTATION] = {"orientation"},
    [SLCD_LED] = {"led", 1},
    [SLCD_VOLUME] = {"volume", 200},
    [SLCD_FREQUENCY] = {"beep_frequency", 2650},
    [SLCD_TOUCH_BEEP] = {"touch_beep", 10},
    [SLCD_BEEP_MS] = {"beep_duration"},
    [SLCD_REPEAT_ON] = {"repeat_on"},
    [SLCD_REPEAT_OFF] = {"repeat_off"},
    [SLCD_REPEAT_ALARM] = {"repeat_alarm"},
    [SLCD_TOUCH_ON] = {"touch_on", 1},
    [SLCD_TOUCH_MODE] = {"touch_mode"},
    [SLCD_TOUCH_SAMPLES] = {"touch_samples", 8},
    [SLCD_TOUCH_SPAN] = {"touch_span", 12},
    [SLCD_DEBOUNCE] = {"debounce", 100},
    [SLCD_TYPEMATIC_DELAY] = {"typematic_delay", 75},
    [SLCD_TYPEMATIC_REPEAT] = {"typematic_repeat", 20},
    [SLCD_EARLY_TOUCH] = {"pre_existing_touch"},
    [SLCD_BINARY] = {"binary_notifications"},
    [SLCD_DELIMITER] = {"state_delimiter"},
    [SLCD_MACRO_NOTIFY] = {"macro_notify"},
    [SLCD_UTF8] = {"utf8"},
    [SLCD_POWER_ON_MACRO] = {"power_on_macro"},
    [SLCD_HIDE_NOTICE] = {"hide_notice"},
    [SLCD_DEMO_MACRO] = {"demo_macro", 7},
    [SLCD_SPLASH] = {"splash"},
    [SLCD_DEBUG_COMMANDS] = {"debug_commands"},
    [SLCD_DEBUG_MACROS] = {"debug_macros"},
    [SLCD_DEBUG_TOUCH] = {"debug_touch"},
    [SLCD_MAIN_PORT] = {"main_port"},
    [SLCD_PREVIOUS_PORT] = {"previous_port"},
    [SLCD_AUX_ESCAPE] = {"aux_escape", '\r'},
    [SLCD_BAUD] = {"baud"},
    [SLCD_I2C_SPEED] = {"i2c_speed", 100},
    [SLCD_IO_PINS] = {"io_pins"},
    [SLCD_CURSOR_BITMAP] = {"cursor_bitmap"},
    [SLCD_CURSOR_X] = {"cursor_x"},
    [SLCD_CURSOR_Y] = {"cursor_y"},
};

void slcd_factory_settings(struct slcd *slcd)
{
    for (int i = 0; i < SLCD_SETTINGS; i++)
        slcd->eeprom[i] = settings[i].factory;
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

static bool create(struct display *display, struct fault *fault)
{
    struct slcd *slcd = slcd_of(display);
    slcd->first_baud = display_first_baud(display, 115200);
    slcd->display = display;
    slcd->decidegrees = 235;
    slcd->has_image = true;
    memset(slcd->flash, 0x55, FACTORY_IMAGE_SIZE);
    slcd_factory_settings(slcd);
    return choose_board(display, fault);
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
    slcd_interrupt_with_macro(slcd, macro, false);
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

static bool input(struct display *display, json_t *request, struct fault *fault)
{
    struct slcd *slcd = slcd_of(display);
    json_t *temperature = json_object_get(request, "temperature");
    json_t *tap = json_object_get(request, "tap_before_next");
    const char *line = json_string_value(json_object_get(request, "line"));
    const char *prompt = json_string_value(json_object_get(request, "fail_next"));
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
                           "!#?^), \"tap_before_next\" ([x, y]) or \"aux\"");
    return true;
}

static json_t *latin1(const void *bytes, size_t size)
{
    AUTO_FREE char *text = to_utf8("ISO-8859-1", bytes, size);
    return json_string(text);
}

static void add_numbered(json_t *object, const char *prefix, int number, json_t *value)
{
    char key[16];
    snprintf(key, sizeof key, *prefix == 'e' ? "%s%X" : "%s%d", prefix, number);
    json_object_set_new(object, key, value);
}

static json_t *describe_variables(const struct slcd *slcd)
{
    const struct slcd_ram *ram = &slcd->ram;
    json_t *variables = json_object();
    for (int i = 0; i < SLCD_INTEGERS; i++)
        add_numbered(variables, "i", i, json_integer(ram->integers[i]));
    for (int i = 0; i < (int)sizeof slcd->user_eeprom; i++)
        add_numbered(variables, "e", i, json_integer(slcd->user_eeprom[i]));
    for (int i = 0; i < SLCD_OBJECTS; i++) {
        add_numbered(variables, "s", i, latin1(ram->strings[i], strlen(ram->strings[i])));
        add_numbered(variables, "p", i, json_pack("[ii]", ram->points[i].x, ram->points[i].y));
    }
    return variables;
}

static json_t *describe_areas(const struct slcd *slcd)
{
    static const char *const kinds[] = {NULL, "momentary", "latching", "hotspot", "slider"};
    json_t *areas = json_object();
    for (int i = 0; i < SLCD_AREAS; i++) {
        const struct slcd_area *area = &slcd->ram.areas[i];
        struct box box = area->box;
        if (area->kind != SLCD_UNUSED)
            add_numbered(areas, "", i,
                         json_pack("{ss s[iiii] sb si}", "kind", kinds[area->kind], "box", box.x,
                                   box.y, box.width, box.height, "enabled", !area->disabled,
                                   "value",
                                   area->kind == SLCD_SLIDER ? area->slider.value : area->on));
    }
    return areas;
}

static json_t *describe_objects(const struct slcd_ram *ram)
{
    json_t *charts = json_object(), *bars = json_object(), *meters = json_object();
    json_t *animations = json_object(), *sent = json_object();
    for (int i = 0; i < SLCD_OBJECTS; i++) {
        if (ram->charts[i].pen_count)
            add_numbered(charts, "", i, json_integer(ram->charts[i].points));
        if (ram->level_bars[i].band_count)
            add_numbered(bars, "", i, json_integer(ram->level_bars[i].value));
        if (i < SLCD_METERS && ram->meters[i].bitmap)
            add_numbered(meters, "", i, json_integer(ram->meters[i].value));
        if (*ram->animations[i].script)
            add_numbered(animations, "", i, json_boolean(ram->animations[i].running));
        if (i < SLCD_PORTS && ram->ports[i].sent_size) {
            AUTO_FREE char *hex = to_hex(ram->ports[i].sent, ram->ports[i].sent_size);
            add_numbered(sent, "", i, json_string(hex));
        }
    }
    return json_pack("{so so so so so}", "chart_points", charts, "level_bars", bars, "meters",
                     meters, "animations", animations, "aux_sent", sent);
}

static json_t *describe(struct display *display)
{
    const struct slcd *slcd = slcd_of(display);
    const struct slcd_environment *now = &slcd->ram.environment;
    json_t *state =
        json_pack("{ss ss si si si sb sb si so so so}", "model", slcd->board->name, "font",
                  now->font->name, "foreground", now->foreground, "background", now->background,
                  "pen", now->pen, "has_image", slcd->has_image, "macro_running",
                  slcd->ram.depth > 0, "crc_commands", (int)slcd->checked_commands, "last_command",
                  latin1(slcd->last_command, strlen(slcd->last_command)), "variables",
                  describe_variables(slcd), "areas", describe_areas(slcd));
    json_object_update_new(state, describe_objects(&slcd->ram));
    for (int i = 0; i < SLCD_SETTINGS; i++)
        json_object_set_new(state, settings[i].name, json_integer(slcd->ram.settings[i]));
    return state;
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
    .describe = describe,
};
