/* The beeper, the serial ports and the board. Where a setting has a form that is stored in EEPROM
 * and one that is not, the plain name goes to the one that does not wear it out. */
#include "protocols/slcd/rows.h"

// clang-format off
static const struct choice alarms[] = {{"whoop", 1}, {"annoy", 2}, {"dee_dah", 3}, {0}};
static const struct choice speeds[] = {
    {"300", 300}, {"1200", 1200}, {"2400", 2400}, {"4800", 4800}, {"9600", 9600}, {"19200", 19200},
    {"38400", 38400}, {"57600", 57600}, {"115200", 115200}, {"230400", 230400},
    {"460800", 460800}, {0}};

#define ADJUSTS(more) TAKES(LEVEL), .flags = CMD_REPEATABLE | (more), .encode = slcd_encode_level
#define PITCH TAKES(INT("frequency", 1, 4000, .help = "Hz"))
#define ALTERS .flags = (CMD_DANGEROUS | CMD_FLASH)
#define COM INT("port", 0, 3)
#define BAUD ENUM("baud", speeds)
#define SENT TEXT("text", .style = EXACT, .help = "control characters are sent as they are")
#define BYTE(id, form) INT(id, 0, 255, .size = 2, .style = (form))
#define ADDRESS(id, ...) INT(id, 0, 0xffffffff, __VA_ARGS__)
#define CHECKSUM ASKS(LITERAL("0x"), U16("crc", .style = HEX))
#define DEBUGS TAKES(BOOL("on")), GIVES(ON), REPEATABLE
#define LOCATION INT("location", 0, 15, .style = LOWER_HEX)
#define I2C_REGISTER BYTE("address", LOWER_HEX), BYTE("register", LOWER_HEX)
#define LCD_REGISTER(sign) \
    LITERAL("LCD Reg"), BYTE("register", HEX), LITERAL(sign), BYTE("value", HEX)

const struct command slcd_sound_commands[] = {
    {OP("alarm", "al", "Sounds an alarm."),
     TAKES(ENUM("alarm", alarms), U16("duration", .style = DURATION, .help = "ms"))},
    {OP("beep_once", "beep", "Beeps."), TAKES(U16("duration", .help = "ms"))},
    {OP("beep_wait", "beepw", "Beeps, and holds back later commands meanwhile."),
     TAKES(U16("duration", .style = DURATION, .help = "ms"))},
    {OP("beep_repeat", "rb", "Beeps over and over; two zeros end it."),
     TAKES(U16("on", .help = "ms"), U16("off", .help = "ms"), ENUM("alarm", alarms, OPTIONAL)),
     REPEATABLE},
    {OP("beep_touch", "bb", "Sets how long a touch beeps."),
     TAKES(U8("duration", .help = "tens of ms")), REPEATABLE},
    {OP("beep_frequency", "bfs", "Sets the pitch until the next restart."), PITCH, REPEATABLE},
    {OP("beep_frequency_saved", "bf", "Stores the pitch, over the factory's tuning."),
     PITCH, STORED},
    {OP("get_beep_frequency", "bf", "Reads the pitch."), ASKS(U16("frequency"))},
    {OP("beep_volume", "bvs", "Sets the volume until the next restart."), ADJUSTS(0)},
    {OP("beep_volume_saved", "bv", "Sets the volume, and stores it in EEPROM."),
     ADJUSTS(CMD_FLASH)},
    {OP("get_beep_volume", "bv", "Reads the volume."), ASKS(U8("level"))},
    {0},
};

