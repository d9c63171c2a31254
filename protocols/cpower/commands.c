/* The commands. A display message's code is CPOWER_MESSAGE, then its subcommand. */
#include "protocols/calendar.h"
#include "protocols/cpower/cpower.h"

// clang-format off
static const struct choice effects[] = {
    {"instant", 0x00}, {"open_from_left", 0x01}, {"open_from_right", 0x02},
    {"open_horizontally", 0x03}, {"open_vertically", 0x04}, {"vertical_shutter", 0x05},
    {"move_left", 0x06}, {"move_right", 0x07}, {"move_up", 0x08}, {"move_down", 0x09},
    {"scroll_up", 0x0a}, {"scroll_left", 0x0b}, {"scroll_right", 0x0c}, {"flicker", 0x0d},
    {"continuous_scroll_left", 0x0e}, {"continuous_scroll_right", 0x0f},
    {"horizontal_shutter", 0x10}, {"clockwise_open", 0x11}, {"anticlockwise_open", 0x12},
    {"clockwise_windmill", 0x13}, {"anticlockwise_windmill", 0x14},
    {"increasing_rectangle", 0x15}, {"decreasing_rectangle", 0x16},
    {"increasing_diamond", 0x17}, {"decreasing_diamond", 0x18},
    {"increasing_circle", 0x19}, {"decreasing_circle", 0x1a},
    {"open_from_top_left", 0x1b}, {"open_from_top_right", 0x1c},
    {"open_from_bottom_left", 0x1d}, {"open_from_bottom_right", 0x1e},
    {"open_from_top_left_and_bottom_right", 0x1f}, {"open_from_top_right_and_bottom_left", 0x20},
    {"slide_from_top_left", 0x21}, {"slide_from_top_right", 0x22},
    {"slide_from_bottom_left", 0x23}, {"slide_from_bottom_right", 0x24},
    {"continuous_scroll_up", 0x35}, {"continuous_scroll_down", 0x36}, {"random", 0xff}, {0},
};

const struct choice cpower_sizes[] = {
    {"8", 0}, {"12", 1}, {"16", 2}, {"24", 3}, {"32", 4}, {"40", 5}, {"48", 6}, {"56", 7}, {0},
};

const struct choice cpower_weekdays[] = {
    {"sunday", 0}, {"monday", 1}, {"tuesday", 2}, {"wednesday", 3}, {"thursday", 4},
    {"friday", 5}, {"saturday", 6}, {0},
};

static const struct choice aligns[] = {{"left", 0}, {"center", 1}, {"right", 2}, {0}};
static const struct choice valigns[] = {{"top", 0}, {"center", 1}, {"bottom", 2}, {0}};

#define WINDOW INT("window", 0, CPOWER_WINDOWS - 1, .size = 1, .fallback = "0")
#define EFFECT ENUM("effect", effects, .size = 1, .fallback = "instant")
#define ALIGN ENUM("align", aligns, .size = 1, .fallback = "left")
#define VALIGN ENUM("valign", valigns, .shift = 2, .fallback = "top")
#define SPEED INT("speed", 0, 100, .size = 1, .fallback = "1", .help = "lower is faster")
#define STAY U16("stay", .fallback = "0", .help = "seconds; 0 is for good")
#define SIZE(...) ENUM("size", cpower_sizes, .help = "height in pixels", __VA_ARGS__)
#define FONT SIZE(.size = 1, .fallback = "16"), \
    INT("font", 0, 7, .shift = 4, .fallback = "0", .help = "one of the card's font styles")
#define INK(...) COLOR("color", .fallback = "white", __VA_ARGS__)
#define BIT(id, at, usual) BOOL(id, .size = (at) == 0, .shift = (at), .fallback = (usual))
#define HOUR(id, ...) INT(id, 0, 23, .size = 1, __VA_ARGS__)
#define MINUTE(id, ...) INT(id, 0, 59, .size = 1, __VA_ARGS__)
#define SCHEDULE(...) U8("on_hour", __VA_ARGS__), U8("on_minute", __VA_ARGS__), \
    U8("off_hour", __VA_ARGS__), U8("off_minute", __VA_ARGS__)
