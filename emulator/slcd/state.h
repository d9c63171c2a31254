/* What an SLCD holds in its memories. */
#pragma once

#include "emulator/model.h"

enum {
    SLCD_BUFFER_SIZE = 512,
    SLCD_LINE_LIMIT = 127,    /* with the return */
    SLCD_EXPANDED_SIZE = 256, /* a line once its variables are filled in */
    SLCD_STRING_LIMIT = 80,
    SLCD_AREAS = 256,
    SLCD_OBJECTS = 10, /* charts, level bars, text boxes, animations, strings and points */
    SLCD_INTEGERS = 20,
    SLCD_METERS = 8,
    SLCD_PENS = 8,
    SLCD_VERTICES = 11,
    SLCD_MACRO_DEPTH = 4,
    SLCD_MACRO_ARGUMENTS = 10,
    SLCD_ANIMATION_SPACE = 4096,
    SLCD_PORTS = 4,
    SLCD_WINDOWS = 4,
    SLCD_OFFSCREEN_SIZE = 108544,
    SLCD_FLASH_SIZE = 1 << 21,
    SLCD_XON = 17,
    SLCD_XOFF = 19,
};

/* At power-up each takes the EEPROM's value, which for most can only be the factory's. */
enum slcd_setting {
    SLCD_BRIGHTNESS,
    SLCD_PANEL_ON,
    SLCD_BACKLIGHT_ON,
    SLCD_BLANKED,
    SLCD_ORIENTATION,
    SLCD_LED,
    SLCD_VOLUME,
    SLCD_FREQUENCY,
    SLCD_TOUCH_BEEP,
    SLCD_BEEP_MS, /* of the latest beep */
    SLCD_REPEAT_ON,
    SLCD_REPEAT_OFF,
    SLCD_REPEAT_ALARM,
    SLCD_TOUCH_ON,
    SLCD_TOUCH_MODE,
    SLCD_TOUCH_SAMPLES,
    SLCD_TOUCH_SPAN,
    SLCD_DEBOUNCE,
    SLCD_TYPEMATIC_DELAY,
    SLCD_TYPEMATIC_REPEAT,
    SLCD_EARLY_TOUCH,
    SLCD_BINARY,
    SLCD_DELIMITER,
    SLCD_MACRO_NOTIFY,
    SLCD_UTF8,
    SLCD_POWER_ON_MACRO,
    SLCD_HIDE_NOTICE,
    SLCD_DEMO_MACRO,
    SLCD_SPLASH,
    SLCD_DEBUG_COMMANDS,
    SLCD_DEBUG_MACROS,
    SLCD_DEBUG_TOUCH,
    SLCD_MAIN_PORT, /* the host is on port 0 */
    SLCD_PREVIOUS_PORT,
    SLCD_AUX_ESCAPE,
    SLCD_BAUD,
    SLCD_I2C_SPEED,
    SLCD_IO_PINS,
    SLCD_CURSOR_BITMAP,
    SLCD_CURSOR_X,
    SLCD_CURSOR_Y,
    SLCD_SETTINGS,
};

struct slcd_font {
    const char *name;
    struct font cell;
    enum { SLCD_LATIN1, SLCD_ASCII, SLCD_CAPITALS, SLCD_UNICODE } characters;
};

enum slcd_text_mode {
    SLCD_NORMAL,
    SLCD_REVERSE,
    SLCD_TRANSPARENT,
    SLCD_XOR,
    SLCD_TRANSPARENT_REVERSE
};
enum slcd_alignment { SLCD_START, SLCD_CENTER, SLCD_END };

struct slcd_environment {
    int foreground, background, pen;
    bool invert_lines;
    gdPoint origin, cursor; /* both from the screen's corner */
    int margin;             /* where a newline returns to */
    const struct slcd_font *font;
    enum slcd_text_mode mode;
    enum slcd_alignment horizontal, vertical;
};

enum slcd_area_flag {
    SLCD_ON_PRESS = 1 << 0,
    SLCD_ON_RELEASE = 1 << 1,
    SLCD_TYPEMATIC = 1 << 2,
    SLCD_QUIET_REPEATS = 1 << 3,
    SLCD_WITH_POSITION = 1 << 4,
    SLCD_HIGHLIGHT = 1 << 5,
    SLCD_SILENT = 1 << 6,
};

struct slcd_area {
    enum slcd_area_kind {
        SLCD_UNUSED,
        SLCD_MOMENTARY,
        SLCD_LATCHING,
        SLCD_HOTSPOT,
        SLCD_SLIDER
    } kind;
    struct box box;
    int flags;
    bool disabled, on;
    bool quiet;                         /* its macro takes the place of the notification */
    char macros[2][SLCD_EXPANDED_SIZE]; /* invocations: for going off, and on */
    int bitmaps[2];                     /* off and on; a slider's track and knob */
    char labels[2][50];
    struct slcd_environment label_styles[2];
    struct {
        int offset, high, low, value;
        bool horizontal, inverted;
    } slider;
};

struct slcd_polygon {
    gdPoint vertices[SLCD_VERTICES];
    int count;
};

