/* Buttons, hotspots and the touch screen. */
#include "protocols/slcd/rows.h"

// clang-format off
#define MOMENTARY {"press", 1}, {"typematic", 3}, {"typematic_one_beep", 30}, {"release", 4}, \
                  {"press_and_release", 5}
#define LATCHING {"latching", 2}, {"latching_off", 20}, {"latching_on", 21}
#define BUTTON INT("index", 0, 127)
#define LABEL(id, ...) \
    TEXT(id, .max = 49, .help = "at most 19 characters below index 118", __VA_ARGS__)
#define OFFSET(id) COORDINATE(id, .fallback = "0")
#define FACES BITMAP("bitmap0", OPTIONAL), BITMAP("bitmap1", OPTIONAL, .style = WITH)
#define HOTSPOT TAKES(INT("index", 128, 255), AREA), REPEATABLE
#define RANGE TAKES(U8("index"), U8("last", OPTIONAL)), REPEATABLE
#define ACTION TAKES(ENUM("mode", touch_modes, .style = LETTERS))
#define TYPEMATIC TAKES(U8("delay", .help = "tens of ms"), U8("repeat", .help = "tens of ms")), \
    GIVES(LITERAL("Delay"), U16("delay_ms"), LITERAL("ms, Repeat"), U16("repeat_ms"), \
          LITERAL("ms"))
#define DEBOUNCE LITERAL("Debounce ="), U16("delay"), LITERAL("ms")

static const struct choice touch_modes[] = {
    {"standard", 'S'}, {"lockout", 'L'}, {"wander", 'W'}, {"lockout_wander", SPELL('L', 'W')}, {0}};
static const struct choice characteristics[] = {
    {"press", 'p'}, {"release", 'r'}, {"typematic", 't'}, {"typematic_one_beep", 'T'},
    {"position", 'x'}, {0}};