#define FILE_NAME TEXT("name", .min = 1, .max = 64, .help = "8.3 names are the safest")
#define HOOKED .optional = true, .style = CPOWER_BY_HOOK
#define QUERY PARAMS(CONST(1, 1))
#define SET CONST(1, 0)

static const struct command messages[] = {
    {"create_windows", "7b.01", "Divides the screen into windows, numbered from 0.", 0x7b01,
     .params = PARAMS(LIST("windows", PARAMS(U16("x"), U16("y"), INT("width", 1, 65535, .size = 2),
                                             INT("height", 1, 65535, .size = 2)),
                           .size = 1, .min = 1, .max = CPOWER_WINDOWS)),
     .flags = CMD_REPEATABLE | CMD_CLEARS},
    {"send_text_to_window", "7b.02", "Shows text whose characters may differ in colour and size.",
     0x7b02,
     .params = PARAMS(WINDOW, EFFECT, ALIGN, VALIGN, SPEED, STAY,
                      INK(HOOKED, .help = "rounded to the card's eight colours"),
                      SIZE(HOOKED, .fallback = "16"), TEXT("text", HOOKED),
                      LIST("spans", PARAMS(TEXT("text"), COLOR("color", .optional = true),
                                           SIZE(.optional = true)),
                           HOOKED, .help = "in place of text: runs with a look of their own")),
     .flags = CMD_REPEATABLE, .encode = cpower_encode_rich_text},
    {"send_image_to_window", "7b.03", "Shows a picture, sent along or stored on the card.", 0x7b03,
     .params = PARAMS(WINDOW, EFFECT, SPEED, STAY,
                      ENUM("format", CHOICES({"gif", CPOWER_GIF}, {"gif_file", CPOWER_GIF_FILE},
                                             {"package", CPOWER_PACKAGE},
                                             {"simple", CPOWER_SIMPLE}),
                           .size = 1, .fallback = "gif"),
                      U16("x", .fallback = "0"), U16("y", .fallback = "0"),
                      BYTES("data", .min = 1, .optional = true,
                            .help = "for gif and simple: the whole file, with its header"),
                      TEXT("name", .min = 1, .max = 64, .optional = true,
                           .help = "for gif_file; for package, its name, a space and an index")),
     .flags = CMD_REPEATABLE, .encode = cpower_encode_image},
    {"send_text_to_window_area", "7b.04", "Clears a rectangle of a window and puts text in it.",
     0x7b04,
     .params = PARAMS(WINDOW, CONST(1, 1), ALIGN, U16("x", .fallback = "0"),
                      U16("y", .fallback = "0"), U16("width"), U16("height"), FONT, INK(),
                      TEXT("text")),
     .flags = CMD_REPEATABLE},
    {"display_time_in_window", "7b.05", "Shows the card's own running clock.", 0x7b05,
     .params = PARAMS(WINDOW, STAY,
                      ENUM("calendar", CHOICES({"gregorian", 0}, {"lunar", 1}, {"solar_terms", 2},
                                               {"lunar_and_solar_terms", 3}),
                           .size = 1, .fallback = "gregorian"),
                      BIT("hour_24", 0, "true"), BIT("short_year", 1, "false"),
                      BIT("multiline", 2, "false"),
                      BIT("year", 0, "false"), BIT("month", 1, "false"), BIT("day", 2, "false"),
                      BIT("hour", 3, "true"), BIT("minute", 4, "true"), BIT("second", 5, "true"),
                      BIT("weekday", 6, "false"), BIT("hands", 7, "false"),
                      SIZE(.size = 1, .fallback = "16"), INK(),
                      TEXT("text", .fallback = "", .help = "follows the time")),
     .flags = CMD_REPEATABLE},
    {"return_to_play_default_playlist", "7b.06", "Drops the windows and plays the stored playlist.",
     0x7b06, .flags = CMD_REPEATABLE | CMD_CLEARS},
    {"save_windows", "7b.07", "Saves the windows and their content to flash, or erases that copy.",
     0x7b07,
     .params = PARAMS(BOOL("erase", .size = 1, .fallback = "false",
                           .help = "needs allow_dangerous"), CONST(2, 0)),
     .flags = CMD_REPEATABLE | CMD_FLASH, .busy_ms = 3000, .encode = cpower_encode_save},
    {"play_stored_program", "7b.08", "Plays programs that are stored on the card.", 0x7b08,
     .params = PARAMS(BOOL("set_as_default", .size = 1, .fallback = "false",
                           .help = "also at power-up; writes flash"),
                      LIST("programs", PARAMS(U8("program")), .size = 1, .max = 255,
                           .help = "an empty list ends the selection")),
     .flags = CMD_REPEATABLE | CMD_CLEARS, .busy_ms = 500, .encode = cpower_encode_program},
    {"set_variable", "7b.0a", "Sets a variable that a stored program shows.", 0x7b0a,
     .params = PARAMS(BOOL("save", .size = 1, .fallback = "false", .help = "all variables, to flash"),
                      BOOL("clear", .shift = 1, .fallback = "false", .help = "all others first"),
                      INT("variable", 1, 100, .style = CPOWER_BY_HOOK),
                      TEXT("text", .style = CPOWER_BY_HOOK, .help = "up to 32 bytes"),
                      BOOL("spill", HOOKED, .fallback = "false",
                           .help = "up to 255 bytes, into the variables that follow")),
     .flags = CMD_REPEATABLE, .busy_ms = 500, .encode = cpower_encode_variable},
    {"pure_text", "7b.12", "Shows text in one colour and size.", 0x7b12,
     .params = PARAMS(WINDOW, EFFECT, ALIGN, VALIGN, SPEED, STAY, FONT, INK(), TEXT("text")),
     .flags = CMD_REPEATABLE},
    {0},
};

