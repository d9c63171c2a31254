#include "common/text.h"

#include <iconv.h>
#include <locale.h>
#include <string.h>

#define NO_CONVERTER ((iconv_t)-1)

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

/* Returns how many bytes `in` became, or 0 if it has no form in the target encoding. */
static size_t convert(iconv_t converter, const char *in, size_t size, char *out, size_t room)
{
    char *source = (char *)in, *target = out;
    if (converter == NO_CONVERTER ||
        iconv(converter, &source, &size, &target, &room) == (size_t)-1 ||
        iconv(converter, NULL, NULL, &target, &room) == (size_t)-1)
        return 0;
    return target - out;
}

static void close_converter(iconv_t *converter)
{
    if (*converter != NO_CONVERTER)
        iconv_close(*converter);
}

#define AUTO_CONVERTER __attribute__((cleanup(close_converter)))

bool text_encoding_usable(const char *encoding)
{
    static const char sample[] = "Az09 +\n";
    char out[64];
    if (!*encoding || strchr(encoding, '/'))
        return false;
    AUTO_CONVERTER iconv_t converter = iconv_open(encoding, "UTF-8");
    return convert(converter, sample, strlen(sample), out, sizeof out) == strlen(sample) &&
           memcmp(out, sample, strlen(sample)) == 0;
}

/* glibc takes its transliteration rules from the locale, and plain "C" has no accents. */
static locale_t transliterating_locale(void)
{
    static locale_t locale;
    if (!locale)
        locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    return locale;
}

static void add_converted(struct buf *out, iconv_t converter, const char *character, size_t size)
{
    char converted[32];
    locale_t previous = uselocale(transliterating_locale());
    size_t count = convert(converter, character, size, converted, sizeof converted);
    uselocale(previous);
    /* Encodings with escape sequences would bring control bytes back in. */
    for (size_t i = 0; i < count; i++)
        if ((uint8_t)converted[i] < ' ' || converted[i] == 0x7f)
            count = 0;
    if (count)
        buf_add(out, converted, count);
    else
        buf_add_byte(out, '?');
}

/* Controls, and the joiners, direction marks and selectors that come along with pasted text. */
static bool is_invisible(uint32_t code)
{
    return code < ' ' || (code >= 0x7f && code < 0xa0) || (code >= 0x200b && code <= 0x200f) ||
           code == 0xfe0f || code == 0xfeff;
}

void text_encode(struct buf *out, const char *encoding, const char *text, size_t size)
{
    AUTO_CONVERTER iconv_t converter = NO_CONVERTER;
    for (const char *end = text + size; text < end;) {
        const char *start = text;
        uint32_t code = text_next(&text, end);
        if (code == '\r' && text < end && *text == '\n')
            continue;
        if (code == '\r' || code == '\n' || code == '\t') {
            buf_add_byte(out, code == '\t' ? ' ' : '\n');
        } else if (code >= ' ' && code < 0x7f) {
            buf_add_byte(out, code);
        } else if (!is_invisible(code)) {
            if (converter == NO_CONVERTER) {
                AUTO_FREE char *target = xasprintf("%s//TRANSLIT", encoding);
                converter = iconv_open(target, "UTF-8");
            }
            add_converted(out, converter, start, text - start);
        }
    }
}

json_t *text_decode(const char *encoding, const uint8_t *bytes, size_t size)
{
    AUTO_CONVERTER iconv_t converter = iconv_open("UTF-8", encoding);
    size_t room = size * 4 + 1;
    AUTO_FREE char *text = xmalloc(room);
    char *source = (char *)bytes, *target = text;
    while (size > 0 && room > 0) {
        if (converter != NO_CONVERTER) {
            iconv(converter, &source, &size, &target, &room);
            /* In some encodings a letter is held back, in case an accent follows. */
            iconv(converter, NULL, NULL, &target, &room);
        }
        if (size > 0 && room > 0) {
            *target++ = '?';
            source++, size--, room--;
        }
    }
    json_t *string = json_stringn(text, target - text);
    return string ? string : json_string("?");
}

size_t text_next_line(const uint8_t **text, const uint8_t *end, size_t columns)
{
    const uint8_t *start = *text;
    size_t size = end - start, length = 0;
    while (length < size && length < columns && start[length] != '\n')
        length++;
    if (length < size && start[length] != '\n' && start[length] != ' ') {
        const uint8_t *space = memrchr(start, ' ', length);
        if (space && space > start)
            length = space - start;
    }
    bool at_separator = length < size && (start[length] == '\n' || start[length] == ' ');
    *text = start + length + at_separator;
    return length;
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
