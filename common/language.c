#include "common/language.h"

#include <langinfo.h>
#include <limits.h>
#include <locale.h>
#include <string.h>

struct language {
    const struct language *next;
    locale_t locale;
    char name[];
};

/* Whatever character set the name asks for, text here is UTF-8. */
static locale_t open_locale(const char *name)
{
    const char *variant = strchr(name, '@');
    AUTO_FREE char *full =
        xasprintf("%.*s.UTF-8%s", (int)strcspn(name, ".@"), name, variant ? variant : "");
    return strpbrk(name, "/;=") ? NULL : newlocale(LC_TIME_MASK | LC_NUMERIC_MASK, full, NULL);
}

const struct language *language_find(const char *name, struct fault *fault)
{
    static const struct language *known;
    for (const struct language *language = known; language; language = language->next)
        if (strcmp(language->name, name) == 0)
            return language;
    locale_t locale = open_locale(name);
    if (!locale) {
        fault_set(fault, FAULT_INVALID_ARGUMENT, NULL,
                  "`locale -a` lists no \"%.32s\" in UTF-8; names are like de_DE, and Debian has "
                  "them all in locales-all",
                  name);
        return NULL;
    }
    struct language *language = xcalloc(1, sizeof *language + strlen(name) + 1);
    *language = (struct language){known, locale};
    memcpy(language->name, name, strlen(name));
    return known = language;
}

void language_add_time(struct buf *out, const struct language *language, const char *format,
                       const struct tm *time)
{
    char text[1024];
    buf_add(out, text,
            language ? strftime_l(text, sizeof text, format, time, language->locale)
                     : strftime(text, sizeof text, format, time));
}

/* `sizes` are those of the groups from the right; the last one repeats. */
static bool ends_a_group(const char *sizes, size_t digits_after)
{
    while (*sizes > 0 && *sizes != CHAR_MAX && digits_after > (size_t)*sizes) {
        digits_after -= *sizes;
        sizes += sizes[1] != 0;
    }
    return digits_after && digits_after == (size_t)*sizes;
}

void language_add_number(struct buf *out, const struct language *language, const char *digits,
                         bool grouped)
{
    const char *point = language ? nl_langinfo_l(RADIXCHAR, language->locale) : ".";
    const char *separator = language ? nl_langinfo_l(THOUSEP, language->locale) : ",";
    const char *sizes = language ? nl_langinfo_l(GROUPING, language->locale) : "\3";
    size_t whole = strspn(digits, "0123456789");
    for (size_t i = 0; digits[i]; i++) {
        if (digits[i] == '.')
            buf_add_string(out, point);
        else
            buf_add_byte(out, digits[i]);
        if (grouped && i < whole && ends_a_group(sizes, whole - 1 - i))
            buf_add_string(out, separator);
    }
}