struct slcd_chart {
    int pen_count; /* 0 while undefined */
    struct box box;
    int type, step, bottom, top, background, bitmap;
    bool keep_old, stop_when_full;
    int position, points;
    struct slcd_pen {
        int width, color, value; /* the latest, or -1 for none */
    } pens[SLCD_PENS];
};

struct slcd_level_bar {
    int band_count; /* 0 while undefined */
    struct box box;
    bool horizontal, inverted;
    int bottom, background, value;
    struct {
        int top, color;
    } bands[3];
};

struct slcd_meter {
    int bitmap; /* 0 while undefined */
    gdPoint corner, pivot;
    int min, max, value, min_angle, max_angle, color;
    struct slcd_polygon needle;
    bool banded;
    struct slcd_band {
        int min, max, radius, pen, color, background;
    } band;
};

struct slcd_textbox {
    int rows, columns, used; /* `rows` is 0 while undefined */
    struct box box;
    struct slcd_environment style;
};

struct slcd_animation {
    char script[SLCD_ANIMATION_SPACE + 1]; /* lines, each ending in a return */
    size_t position;
    bool running, stopping, is_text;
    int64_t due_ns;
};

struct slcd_frame {
    int macro, line;
    bool in_section;
    char label[SLCD_EXPANDED_SIZE], arguments[SLCD_MACRO_ARGUMENTS][SLCD_EXPANDED_SIZE];
};

struct slcd;

/* Raw bytes that a command has announced. */
struct slcd_transfer {
    size_t size, done; /* `size` is 0 while there is none */
    int timeout_ms, unit_size;
    bool (*take)(struct slcd *slcd, int unit); /* each unit comes low byte first */
    void (*give_up)(struct slcd *slcd);        /* may be NULL */
    int target, unit;
    struct box box;
    bool failed;
};

/* Everything that a restart loses. */
struct slcd_ram {
    int settings[SLCD_SETTINGS];

    uint8_t buffer[SLCD_BUFFER_SIZE];
    size_t buffered;
    bool stopped_host, paused, waiting, deaf, banner_due;
    bool took_its_time;  /* over the next command */
    bool prompt_settled; /* the command has answered, or sees to its prompt itself */
    bool wait_owes_prompt, macro_owes_prompt, macro_was_touched;
    int ignored_returns, late_prompts, escapes;
    struct slcd_transfer transfer;

    struct slcd_frame frames[SLCD_MACRO_DEPTH];
    int depth;
    struct {
        int macro, short_s, long_s, stage;
    } watchdog;
    struct slcd_animation animations[SLCD_OBJECTS], *animating;

    int integers[SLCD_INTEGERS];
    char strings[SLCD_OBJECTS + 1][SLCD_STRING_LIMIT + 1]; /* the last is `M` */
    gdPoint points[SLCD_OBJECTS];

    struct slcd_environment environment, saved[SLCD_MACRO_DEPTH + 1];
    struct slcd_polygon polygon;
    int polygon_style;
    struct slcd_chart charts[SLCD_OBJECTS];
    struct slcd_level_bar level_bars[SLCD_OBJECTS];
    struct slcd_meter meters[SLCD_METERS];
    struct slcd_textbox textboxes[SLCD_OBJECTS];
    struct canvas *windows[SLCD_WINDOWS];
    uint8_t offscreen[SLCD_OFFSCREEN_SIZE];

    struct slcd_area areas[SLCD_AREAS];
    struct slcd_area *held;
    bool finger_down;
    gdPoint finger, finger_in_area;

    struct slcd_port {
        uint8_t received[79], sent[SLCD_EXPANDED_SIZE]; /* `sent` is the latest string */
        size_t received_size, sent_size;
    } ports[SLCD_PORTS];
    uint8_t i2c_registers[256], lcd_registers[256];
};

struct slcd_board {
    const char *name, *panel;
    int width, height, ports;
    bool is_43, long_labels;
};

struct slcd_options {
    const char *model, *firmware, *vers, *power_on_macro;
    int query_prompt, reset_prompt, ignore_crs, late_prompts, banner, xoff_every, strict_xoff;
    int require_crc, crc_in_limit, eight_bit, reset_ms, calibrate_ms, erase_ms;
    int control_port, out_prompt, project, command_ms, comments, late_backticks;
    int swapped_pixels, bottom_up, large_symbols;
};

struct slcd {
    struct slcd_options options;
    struct display *display;
    const struct slcd_board *board;
    int first_baud, version; /* 2.9.38 is 20938 */
    struct fault fault;
    int decidegrees;
    bool resetting;

    /* Trouble ordered for the next command. */
    char forced_prompt;
    bool tap_due;
    gdPoint tap;

    int eeprom[SLCD_SETTINGS];
    uint8_t user_eeprom[16];
    bool has_image;                 /* the bitmaps, macros and fonts are in flash */
    uint8_t flash[SLCD_FLASH_SIZE]; /* inverted, so that untouched pages are erased ones */
    char last_command[SLCD_BUFFER_SIZE];
    unsigned checked_commands;
    size_t most_buffered;
    struct slcd_ram ram;
};
