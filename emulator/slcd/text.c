/* Text at a point, in a rectangle and in a scrolling box. */
#include "emulator/slcd/slcd.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>

enum { LINE_SIZE = 3 * SLCD_EXPANDED_SIZE, PREPEND = 1 };

static bool font_has(const struct slcd *slcd, const struct slcd_font *font, uint32_t character)
{
    if (character < ' ' || (character >= 0x7f && character < 0xa0))
        return false;
    if (font->characters == SLCD_UNICODE)
        return true;
    if (font->characters == SLCD_LATIN1)
        return character <= 0xff;
    if (font->characters == SLCD_CAPITALS && !slcd->options.large_symbols && character < 0x7f &&
        ispunct((int)character))
        return false;
    return character < 0x7f && (font->characters == SLCD_ASCII || !islower((int)character));
}

/* UTF-8, with a space for each character that the font lacks. The caller owns the result. */
static char *decode(const struct slcd *slcd, const struct slcd_font *font, const char *bytes)
{
    char *text = to_utf8(slcd->ram.settings[SLCD_UTF8] ? "UTF-8" : "ISO-8859-1",
                         (const uint8_t *)bytes, strlen(bytes));
    char *out = text;
    for (const char *at = text; *at;) {
        const char *start = at;
        uint32_t character = utf8_next(&at);
        if (character == '\n' || font_has(slcd, font, character))
            out = (char *)memmove(out, start, at - start) + (at - start);
        else
            *out++ = ' ';
    }
    *out = '\0';
    return text;
}

/* Copies the first line, and returns the text after it or NULL. */
static const char *take_line(const char *text, struct font font, int wrap, int room, char *line)
{
    const char *at = text, *space = NULL;
    for (int width = 0; *at && *at != '\n';) {
        const char *start = at;
        width += font_glyph(font, utf8_next(&at)).width;
        space = *start == ' ' && wrap == SLCD_WRAP_WORDS ? start : space;
        if (wrap != SLCD_UNWRAPPED && width > room && start > text) {
            snprintf(line, LINE_SIZE, "%.*s", (int)((space ? space : start) - text), text);
            return space ? space + 1 : start;
        }
    }
    snprintf(line, LINE_SIZE, "%.*s", (int)(at - text), text);
    return *at ? at + 1 : NULL;
}

static struct pen pen_for(const struct slcd_environment *style, int quarter_turns)
{
    bool reverse = style->mode == SLCD_REVERSE || style->mode == SLCD_TRANSPARENT_REVERSE;
    return (struct pen){
        .font = style->font->cell,
        .color = style->mode == SLCD_XOR ? WHITE
                 : reverse               ? style->background
                                         : style->foreground,
        .opaque = style->mode == SLCD_NORMAL || style->mode == SLCD_REVERSE,
        .background = reverse ? style->foreground : style->background,
        .invert = style->mode == SLCD_XOR,
        .quarter_turns = quarter_turns,
    };
}

/* From distances along and across the lines to the screen. */
static gdPoint turn(struct slcd_layout layout, int along, int across)
{
    struct box box = layout.box;
    int right = box.x + box.width - 1, bottom = box.y + box.height - 1;
    return (gdPoint[]){{box.x + along, box.y + across},
                       {right - across, box.y + along},
                       {right - along, bottom - across},
                       {box.x + across, bottom - along}}[layout.quarter_turns];
}

static int align(enum slcd_alignment alignment, int slack)
{
    return slack * (int)alignment / 2;
}

void slcd_draw_text(struct slcd *slcd, struct slcd_environment *style, const char *text,
                    struct slcd_layout layout)
{
    AUTO_FREE char *decoded = decode(slcd, style->font, text);
    struct pen pen = pen_for(style, layout.quarter_turns);
    int length = layout.quarter_turns % 2 ? layout.box.height : layout.box.width;
    int depth = layout.quarter_turns % 2 ? layout.box.width : layout.box.height;
    char line[LINE_SIZE];
    for (const char *rest = decoded; rest; depth -= pen.font.height)
        rest = take_line(rest, pen.font, layout.wrap, length, line);

    if (length)
        canvas_clip(slcd->display->screen, layout.box);
    else
        layout.box = (struct box){style->cursor.x, style->cursor.y};
    int across = 0;
    for (const char *rest = decoded; rest; across += pen.font.height) {
        rest = take_line(rest, pen.font, layout.wrap, length, line);
        int along = align(style->horizontal, length - font_measure(pen.font, line));
        gdPoint at = turn(layout, along, across + align(style->vertical, depth));
        if (layout.amends)
            canvas_amend_text(slcd->display->screen, at.x, at.y, &pen, line);
        int width = (layout.amends ? canvas_more_text : canvas_text)(slcd->display->screen, at.x,
                                                                     at.y, &pen, line);
        style->cursor =
            (gdPoint){MIN(at.x + width, SHRT_MAX), MIN(layout.box.y + across, SHRT_MAX)};
        layout.box.x = length ? layout.box.x : style->margin;
    }
    canvas_unclip(slcd->display->screen);
    style->horizontal = SLCD_START;
}

static bool print_at_cursor(struct slcd *slcd, const struct slcd_call *call)
{
    slcd_draw_text(slcd, &slcd->ram.environment, call->text[0].bytes, (struct slcd_layout){0});
    return true;
}

