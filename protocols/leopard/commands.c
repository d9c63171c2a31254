#include "protocols/calendar.h"
#include "protocols/leopard/leopard.h"

// clang-format off
#define CODE(lead, number) .ref = #lead "." #number, .code = (lead) << 8 | (number)
#define BLOCK(name, address) .ref = "42." name, .code = LEAD_BLOCK << 8, \
    .params = PARAMS(CONST(1, 0), CONST(2, address)), .flags = CMD_QUERY
#define UNIT(number) {"unit_" #number, (number) - 1}
#define IR_NUMBER INT("number", 0, 1023, .size = 2, .help = "of a code that it has learnt")

const struct choice leopard_houses[] = {
    {"A", 0}, {"B", 1}, {"C", 2}, {"D", 3}, {"E", 4}, {"F", 5}, {"G", 6}, {"H", 7}, {"I", 8},
    {"J", 9}, {"K", 10}, {"L", 11}, {"M", 12}, {"N", 13}, {"O", 14}, {"P", 15}, {0},
};

const struct choice leopard_keys[] = {
    UNIT(1), UNIT(2), UNIT(3), UNIT(4), UNIT(5), UNIT(6), UNIT(7), UNIT(8), UNIT(9), UNIT(10),
    UNIT(11), UNIT(12), UNIT(13), UNIT(14), UNIT(15), UNIT(16),
    {"all_units_off", 16}, {"all_lights_on", 17}, {"on", 18}, {"off", 19}, {"dim", 20},
    {"bright", 21}, {"all_lights_off", 22}, {"extended_code", 23}, {"hail_request", 24},
    {"hail_ack", 25}, {"preset_dim_0", 26}, {"extended_data", 27}, {"status_on", 28},
    {"status_off", 29}, {"status_request", 30}, {"preset_dim_1", 31}, {0},
};

const struct command leopard_controller_commands[] = {
    {"write_parameter", CODE(200, 40), .summary = "Writes one of the controller's settings.",
     .params = PARAMS(U8("parameter", .help = "14, the address, is dangerous"),
                      U16("value", .swapped = true)),
     .flags = CMD_REPEATABLE | CMD_FLASH, .encode = leopard_encode_parameter},
    {"read_parameters", BLOCK("7f00", 0x7f00), .summary = "Reads the controller's settings.",
     .reply = PARAMS(LIST("parameters", PARAMS(U16("value")), .min = 128, .max = 128,
                          .help = "by number, from 0"))},
    {"write_variable", CODE(200, 41), .summary = "Writes a variable of the controller's program.",
     .params = PARAMS(INT("variable", 0, 127, .size = 1,
                          .help = "63 is the screen; those above need later firmware"),
                      U16("value")),
     .flags = CMD_REPEATABLE, .stand_in = "65535"},
    {"read_variables", .ref = "42.b78f", .summary = "Reads the variables of its program.",
     .reply = PARAMS(LIST("variables", PARAMS(U16("value")), .min = 128, .max = 128,
                          .help = "by number, from 0")),
     .flags = CMD_QUERY, .encode = leopard_encode_variables},
    {"read_inputs", BLOCK("b58d", 0xb58d), .summary = "Reads the inputs and relays of its modules.",
     .reply = PARAMS(LIST("modules", PARAMS(U16("points")), .min = 128, .max = 128,
                          .help = "a bit for each point; the first is module 1"))},
    {"set_relay", CODE(200, 51), .summary = "Switches a relay of a module.",
     .params = PARAMS(U8("module"), INT("relay", 0, 15, .size = 1), BOOL("on", .size = 1)),
     .flags = CMD_REPEATABLE},
    {"set_clock", CODE(241, 61),
     .summary = "Sets its clock; with no parameters, to the bridge's local time.",
     .params = PARAMS(CALENDAR_PARAMS()), .flags = CMD_REPEATABLE, .encode = leopard_encode_clock},
    {"read_module_types", BLOCK("b001", 0xb001), .summary = "Reads which modules are on its bus.",
     .reply = PARAMS(LIST("types", PARAMS(U8("type")), .min = 128, .max = 128,
                          .help = "254 is an empty slot"))},
    {"send_x10", CODE(200, 55), .summary = "Sends an X10 address or function.",
     .params = PARAMS(ENUM("house", leopard_houses, .size = 1),
                      ENUM("key", leopard_keys, .size = 1),
                      INT("repeat", 1, 255, .size = 1, .fallback = "1",
                          .help = "the steps of dim and bright"))},
    {"send_ir", CODE(200, 90), .summary = "Sends an infrared code from its own emitter.",
     .params = PARAMS(IR_NUMBER)},
    {"send_module_ir", CODE(200, 92), .summary = "Sends an infrared code through a SECU16-IR.",
     .params = PARAMS(U8("module"), INT("zone", 0, 15, .size = 1), IR_NUMBER)},
    {0},
};

const struct command leopard_screen_commands[] = {
    {"select_screen", .ref = "200.41.63", .code = LEAD_COMMAND << 8 | WRITE_VARIABLE,
     .summary = "Shows a screen that was designed in C-Max.",
     .params = PARAMS(CONST(1, SCREEN_VARIABLE),
                      INT("screen", 0, 24, .size = 2, .help = "0 is the loaded bitmap")),
     .flags = CMD_REPEATABLE | CMD_CLEARS},
    {"write_text", CODE(241, 109), .summary = "Writes one line of text.",
     .params = PARAMS(BOOL("backlight", .optional = true, .help = "default: as it is"),
                      ENUM("font", CHOICES({"8x12", 0}, {"12x16", 1}), .fallback = "8x12"),
                      BOOL("clear", .fallback = "false", .help = "the screen, first"),
                      BOOL("beep", .fallback = "false"),
                      INT("x", 0, 319, .fallback = "0", .help = "a multiple of 8"),
                      INT("y", 0, 239, .fallback = "0"),
                      TEXT("text", .min = 1, .max = TEXT_LIMIT)),
     .flags = CMD_REPEATABLE, .encode = leopard_encode_text},
    {0},
};
// clang-format on
