/* Control, macros, touch and the virtual keyboard. */
#include "protocols/op7100/op7100.h"

enum { FLASH_MS = 2000, ERASE_MS = 10000 };

// clang-format off
#define FONT_INDEX BYTE("index", 4, 20)
#define CELL(id) BYTE(id, 1, 64)
#define CELL_OR_ALL BYTE("cell", 0, 64, .fallback = "0", .help = "0 is every cell")
#define MACRO WORD("macro", 1, 32767)
#define BUTTON WORD("button", 1, 32725)
#define FLAG(id, bit, ...) BOOL(id, .shift = (bit), .fallback = "false", __VA_ARGS__)
#define UNSOLICITED FLAG("unsolicited", 0, .size = 1, .help = "report at once, not when polled")
#define LINK BOOL("link", .size = 1, .fallback = "true"), CONST(1, 0)
#define LINKED_MACRO WORD("macro", 0, 32767, .fallback = "0", .help = "0 to unlink")
#define NOW(id, low, high) INT(id, low, high, .optional = true, .help = "default: now")

const struct command op7100_control_commands[] = {
    {"init", CODE(10), .summary = "Resets the board and clears the screen.",
     .flags = CMD_CLEARS, .encode = op7100_encode_restart},
    {"send_status", CODE(12), .summary = "Reads what has happened since the last reply.",
     .reply = PARAMS(BOOL("data_entered"), BOOL("cell_hit"), BOOL("button_hit"),
                     BOOL("error_occurred"), U8("last_error")),
     .flags = CMD_QUERY},
    {"send_last_push", CODE(13), .summary = "Takes the last cell or button pushed; 0 is none.",
     .params = PARAMS(ENUM("source", CHOICES({"cell", INPUT_CELL}, {"button", INPUT_BUTTON}),
                           .size = 1, .fallback = "button")),
     .reply = PARAMS(U16("index"))},
    {"send_tod", CODE(18), .summary = "Reads the clock.",
     .reply = PARAMS(U8("second"), U8("minute"), U8("hour"), U8("day"), U8("month"),
                     BYTE("year", 1900, 2050), U8("weekday", .help = "0 is Sunday")),
     .flags = CMD_QUERY, .decode = op7100_decode_tod},
    {"set_tod", CODE(88), .summary = "Sets the clock.",
     .params = PARAMS(NOW("second", 0, 59), NOW("minute", 0, 59), NOW("hour", 0, 23),
                      NOW("day", 1, 31), NOW("month", 1, 12), NOW("year", 1900, 2050),
                      INT("weekday", 0, 6, .optional = true,
                          .help = "0 is Sunday; default: that of the date")),
     .flags = CMD_REPEATABLE, .encode = op7100_encode_tod},
    {"delete_bit_map", CODE(21), .summary = "Deletes a bitmap from flash.",
     .params = PARAMS(FXN(LOAD_DELETE), BIT_MAP_INDEX),
     .flags = CMD_DANGEROUS | CMD_FLASH, .busy_ms = FLASH_MS},
    {"load_bit_map", CODE(21), .summary = "Stores a bitmap in flash.",
     .params = PARAMS(FXN(LOAD_START), BIT_MAP_INDEX, WORD("width", 1, 320), WORD("height", 1, 320),
                      BYTES("data", .help = "a bit a pixel, high bit first, 1 is black; rows may "
                                            "be padded to whole bytes")),
     .flags = CMD_FLASH, .busy_ms = FLASH_MS, .encode = op7100_encode_bit_map},
    {"delete_font", CODE(22), .summary = "Deletes a font from flash.",
     .params = PARAMS(FXN(LOAD_DELETE), FONT_INDEX),
     .flags = CMD_DANGEROUS | CMD_FLASH, .busy_ms = FLASH_MS},
    {"load_font", CODE(22), .summary = "Stores a font in flash.",
     .params = PARAMS(FXN(LOAD_START), FONT_INDEX, BYTE("width", 1, 255), BYTE("height", 1, 255),
                      BYTE("start_char", 1, 255), BYTE("end_char", 1, 255),
                      BYTES("data", .help = "each character's rows, padded to whole bytes")),
     .flags = CMD_FLASH, .busy_ms = FLASH_MS, .encode = op7100_encode_font},
    {"super_reset", CODE(26), .summary = "Erases all bitmaps, fonts and macros.",
     .flags = CMD_DANGEROUS | CMD_CLEARS | CMD_FLASH, .busy_ms = ERASE_MS,
     .encode = op7100_encode_restart},
    {0},
};

