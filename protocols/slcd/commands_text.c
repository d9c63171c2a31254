/* Text, text boxes, flashing text and animations. */
#include "protocols/slcd/rows.h"

// clang-format off
static const struct choice modes[] = {
    {"normal", 'N'}, {"reverse", 'R'}, {"transparent", 'T'}, {"xor", 'X'},
    {"transparent_reverse", SPELL('T', 'R')}, {0}};
static const struct choice layouts[] = {
    {"wrap_words", SPELL('W', 'W')}, {"wrap_characters", SPELL('W', 'C')},
    {"clockwise", SPELL('C', 'W')}, {"counterclockwise", SPELL(SPELL('C', 'C'), 'W')},
    {"inverted", 'I'}, {0}};
static const struct choice aligns[] = {{"left", 'L'}, {"center", 'C'}, {"right", 'R'}, {0}};
static const struct choice valigns[] = {{"top", 'T'}, {"center", 'C'}, {"bottom", 'B'}, {0}};

#define SHOWN TEXT("text", .style = ESCAPED)
#define AT_CURSOR_OR_POINT COORDINATE("x", OPTIONAL), COORDINATE("y", OPTIONAL, .style = WITH)
#define ALIGNMENT ENUM("align", aligns, .style = LETTERS, .fallback = "left"), \
                  ENUM("valign", valigns, .style = LETTERS | JOINED, .fallback = "top")
#define ANIMATION INT("index", 0, 9, OPTIONAL, .help = "the animation to add this step to")

const struct command slcd_text_commands[] = {
    {OP("text_display", "t", "Writes text at x, y, or at the cursor."),
     TAKES(SHOWN, AT_CURSOR_OR_POINT, ENUM("mode", modes, .style = LETTERS | AFTER, OPTIONAL)),
     .traits = SHORT_LINE},
    {OP("text_display_in_rectangle", "t", "Writes text in an area, wrapped or rotated."),
     TAKES(SHOWN, AREA, ENUM("mode", modes, .style = LETTERS, OPTIONAL),
           ENUM("layout", layouts, .style = LETTERS | JOINED, OPTIONAL)), .traits = SHORT_LINE},
    {OP("get_text_display_width_in_pixels", "t?", "Measures text in the current font."),
     TAKES(SHOWN), ASKS(U16("width"))},
    {OP("set_cursor", "sc", "Sets where text without a position goes."), TAKES(POINT), REPEATABLE},
    {OP("get_cursor", "sc", "Reads the text cursor."), ASKS(POINT), .traits = LOOSE},
    {OP("set_font", "f", "Chooses a built-in or downloaded font."),
     TAKES(TEXT("name", .min = 1, .max = 8, .style = WORD)), REPEATABLE},
    {OP("get_font", "f", "Reads the current font's name."), ASKS(TEXT("name", .style = WORD))},
    {OP("list_fonts", "f?", "Lists the fonts' names."), LISTS},
    {OP("set_text_alignment", "ta", "Aligns the next text; the vertical part lasts."),
     TAKES(ALIGNMENT), REPEATABLE},
    {OP("get_text_alignment", "ta", "Reads the text alignment."), ASKS(ALIGNMENT)},
    {OP("set_text_mode", "tm", "Sets how text meets its background."),
     TAKES(ENUM("mode", modes, .style = LETTERS)), REPEATABLE},
    {OP("get_text_mode", "tm", "Reads the text mode."),
     ASKS(ENUM("mode", modes, .style = LETTERS))},
    {OP("utf8_enable_disable", "utf8", "Makes the panel read text as UTF-8 or as Latin-1."),
     TAKES(ON), REPEATABLE},

    {OP("define_scrolling_textbox", "std", "Makes a text box in the current fixed font (SLCD43)."),
     TAKES(SLOT, INT("type", 0, 0, .fallback = "0"), AREA), REPEATABLE},
    {OP("query_scrolling_textbox", "std", "Reads how much text a box holds (SLCD43)."),
     TAKES(SLOT), ASKS(U16("lines"), U16("characters"), LIST("reserved", PARAMS(U16("value"))))},
    {OP("append_to_scrolling_textbox", "sta", "Adds a line at the bottom of a box (SLCD43)."),
     TAKES(SLOT, TEXT("text"))},
    {OP("prepend_scrolling_textbox", "stp", "Adds a line at the top of a box (SLCD43)."),
     TAKES(SLOT, TEXT("text"))},
    {OP("clear_scrolling_textbox", "stc", "Empties a text box (SLCD43)."), TAKES(SLOT), REPEATABLE},
    {0},
};

const struct command slcd_animation_commands[] = {
    {OP("text_flashing_display", "tf", "Shows flashing text, which takes up an animation."),
     TAKES(SLOT, INT("interval", 1, 65535, OPTIONAL, .help = "ms; the panel's default is 500"),
           SHOWN, AT_CURSOR_OR_POINT, ENUM("mode", modes, .style = LETTERS, OPTIONAL)),
     .traits = SHORT_LINE | LINGERS},
    {OP("text_flashing_clear", "tfc", "Deletes all flashing text and animations."), REPEATABLE},
    {OP("text_flashing_delete", "tfx", "Deletes one flashing text."), TAKES(SLOT)},
    {OP("text_flashing_disable", "tfd", "Stops a text's flashing."),
     TAKES(SLOT, ENUM("state", CHOICES({"shown", 0}, {"hidden", 1}), .fallback = "shown")),
     REPEATABLE},
    {OP("text_flashing_enable", "tfe", "Lets a text flash again."), TAKES(SLOT), REPEATABLE},
    {OP("text_flashing_list", "tf?", "Lists the steps behind a flashing text."),
     TAKES(SLOT), LISTS},
    {OP("text_flashing_synchronize", "tfs", "Restarts all flashing text together."), REPEATABLE},

    {OP("animation_define", "ani", "Adds one step to an animation."),
     TAKES(SLOT, TEXT("command", .min = 1, .help = "a line of the panel's own language")),
     .encode = slcd_encode_nested},
    {OP("animation_yield", "y", "Pauses an animation for a time."),
     TAKES(U16("milliseconds"), ANIMATION), .encode = slcd_encode_yield},
    {OP("animation_yield_stop", "y stop", "Pauses an animation until it is enabled again."),
     TAKES(ANIMATION), .encode = slcd_encode_yield},
    {OP("animation_clear", "anic", "Deletes all animations and flashing text."), REPEATABLE},
    {OP("animation_delete", "anix", "Deletes one animation."), TAKES(SLOT)},
    {OP("animation_disable", "anid", "Stops an animation at the given yield, or at its next."),
     TAKES(SLOT, U8("yield", OPTIONAL)), REPEATABLE},
    {OP("animation_enable", "anie", "Starts an animation."), TAKES(SLOT), .traits = LINGERS},
    {OP("animation_list", "ani?", "Lists an animation's steps."), TAKES(SLOT), LISTS},
    {OP("get_animation_space", "ani?", "Reads how much memory is left for animations."),
     ASKS(U32("bytes")), .traits = LOOSE},
    {OP("animation_synch", "anis", "Restarts all animations together."), REPEATABLE},
    {OP("wait_for_refresh", "wrf", "Waits until the panel's scan has passed a point."),
     TAKES(POINT), REPEATABLE},
    {OP("wait_vertical_retrace", "wvr", "Waits until the scan has passed line + offset."),
     TAKES(COORDINATE("line", OPTIONAL), COORDINATE("offset", OPTIONAL, .style = AFTER)),
     REPEATABLE},
    {0},
};
// clang-format on
