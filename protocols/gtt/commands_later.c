/* What later firmware added to the manual's commands, as the vendor's client library has it. Their
 * key is their opcode. */
#include "protocols/gtt/gtt.h"

// clang-format off
#define OBJECT_ROW(number, id, text, ...) \
    ROW("FA " #number, id, GTT_OBJECTS << 16 | 0x##number, text, __VA_ARGS__)
#define DOES REPORTS_SINCE(7), .busy_ms = GTT_SCRIPT_MS
#define READS(...) .traits = GTT_STATUS | SINCE(7), .busy_ms = GTT_SCRIPT_MS, GETS(__VA_ARGS__)
#define OBJECT U16("object")
#define PROPERTY TEXT("property", .help = "A name such as label_text, or a number"), \
                 ENUM("type", gtt_types, .optional = true, .help = "Of a property given by number")
#define KIND(bytes) ENUM("kind", kinds, .size = (bytes))

static const struct choice kinds[] = {
    {"gauge", 0x03}, {"label", 0x09}, {"slider", 0x0a}, {"button", 0x15}, {0}};

const struct command gtt_objects[] = {
    OBJECT_ROW(0104, "set_property", "Changes a property of an object.",
        SETS(OBJECT, PROPERTY, TEXT("value", .help = "A number, a text or a colour")), DOES,
        .stand_in = "-32768", .encode = gtt_encode_set_property),
    OBJECT_ROW(0105, "get_property", "Reads a property of an object: a number, a text or a colour.",
        TAKES(OBJECT, PROPERTY), READS(TEXT("value")), .encode = gtt_encode_get_property),
    OBJECT_ROW(0111, "append_text", "Adds to a text property.",
        TAKES(OBJECT, PROPERTY, TEXT("value")), DOES, .encode = gtt_encode_append_text),
    OBJECT_ROW(0100, "create_object", "Makes an object.", TAKES(KIND(2), OBJECT), DOES),
    OBJECT_ROW(0101, "destroy_object", "Removes an object.", TAKES(OBJECT), DOES),
    /* Fenced, since pages send it too and do not wait for its reply. */
    OBJECT_ROW(010D, "destroy_all_objects", "Removes every object.",
        AGAIN, .traits = GTT_STATUS | GTT_FENCED | SINCE(7), .reply = gtt_status_reply),
    OBJECT_ROW(010E, "get_object_kind", "Reads what an object is.", TAKES(OBJECT), READS(KIND(1))),
    OBJECT_ROW(0102, "begin_update", "Holds back an object's drawing.", TAKES(OBJECT), DOES),
    OBJECT_ROW(0103, "end_update", "Shows what was held back.", TAKES(OBJECT), DOES),
    OBJECT_ROW(0200, "redraw_object", "Draws an object again.", SETS(OBJECT), DOES),
    OBJECT_ROW(1802, "get_start_cause", "Reads why the panel last started.",
        READS(PICK("cause", CHOICES({"normal", 0}, {"watchdog", 1}, {"low_voltage", 2},
                                    {"command", 3})))),
    {0},
};

#define PATH(id) CONST(1, GTT_TEXT_ASCII), \
                 TEXT(id, .min = 1, .max = 255, .size = 2, .help = "On the card, with backslashes")
#define OFFSET U32("offset", .fallback = "0")
#define ALTERS(...) .flags = CMD_DANGEROUS | CMD_FLASH, TAKES(__VA_ARGS__), REPORTS_SINCE(7), \
                    .busy_ms = 5000

const struct command gtt_files[] = {
    OBJECT_ROW(0F07, "write_file", "Writes bytes to a file.",
        ALTERS(PATH("file_name"), OFFSET, BYTES("data", .max = GTT_LONGEST_RUN, .size = 2))),
    OBJECT_ROW(0F08, "read_file", "Reads bytes from a file.",
        TAKES(PATH("file_name"), OFFSET, INT("length", 1, GTT_LONGEST_RUN, .size = 2)),
        READS(BYTES("data", .size = 2))),
    OBJECT_ROW(0F04, "list_folder", "Reads a folder's entries, in a layout that is not published.",
        TAKES(PATH("file_name")), READS(BYTES("data", .size = 2))),
    OBJECT_ROW(0F00, "get_file_size", "Reads a file's size.",
        TAKES(PATH("file_name")), READS(U32("size"))),
    OBJECT_ROW(0F03, "get_file_crc", "Works out a file's CRC.",
        TAKES(PATH("file_name")), READS(U32("crc"))),
    OBJECT_ROW(0F01, "get_free_space", "Reads how much room the card has.", READS(U32("size"))),
    OBJECT_ROW(0F09, "delete_file", "Deletes a file.", ALTERS(PATH("file_name"))),
    OBJECT_ROW(0F05, "create_folder", "Makes a folder.", ALTERS(PATH("file_name"))),
    OBJECT_ROW(0F02, "move_file", "Moves or renames a file.",
        ALTERS(PATH("file_name"), PATH("new_name"))),
    {0},
};

#define PLAIN_ROW(opcode, id, text, ...) ROW(#opcode, id, 0x##opcode, text, __VA_ARGS__)
#define TELLS(minor, ...) .traits = GTT_STATUS | SINCE(minor), GETS(__VA_ARGS__)
#define SLIDER(...) \
    SETS(REGION, POINT, S16("start", .fallback = "0", .help = "The value at the left or top"), \
         S16("end", .fallback = "100"), U16("width"), U16("height"), U16("knob_width"), \
         U16("knob_height"), U8("track", .help = "A loaded 9-slice"), __VA_ARGS__, \
         PICK("direction", CHOICES({"vertical", 0}, {"horizontal", 1}), .fallback = "horizontal"))

const struct command gtt_later[] = {
    PLAIN_ROW(15, "set_label_colour", "Sets a label's text colour (2.4).",
        SETS(INDEX, COLOR("color")), REPORTS_SINCE(4)),
    PLAIN_ROW(16, "get_label_colour", "Reads a label's text colour (2.4).",
        TAKES(INDEX), TELLS(4, COLOR("color"))),
    PLAIN_ROW(17, "set_label_size", "Sets a label's point size (2.4).",
        SETS(INDEX, U8("size")), REPORTS_SINCE(4)),
    PLAIN_ROW(18, "get_label_size", "Reads a label's point size (2.4).",
        TAKES(INDEX), TELLS(4, U8("size"))),
    PLAIN_ROW(19, "set_label_background", "Sets a label's background (2.6).",
        SETS(INDEX, COLOR("color")), REPORTS_SINCE(6)),
    PLAIN_ROW(1A, "get_label_background", "Reads a label's background (2.6).",
        TAKES(INDEX), TELLS(6, COLOR("color"))),
    PLAIN_ROW(96, "create_a_toggle", "Makes a region with two states (2.4).",
        SETS(REGION, AREA, U8("off_bitmap"), U8("on_bitmap")), REPORTS_SINCE(4)),
    PLAIN_ROW(AA, "set_toggle_state", "Switches a toggle (2.5).",
        SETS(REGION, FLAG("state")), REPORTS_SINCE(5)),
    PLAIN_ROW(AB, "get_toggle_state", "Reads a toggle (2.5).",
        TAKES(REGION), TELLS(5, FLAG("state"))),
    PLAIN_ROW(A1, "create_a_slider", "Makes a slider of two 9-slices (2.4).",
        SLIDER(U8("knob")), REPORTS_SINCE(4)),
    PLAIN_ROW(A3, "create_a_filled_slider", "Makes one with a third for the filled part (2.5).",
        SLIDER(U8("fill"), U8("knob")), REPORTS_SINCE(5)),
    PLAIN_ROW(A6, "set_slider_value", "Moves a slider (2.4).",
        SETS(REGION, S16("value")), REPORTS_SINCE(4), .stand_in = "-32768"),
    PLAIN_ROW(A7, "get_slider_value", "Reads a slider (2.4).",
        TAKES(REGION), TELLS(4, S16("value"))),
    PLAIN_ROW(32, "set_orientation", "Turns the screen (2.5).", CLEARS, .traits = SINCE(5),
        TAKES(PICK("orientation", CHOICES({"landscape", 0}, {"clockwise", 1}, {"upside_down", 2},
                                          {"counterclockwise", 3})))),
    PLAIN_ROW(46, "clear_a_scripted_key", "Stops a key from running scripts (2.6).",
        SETS(U8("row"), U8("column")), .traits = SINCE(6)),
    PLAIN_ROW(47, "clear_all_scripted_keys", "Does so for every key (2.6).",
        AGAIN, .traits = SINCE(6)),
    PLAIN_ROW(09, "get_ambient_light", "Reads the light sensor (2.7).", TELLS(7, U16("level"))),
    PLAIN_ROW(4A, "set_led", "Lights one of a GTT29A's LEDs (2.6).", .traits = SINCE(6),
        SETS(U8("number"),
             PICK("color", CHOICES({"off", 0}, {"green", 1}, {"red", 2}, {"yellow", 3})))),
    PLAIN_ROW(9B, "set_keypad_brightness", "Dims a GTT29A's keypad (2.6).",
        SETS(U8("brightness")), .traits = SINCE(6)),
    {0},
};
// clang-format on
