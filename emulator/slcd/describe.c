/* The state that an SLCD shows to tests. */
#include "emulator/slcd/slcd.h"

#include <stdio.h>
#include <string.h>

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

int slcd_factory_setting(enum slcd_setting setting)
{
    return settings[setting].factory;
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

json_t *slcd_describe(struct display *display)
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
    json_object_set_new(state, "most_buffered", json_integer((json_int_t)slcd->most_buffered));
    for (int i = 0; i < SLCD_SETTINGS; i++)
        json_object_set_new(state, settings[i].name, json_integer(slcd->ram.settings[i]));
    return state;
}
