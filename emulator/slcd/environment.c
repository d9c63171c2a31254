/* The drawing environment: colours, pen, origin, cursor, font and alignment. */
#include "emulator/slcd/slcd.h"

#include <string.h>

const char *const slcd_text_modes[] = {"N", "R", "T", "X", "TR"};

static const struct slcd_font fonts[] = {
    {"8", {8}},
    {"10", {10}},
    {"10S", {10}},
    {"13", {13}},
    {"13B", {13, 0, true}},
    {"16", {16}},
    {"16B", {16, 0, true}},
    {"18BC", {18, 0, true}},
    {"24", {24}},
    {"24B", {24, 0, true}},
    {"24BC", {24, 0, true}},
    {"32", {32}},
    {"32B", {32, 0, true}},
    {"4x6", {6, 4}, SLCD_ASCII},
    {"6x8", {8, 6}},
    {"6x9", {9, 6}},
    {"8x8", {8, 8}},
    {"8x9", {9, 8}},
    {"8x10", {10, 8}, SLCD_ASCII},
    {"8x12", {12, 8}, SLCD_ASCII},
    {"8x13", {13, 8}, SLCD_ASCII},
    {"8x15B", {15, 8, true}, SLCD_ASCII},
    {"8x16", {16, 8}},
    {"8x16L", {16, 8}},
    {"12x24", {24, 12}},
    {"14x24", {24, 14}},
    {"16x32", {32, 16}},
    {"16x32i", {32, 16}},
    {"24x48", {39, 24, true}, SLCD_CAPITALS},
    {"32x64", {52, 32, true}, SLCD_CAPITALS},
    {"40x80", {65, 40, true}, SLCD_CAPITALS},
    {"60x120", {97, 60, true}, SLCD_CAPITALS},
    /* These stand in for downloaded fonts. */
    {"Uni16", {16, .smooth = true}, SLCD_UNICODE},
    {"Uni32", {32, .smooth = true}, SLCD_UNICODE},
};

static const short basic_colors[] = {0x000, 0xfff, 0x00f, 0x0f0, 0x0ff, 0xf00, 0xf0f, 0x963, 0x666,
                                     0x999, 0xccc, 0x99f, 0x9f9, 0x9ff, 0xf99, 0xf9f, 0xff0};

const struct slcd_font *slcd_find_font(const struct slcd *slcd, const char *name)
{
    for (size_t i = 0; i < COUNT(fonts); i++)
        if (strcmp(fonts[i].name, name) == 0)
            return slcd->has_image || fonts[i].characters != SLCD_UNICODE ? &fonts[i] : NULL;
    return NULL;
}

struct slcd_environment slcd_first_environment(const struct slcd *slcd)
{
    return (struct slcd_environment){BLACK, WHITE, .pen = 2, .font = slcd_find_font(slcd, "13B")};
}

static bool choose_font(struct slcd *slcd, const struct slcd_call *call)
{
    if (!call->text[0].source)
        return slcd_answer(slcd, "%s", slcd->ram.environment.font->name);
    const struct slcd_font *font = slcd_find_font(slcd, call->text[0].bytes);
    if (font)
        slcd->ram.environment.font = font;
    return slcd_require(slcd, font != NULL, "no such font");
}

static bool list_fonts(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    for (size_t i = 0; i < COUNT(fonts); i++)
        if (slcd_find_font(slcd, fonts[i].name))
            slcd_say(slcd, "%s", fonts[i].name);
    return true;
}

static bool set_colors(struct slcd *slcd, int foreground, int background)
{
    slcd->ram.environment.foreground = foreground;
    slcd->ram.environment.background = background;
    return true;
}

static bool set_basic_colors(struct slcd *slcd, const struct slcd_call *call)
{
    return set_colors(slcd, slcd_rgb444(basic_colors[call->arg[0]]),
                      slcd_rgb444(basic_colors[call->arg[1]]));
}

static bool set_detailed_colors(struct slcd *slcd, const struct slcd_call *call)
{
    bool full = strcspn(call->rest, " ") == 6;
    struct slcd_call colors;
    if (!slcd_parse(slcd, "w w", call->rest, &colors) ||
        !slcd_require(slcd, colors.text[0].size == colors.text[1].size, "two colour formats") ||
        !slcd_parse(slcd, full ? "hffffff hffffff" : "c c", call->rest, &colors))
        return false;
    return set_colors(slcd, colors.arg[0], colors.arg[1]);
}

static bool choose_pen(struct slcd *slcd, const struct slcd_call *call)
{
    if (!call->count)
        return slcd_answer(slcd, "%d", slcd->ram.environment.pen);
    slcd->ram.environment.pen = call->arg[0];
    return true;
}

static bool choose_draw_mode(struct slcd *slcd, const struct slcd_call *call)
{
    if (!call->count)
        return slcd_answer(slcd, "%c", "nx"[slcd->ram.environment.invert_lines]);
    slcd->ram.environment.invert_lines = call->arg[0];
    return true;
}

static bool choose_text_mode(struct slcd *slcd, const struct slcd_call *call)
{
    if (!call->count)
        return slcd_answer(slcd, "%s", slcd_text_modes[slcd->ram.environment.mode]);
    slcd->ram.environment.mode = call->arg[0];
    return true;
}

static bool choose_alignment(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_environment *now = &slcd->ram.environment;
    if (!call->count)
        return slcd_answer(slcd, "%c%c", "LCR"[now->horizontal], "TCB"[now->vertical]);
    now->horizontal = call->arg[0] / 3;
    now->vertical = call->arg[0] % 3;
    return true;
}

static bool choose_cursor(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_environment *now = &slcd->ram.environment;
    if (!call->count)
        return slcd_answer(slcd, "%d %d", now->cursor.x - now->origin.x,
                           now->cursor.y - now->origin.y);
    now->cursor = (gdPoint){call->arg[0], call->arg[1]};
    now->margin = now->cursor.x;
    return true;
}

static bool set_origin(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_environment *now = &slcd->ram.environment;
    if (!slcd_require(slcd,
                      call->arg[0] < slcd->display->width && call->arg[1] < slcd->display->height,
                      "the origin is off the screen"))
        return false;
    now->cursor.x += call->arg[0] - now->origin.x;
    now->cursor.y += call->arg[1] - now->origin.y;
    now->margin += call->arg[0] - now->origin.x;
    now->origin = (gdPoint){call->arg[0], call->arg[1]};
    return true;
}

static bool save(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    slcd->ram.saved[slcd->ram.depth] = slcd->ram.environment;
    return true;
}

static bool restore(struct slcd *slcd, UNUSED const struct slcd_call *call)
{
    slcd->ram.environment = slcd->ram.saved[slcd->ram.depth];
    return true;
}

const struct slcd_command slcd_environment_commands[] = {
    {"f", "[ w", choose_font},
    {"f?", "", list_fonts},
    {"s", "0:16 0:16", set_basic_colors},
    {"S", "*", set_detailed_colors},
    {"p", "[ 1:255", choose_pen},
    {"d", "[ (n|x)", choose_draw_mode},
    {"tm", "[ " SLCD_MODES, choose_text_mode},
    {"ta", "[ (LT|LC|LB|CT|CC|CB|RT|RC|RB)", choose_alignment},
    {"sc", "[ x y", choose_cursor},
    {"o", "0:65535 0:65535", set_origin},
    {"ss", "", save},
    {"sr", "", restore},
    {"utf8", "(off|on)", slcd_set, SLCD_UTF8},
    {0},
};