static bool print_at_point(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_environment *now = &slcd->ram.environment;
    now->cursor = (gdPoint){call->arg[0], call->arg[1]};
    now->margin = call->arg[0];
    now->mode = call->arg[2];
    slcd_draw_text(slcd, now, call->text[0].bytes, (struct slcd_layout){.amends = true});
    return true;
}

/* `word` is a mode and a way to wrap or turn, either of which may be missing. */
static bool read_box_options(const char *word, enum slcd_text_mode *mode,
                             struct slcd_layout *layout)
{
    static const struct {
        const char *name;
        int wrap, quarter_turns;
    } ways[] = {{""},
                {"WW", SLCD_WRAP_WORDS},
                {"WC", SLCD_WRAP_CHARACTERS},
                {"CW", 0, 1},
                {"I", 0, 2},
                {"CCW", 0, 3}};
    for (int m = -1; m <= SLCD_TRANSPARENT_REVERSE; m++) {
        const char *prefix = m < 0 ? "" : slcd_text_modes[m];
        for (size_t i = 0; strncmp(word, prefix, strlen(prefix)) == 0 && i < COUNT(ways); i++) {
            if (strcmp(word + strlen(prefix), ways[i].name) == 0) {
                *mode = MAX(m, SLCD_NORMAL);
                layout->wrap = ways[i].wrap;
                layout->quarter_turns = ways[i].quarter_turns;
                return true;
            }
        }
    }
    return false;
}

static bool print_in_box(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_environment *now = &slcd->ram.environment;
    struct slcd_layout layout = {.amends = true};
    if (!slcd_corners(slcd, call->arg, &layout.box) ||
        !slcd_require(slcd, read_box_options(call->text[1].bytes, &now->mode, &layout),
                      "no such mode") ||
        !slcd_require(slcd, !layout.quarter_turns || !now->font->cell.smooth,
                      "an anti-aliased font cannot be rotated"))
        return false;
    slcd_draw_text(slcd, now, call->text[0].bytes, layout);
    return true;
}

static bool measure(struct slcd *slcd, const struct slcd_call *call)
{
    const struct slcd_font *font = slcd->ram.environment.font;
    AUTO_FREE char *text = decode(slcd, font, call->text[0].bytes);
    char line[LINE_SIZE];
    int widest = 0;
    for (const char *rest = text; rest;) {
        rest = take_line(rest, font->cell, SLCD_UNWRAPPED, 0, line);
        widest = MAX(widest, font_measure(font->cell, line));
    }
    return slcd_answer(slcd, "%d", widest);
}

static struct slcd_textbox *find_textbox(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_textbox *textbox = &slcd->ram.textboxes[call->arg[0]];
    return slcd_require(slcd, textbox->rows > 0, "no such text box") ? textbox : NULL;
}

static bool clear_textbox(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_textbox *textbox = find_textbox(slcd, call);
    if (!textbox)
        return false;
    textbox->used = 0;
    canvas_fill(slcd->display->screen, textbox->box, textbox->style.background);
    return true;
}

static bool define_textbox(struct slcd *slcd, const struct slcd_call *call)
{
    const struct slcd_environment *now = &slcd->ram.environment;
    struct font cell = now->font->cell;
    struct box box;
    if (!slcd_corners(slcd, call->arg + 2, &box) ||
        !slcd_require(slcd, cell.width > 0, "a text box needs a monospaced font") ||
        !slcd_require(slcd, box.width >= cell.width && box.height >= cell.height, "too small"))
        return false;
    slcd->ram.textboxes[call->arg[0]] = (struct slcd_textbox){
        .rows = box.height / cell.height,
        .columns = box.width / cell.width,
        .box = box,
        .style = {now->foreground, now->background, .font = now->font},
    };
    return clear_textbox(slcd, call);
}

static bool query_textbox(struct slcd *slcd, const struct slcd_call *call)
{
    const struct slcd_textbox *textbox = find_textbox(slcd, call);
    return textbox && slcd_answer(slcd, "%d %d 0 0", textbox->rows, textbox->columns);
}

static bool add_to_textbox(struct slcd *slcd, const struct slcd_call *call)
{
    struct slcd_textbox *textbox = find_textbox(slcd, call);
    if (!textbox)
        return false;
    struct font cell = textbox->style.font->cell;
    struct box box = {textbox->box.x, textbox->box.y, textbox->columns * cell.width,
                      textbox->rows * cell.height};
    bool prepend = call->variant == PREPEND;
    if (prepend || textbox->used == textbox->rows)
        slcd_scroll(slcd, box, 0, prepend ? cell.height : -cell.height, textbox->style.background);
    textbox->used = MIN(textbox->used + 1, textbox->rows);
    box.y += prepend ? 0 : (textbox->used - 1) * cell.height;
    box.height = cell.height;
    slcd_draw_text(slcd, &textbox->style, call->text[0].bytes, (struct slcd_layout){box});
    return true;
}

const struct slcd_command slcd_text_commands[] = {
    {"t", "s", print_at_cursor},
    {"t", "s x y x y [ w", print_in_box},
    {"t", "s x y [ " SLCD_MODES, print_at_point},
    {"t?", "s", measure},
    {"std", "0:9", query_textbox, 0, SLCD_43_ONLY},
    {"std", "0:9 0:0 x y x y", define_textbox, 0, SLCD_43_ONLY},
    {"sta", "0:9 s", add_to_textbox, 0, SLCD_43_ONLY},
    {"stp", "0:9 s", add_to_textbox, PREPEND, SLCD_43_ONLY},
    {"stc", "0:9", clear_textbox, 0, SLCD_43_ONLY},
    {0},
};
