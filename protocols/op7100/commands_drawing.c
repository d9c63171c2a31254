/* Graphics and text. What draws with the brush is not repeatable, since the brush may be XOR. */
#include "protocols/op7100/op7100.h"

// clang-format off
/* Either side may be the long one: the panel also works upright. */
#define POINT(x, y) WORD(x, 0, 319), WORD(y, 0, 319)
#define CORNERS POINT("x0", "y0"), POINT("x1", "y1")
#define FILLED BOOL("filled", .size = 1, .fallback = "false")
#define REGION_INDEX FXN(0), BYTE("index", 1, 255)
#define STORED(id) WORD(id, -1, 319, .fallback = "-1", .help = "-1 is where it was stored")

const struct command op7100_graphics_commands[] = {
    {"clear_screen", CODE(40), .summary = "Makes the screen white.",
     .flags = CMD_REPEATABLE | CMD_CLEARS},
    {"set_brush_type", CODE(41), .summary = "Chooses how the commands that follow draw.",
     .params = PARAMS(ENUM("brush", CHOICES({"clear", 0}, {"set", 1}, {"xor", 2}), .size = 1,
                           .fallback = "set")),
     .flags = CMD_REPEATABLE},
    {"pixel", CODE(42), .summary = "Draws a pixel.", .params = PARAMS(NO_FXN_SEQ, POINT("x", "y"))},
    {"line", CODE(43), .summary = "Draws a line, with both ends.",
     .params = PARAMS(NO_FXN_SEQ, CORNERS)},
    {"circle", CODE(44), .summary = "Draws a circle.",
     .params = PARAMS(FILLED, CONST(1, 0), POINT("x", "y"), WORD("radius", 0, 400)),
     .traits = TRAIT_FILLED},
    {"rectangle", CODE(45), .summary = "Draws a rectangle, with both corners.",
     .params = PARAMS(FILLED, CONST(1, 0), CORNERS), .traits = TRAIT_FILLED},
    {"polygon", CODE(46), .summary = "Draws a polygon; a concave one ends on its first point.",
     .params = PARAMS(FILLED, LIST("points", PARAMS(POINT("x", "y")), .min = 3, .max = 32,
                                   .size = 1)),
     .traits = TRAIT_FILLED},
    {"blank_region", CODE(47), .summary = "Makes a region white, or black.",
     .params = PARAMS(BOOL("set", .size = 1, .fallback = "false", .help = "black"), CONST(1, 0),
                      CORNERS),
     .flags = CMD_REPEATABLE},
    {"invert_region", CODE(48), .summary = "Inverts a region.",
     .params = PARAMS(NO_FXN_SEQ, CORNERS)},
    {"store_region", CODE(49), .summary = "Keeps a copy of a region.",
     .params = PARAMS(REGION_INDEX, CORNERS)},
    {"restore_region", CODE(50), .summary = "Draws a stored region and frees it.",
     .params = PARAMS(REGION_INDEX, STORED("x"), STORED("y"))},
    {"put_bit_map", CODE(51), .summary = "Draws a bitmap from flash.",
     .params = PARAMS(FXN(0), BIT_MAP_INDEX, POINT("x", "y"))},
    {"scroll_region", CODE(52),
     .summary = "Scrolls a region that ends before x1 and y1; x0 and x1 are multiples of 8.",
     .params = PARAMS(ENUM("direction", CHOICES({"up", 1}, {"down", 2}, {"right", 3}, {"left", 4}),
                           .size = 1),
                      CONST(1, 0), WORD("pixels", 0, 320), POINT("x0", "y0"), WORD("x1", 0, 320),
                      WORD("y1", 0, 320)),
     .encode = op7100_encode_scroll},
    {0},
};

const struct command op7100_text_commands[] = {
    {"set_font", CODE(60), .summary = "Chooses a font: 1 is 6x8, 2 is 12x16 and 3 is 17x35.",
     .params = PARAMS(FXN(0), BYTE("index", 1, 20)), .flags = CMD_REPEATABLE},
    {"put_text", CODE(63), .summary = "Draws text from its upper left corner.",
     .params = PARAMS(NO_FXN_SEQ, POINT("x", "y"), TEXT("text", .max = DATA_LIMIT - 5))},
    {"set_text_dir", CODE(64), .summary = "Chooses the way that text runs.",
     .params = PARAMS(ENUM("direction", CHOICES({"rightward", 0}, {"leftward", 1}, {"upward", 2},
                                                {"downward", 3}),
                           .size = 1, .fallback = "rightward")),
     .flags = CMD_REPEATABLE},
    {0},
};

const struct command op7100_panel_commands[] = {
    {"back_light", CODE(70), .summary = "Switches the backlight.",
     .params = PARAMS(BOOL("on", .size = 1, .fallback = "true")),
     .flags = CMD_REPEATABLE | CMD_POWER},
    {"set_contrast", CODE(71), .summary = "Sets the contrast; a higher value gives less.",
     .params = PARAMS(NO_FXN_SEQ, BYTE("value", 0, 63)), .flags = CMD_REPEATABLE},
    {"beep", CODE(72), .summary = "Sounds the buzzer.",
     .params = PARAMS(NO_FXN_SEQ, WORD("duration", 0, 32767, .fallback = "0",
                                       .help = "milliseconds; 0 is 100"))},
    {"buffer_display_enable", CODE(108),
     .summary = "Holds back screen updates, or lets them through; holds are counted.",
     .params = PARAMS(BOOL("enable", .size = 1))},
    {0},
};
// clang-format on
