/* Text in a box. Only the fixed-width fonts serve, since their sizes are known without asking. */
#include "common/text.h"
#include "protocols/slcd/slcd.h"

#include <string.h>
#include <sys/param.h>

/* A line of up to this many characters is written whole, which holds even if the fonts are spaced
 * otherwise than their names say. Of a longer one only the changed part is. */
enum { SHORT_LINE_LENGTH = 7, SHORT_LINE_LENGTH_WITH_CRC = 2 };
enum { POSITION_ROOM = sizeof "t \"\" 1000 1000 N" - 1 };

/* The large fonts have capitals, digits and unlisted symbols, of which these seem likely. */
#define SYMBOLS "+-.:"
static const char capitals[] = SYMBOLS "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789 \n";

static const struct face {
    const char *name;
    int width, height;
    /* Of the large fonts, whose characters are lower than their name. It is unknown which of the
     * two heights they paint, so a box must have room for the greater. */
    int capital_height;
} faces[] = {
    {"60x120", 60, 120, 97},
    {"40x80", 40, 80, 65},
    {"32x64", 32, 64, 52},
    {"24x48", 24, 48, 39},
    {"16x32i", 16, 32},
    {"14x24", 14, 24},
    {"8x16", 8, 16},
    {"8x9", 8, 9},
    {"6x8", SLCD_SMALLEST_WIDTH, SLCD_SMALLEST_HEIGHT},
};

bool slcd_uses_utf8(const struct display *display)
{
    return text_encoding_is_utf8(display->encoding);
}

void slcd_offer_fonts(const struct display *display, struct lettering *lettering)
{
    const char *few = capitals + (slcd_state(display)->lacks_symbols ? strlen(SYMBOLS) : 0);
    lettering->alphabet = SLCD_ALPHABET;
    lettering->size_is_limit = true;
    for (int i = 0; i < (int)COUNT(faces); i++)
        lettering->fonts[lettering->font_count++] = (struct font){
            i, faces[i].width, faces[i].height, .only = faces[i].capital_height ? few : NULL};
}

static void lay_out(struct fit *fit, const struct display *display, const struct widget *widget)
{
    fit_widget(fit, display, widget);
    const struct face *face = &faces[fit->font.id];
    struct box room = fit->room;
    /* Nothing would keep it inside a button that is too small. */
    if (face->width > room.width || face->height > room.height)
        fit->count = 0;
    int block = fit->count * face->height;
    int blank = face->capital_height ? face->height - face->capital_height : 0;
    fit->top =
        room.y + MIN(align_offset(widget->valign, room.height, block - blank), room.height - block);
}

/* Characters bring their own background, so text that covers the old needs no flickering wipe. */
static bool covers(const struct fit *fit, enum align align, const struct fit *before,
                   enum align old_align)
{
    if (before->count && (before->font.id != fit->font.id || before->count != fit->count))
        return false;
    for (int i = 0; i < before->count; i++) {
        struct box a = fit_line_box(fit, align, i), b = fit_line_box(before, old_align, i);
        if (a.y != b.y || a.x > b.x || a.x + a.width < b.x + b.width)
            return false;
    }
    return true;
}

static void put_character(struct buf *out, const struct display *display, uint8_t latin1)
{
    if (latin1 >= 0x80 && slcd_uses_utf8(display)) {
        slcd_put_escaped(out, display, 0xc0 | latin1 >> 6);
        latin1 = 0x80 | (latin1 & 0x3f);
    }
    slcd_put_escaped(out, display, latin1);
}

/* Characters from `from` up to `to` of a line in Latin-1. */
struct span {
    struct buf text;
    size_t from, to;
};

/* Leaves out both ends of the span, as far as the line that it is written over has the same. */
static void narrow(struct span *span, const struct fit *before, int line, bool crc)
{
    AUTO_BUF struct buf old = {0};
    fit_encode_line(&old, before, line, SLCD_ALPHABET);
    const uint8_t *text = span->text.bytes;
    size_t from = 0, to = span->to;
    while (from < old.size && text[from] == old.bytes[from])
        from++;
    while (to > from && to <= old.size && text[to - 1] == old.bytes[to - 1])
        to--;
    if (from == to || span->to > (crc ? SHORT_LINE_LENGTH_WITH_CRC : SHORT_LINE_LENGTH))
        *span = (struct span){span->text, from, to};
}

