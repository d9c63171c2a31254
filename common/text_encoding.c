/* To and from the character sets of displays. */
#include "common/text.h"

#include <ctype.h>
#include <iconv.h>
#include <locale.h>
#include <pthread.h>
#include <string.h>
#include <sys/param.h>

#define NO_CONVERTER ((iconv_t)-1)

enum { LONGEST_FORM = 128 }; /* bytes that one character may become */

/* Returns how many bytes `in` became, or 0 if it has no form in the target encoding. */
static size_t convert(iconv_t converter, const char *in, size_t size, char out[LONGEST_FORM])
{
    char *source = (char *)in, *target = out;
    size_t room = LONGEST_FORM;
    if (converter == NO_CONVERTER)
        return 0;
    if (iconv(converter, &source, &size, &target, &room) == (size_t)-1 ||
        iconv(converter, NULL, NULL, &target, &room) == (size_t)-1) {
        iconv(converter, NULL, NULL, NULL, NULL);
        return 0;
    }
    /* Encodings with escape sequences would bring control bytes back in. */
    for (const char *at = out; at < target; at++)
        if ((uint8_t)*at < ' ' || *at == 0x7f)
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
    static const char sample[] = "Az09 +";
    char out[LONGEST_FORM];
    if (!*encoding || strchr(encoding, '/'))
        return false;
    AUTO_CONVERTER iconv_t converter = iconv_open(encoding, "UTF-8");
    return convert(converter, sample, strlen(sample), out) == strlen(sample) &&
           memcmp(out, sample, strlen(sample)) == 0;
}

bool text_encoding_is_utf8(const char *encoding)
{
    return strcasecmp(encoding, "UTF-8") == 0 || strcasecmp(encoding, "UTF8") == 0;
}

/* glibc takes its rules from the locale: C knows Cyrillic and Greek, and C.UTF-8 knows accents. */
static locale_t locales[2];

static void open_locales(void)
{
    locales[0] = newlocale(LC_CTYPE_MASK, "C", NULL);
    locales[1] = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
}

static size_t transliterate(iconv_t converter, const char *code_point, size_t size,
                            char out[LONGEST_FORM])
{
    static pthread_once_t opened = PTHREAD_ONCE_INIT;
    pthread_once(&opened, open_locales);
    for (size_t i = 0; i < COUNT(locales); i++) {
        locale_t previous = uselocale(locales[i]);
        size_t count = convert(converter, code_point, size, out);
        uselocale(previous);
        if (count && !memchr(out, '?', count))
            return count;
    }
    return 0;
}

struct speller {
    const char *encoding;
    iconv_t converter, loose; /* opened when they are first needed; the second transliterates */
    struct buf *out;
    bool encodes; /* rather than keeps UTF-8 */
    struct spelling spelling;
};

static bool add_exactly(struct speller *speller, const char *text, size_t size)
{
    char form[LONGEST_FORM];
    size_t count = convert(speller->converter, text, size, form);
    if (!count)
        return false;
    buf_add(speller->out, speller->encodes ? form : text, speller->encodes ? count : size);
    int each = (int)howmany(count, text_length(text, size));
    speller->spelling.most_bytes = MAX(speller->spelling.most_bytes, each);
    return true;
}

static bool add_transliterated(struct speller *speller, const char *code_point, size_t size)
{
    char form[LONGEST_FORM];
    struct buf *out = speller->out;
    if (speller->loose == NO_CONVERTER) {
        AUTO_FREE char *target = xasprintf("%s//TRANSLIT", speller->encoding);
        speller->loose = iconv_open(target, "UTF-8");
    }
    size_t count = transliterate(speller->loose, code_point, size, form);
    if (!count)
        return false;
    /* Ten squared is not 102. */
    if (isdigit((uint8_t)*form) && out->size && isdigit(out->bytes[out->size - 1]) &&
        text_kind(text_next(&code_point, code_point + size)) != TEXT_DIGIT)
        buf_add_byte(out, '^');
    if (text_is_plain(form, count))
        return add_exactly(speller, form, count);
    AUTO_JSON json_t *other = text_decode(speller->encoding, (const uint8_t *)form, count);
    return add_exactly(speller, json_string_value(other), json_string_length(other));
}

/* As it is; else its first code point, as it is or in other letters; else that without its accent;
 * else one mark. */
static void add_character(struct speller *speller, const char *text, size_t size)
{
    if (!size || add_exactly(speller, text, size))
        return;
    const char *rest = text;
    uint32_t code = text_next(&rest, text + size);
    AUTO_BUF struct buf bare = {0};
    text_add_code(&bare, text_without_accent(code));
    bool found = add_exactly(speller, text, rest - text) ||
                 add_transliterated(speller, text, rest - text) ||
                 (text_without_accent(code) != code &&
                  add_transliterated(speller, buf_text(&bare), bare.size));
    if (!found)
        buf_add_byte(speller->out, '?');
    speller->spelling.lost |= !found || rest < text + size || text_kind(code) != TEXT_OTHER;
}

static struct spelling spell(struct buf *out, const char *encoding, const char *text, size_t size,
                             bool encodes)
{
    struct speller speller = {encoding, NO_CONVERTER, NO_CONVERTER,
                              out,      encodes,      {.most_bytes = 1}};
    AUTO_BUF struct buf tidy = {0}, visible = {0};
    text_tidy(&tidy, text, size);
    for (const char *at = buf_text(&tidy), *end = at + tidy.size, *next; at < end; at = next) {
        next = text_skip_character(at, end);
        if (next == at + 1) {
            buf_add_byte(out, *at);
            continue;
        }
        if (speller.converter == NO_CONVERTER)
            speller.converter = iconv_open(encoding, "UTF-8");
        buf_consume(&visible, visible.size);
        text_add_visible(&visible, at, next - at);
        add_character(&speller, buf_text(&visible), visible.size);
    }
    close_converter(&speller.converter);
    close_converter(&speller.loose);
    return speller.spelling;
}

struct spelling text_spell(struct buf *out, const char *alphabet, const char *text, size_t size)
{
    if (alphabet)
        return spell(out, alphabet, text, size, false);
    text_tidy(out, text, size);
    return (struct spelling){.most_bytes = 1};
}

void text_encode(struct buf *out, const char *encoding, const char *text, size_t size)
{
    if (text_is_plain(text, size))
        buf_add(out, text, size);
    else
        spell(out, encoding, text, size, true);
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