static const struct command settings[] = {
    {"restart_hardware", "2d", "Restarts the card.", 0x2d, .params = PARAMS(CONST(1, 0)),
     .flags = CMD_CLEARS, .encode = cpower_encode_restart},
    {"query_card_version", "2e", "Reads the card's type and its versions.", 0x2e,
     .params = PARAMS(CONST(1, 0)),
     .reply = PARAMS(U8("card_type"), TEXT("logic"), TEXT("bios"), TEXT("app")),
     .flags = CMD_QUERY, .traits = CPOWER_NO_RESULT, .decode = cpower_decode_version},
    {"query_power_schedule", "45", "Reads the daily on and off times.", 0x45, .params = QUERY,
     .reply = PARAMS(SCHEDULE()), .flags = CMD_QUERY},
    {"set_power_schedule", "45", "Stores the daily on and off times; equal times mean always on.",
     0x45,
     .params = PARAMS(SET, HOUR("on_hour"), MINUTE("on_minute", .fallback = "0"), HOUR("off_hour"),
                      MINUTE("off_minute", .fallback = "0"), CONST(2, 0)),
     .flags = CMD_REPEATABLE | CMD_FLASH | CMD_POWER, .busy_ms = 500},
    {"query_brightness", "46", "Reads the brightness for each hour of the day.", 0x46,
     .params = QUERY,
     .reply = PARAMS(LIST("levels", PARAMS(U8("level")), .min = CPOWER_HOURS, .max = CPOWER_HOURS)),
     .flags = CMD_QUERY},
    {"set_brightness", "46", "Stores the brightness: 0 to 31, or more to follow the light sensor.",
     0x46,
     .params = PARAMS(SET, U8("level", HOOKED, .help = "for the whole day"),
                      LIST("levels", PARAMS(U8("level")), .min = CPOWER_HOURS, .max = CPOWER_HOURS,
                           .optional = true, .help = "in place of level: one for each hour")),
     .flags = CMD_REPEATABLE | CMD_FLASH | CMD_BRIGHTNESS, .busy_ms = 500,
     .encode = cpower_encode_brightness},
    {"query_time", "47", "Reads the card's clock.", 0x47, .params = QUERY,
     .reply = PARAMS(U8("second"), U8("minute"), U8("hour"),
                     ENUM("weekday", cpower_weekdays, .size = 1), U8("day"), U8("month"),
                     INT("year", 2000, 2099)),
     .flags = CMD_QUERY, .decode = cpower_decode_time},
    {"set_time", "47", "Sets the card's clock; with no parameters, to the bridge's local time.",
     0x47,
     .params = PARAMS(MINUTE("second", HOOKED), CALENDAR_PARAMS(.style = CPOWER_BY_HOOK)),
     .flags = CMD_REPEATABLE, .encode = cpower_encode_time},
    {"query_version_info", "4b", "Reads the version number of each part of the firmware.", 0x4b,
     .params = PARAMS(CONST(1, 0)),
     .reply = PARAMS(U16("boot"), CONST(2, 0), U16("nxp"), CONST(2, 0), U16("bios"), CONST(2, 0),
                     U16("app"), CONST(6, 0), U16("net"), CONST(2, 0), U16("logic")),
     .flags = CMD_QUERY},
    {"query_fonts", "70", "Reads which font sizes are installed.", 0x70,
     .params = PARAMS(CONST(1, 2)),
     .reply = PARAMS(U8("font_type"), CONST(1, 0),
                     U16("ascii_sizes", .swapped = true, .help = "presumably a bit for each size"),
                     U16("extended_sizes", .swapped = true)),
     .flags = CMD_QUERY, .traits = CPOWER_NONZERO_RESULT},
    {"query_temperature", "75", "Reads the card's sensors.", 0x75, .params = PARAMS(CONST(1, 3)),
     .reply = PARAMS(NUMBER("celsius", 0, 0), U8("humidity", .help = "percent; null if not measured")),
     .flags = CMD_QUERY, .traits = CPOWER_NONZERO_RESULT, .decode = cpower_decode_sensors},
    {"query_power_status", "76", "Reads whether the screen is on, and its schedule.", 0x76,
     .params = QUERY, .reply = PARAMS(BOOL("on", .size = 1), SCHEDULE(.optional = true)),
     .flags = CMD_QUERY},
    {"set_power_status", "76", "Turns the screen on or off.", 0x76,
     .params = PARAMS(SET, BOOL("on", .size = 1), CONST(8, 0)),
     .reply = PARAMS(BOOL("on", .size = 1, .optional = true)),
     .flags = CMD_REPEATABLE | CMD_POWER, .traits = CPOWER_NO_RESULT},
    {0},
};