/* Escapes can make a line of text too long for one command. */
static void write_span(struct request *request, const struct span *span, struct box box, int cell)
{
    size_t room = slcd_line_room(request->display, SLCD_TEXT_LINE_LIMIT) - POSITION_ROOM;
    for (size_t next = span->from; next < span->to;) {
        AUTO_BUF struct buf piece = {0};
        int x = box.x + (int)next * cell;
        size_t fitting = 0;
        for (; next < span->to; next++, fitting = piece.size) {
            put_character(&piece, request->display, span->text.bytes[next]);
            if (piece.size > room)
                break;
        }
        slcd_add_stroke(request, "t \"%.*s\" %d %d N", (int)fitting, buf_text(&piece), x, box.y);
    }
}

static bool note_blank(struct request *request, const struct packet *packet UNUSED,
                       struct fault *fault UNUSED)
{
    request->argument =
        request->data ? json_integer_value(json_object_get(request->data, "crc")) : -1;
    return true;
}

static bool note_symbol(struct request *request, const struct packet *packet UNUSED,
                        struct fault *fault)
{
    if (!request->data ||
        request->argument != json_integer_value(json_object_get(request->data, "crc")))
        return true;
    slcd_state(request->display)->lacks_symbols = request->try_again = true;
    learn_fact(request->display, "large_symbols", json_false());
    return fail(fault, FAULT_REJECTED, NULL, "the panel's large fonts lack a symbol");
}

/* A missing sign or point would change a number, so each symbol is seen to alter the screen before
 * it is first relied on. */
static void test_symbols(struct request *request, const struct span *span, struct box box, int cell)
{
    struct slcd_state *state = slcd_state(request->display);
    for (size_t i = span->from; i < span->to; i++) {
        const char *symbol = strchr(SYMBOLS, span->text.bytes[i]);
        if (!symbol || state->symbols_tested & 1 << strlen(symbol))
            continue;
        state->symbols_tested |= 1 << strlen(symbol);
        slcd_add_stroke(request, "t \" \" %d %d N", box.x + (int)i * cell, box.y);
        slcd_ask(request, note_blank, "crc_screen", NULL);
        slcd_add_stroke(request, "t \"%c\" %d %d N", *symbol, box.x + (int)i * cell, box.y);
        slcd_ask(request, note_symbol, "crc_screen", NULL);
    }
}

static bool is_ascii(const struct fit *fit)
{
    for (int i = 0; i < fit->count; i++)
        if (!text_is_plain(fit->lines[i].text, fit->lines[i].size))
            return false;
    return true;
}

static void prepare_pen(struct request *request, const struct widget *widget, const struct fit *fit)
{
    struct slcd_pen *pen = &slcd_state(request->display)->pen;
    if (!pen->utf8_chosen && !is_ascii(fit)) {
        slcd_add_stroke(request, "utf8 %s", slcd_uses_utf8(request->display) ? "on" : "off");
        pen->utf8_chosen = true;
    }
    slcd_set_colors(request, widget->color, widget->background);
    if (pen->face != 1 + fit->font.id)
        slcd_add_stroke(request, "f %s", faces[fit->font.id].name);
    if (!pen->aligned)
        slcd_add_stroke(request, "ta LT");
    pen->face = 1 + fit->font.id;
    pen->aligned = true;
}

void slcd_draw_text(struct request *request, const struct widget *widget, const struct widget *old)
{
    const struct slcd_state *state = slcd_state(request->display);
    AUTO_FIT struct fit fit, before = {0};
    lay_out(&fit, request->display, widget);
    if (old)
        lay_out(&before, request->display, old);
    bool wipes = old && (old->background != widget->background || widget_equal(widget, old) ||
                         old->picture || !covers(&fit, widget->align, &before, old->align));
    /* Whatever put the settings in doubt may also have drawn over the old text. */
    bool amends = before.count && !wipes && old->color == widget->color && state->pen.aligned;
    if (wipes)
        slcd_fill(request, widget->box, widget->background);
    if (fit.count)
        prepare_pen(request, widget, &fit);
    for (int i = 0; i < fit.count; i++) {
        struct span span = {0};
        struct box box = fit_line_box(&fit, widget->align, i);
        fit_encode_line(&span.text, &fit, i, SLCD_ALPHABET);
        span.to = span.text.size;
        if (amends && box.x == fit_line_box(&before, old->align, i).x)
            narrow(&span, &before, i, state->crc);
        if (faces[fit.font.id].capital_height)
            test_symbols(request, &span, box, fit.font.width);
        write_span(request, &span, box, fit.font.width);
        buf_free(&span.text);
    }
}
