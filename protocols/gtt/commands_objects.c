/* What the panel keeps in numbered slots: files from its card, animations and graphs. */
#include "protocols/gtt/gtt.h"

// clang-format off
const struct command gtt_buffers[] = {
    ROW("5.1", "load_font", 0x28, "Loads a TrueType font from the card.",
        SETS(INDEX, FILE_NAME), LOADS),
    ROW("5.2", "load_bitmap", 0x5f, "Loads a BMP, GIF, JPEG or PNG picture from the card.",
        SETS(INDEX, FILE_NAME), LOADS),
    ROW("5.3", "copy_screen_rectangle", 0x60, "Keeps an area of the screen as a bitmap.",
        SETS(INDEX, AREA)),
    ROW("5.4", "load_9_slice", 0x90, "Loads a stretchable picture's description from the card.",
        SETS(INDEX, FILE_NAME), LOADS),
    ROW("5.5", "load_animation", 0xc0, "Loads an animation's description from the card.",
        SETS(INDEX, FILE_NAME), .traits = GTT_MAY_REPLY, .busy_ms = 10000),
    ROW("5.6", "clear_a_buffer", 0xd0, "Frees one slot.",
        SETS(PICK("type", CHOICES({"animations", 0}, {"bitmaps", 1}, {"nine_slices", 2},
                                  {"fonts", 3}, {"labels", 4}, {"traces", 5})), INDEX)),
    ROW("5.7", "clear_all_buffers", 0xd1, "Frees every slot.", CLEARS),
    {0},
};

const struct command gtt_bitmaps[] = {
    ROW("7.1", "display_bitmap", 0x61, "Draws a loaded bitmap.",
        SETS(INDEX, S16("x", .fallback = "0"), S16("y", .fallback = "0")), REPORTS),
    ROW("7.2", "set_bitmap_transparency", 0x62, "Makes one colour of a bitmap see-through.",
        SETS(INDEX, COLOR("color")), REPORTS),
    ROW("8.1", "display_9_slice", 0x91, "Stretches a loaded 9-slice over an area.",
        SETS(INDEX, AREA)),
    {0},
};

const struct command gtt_animations[] = {
    ROW("9.1", "set_up_animation", 0xc1, "Places an instance of a loaded animation.",
        SETS(INDEX, U8("instance"), POINT)),
    ROW("9.2", "start_stop_animation", 0xc2, "Plays or pauses an instance.",
        SETS(U8("instance"),
             PICK("state", CHOICES({"paused", 0}, {"playing", 1}), .fallback = "playing"))),
    ROW("9.3", "set_animation_frame", 0xc3, "Jumps to a frame.",
        SETS(U8("instance"), U8("frame", .fallback = "0"))),
    ROW("9.4", "get_animation_frame", 0xc4, "Reads which frame an instance shows.",
        TAKES(U8("instance")), GETS(U8("frame"))),
    ROW("9.5", "stop_all_animations", 0xc6, "Pauses every instance.", AGAIN),
    ROW("9.6", "clear_animation", 0xc7, "Removes an instance; its pictures stay loaded.",
        SETS(U8("instance"))),
    ROW("9.7", "clear_all_animations", 0xc8, "Removes every instance.", AGAIN),
    ROW("9.8", "resume_all_animations", 0xc9, "Plays every paused instance.", AGAIN),
    {0},
};

#define SCALE S16("min", .fallback = "0"), S16("max", .fallback = "100")
#define DIRECTION PICK("direction", directions, .fallback = "left_to_right")
#define VALUES LIST("values", PARAMS(S16("value")), .min = 1, .max = 255, .size = 1)

static const struct choice directions[] = {
    {"bottom_to_top", 0}, {"left_to_right", 1}, {"right_to_left", 2}, {"top_to_bottom", 3}, {0}};

const struct command gtt_graphs[] = {
    ROW("10.1", "list_all_bargraphs", 0x66, "Lists the bar graphs in use.",
        GETS(LIST("bargraphs", PARAMS(INDEX, TEXT("type"), S16("value")))),
        .decode = gtt_decode_bargraphs),
    ROW("10.2", "define_a_plain_bargraph", 0x67, "Sets up a bar graph of two colours.",
        SETS(INDEX, SCALE, SIGNED_AREA, COLOR("color", .fallback = "white"),
             COLOR("background", .fallback = "black"), DIRECTION)),
    ROW("10.3", "define_a_9_slice_bargraph", 0x68, "Sets up a bar graph of two loaded 9-slices.",
        SETS(INDEX, SCALE, SIGNED_AREA, U8("foreground"), U8("background"), DIRECTION)),
    ROW("10.4", "update_a_bargraph_value", 0x69, "Moves a bar graph.",
        SETS(INDEX, S16("value")), REPORTS, .stand_in = "-32768"),
    ROW("10.5", "update_multiple_bargraph_values", 0x6a, "Moves bar graphs from an index upward.",
        SETS(INDEX, VALUES), REPORTS),
    ROW("10.6", "clear_all_bargraphs", 0x6b, "Forgets every bar graph.", AGAIN),
    ROW("10.7", "reset_a_trace_value", 0x6d, "Empties a trace.", SETS(INDEX), .traits = SINCE(1)),
    ROW("10.8", "reset_multiple_trace_values", 0x6e, "Empties traces from an index upward.",
        SETS(INDEX, U8("number")), .traits = SINCE(1)),
    ROW("10.9", "list_all_traces", 0x73, "Lists the traces in use.",
        GETS(LIST("traces", PARAMS(INDEX, S16("value")))), .decode = gtt_decode_traces,
        .traits = SINCE(1)),
    ROW("10.10", "initialize_a_trace", 0x74, "Sets up a moving chart.",
        SETS(INDEX, SIGNED_AREA, SCALE, U8("step", .fallback = "1", .help = "Pixels per value"),
             U8("style", .fallback = "1",
                .help = "Sum of a shape (0 bar, 1 line, 2 step, 3 box), an origin (0 bottom left, "
                        "16 left up, 32 top right, 48 right down, 64 bottom right, 80 left down, "
                        "96 top left, 112 right up) and 128 to shift away from the origin"),
             COLOR("color", .fallback = "white")), .traits = SINCE(1)),
    ROW("10.11", "update_a_trace", 0x75, "Adds a value to a trace.", TAKES(INDEX, S16("value")),
        .traits = SINCE(1)),
    ROW("10.12", "update_multiple_traces", 0x76, "Adds a value to each trace from an index upward.",
        TAKES(INDEX, VALUES), REPORTS_SINCE(1)),
    ROW("10.13", "clear_all_traces", 0x77, "Forgets every trace.", AGAIN, .traits = SINCE(1)),
    ROW("10.14", "set_trace_min_max", 0x94, "Rescales a trace.", SETS(INDEX, SCALE),
        .traits = SINCE(2)),
    ROW("10.15", "get_trace_min_max", 0x95, "Reads a trace's scale.",
        TAKES(INDEX), GETS(S16("min"), S16("max")), .traits = SINCE(2)),
    {0},
};
// clang-format on
