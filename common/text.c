#include "common/text.h"

#include <ctype.h>
#include <string.h>

uint32_t text_next(const char **text, const char *end)
{
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    const uint8_t *at = (const uint8_t *)(*text)++;
    if (at[0] < 0x80)
        return at[0];
    int following = at[0] >= 0xf0 ? 3 : at[0] >= 0xe0 ? 2 : 1;
    if (at[0] < 0xc0 || at[0] > 0xf4 || end - *text < following)
        return TEXT_INVALID;
    uint32_t code = at[0] & (0x3f >> following);
    for (int i = 1; i <= following; i++) {
        if ((at[i] & 0xc0) != 0x80)
            return TEXT_INVALID;
        code = code << 6 | (at[i] & 0x3f);
    }
    if (code < smallest[following] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff))
        return TEXT_INVALID;
    *text += following;
    return code;
}

size_t text_length(const char *text, size_t size)
{
    size_t length = 0;
    for (const char *end = text + size; text < end; length++)
        text_next(&text, end);
    return length;
}

bool text_valid(const char *text, size_t size)
{
    for (const char *end = text + size; text < end;)
        if (text_next(&text, end) == TEXT_INVALID)
            return false;
    return true;
}

void text_repair(char *text)
{
    const char *at = text, *end = text + strlen(text);
    while (at < end)
        if (text_next(&at, end) == TEXT_INVALID)
            text[at - text - 1] = '?';
}

bool text_is_plain(const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (text[i] < ' ' || text[i] > '~')
            return false;
    return true;
}

char *text_without_nul(const char *text, size_t size)
{
    char *copy = xmalloc(size + 1), *out = copy;
    for (size_t i = 0; i < size; i++)
        if (text[i])
            *out++ = text[i];
    *out = '\0';
    return copy;
}

char *text_heading(const char *name)
{
    char *heading = xstrdup(name);
    for (char *c = heading; *c; c++)
        *c = *c == '_' ? ' ' : c == heading ? toupper((uint8_t)*c) : *c;
    return heading;
}
