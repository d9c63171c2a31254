/* Decoding text, and fitting it into a window. */
#include "emulator/cpower/card.h"

int cpower_font_height(int size_code)
{
    return (const int[FONT_SIZES]){8, 12, 16, 24, 32, 40, 48, 56}[size_code];
}

bool cpower_has_font(const struct card *card, int size_code)
{
    char height[12];
    snprintf(height, sizeof height, "%d", cpower_font_height(size_code));
    return list_has(card->options.font_sizes, height);
}

/* A break is kept as a line feed, and a return that is none is kept as it is. */
static void add_letter(struct text *text, int line_break, struct letter letter)
{
    struct letter *end = text->letters + text->count;
    bool pair = letter.utf8[0] == '\n' && text->count && end[-1].was_return;
    if (letter.utf8[0] == '\n' && !pair && line_break != BREAK_ANY)
        return;
    letter.was_return = letter.utf8[0] == '\r';
    if (letter.was_return && line_break != BREAK_CRLF)
        letter.utf8[0] = '\n';
    end[-pair] = letter;
    text->count += !pair;
}

void text_append(struct text *text, const struct card *card, const uint8_t *bytes, size_t size,
                 int size_code, int color)
{
    if (!cpower_has_font(card, size_code))
        return;
    int height = cpower_font_height(size_code);
    struct font font = {height, MAX(height * card->options.letter_width / 100, 5), height >= 16};
    AUTO_FREE char *utf8 = to_utf8(card->options.encoding, bytes, size);
    text->letters =
        must(reallocarray(text->letters, text->count + strlen(utf8) + 1, sizeof(struct letter)));
    for (const char *at = utf8; *at;) {
        struct letter letter = {.font = font, .color = color};
        utf8_put(letter.utf8, utf8_next(&at));
        add_letter(text, card->options.line_break, letter);
    }
}

char *text_string(const struct text *text)
{
    char *string = must(calloc(text->count + 1, 4)), *end = string;
    for (size_t i = 0; i < text->count; i++)
        end = stpcpy(end, text->letters[i].was_return ? "\r" : text->letters[i].utf8);
    return string;
}

static int letter_width(const struct letter *letter)
{
    if ((uint8_t)letter->utf8[0] < 0x80)
        return letter->utf8[0] < ' ' ? 0 : letter->font.width;
    return font_measure(letter->font, letter->utf8);
}

struct row text_take_row(const struct text *text, size_t start, int room)
{
    struct row row = {.start = start, .end = start}, at_space = {0};
    for (; row.end < text->count; row.end++) {
        const struct letter *letter = &text->letters[row.end];
        row.height = MAX(row.height, letter->font.height);
        row.next = row.end + 1;
        if (letter->utf8[0] == '\n' && room != INT_MAX)
            return row;
        if (letter->utf8[0] == ' ')
            at_space = row;
        int width = letter_width(letter);
        if (row.width + width > room && row.end > start) {
            row.next = row.end;
            return at_space.end > start ? at_space : row;
        }
        row.width += width;
    }
    return row;
}

void text_draw_row(struct canvas *canvas, int x, int y, const struct text *text, struct row row)
{
    canvas_text(canvas, x, y, &(struct pen){0}, "");
    for (size_t i = row.start; i < row.end && x < canvas->width; i++) {
        const struct letter *letter = &text->letters[i];
        struct pen pen = {.font = letter->font, .color = letter->color};
        int width = letter_width(letter);
        if (width && x + width > 0)
            canvas_more_text(canvas, x, y + row.height - pen.font.height, &pen, letter->utf8);
        x += width;
    }
}

struct row text_take_page(const struct text *text, size_t start, struct box box)
{
    struct row page = {.start = start, .next = start};
    while (page.next < text->count) {
        struct row row = text_take_row(text, page.next, box.width);
        if (page.height && page.height + row.height > box.height)
            break;
        page.height += row.height;
        page.next = row.next;
    }
    return page;
}

void text_draw_page(struct canvas *canvas, struct box box, const struct text *text, struct row page)
{
    int y = box.y + (box.height - page.height) * text->valign / 2;
    for (size_t start = page.start; start < page.next;) {
        struct row row = text_take_row(text, start, box.width);
        if (y + row.height > 0 && y < canvas->height)
            text_draw_row(canvas, box.x + (box.width - row.width) * text->align / 2, y, text, row);
        y += row.height;
        start = row.next;
    }
}