const struct command slcd_touch_commands[] = {
    {OP("button_define_momentary", "bd", "Makes a push button from two bitmaps."),
     TAKES(BUTTON, POINT, ENUM("type", CHOICES(MOMENTARY), .fallback = "press"),
           LABEL("text", .fallback = ""), OFFSET("dx"), OFFSET("dy"), FACES),
     REPEATABLE, .encode = slcd_encode_button},
    {OP("button_define_latching_state", "bd", "Makes a two-state button from two bitmaps."),
     TAKES(BUTTON, POINT, ENUM("type", CHOICES(LATCHING), .fallback = "latching"),
           LABEL("text0", .fallback = ""), LABEL("text1", .fallback = ""),
           OFFSET("dx0"), OFFSET("dy0"), OFFSET("dx1"), OFFSET("dy1"), FACES),
     REPEATABLE, .encode = slcd_encode_button},
    {OP("button_define_center_text", "bdc", "Makes either kind of button, with centred text."),
     TAKES(BUTTON, POINT, ENUM("type", CHOICES(MOMENTARY, LATCHING), .fallback = "press"),
           LABEL("text0", .fallback = ""), LABEL("text1", OPTIONAL), FACES),
     REPEATABLE, .encode = slcd_encode_button},
    {OP("button_clear", "bc", "Removes a button, but not its picture."), TAKES(BUTTON)},
    {OP("set_state_button", "ssb", "Sets a latching button, which runs any macro that it has."),
     TAKES(BUTTON, BOOL("state"))},
    {OP("query_state_button", "ssb", "Reads a latching button."),
     TAKES(BUTTON), ASKS(BOOL("state"))},
    {OP("set_state_button_delimiter", "*sdelim", "Parts index and state in notifications."),
     TAKES(TEXT("delimiter", .max = 1, .fallback = "", .help = "a punctuation mark, or none")),
     REPEATABLE, .encode = slcd_encode_delimiter},

    {OP("define_hotspot", "x", "Makes a touch area that inverts while pressed."), HOTSPOT},
    {OP("define_special_hotspot", "xs", "Makes an invisible touch area."), HOTSPOT},
    {OP("define_special_hotspot_no_beep", "xsnb", "Makes an invisible, silent one."), HOTSPOT},
    {OP("define_typematic_touch_area", "xt", "Makes a touch area that repeats."), HOTSPOT},
    {OP("define_special_typematic_touch_area", "xst", "Makes an invisible one that repeats."),
     HOTSPOT},
    {OP("define_relative_xy_hotspot", "xxy", "Makes one that reports where it was hit."), HOTSPOT},
    {OP("define_relative_xy_hotspot_no_beep", "xxynb", "Makes a silent one that reports where."),
     HOTSPOT},
    {OP("clear_hotspot", "xc", "Removes a touch area."), TAKES(INT("index", 128, 255))},
    {OP("clear_all_hotspot", "xc all", "Removes every touch area and button."),
     .flags = CMD_REPEATABLE | CMD_CLEARS},
    {OP("set_touch_characteristics", "xset", "Changes what a button or touch area reports."),
     TAKES(U8("index"),
           ENUM("change", CHOICES({"add", '+'}, {"remove", '-'}), .style = LETTERS,
                .fallback = "add"),
           ENUM("option", characteristics, .style = LETTERS | JOINED)), REPEATABLE},
    {OP("disable_touch", "xd", "Makes buttons or touch areas ignore touches."), RANGE},
    {OP("disable_touch_all", "xd all", "Makes all of them ignore touches."), REPEATABLE},
    {OP("enable_touch", "xe", "Enables buttons or touch areas, and redraws the buttons."), RANGE},
    {OP("enable_touch_all", "xe all", "Enables all of them, and redraws the buttons."), REPEATABLE},
    {OP("enable_touch_no_redraw", "xes", "Enables buttons or touch areas without drawing."), RANGE},
    {OP("enable_touch_all_no_redraw", "xes all", "Enables all of them without drawing."),
     REPEATABLE},
    {OP("touchscreen_on_off", "touch", "Turns the whole touch screen on or off."),
     TAKES(ON), REPEATABLE},
    {OP("get_touchscreen", "touch", "Reads whether the touch screen is on."),
     ASKS(LITERAL("touch"), ON)},
    {OP("allow_pre_existing_touch", "*apt", "Lets new touch areas feel a finger already there."),
     REPEATABLE},
    {OP("allow_pre_existing_touch_no_beep", "*aptnb", "Does the same without a beep."), REPEATABLE},
    {OP("simulate_touch", "*simtouch", "Acts as if a point had been touched."), TAKES(POINT)},
    {OP("binary_notification_mode", "*binr", "Chooses binary or text notifications."),
     TAKES(BOOL("on")), GIVES(ON), REPEATABLE, .encode = slcd_encode_notification_mode},

    {OP("define_touch_action", "*touchModes", "Sets how a second or sliding touch is taken."),
     ACTION, REPEATABLE},
    {OP("define_touch_action_saved", "*touchMode", "Does the same, and stores it in EEPROM."),
     ACTION, STORED},
    {OP("get_touch_action", "*touchMode", "Reads the touch action."),
     ASKS(BOOL("lockout"), BOOL("wander")), .decode = slcd_read_touch_action},
    {OP("define_touch_parameters", "*touchParm", "Stores the touch screen's sensitivity."),
     TAKES(U8("samples"), U8("span")), STORED},
    {OP("get_touch_parameters", "*touchParm", "Reads the touch screen's sensitivity."),
     ASKS(U8("samples"), U8("span")), .traits = LOOSE},
    {OP("set_touch_debounce", "*debounce", "Stores the least time between two touches."),
     TAKES(U16("delay", .help = "ms")), GIVES(DEBOUNCE), STORED},
    {OP("get_touch_debounce", "*debounce", "Reads the least time between two touches."),
     ASKS(DEBOUNCE)},
    {OP("set_typematic_parameters", "typematics", "Sets when and how fast a held touch repeats."),
     TYPEMATIC, REPEATABLE},
    {OP("set_typematic_parameters_saved", "typematic", "Does the same, and stores it in EEPROM."),
     TYPEMATIC, STORED},
    {OP("touch_calibrate", "tc", "Asks the person at the panel to calibrate it."),
     .flags = CMD_CLEARS, .busy_ms = 120000},
    {OP("reset_touch_calibration", "*RT", "Replaces the stored calibration with a default."),
     .flags = CMD_DANGEROUS | CMD_FLASH},

    {OP("define_displayable_cursor", "curs", "Sets the pointer; 0 hides it (SLCD+, SLCD6)."),
     TAKES(U16("bitmap"), U8("transparent_index", .fallback = "0")), REPEATABLE},
    {OP("set_displayable_cursor_position", "curp", "Moves the pointer (SLCD+, SLCD6)."),
     TAKES(POINT), REPEATABLE},
    {OP("touch_displayable_cursor", "curt", "Touches what is under the pointer (SLCD+, SLCD6).")},
    {0},
};
// clang-format on
