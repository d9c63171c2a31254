/* Fonts and printed text. */
#include "emulator/gtt/gtt.h"

#include <string.h>

enum { DEFAULT_POINTS = 24, SMALL_HEIGHT = 13, SMALL_WIDTH = 7 };

static struct gtt_font *current_font(struct gtt *gtt)
{
    return &gtt->ram.fonts[gtt->ram.settings[GTT_FONT]];
}

struct pen gtt_pen(const struct gtt_font *font)
{
    if (font->small)
        return (struct pen){{SMALL_HEIGHT, SMALL_WIDTH}, font->color};
    /* A point is a pixel, and the ascender and descender add a sixth. */
    int height = MIN(font->points * 7 / 6, FONT_MAX_SIZE);
    int width = font->file && font->file->monospaced ? (height + 1) / 2 : 0;
    return (struct pen){{height, width, font->file && font->file->bold, !font->monochrome},
                        font->color};
}

static struct gtt_font fresh_font(const struct gtt *gtt, const struct gtt_file *file, int color)
{
    bool small = !file && gtt->options.small_font;
    return (struct gtt_font){.loaded = true,
                             .small = small,
                             .file = file,
                             .points = small ? SMALL_HEIGHT : DEFAULT_POINTS,
                             .color = color};
}

/* The built-in font takes over, so that slot 0 and the current font are always usable. */
void gtt_clear_font(struct gtt *gtt, int index)
{
    gtt->ram.fonts[index] = index == 0 ? fresh_font(gtt, NULL, WHITE) : (struct gtt_font){0};
    if (gtt->ram.settings[GTT_FONT] == index)
        gtt->ram.settings[GTT_FONT] = 0;
}

static void load_font(struct gtt *gtt, const struct gtt_call *call)
{
    enum gtt_status status;
    const struct gtt_file *file = gtt_open(gtt, call->text[0], GTT_FILE_FONT, &status);
    if (file)
        gtt->ram.fonts[call->arg[0]] = fresh_font(gtt, file, WHITE);
    gtt_reply_status(gtt, call, status);
}

static void reset_font(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    gtt->ram.fonts[0] = fresh_font(gtt, NULL, current_font(gtt)->color);
}

static void set_font(struct gtt *gtt, const struct gtt_call *call)
{
    bool loaded = gtt->ram.fonts[call->arg[0]].loaded;
    if (loaded)
        gtt->ram.settings[GTT_FONT] = call->arg[0];
    gtt_reply_status(gtt, call, loaded ? GTT_SUCCESS : GTT_BAD_FONT_INDEX);
}

static void set_color(struct gtt *gtt, const struct gtt_call *call)
{
    current_font(gtt)->color = call->arg[0];
}

static void get_color(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "c", &current_font(gtt)->color);
}

static void set_size(struct gtt *gtt, const struct gtt_call *call)
{
    /* The built-in font has one size. */
    if (gtt_require(gtt, call, call->arg[0] > 0, "the size is 0") && current_font(gtt)->file)
        current_font(gtt)->points = call->arg[0];
}

static void get_size(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply_byte(gtt, call, current_font(gtt)->points);
}

static void set_rendering(struct gtt *gtt, const struct gtt_call *call)
{
    current_font(gtt)->monochrome = call->arg[0];
}

static void set_anchor(struct gtt *gtt, const struct gtt_call *call)
{
    current_font(gtt)->on_baseline = call->arg[0];
}

char *gtt_call_text(const struct gtt *gtt, const struct gtt_call *call, bool utf8)
{
    if (!call->text[0])
        return to_utf8(gtt_utf16(gtt), call->data, call->size);
    return to_utf8(utf8 ? "UTF-8" : "ISO-8859-1", (const uint8_t *)call->text[0],
                   strlen(call->text[0]));
}

static void get_extents(struct gtt *gtt, const struct gtt_call *call)
{
    AUTO_FREE char *text = gtt_call_text(gtt, call, false);
    struct font font = gtt_pen(current_font(gtt)).font;
    int width = font_measure(font, text);
    gtt_reply(gtt, call, "uu", (int[]){MIN(width, UINT16_MAX), font.height});
}

static struct box text_window(const struct gtt *gtt)
{
    return gtt_box(&gtt->ram.settings[GTT_WINDOW_X]);
}

