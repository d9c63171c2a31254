/* What Unicode says of characters. ASCII is answered without the library's tables. */
#include "common/text.h"

#include <ctype.h>
#include <string.h>
#include <utf8proc.h>

enum { LINE_SEPARATOR = 0x2028, PARAGRAPH_SEPARATOR = 0x2029 };

void text_add_code(struct buf *out, uint32_t code)
{
    uint8_t bytes[4];
    buf_add(out, bytes, utf8proc_encode_char((int32_t)code, bytes));
}

static const utf8proc_property_t *property_of(uint32_t code)
{
    return utf8proc_get_property((int32_t)code);
}

enum text_kind text_kind(uint32_t code)
{
    if (code < 0x80)
        return isdigit(code) ? TEXT_DIGIT : isalpha(code) ? TEXT_LETTER : TEXT_OTHER;
    const utf8proc_property_t *property = property_of(code);
    if (property->category == UTF8PROC_CATEGORY_ND)
        return TEXT_DIGIT;
    if (property->category < UTF8PROC_CATEGORY_LU || property->category > UTF8PROC_CATEGORY_ME)
        return TEXT_OTHER;
    bool syllable = property->boundclass != UTF8PROC_BOUNDCLASS_OTHER; /* Korean has spaces */
    return property->charwidth == 2 && !syllable ? TEXT_IDEOGRAPH : TEXT_LETTER;
}

const char *text_skip_character(const char *text, const char *end)
{
    if ((uint8_t)text[0] < 0x80 && (text + 1 == end || (uint8_t)text[1] < 0x80))
        return text + 1;
    int32_t state = 0, last = (int32_t)text_next(&text, end);
    for (const char *next = text; text < end; text = next) {
        int32_t code = (int32_t)text_next(&next, end);
        if (utf8proc_grapheme_break_stateful(last, code, &state))
            break;
        last = code;
    }
    return text;
}

static bool is_invisible(uint32_t code)
{
    return code >= 0x80 &&
           (property_of(code)->ignorable || property_of(code)->category == UTF8PROC_CATEGORY_CF);
}

size_t text_count_characters(const char *text, size_t size)
{
    size_t count = 0;
    for (const char *end = text + size, *next; text < end; text = next) {
        next = text_skip_character(text, end);
        count += !is_invisible(text_next(&text, next));
    }
    return count;
}

/* Also drops the marks that would otherwise pile up on one letter without end. */
static bool add_without_controls(struct buf *out, const char *text, const char *end)
{
    enum { MOST_MARKS = 30 }; /* as in Unicode's stream-safe format */
    bool ascii = true;
    for (int marks = 0; text < end;) {
        const char *start = text;
        uint32_t code = text_next(&text, end);
        marks = code >= 0x300 && property_of(code)->charwidth == 0 ? marks + 1 : 0;
        if ((code == '\r' && text < end && *text == '\n') || marks > MOST_MARKS)
            continue;
        if (code == '\r' || code == '\n' || code == LINE_SEPARATOR || code == PARAGRAPH_SEPARATOR)
            buf_add_byte(out, '\n');
        else if (code == '\t' || code == TEXT_INVALID)
            buf_add_byte(out, code == '\t' ? ' ' : '?');
        else if (code >= ' ' && (code < 0x7f || code >= 0xa0))
            buf_add(out, start, text - start);
        ascii &= code < 0x80;
    }
    return ascii;
}

void text_tidy(struct buf *out, const char *text, size_t size)
{
    AUTO_BUF struct buf clean = {0};
    bool ascii = add_without_controls(&clean, text, text + size);
    AUTO_FREE uint8_t *composed = ascii ? NULL : utf8proc_NFC((const uint8_t *)buf_text(&clean));
    buf_add_string(out, composed ? (const char *)composed : buf_text(&clean));
}

void text_add_visible(struct buf *out, const char *character, size_t size)
{
    for (const char *end = character + size; character < end;) {
        uint32_t code = text_next(&character, end);
        const utf8proc_property_t *property = property_of(code);
        if (!is_invisible(code))
            text_add_code(out, code);
        if (property->boundclass == UTF8PROC_BOUNDCLASS_EXTENDED_PICTOGRAPHIC ||
            property->boundclass == UTF8PROC_BOUNDCLASS_REGIONAL_INDICATOR)
            return;
    }
}

uint32_t text_without_accent(uint32_t code)
{
    int32_t parts[8];
    ssize_t count =
        utf8proc_decompose_char((int32_t)code, parts, COUNT(parts), UTF8PROC_DECOMPOSE, NULL);
    return count > 0 ? (uint32_t)parts[0] : code;
}
