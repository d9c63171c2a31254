#include "protocols/slcd/slcd.h"

static bool configure(struct display *display, const struct args *options,
                      struct fault *fault UNUSED)
{
    slcd_state(display)->crc = arg(options, "crc")->number;
    slcd_state(display)->macro_timeout_ms = arg(options, "macro_timeout_ms")->number;
    return true;
}

static const struct command_table tables[] = {
    {"Drawing", slcd_drawing_commands},
    {"Bitmaps", slcd_bitmap_commands},
    {"Text", slcd_text_commands},
    {"Flashing text and animations", slcd_animation_commands},
    {"Buttons and touch", slcd_touch_commands},
    {"Charts", slcd_chart_commands},
    {"Level bars, meters and sliders", slcd_gauge_commands},
    {"Macros and variables", slcd_macro_commands},
    {"Sound", slcd_sound_commands},
    {"Ports", slcd_port_commands},
    {"The board", slcd_system_commands},
    {0},
};

const struct driver slcd_driver = {
    .name = "slcd",
    .title = "Reach Technology SLCD+, SLCD6 and SLCD43",
    .tables = tables,

    .baud = 115200,
    .flow = FLOW_XONXOFF,
    .timeout_ms = 1000,
    .encoding = SLCD_ALPHABET,

    .reports_size = true,
    .has_marker = true,
    .gap_ms = 250,
    .window = 512 - SLCD_LINE_LIMIT - 25, /* its buffer, less one more line and a fence */
    .picture_depth = PICTURE_RGB565,
    .background = 0x000000,
    .events = (const char *const[]){"touch", "slider", "macro", "line", NULL},

    .skills = (const struct skill[]){{"temperature", WAYS("temp", "none")}, {0}},

    .state_size = sizeof(struct slcd_state),
    .options = PARAMS(BOOL("crc", .fallback = "false", .help = "put a CRC in front of each line"),
                      INT("macro_timeout_ms", 0, 3600000, .fallback = "10000",
                          .help = "how long a macro may run before it is stopped")),
    .configure = configure,

    .encode = slcd_encode,
    .frame = slcd_frame,
    .decode = slcd_decode,
    .probe = slcd_probe,
    .greet = slcd_greet,
    .fence = slcd_fence,

    .check = slcd_check,
    .letter = slcd_letter,
    .begin = slcd_begin,
    .draw = slcd_draw,
    .hits = slcd_hits,
    .set_brightness = slcd_set_brightness,
    .set_power = slcd_set_power,
    .beep = slcd_beep,
};