static void move_cursor(struct gtt *gtt, int x, int y)
{
    struct box window = text_window(gtt);
    gtt->ram.settings[GTT_CURSOR_X] = MAX(window.x, MIN(x, window.x + window.width));
    gtt->ram.settings[GTT_CURSOR_Y] = MAX(window.y, MIN(y, window.y + window.height));
}

static void set_window(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_set(gtt, call);
    move_cursor(gtt, gtt->ram.settings[GTT_CURSOR_X], gtt->ram.settings[GTT_CURSOR_Y]);
}

static void go_home(struct gtt *gtt, UNUSED const struct gtt_call *call)
{
    move_cursor(gtt, text_window(gtt).x, text_window(gtt).y);
}

static void set_cursor(struct gtt *gtt, const struct gtt_call *call)
{
    move_cursor(gtt, call->arg[0], call->arg[1]);
}

static void obey_control(struct gtt *gtt, char control)
{
    const int *settings = gtt->ram.settings;
    bool both = !settings[GTT_WINDOWS_NEWLINES];
    int line = gtt_pen(current_font(gtt)).font.height;
    if (control == '\a')
        gtt_beep(gtt, settings[GTT_BELL_FREQUENCY], settings[GTT_BELL_DURATION]);
    else if (control == '\n' || control == '\r')
        move_cursor(gtt, both || control == '\r' ? settings[GTT_WINDOW_X] : settings[GTT_CURSOR_X],
                    settings[GTT_CURSOR_Y] + (both || control == '\n' ? line : 0));
}

/* Wraps at the window's right edge; what passes its bottom edge is lost. */
static void print_character(struct gtt *gtt, const char *character)
{
    int *x = &gtt->ram.settings[GTT_CURSOR_X], *y = &gtt->ram.settings[GTT_CURSOR_Y];
    struct box window = text_window(gtt), visible = gtt_visible(gtt, window);
    struct pen pen = gtt_pen(current_font(gtt));
    int width = font_measure(pen.font, character);
    move_cursor(gtt, *x, *y);
    if (*x > window.x && *x + width > window.x + window.width)
        move_cursor(gtt, window.x, *y + pen.font.height);
    if (visible.width) {
        int ascent = current_font(gtt)->on_baseline ? pen.font.height * 4 / 5 : 0;
        canvas_clip(gtt_canvas(gtt), visible);
        canvas_more_text(gtt_canvas(gtt), *x, *y - ascent, &pen, character);
        canvas_unclip(gtt_canvas(gtt));
    }
    *x += width;
}

static void print(struct gtt *gtt, const char *text)
{
    while (*text) {
        char character[8] = "";
        const char *start = text;
        uint32_t code = utf8_next(&text);
        memcpy(character, start, text - start);
        if (code < ' ')
            obey_control(gtt, *character);
        else
            print_character(gtt, character);
    }
}

void gtt_print_byte(struct gtt *gtt, uint8_t byte)
{
    AUTO_FREE char *text = to_utf8("ISO-8859-1", &byte, 1);
    print(gtt, !byte && gtt->options.print_zeros ? "□" : text);
}

static void print_string(struct gtt *gtt, const struct gtt_call *call)
{
    AUTO_FREE char *text = gtt_call_text(gtt, call, true);
    print(gtt, text);
}

const struct gtt_command gtt_text_commands[] = {
    {40, "bz", load_font},
    {36, "W", print_string},
    {37, "z", print_string},
    {38, "1", gtt_set, GTT_WINDOWS_NEWLINES},
    {39, "", gtt_get, GTT_WINDOWS_NEWLINES, .reply = "b"},
    {42, "z", get_extents},
    {43, "ssuu", set_window, GTT_WINDOW_X},
    {44, "", gtt_get, GTT_WINDOW_X, .reply = "ssuu"},
    {45, "", reset_font},
    {46, "c", set_color},
    {47, "", get_color},
    {48, "", gtt_get, GTT_FONT, .reply = "b"},
    {49, "b", set_font},
    {51, "b", set_size},
    {61, "", get_size, .since = 1},
    {72, "", go_home},
    {121, "ss", set_cursor},
    {122, "", gtt_get, GTT_CURSOR_X, .reply = "ss"},
    {211, "1", set_rendering},
    {212, "1", set_anchor},
    {0},
};