const struct command slcd_port_commands[] = {
    {OP("set_baud_rate", "baud", "Changes the speed of this link until the next restart."),
     TAKES(BAUD), DANGEROUS, .encode = slcd_encode_baud},
    {OP("set_baud_rate_prompted", "baudp", "Does the same; the panel prompts at both speeds."),
     TAKES(BAUD), DANGEROUS, .encode = slcd_encode_baud},
    {OP("set_baud_rate_try", "baudTry", "Does the same, but goes back if a test text is lost."),
     TAKES(BAUD), DANGEROUS, .encode = slcd_encode_baud_try},
    {OP("set_port_baud_rate", "baudN", "Changes the speed of any port until the next restart."),
     TAKES(COM, BAUD), DANGEROUS, .traits = PORT, .encode = slcd_encode_port_baud},
    {OP("set_control_port", "*comNmains", "Takes commands from a port until the next restart."),
     TAKES(COM), DANGEROUS, .traits = PORT},
    {OP("set_control_port_saved", "*comNmain", "Does the same, and stores it in EEPROM."),
     TAKES(COM), ALTERS, .traits = PORT},
    {OP("set_previous_control_port", "*prevCons", "Hands control back after an autoswitch."),
     DANGEROUS},
    {OP("query_control_port", "*com?", "Reads the stored, the main and the auxiliary port."),
     ASKS(LITERAL("r"), U8("saved"), LITERAL("m"), U8("main"), LITERAL("a"), U8("aux"))},
    {OP("control_port_autoswitch", "<return>", "Claims control for this port with three returns."),
     REPEATABLE, .encode = slcd_encode_autoswitch},
    {OP("set_aux_escape", "*auxEsc", "Stores the character with which a port claims control."),
     TAKES(BYTE("character", LOWER_HEX)), ALTERS},
    {OP("output_string_main", "out", "Has the panel send text back, which raises line events."),
     TAKES(SENT), .traits = PRINTS | ECHO},
    {OP("output_string_aux", "aout", "Sends text out of the auxiliary port."), TAKES(SENT)},
    {OP("write_to_aux_port", "aoutN", "Sends text out of any port but this one."),
     TAKES(COM, SENT), .traits = PORT},
    {OP("read_from_aux_port", "ainN", "Takes the text that a port has received."),
     TAKES(COM), GIVES(TEXT("text")), .traits = PORT, .decode = slcd_read_aux_text},
    {OP("read_from_aux_port_binary", "ainNb", "Takes the bytes that a port has received."),
     TAKES(COM), GIVES(BYTES("data")), .traits = PORT | COUNTED, .encode = slcd_encode_binary_read},
    {OP("i2c_read", "i2cr", "Reads registers of an I2C device, by its 8-bit address (SLCD43)."),
     TAKES(I2C_REGISTER, INT("length", 1, 10, .fallback = "1")), GIVES(BYTES("data"))},
    {OP("i2c_write", "i2cw", "Writes a register of an I2C device (SLCD43)."),
     TAKES(I2C_REGISTER, BYTE("value", HEX))},
    {OP("i2c_speed", "i2c_speed", "Sets the I2C clock (SLCD43)."),
     TAKES(ENUM("speed", CHOICES({"100", 100}, {"400", 400}), .help = "kHz")), REPEATABLE},
    {OP("set_io_pin", "iopin", "Sets an output pin (SLCD43)."),
     TAKES(INT("pin", 0, 2), BOOL("state")), REPEATABLE},
    {0},
};