static const struct command files[] = {
    {"query_free_disk_space", "29", "Reads the free space on one of the card's disks.", 0x29,
     .params = PARAMS(ENUM("disk", CHOICES({"system", 0}, {"user", 1}), .size = 1,
                           .fallback = "user")),
     .reply = PARAMS(U32("free")), .flags = CMD_QUERY, .traits = CPOWER_NONZERO_RESULT},
    {"remove_file", "2c", "Removes a file; one on the system disk takes the prefix S:.", 0x2c,
     .params = PARAMS(FILE_NAME), .flags = CMD_DANGEROUS | CMD_FLASH, .busy_ms = 1000},
    {"upload_file", "30", "Stores a whole file: opens it, writes it and closes it.",
     .params = PARAMS(FILE_NAME, BYTES("data", .style = CPOWER_BY_HOOK)),
     .flags = CMD_REPEATABLE | CMD_FLASH, .encode = cpower_encode_upload},
    {"open_file_to_write", "30", "Starts a file that is to be sent in several commands.",
     CPOWER_OPEN_FILE,
     .params = PARAMS(U32("size", .style = CPOWER_BY_HOOK, .help = "of the whole file, in bytes"),
                      FILE_NAME),
     .flags = CMD_REPEATABLE, .encode = cpower_encode_open},
    {"write_data_to_file", "32", "Appends to the open file.", CPOWER_WRITE_FILE,
     .params = PARAMS(BYTES("data", .min = 1)), .encode = cpower_encode_write},
    {"close_written_file", "33", "Has the card check the open file and write it to flash.",
     CPOWER_CLOSE_FILE, .flags = CMD_FLASH, .encode = cpower_encode_close},
    {0},
};
// clang-format on

const struct command_table cpower_tables[] = {
    {"Display messages", messages},
    {"Settings and status", settings},
    {"Files", files},
    {0},
};