const struct command op7100_macro_commands[] = {
    {"start_macro", CODE(30), .summary = "Records the commands that follow as a macro.",
     .params = PARAMS(MACRO)},
    {"end_macro", CODE(31), .summary = "Ends the recording.", .params = PARAMS(MACRO)},
    {"draw_macro", CODE(100), .summary = "Plays a macro.", .params = PARAMS(MACRO)},
    {"shift_draw_macro", CODE(101), .summary = "Plays a macro with its coordinates moved.",
     .params = PARAMS(MACRO, WORD("x", -319, 319), WORD("y", -319, 319))},
    {"delete_macro", CODE(102), .summary = "Deletes a macro.", .params = PARAMS(MACRO)},
    {"delay_play", CODE(105), .summary = "Holds up the commands queued after it.",
     .params = PARAMS(NO_FXN_SEQ, INT("delay", 0, INT32_MAX, .size = 4, .help = "milliseconds"))},
    {"loop_macro", CODE(106), .summary = "Goes back to the start of the macro."},
    {"stop_macro_loop", CODE(82), .summary = "Stops the macro that is playing.",
     .flags = CMD_REPEATABLE},
    {"link_cell_to_macro", CODE(80), .summary = "Makes a cell play a macro.",
     .params = PARAMS(LINK, WORD("cell", 1, 64), LINKED_MACRO), .flags = CMD_REPEATABLE},
    {"link_button_to_macro", CODE(81), .summary = "Makes a button play a macro.",
     .params = PARAMS(LINK, BUTTON, LINKED_MACRO), .flags = CMD_REPEATABLE},
    {0},
};

const struct command op7100_button_commands[] = {
    {"disable_cells", CODE(24), .summary = "Ignores touches on a cell, or on all.",
     .params = PARAMS(CELL_OR_ALL), .flags = CMD_REPEATABLE},
    {"enable_cells", CODE(25), .summary = "Reports touches on a cell, or on all.",
     .params = PARAMS(CELL_OR_ALL), .flags = CMD_REPEATABLE},
    {"set_cell_active", CODE(74), .summary = "Sets how a cell reacts; with no flag it is inactive.",
     .params = PARAMS(CELL("cell"), CONST(1, 0), UNSOLICITED, FLAG("beep", 1)),
     .flags = CMD_REPEATABLE},
    {"define_button", CODE(75), .summary = "Defines a button on whole cells, without showing it.",
     .params = PARAMS(UNSOLICITED, FLAG("beep", 1), FLAG("frame", 2),
                      FLAG("rounded", 3, .help = "needs a frame"), FLAG("invert_on_push", 4),
                      FLAG("inverted", 5), CONST(1, 0), BUTTON, CELL("upper_left"),
                      CELL("lower_right"), BYTE("bit_map", 1, 250, .optional = true),
                      TEXT("text", .max = DATA_LIMIT - 6, .optional = true)),
     .encode = op7100_encode_button},
    {"delete_button", CODE(76), .summary = "Deletes a button.",
     .params = PARAMS(NO_FXN_SEQ, BUTTON)},
    {"display_button", CODE(77), .summary = "Shows and enables a button.",
     .params = PARAMS(NO_FXN_SEQ, BUTTON)},
    {"display_button_q", CODE(107), .summary = "Shows and enables a button, normal or inverted.",
     .params = PARAMS(ENUM("style", CHOICES({"normal", 1}, {"inverted", 2}), .size = 1,
                           .fallback = "normal"), CONST(1, 0), BUTTON)},
    {"remove_button", CODE(78), .summary = "Disables a button and restores what it covered.",
     .params = PARAMS(NO_FXN_SEQ, BUTTON)},
    {"disable_button", CODE(79), .summary = "Ignores touches on a button.",
     .params = PARAMS(FXN(0), CONST(1, 0), BUTTON), .flags = CMD_REPEATABLE},
    {"enable_button", CODE(79), .summary = "Reports touches on a button again.",
     .params = PARAMS(FXN(1), CONST(1, 0), BUTTON), .flags = CMD_REPEATABLE},
    {"disable_buttons_area", CODE(79), .summary = "Disables the buttons that reach into an area.",
     .params = PARAMS(FXN(2), CONST(1, 0), CELL("upper_left"), CELL("lower_right")),
     .flags = CMD_REPEATABLE},
    {"enable_buttons_area", CODE(79), .summary = "Enables the buttons that reach into an area.",
     .params = PARAMS(FXN(3), CONST(1, 0), CELL("upper_left"), CELL("lower_right")),
     .flags = CMD_REPEATABLE, .encode = op7100_encode_enable_area},
    {0},
};