const struct command slcd_system_commands[] = {
    {OP("version", "vers", "Reads the firmware's version and configuration."),
     ASKS(TEXT("version"), TEXT("matrix", OPTIONAL), BOOL("high_color", OPTIONAL),
          TEXT("orientation", OPTIONAL), TEXT("model", OPTIONAL), TEXT("panel", OPTIONAL)),
     .decode = slcd_read_version},
    {OP("get_panel_type", "*panel", "Reads which glass the firmware is for."), ASKS(TEXT("panel"))},
    {OP("read_temperature", "temp", "Reads the board's temperature in degrees Celsius."),
     ASKS(NUMBER("temperature", -99, 999))},
    {OP("display_on_off", "v", "Powers the glass and its backlight."), TAKES(ON),
     .flags = CMD_REPEATABLE | CMD_POWER},
    {OP("external_backlight_on_off", "xbl", "Switches the backlight."), TAKES(ON), REPEATABLE},
    {OP("external_backlight_brightness_control", "xbbs", "Dims until the next restart."),
     ADJUSTS(CMD_BRIGHTNESS)},
    {OP("external_backlight_brightness_control_full_range", "xbbsf",
        "Does the same, even below the firmware's lower limit."), ADJUSTS(CMD_BRIGHTNESS)},
    {OP("external_backlight_brightness_control_saved", "xbb", "Dims, and stores it in EEPROM."),
     ADJUSTS(CMD_BRIGHTNESS | CMD_FLASH)},
    {OP("set_panel_orientation", "*orient", "Stores whether the picture is upside down."),
     TAKES(BOOL("flipped")), STORED},
    {OP("set_led", "led", "Switches the board's power LED."), TAKES(BOOL("on")), REPEATABLE},
    {OP("reset_board", "*RESET", "Restarts the panel."), .traits = RESTARTS},
    {OP("reset_board_to_manufactured_state", "*MFGRESET", "Clears the EEPROM and restarts."),
     ALTERS, .traits = RESTARTS},

    {OP("eeprom_read", "*eer", "Reads one of the 16 user bytes."),
     TAKES(LOCATION), ASKS(BYTE("value", HEX))},
    {OP("eeprom_write", "*eew", "Writes one of the 16 user bytes."),
     TAKES(LOCATION, BYTE("value", LOWER_HEX)), STORED},
    {OP("list_downloaded_records", "ls", "Describes what is in flash."), LISTS},
    {OP("external_memory_available", "xma", "Reads the size of the flash."),
     ASKS(U32("bytes")), .traits = LOOSE},
    {OP("external_memory_block_erase", "xme", "Erases 64 KiB of flash."),
     TAKES(ADDRESS("address", .style = HEX), LITERAL("FEEB")), ALTERS, .busy_ms = 10000},
    {OP("external_memory_chip_erase", "xmc", "Erases all bitmaps, macros and fonts."),
     TAKES(LITERAL("FEEB")), ALTERS, .busy_ms = 60000},
    {OP("crc_external_flash", "*CEXT", "Works out the CRC of the flash, or of part of it."),
     TAKES(ADDRESS("from", .style = HEX, OPTIONAL), ADDRESS("to", .style = HEX | WITH, OPTIONAL)),
     CHECKSUM, .busy_ms = 30000},
    {OP("crc_processor_code", "*CSUM", "Works out the firmware's CRC."), CHECKSUM, .busy_ms = 5000},
    {OP("crc_screen", "*CRC", "Works out the CRC of the picture."), CHECKSUM, .busy_ms = 5000},
    {OP("read_frame_buffer_line", "*FB", "Reads one row of pixels."),
     TAKES(COORDINATE("line")), ASKS(BYTES("data"))},
    {OP("read_lcd_controller", "XR", "Reads a register of the graphics chip."),
     TAKES(BYTE("register", HEX)), ASKS(LCD_REGISTER("="))},
    {OP("write_lcd_controller", "XW", "Writes a register of the graphics chip."),
     TAKES(BYTE("register", HEX), BYTE("value", HEX)), GIVES(LCD_REGISTER("<-"))},

    {OP("color_test", "*TESTC", "Runs through all colours."),
     .flags = CMD_CLEARS, .busy_ms = 120000},
    {OP("debug_command", "*cmddebug", "Has the panel quote each line that it refuses."), DEBUGS},
    {OP("debug_macro", "*macdebug", "Has the panel print each line of a macro."), DEBUGS},
    {OP("debug_touch", "*debug", "Has the panel mark and describe each touch."), DEBUGS},
    {OP("speed_test", "*speedtest", "Times a command over several runs."),
     TAKES(INT("count", 1, 65535),
           TEXT("command", .min = 1, .help = "a line of the panel's own language")),
     GIVES(LITERAL(":time/command ="), NUMBER("milliseconds", 0, 65535), LITERAL("ms")),
     .traits = PRINTS, .busy_ms = 60000, .encode = slcd_encode_nested},
    {0},
};
// clang-format on
