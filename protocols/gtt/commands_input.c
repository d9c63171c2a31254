/* Keys, touches and the scripts that they can run. */
#include "protocols/gtt/gtt.h"

// clang-format off
const struct command gtt_keypad[] = {
    ROW("11.1", "clear_key_buffer", 0x45, "Forgets key presses that were not yet sent.", AGAIN),
    ROW("11.2", "set_keypad_transmit_mode", 0x4f, "Chooses whether keys are sent as they happen.",
        SETS(FLAG("auto_transmit", .fallback = "true"))),
    ROW("11.3", "set_debounce_time", 0x55, "Sets how long a key may take to settle.",
        SETS(U8("time", .fallback = "64", .help = "Milliseconds"))),
    ROW("11.4", "set_typematic_interval", 0x9e, "Sets how often a held key repeats.",
        SETS(U16("interval", .fallback = "200", .help = "Milliseconds"))),
    ROW("11.5", "set_typematic_delay", 0x9f, "Sets how long a key is held before it repeats.",
        SETS(U16("delay", .fallback = "1000", .help = "Milliseconds"))),
    ROW("11.6", "set_auto_repeat_mode", 0xa5, "Chooses whether keys report release, or repeat.",
        SETS(PICK("mode", CHOICES({"off", 0}, {"hold", 1}, {"typematic", 2})))),
    ROW("11.7", "assign_keypad_codes", 0xd5, "Gives each key the code that it reports.",
        SETS(BYTES("key_codes", .min = 1, .max = 25, .size = 1))),
    {0},
};

#define FACES U8("up_bitmap", .fallback = "0"), U8("down_bitmap", .fallback = "0")
#define SCRIPTS TEXT("up_script", .max = 255, .fallback = ""), \
                TEXT("down_script", .max = 255, .fallback = "")

static const struct choice reporting_types[] = {
    {"region_none", 0}, {"region_down", 1}, {"region_up", 2}, {"region_up_down", 3},
    {"region_move", 4}, {"region_move_down", 5}, {"region_move_up", 6}, {"region_move_up_down", 7},
    {"coord_none", 8}, {"coord_down", 9}, {"coord_up", 10}, {"coord_up_down", 11},
    {"coord_move", 12}, {"coord_move_down", 13}, {"coord_move_up", 14}, {"coord_move_up_down", 15},
    {0},
};

const struct command gtt_touch[] = {
    ROW("12.1", "create_a_touch_region", 0x84, "Makes an area report touches by number.",
        SETS(REGION, AREA, FACES)),
    ROW("12.2", "clear_a_touch_region", 0x85, "Removes a region.", SETS(REGION)),
    ROW("12.3", "clear_all_touch_regions", 0x86, "Removes every region.", CLEARS),
    ROW("12.4", "change_touch_reporting_style", 0x87,
        "Chooses which touches are reported, and whether by region or by position.",
        SETS(PICK("reporting_type", reporting_types))),
    ROW("12.5", "set_dragging_threshold", 0x89, "Sets how far a finger goes before it has moved.",
        SETS(U16("threshold", .fallback = "3", .help = "Pixels"))),
    ROW("12.6", "calibrate_touch_screen", 0x8b,
        "Asks someone at the panel to touch targets, and waits two minutes for them.",
        .flags = CMD_CLEARS | CMD_FLASH, .traits = GTT_CALIBRATION, .reply = gtt_status_reply,
        .busy_ms = 120000),
    ROW("12.7", "load_region_file", 0x8c, "Creates the regions that a file on the card lists.",
        CLEARS, TAKES(FILE_NAME), LOADS),
    ROW("12.8", "restore_touch_calibration", 0x8d, "Goes back to the calibration on the card.",
        AGAIN, .traits = GTT_CALIBRATION, .reply = gtt_status_reply, .busy_ms = 2000),
    ROW("12.9", "set_out_of_region_setting", 0x8e, "Reports touches outside any region as 255.",
        SETS(FLAG("setting"))),
    ROW("12.10", "get_out_of_region_setting", 0x8f, "Reads whether stray touches are reported.",
        GETS(FLAG("setting"))),
    ROW("12.11", "set_region_activation_state", 0x92, "Enables or disables a region.",
        SETS(REGION, FLAG("state")), .traits = GTT_MAY_REPLY | SINCE(2)),
    ROW("12.12", "get_region_activation_state", 0x93, "Reads whether a region is enabled.",
        TAKES(REGION), GETS(FLAG("state")), .traits = SINCE(2)),
    {0},
};

const struct command gtt_scripts[] = {
    ROW("14.1", "run_script_file", 0x5d, "Runs the commands in a file on the card.",
        TAKES(FILE_NAME), .flags = CMD_CLEARS, .busy_ms = 30000),
    ROW("14.2", "create_a_scripted_region", 0x83, "Makes a region that also runs scripts.",
        SETS(REGION, AREA, FACES, SCRIPTS), .traits = SINCE(1)),
    ROW("14.3", "create_a_scripted_key", 0x8a, "Makes a key run scripts.",
        SETS(INDEX, U8("row"), U8("column"), SCRIPTS), .traits = SINCE(1)),
    {0},
};
// clang-format on
