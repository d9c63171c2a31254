/* The panel itself: memory, line settings, identity and outputs. */
#include "protocols/gtt/gtt.h"

// clang-format off
const struct command gtt_basic[] = {
    ROW("1.1", "set_customer_data", 0x34, "Stores bytes of your own on the card.",
        TAKES(BYTES("data", .max = 255, .size = 1)), .flags = CMD_REPEATABLE | CMD_FLASH,
        .busy_ms = 2000),
    ROW("1.2", "get_customer_data", 0x35, "Reads your own bytes back from the card.",
        GETS(BYTES("data", .size = 1)), .busy_ms = 2000),
    ROW("1.3", "set_backlight_brightness", 0x99, "Dims the backlight; 0 turns it off.",
        TAKES(U8("brightness")), .flags = CMD_REPEATABLE | CMD_BRIGHTNESS | CMD_POWER),
    ROW("1.4", "get_backlight_brightness", 0x9a, "Reads the backlight's level.",
        GETS(U8("brightness"))),
    ROW("1.5", "write_scratchpad", 0xcc, "Keeps bytes in RAM until the panel restarts.",
        SETS(INT("index", 0, 511, .size = 2, .fallback = "0", .help = "508 and up are reserved"),
             BYTES("data", .min = 1, .max = GTT_LONGEST_RUN, .size = 2)),
        .encode = gtt_encode_scratchpad),
    ROW("1.6", "read_scratchpad", 0xcd, "Reads bytes from the scratchpad.",
        TAKES(INT("index", 0, 511, .size = 2, .fallback = "0"), INT("length", 1, 512, .size = 2)),
        GETS(BYTES("data", .size = 2)), .encode = gtt_encode_scratchpad),
    {0},
};

const struct command gtt_communication[] = {
    ROW("2.1", "enter_mass_storage_mode", 0x04,
        "Turns the panel into a USB drive, deaf to this link until its power is cycled.",
        .flags = CMD_DANGEROUS, .traits = GTT_FENCED, .encode = gtt_encode_unanswered),
    ROW("2.2", "set_communication_channel", 0x05, "Chooses the port that touches and keys go to.",
        SETS(PICK("channel", CHOICES({"none", 0}, {"serial", 1}, {"i2c", 2}, {"usb", 3}, {"can", 4},
                                     {"spi", 5}, {"current", 255}), .fallback = "current"))),
    ROW("2.3", "set_baud_rate", 0x39, "Changes the line speed until the panel restarts.",
        TAKES(INT("baud_rate", 300, 4000000, .size = 4)),
        .flags = CMD_DANGEROUS, .traits = GTT_FENCED, .encode = gtt_encode_baud),
    ROW("2.4", "set_flow_control_mode", 0x3a, "Turns the RTS/CTS handshake on or off.",
        TAKES(PICK("flow_control", CHOICES({"off", 0}, {"rtscts", 1}))),
        .flags = CMD_DANGEROUS, .traits = GTT_FENCED, .encode = gtt_encode_flow),
    ROW("2.5", "set_i2c_address", 0xf7, "Moves the panel's I2C port to another address.",
        TAKES(INT("address", 0, 254, .size = 1, .help = "The 8-bit write address: even")),
        .flags = CMD_DANGEROUS | CMD_REPEATABLE, .encode = gtt_encode_i2c_address),
    ROW("2.6", "echo", GTT_ECHO, "Has the panel send a text back.",
        TAKES(TEXT("message", .max = 4095)), GETS(TEXT("message"))),
    {0},
};

const struct command gtt_module[] = {
    ROW("3.1", "get_protocol_revision", 0x00, "Reads the firmware's version.",
        GETS(U8("major"), U8("minor"))),
    ROW("3.2", "reset_module", 0x01, "Restarts the panel.",
        .flags = CMD_CLEARS, .traits = GTT_FENCED, .encode = gtt_encode_reset),
    ROW("3.3", "delay", 0x02, "Makes the panel wait before its next command.",
        TAKES(U16("time", .help = "Milliseconds")), .traits = GTT_LASTS),
    ROW("3.4", "get_display_metrics", 0x03, "Reads the screen's size and colour depth.",
        GETS(U16("width"), U16("height"), U8("bits_red"), U8("bits_green"), U8("bits_blue"))),
    ROW("3.5", "get_module_version", 0x36, "Reads the hardware's revision.",
        GETS(U8("major"), U8("minor"))),
    ROW("3.6", "get_module_type", 0x37, "Reads the model: a name if it is known, else a number.",
        GETS(ENUM("module", CHOICES({"GTT35A", 37638}, {"GTT38A", 37648}, {"GTT43A", 37633},
                                    {"GTT50A", 37634}, {"GTT57A", 37635}, {"GTT70A", 37636}),
                  .size = 2))),
    ROW("3.7", "get_module_string", 0x38, "Reads the name that the panel gives itself.",
        GETS(TEXT("module_string"))),
    {0},
};

#define TONE U16("frequency", .fallback = "1000", .help = "Hertz"), \
             U16("duration", .fallback = "100", .help = "Milliseconds")

const struct command gtt_output[] = {
    ROW("13.1", "set_gpo_state", 0x49, "Switches a general-purpose output.",
        SETS(U8("number"), FLAG("setting"))),
    ROW("13.2", "activate_motor", 0xa0, "Vibrates.", TAKES(TONE), .traits = GTT_LASTS),
    ROW("13.3", "set_input_feedback", 0xb6, "Has the panel beep or vibrate when it is operated.",
        SETS(INT("input_output_type", 0, 15, .size = 1,
                 .help = "Sum of 1 beep, 2 vibrate, 4 on keys, 8 on touches"),
             U16("down_frequency", .fallback = "1000", .help = "Hertz"),
             U16("up_frequency", .fallback = "1000", .help = "Hertz"))),
    ROW("13.4", "activate_buzzer_and_motor", 0xb7, "Beeps and vibrates at once.",
        TAKES(TONE), .traits = GTT_LASTS | SINCE(1)),
    ROW("13.5", "activate_buzzer", 0xbb, "Beeps.", TAKES(TONE), .traits = GTT_LASTS),
    ROW("13.6", "set_default_buzzer_beep", 0xbc, "Sets the tone of the bell character.",
        SETS(TONE)),
    {0},
};
// clang-format on