const struct command op7100_keyboard_commands[] = {
    {"play_keyboard_macro", CODE(89), .summary = "Shows the virtual keyboard.",
     .params = PARAMS(FXN(1), UNSOLICITED, FLAG("remove_on_enter", 1),
                      FLAG("password", KEYBOARD_PASSWORD_SHIFT),
                      ENUM("type", CHOICES({"string", ENTRY_STRING},
                                           {"long_integer", ENTRY_LONG_INTEGER},
                                           {"float", ENTRY_FLOAT}),
                           .shift = KEYBOARD_TYPE_SHIFT, .fallback = "string"),
                      TEXT("low_limit", .optional = true, .help = "a number"),
                      TEXT("high_limit", .optional = true, .help = "a number"),
                      TEXT("prompt", .max = 24, .fallback = "")),
     .encode = op7100_encode_keyboard},
    {"remove_keyboard_macro", CODE(89), .summary = "Removes the virtual keyboard."},
    {"send_string", CODE(14), .summary = "Reads the last string entered or set.",
     .reply = PARAMS(TEXT("value")), .flags = CMD_QUERY, .decode = op7100_decode_string},
    {"send_long_integer", CODE(15), .summary = "Reads the last integer entered or set.",
     .reply = PARAMS(S32("value")), .flags = CMD_QUERY},
    {"send_float", CODE(16), .summary = "Reads the last float entered or set.",
     .reply = PARAMS(NUMBER("value", 0, 0)), .flags = CMD_QUERY, .decode = op7100_decode_float},
    {"send_char", CODE(17), .summary = "Takes the last character entered or set; empty is none.",
     .reply = PARAMS(TEXT("value", .min = 1, .max = 1))},
    {"clear_string_buffer", CODE(20), .summary = "Empties the entry line.",
     .flags = CMD_REPEATABLE},
    {"set_string", CODE(84), .summary = "Puts a string on the entry line.",
     .params = PARAMS(NO_FXN_SEQ, TEXT("value", .max = DATA_LIMIT - 1)), .flags = CMD_REPEATABLE},
    {"set_long_integer", CODE(85), .summary = "Puts an integer on the entry line.",
     .params = PARAMS(NO_FXN_SEQ, S32("value")), .flags = CMD_REPEATABLE},
    {"set_float", CODE(86), .summary = "Puts a float on the entry line.",
     .params = PARAMS(TEXT("value", .help = "a number")), .flags = CMD_REPEATABLE,
     .encode = op7100_encode_float},
    {"set_char", CODE(87), .summary = "Adds a character to the entry line.",
     .params = PARAMS(TEXT("value", .min = 1, .max = 1)), .encode = op7100_encode_char},
    {0},
};
// clang-format on
