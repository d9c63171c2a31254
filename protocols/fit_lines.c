#include "protocols/fit_lines.h"

#include "common/text.h"

#include <ctype.h>
#include <string.h>
#include <wchar.h>

int ruler_measure(const struct ruler *ruler, const char *text, size_t size)
{
    const struct lettering *lettering = ruler->lettering;
    if (lettering->measure)
        return lettering->measure(lettering->context, ruler->font, text, size);
    int cells = 0;
    for (size_t i = 0; i < size; i++)
        cells += (uint8_t)text[i] < 0x80 ? 1 : (uint8_t)text[i] >= 0xc0 ? ruler->foreign_cells : 0;
    return cells * ruler->font->width;
}

/* Whether a space before `at` is within a number, as in 1 250 and 12 1/2. */
static bool continues_number(const char *at, const char *end)
{
    int count = 0;
    while (count <= 3 && at + count < end && isdigit((uint8_t)at[count]))
        count++;
    return count == 3 || (count == 1 && at + 1 < end && at[1] == '/');
}

/* The end of the number at `at`, with its sign, currency, separators, fraction and exponent, or
 * `at` if there is none. */
static const char *skip_number(const char *at, const char *end)
{
    enum { MOST_MARKS = 2 }; /* in a row, as in -.5 and 1e+21 */
    static const wchar_t marks[] = L"+-\u2212±.,:'/^\u066b\u066c$£€¥",
                         spaces[] = L" \u00a0\u202f\u2019", figures[] = L"¹²³¼½¾";
    const char *start = at, *stop = at;
    for (int pending = 0; at < end && pending <= MOST_MARKS;) {
        bool after_digit = at > start && !pending;
        wchar_t code = (wchar_t)text_next(&at, end);
        bool within = wcschr(L"eE", code) || (wcschr(spaces, code) && continues_number(at, end));
        if (text_kind(code) == TEXT_DIGIT || wcschr(figures, code))
            stop = at, pending = 0;
        else if (wcschr(marks, code) || (after_digit && within))
            pending++;
        else
            break;
    }
    return stop;
}

/* The end of the number or else the character at `at`. */
static const char *skip_unit(const char *at, const char *end)
{
    const char *stop = *at == ' ' || isalpha((uint8_t)*at) ? at : skip_number(at, end);
    return stop > at ? stop : text_skip_character(at, end);
}

static bool stands_alone(const char *at, const char *end)
{
    return text_kind(text_next(&at, end)) == TEXT_IDEOGRAPH;
}

/* Takes the spaces before the word too. An endless one is taken in parts, or it would be measured
 * whole for each of its lines. */
static const char *skip_word(const char *at, const char *end)
{
    enum { LONGEST_WORD = 160 }; /* bytes */
    while (at < end && *at == ' ')
        at++;
    for (const char *start = at; at < end && *at != ' ' && *at != '\n'; at = skip_unit(at, end))
        if (at > start && (at - start >= LONGEST_WORD || stands_alone(at, end)))
            break;
    return at;
}

static const char *skip_line(const char *at, const char *end)
{
    const char *stop = memchr(at, '\n', end - at);
    return stop ? stop : end;
}

static struct fit_line take(const struct ruler *ruler, const char *text, const char *end, int width,
                            const char *(*skip)(const char *, const char *))
{
    struct fit_line line = {text};
    for (const char *at = text; at < end && *at != '\n'; line.size = at - text) {
        const char *next = skip(at, end);
        int more = ruler_measure(ruler, at, next - at);
        if (line.width + more > width)
            break;
        line.width += more;
        at = next;
    }
    return line;
}

struct fit_line line_cut(const struct ruler *ruler, const char *text, const char *end, int width)
{
    return take(ruler, text, end, width, text_skip_character);
}

struct fit_line line_shorten(const struct ruler *ruler, const char *text, const char *end,
                             int width)
{
    struct fit_line line = take(ruler, text, end, width, skip_unit);
    for (; line.size && text[line.size - 1] == ' '; line.size--)
        line.width -= ruler_measure(ruler, " ", 1);
    return line;
}

bool lines_break(struct fit *fit, const struct ruler *ruler, const char *text, const char *end,
                 enum breaking breaking)
{
    for (fit->count = 0; text < end && fit->count < ruler->rows;) {
        struct fit_line *line = &fit->lines[fit->count++];
        *line = take(ruler, text, end, ruler->width, breaking ? skip_word : skip_line);
        if (!line->size && breaking == BREAK_IN_WORDS)
            *line = take(ruler, text, end, ruler->width, skip_unit);
        if (!line->size && *text != '\n')
            return false;
        for (text += line->size; text < end && *text == ' ';)
            text++;
        text += text < end && *text == '\n';
    }
    return text == end;
}

bool begins_with_number(const char *text, const char *end)
{
    return skip_number(text, end) > text;
}

bool is_number(const char *text, const char *end, bool single)
{
    bool digits = false;
    for (const char *at = text; at < end;) {
        enum text_kind kind = text_kind(text_next(&at, end));
        if (kind == TEXT_LETTER || kind == TEXT_IDEOGRAPH)
            return false;
        digits |= kind == TEXT_DIGIT;
    }
    return digits && (!single || skip_word(text, end) == end);
}
