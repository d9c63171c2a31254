/* Charts, level bars, meters and sliders. */
#include "protocols/slcd/rows.h"

// clang-format off
#define SCALE INT("data_width", 1, 479, .help = "pixels from one value to the next"), \
              U16("bottom_value"), U16("top_value")
#define PENS LIST("pens", PARAMS(INT("width", 1, 5), COLOR("color")), .min = 1, .max = 8)
#define SAMPLES PARAMS(U16("value", OPTIONAL))
#define ORIENTATION ENUM("orientation", CHOICES({"vertical", 0}, {"horizontal", 1}), \
                         .fallback = "vertical"), BOOL("invert", .fallback = "false")
#define METER INT("index", 0, 7)
#define DIAL METER, BITMAP("bitmap"), POINT, INT("type", 1, 1, .fallback = "1"), U16("min_value"), \
             U16("max_value"), U16("value"), ANGLE("min_angle"), ANGLE("max_angle")
#define NEEDLE COORDINATE("pivot_x"), COORDINATE("pivot_y"), VERTICES(10)
#define SLIDER INT("index", 128, 255)
#define WITH_BAND OPTIONAL, .style = WITH

const struct command slcd_chart_commands[] = {
    {OP("chart_define", "cd", "Makes a chart."),
     TAKES(SLOT, AREA, ENUM("type", CHOICES({"strip", 0}, {"oscilloscope", 1}, {"strip_right", 3}),
                            .fallback = "strip"), SCALE, COLOR("background"), PENS), REPEATABLE},
    {OP("chart_define_with_bitmap", "cdb", "Makes an oscilloscope chart on a bitmap."),
     TAKES(SLOT, POINT, SCALE, BITMAP("bitmap"), PENS), REPEATABLE},
    {OP("chart_values", "cv", "Adds one value for each pen; null leaves a gap."),
     TAKES(SLOT, LIST("values", SAMPLES, .min = 1, .max = 8))},
    {OP("binary_chart_values", "bcv", "Adds many values, the pens in turn; null leaves a gap."),
     TAKES(SLOT, LIST("values", SAMPLES, .min = 1, .max = 65535),
           INT("pens", 1, 8, .fallback = "1", .help = "as many as the chart has")),
     .encode = slcd_encode_chart_values},
    {OP("chart_clear_display_area", "cc", "Empties a chart."), TAKES(SLOT), REPEATABLE},
    {OP("chart_reset_pens_to_start", "cr", "Starts a chart again without erasing it."),
     TAKES(SLOT), REPEATABLE},
    {OP("chart_redefine_background_bitmap", "cdbb", "Changes the bitmap behind later values."),
     TAKES(SLOT, BITMAP("bitmap")), REPEATABLE},
    {OP("chart_redefine_background_color", "cdbc", "Changes the colour behind later values."),
     TAKES(SLOT, COLOR("color")), REPEATABLE},
    {OP("chart_redefine_clear_before_draw_mode", "cddm", "Sets whether new values erase old ones."),
     TAKES(SLOT, ON), REPEATABLE},
    {OP("chart_redefine_pen", "cdp", "Changes a pen."),
     TAKES(SLOT, INT("pen", 1, 8), INT("width", 1, 5), COLOR("color")), REPEATABLE},
    {OP("chart_redefine_retrace_mode", "cdrm", "Sets whether a full chart starts again."),
     TAKES(SLOT, ON), REPEATABLE},
    {0},
};

const struct command slcd_gauge_commands[] = {
    {OP("levelbar_define", "ld", "Makes a bar of up to three colour bands, the highest first."),
     TAKES(SLOT, AREA, ORIENTATION, S16("bottom_value", .fallback = "1"), COLOR("background"),
           LIST("levels", PARAMS(S16("value"), COLOR("color")), .min = 1, .max = 3)), REPEATABLE},
    {OP("levelbar_value", "lv", "Sets a level bar."), TAKES(SLOT, S16("value")), REPEATABLE},
    {OP("meter_define", "md", "Makes a dial from a bitmap and a needle's outline."),
     TAKES(DIAL, NEEDLE), REPEATABLE},
    {OP("meter_define_band", "mdb", "Makes a dial with a coloured band."),
     TAKES(DIAL, U16("band_min"), U16("band_max"), COORDINATE("band_radius"), U8("band_pen"),
           COLOR("band_color"), COLOR("band_background"), NEEDLE), REPEATABLE},
    {OP("meter_value", "mv", "Moves a dial's needle."), TAKES(METER, U16("value")), REPEATABLE},
    {OP("meter_value_band", "mvb", "Moves the needle and, given all the rest, the band."),
     TAKES(METER, U16("value"), U16("band_min", OPTIONAL), U16("band_max", WITH_BAND),
           COORDINATE("band_radius", WITH_BAND), U8("band_pen", WITH_BAND),
           COLOR("band_color", WITH_BAND), COLOR("indicator_color", WITH_BAND)), REPEATABLE},
    {OP("slider_define", "sl", "Makes a slider from two bitmaps; its index is a hotspot's."),
     TAKES(SLIDER, BITMAP("background"), POINT, BITMAP("knob"),
           COORDINATE("offset", .fallback = "0"), ORIENTATION,
           INT("continuous", 1, 1, .fallback = "1"), S16("high"), S16("low")), REPEATABLE},
    {OP("slider_value", "sv", "Moves a slider."), TAKES(SLIDER, S16("value")), REPEATABLE},
    {0},
};
// clang-format on
