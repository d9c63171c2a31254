/* Stored macros and variables. */
#include "protocols/slcd/rows.h"

// clang-format off
static const struct choice notices[] = {{"off", 0}, {"start", 1}, {"end", 2}, {"both", 3}, {0}};

#define NAMED_MACRO MACRO("macro", .style = WORD)
#define ASSIGN TAKES(U8("index"), NAMED_MACRO, MACRO("release_macro", .style = WORD, OPTIONAL)), \
               REPEATABLE, .traits = LINGERS
#define ASSIGN_WITH_ARGUMENTS \
    TAKES(U8("index"), ENUM("action", CHOICES({"press", 'p'}, {"release", 'r'}), .style = LETTERS, \
                            .fallback = "press"), NAMED_MACRO, MACRO_ARGUMENTS), REPEATABLE, \
    .traits = LINGERS
#define VARIABLE TEXT("name", .style = WORD, .help = "i0-i19, e0-eF (EEPROM), s0-s9 or p0-p9")
#define NUMERIC_VARIABLE TEXT("name", .style = WORD, .help = "i0-i19 or e0-eF (EEPROM)")
#define STRING_VARIABLE INT("index", 0, 9, OPTIONAL, .help = "of s0-s9; without it, the variable M")

const struct command slcd_macro_commands[] = {
    {OP("macro_execute", "m", "Runs a stored macro, and waits for it to end."),
     TAKES(NAMED_MACRO, MACRO_ARGUMENTS), .traits = PRINTS | RUNS_MACRO},
    {OP("macro_abort", "*abt", "Stops the macro that is running, ahead of what waits for it."),
     .flags = CMD_REPEATABLE | CMD_URGENT, .traits = PRINTS, .encode = slcd_encode_abort},
    {OP("macro_notify", "*macnote", "Chooses the events that touch-started macros raise."),
     TAKES(ENUM("mode", notices)), GIVES(ENUM("mode", notices, .style = NAMED)), REPEATABLE},
    {OP("list_macros_detail", "lsmac", "Describes the stored macros, or one of them."),
     TAKES(INT("index", 1, 255, OPTIONAL)), LISTS},
    {OP("touch_macro_assign", "xm", "Makes a touch run a macro; macro 0 undoes it."), ASSIGN},
    {OP("touch_macro_assign_quiet", "xmq", "Does the same, and silences the touch event."), ASSIGN},
    {OP("touch_macro_assign_with_parameters", "xa", "Makes a touch run a macro with arguments."),
     ASSIGN_WITH_ARGUMENTS},
    {OP("touch_macro_assign_with_parameters_quiet", "xaq", "Does the same, without the event."),
     ASSIGN_WITH_ARGUMENTS},
    {OP("power_on_macro", "*PONMAC", "Stores which macro runs at power-on; 0 for none."),
     TAKES(NAMED_MACRO, BOOL("hide_copyright", OPTIONAL)), STORED},
    {OP("get_power_on_macro", "*PONMAC", "Reads which macro runs at power-on."),
     ASKS(U8("macro")), .traits = LOOSE},
    {OP("set_demo_macro", "*DEMOMAC", "Stores which macro is the demonstration."),
     TAKES(NAMED_MACRO), STORED},
    {OP("demo", "Demo", "Runs the demonstration macro."),
     .flags = CMD_CLEARS, .traits = PRINTS | RUNS_MACRO},
    {OP("communications_watchdog_timer", "*comwdt", "Runs a macro when the host falls silent."),
     TAKES(NAMED_MACRO, INT("short_timeout", 1, 65535, .help = "seconds"),
           INT("long_timeout", 1, 65535, .help = "seconds")), REPEATABLE, .traits = LINGERS},
    {OP("communications_watchdog_timer_off", "*comwdt off", "Turns the watchdog off."), REPEATABLE},
    {OP("wait", "w", "Holds back the commands that follow."),
     TAKES(U16("milliseconds", .style = DURATION))},

    {OP("set_variable", "set", "Sets a variable; i19 is reserved."),
     TAKES(VARIABLE, TEXT("value", .help = "a number, text, or \"x y\" for a point")),
     REPEATABLE, .stand_in = "-2147483648", .encode = slcd_encode_set},
    {OP("set_variable_hex", "setx", "Sets a numeric variable, sending it in hex; i19 is reserved."),
     TAKES(NUMERIC_VARIABLE, U32("value")), REPEATABLE, .stand_in = "2147483648",
     .encode = slcd_encode_set},
    {OP("get_variable", "get", "Reads a variable: a number or text as value, a point as x and y."),
     TAKES(TEXT("name", .max = 16, .help = "i0-i19, e0-eF, s0-s9, p0-p9, or a system variable "
                                           "such as V, T, L128 or Xa")),
     ASKS(TEXT("value", OPTIONAL), S16("x", OPTIONAL), S16("y", OPTIONAL)),
     .encode = slcd_encode_get},
    {OP("get_variable_hex", "getx", "Reads a numeric variable, which the panel sends in hex."),
     TAKES(NUMERIC_VARIABLE), ASKS(U32("value", .style = HEX)), .encode = slcd_encode_get},
    {OP("memory_push", "mpush", "Appends to a string variable."),
     TAKES(STRING_VARIABLE, TEXT("text", .max = 80), INT("max_length", 1, 80, OPTIONAL))},
    {OP("memory_pop", "mpop", "Shortens a string variable; a count of -1 empties it."),
     TAKES(STRING_VARIABLE, INT("count", -1, 80, .fallback = "1"))},
    {0},
};
// clang-format on
