#include "config/quantity.h"

#include "common/buf.h"
#include "common/number.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#define DIGITS "0123456789"

enum { UNIT_LIMIT = 16 }; /* bytes */

/* Only what is known to be a unit may follow a number, since other words change its meaning:
 * "1.2k", "5 million", "3 pm", "404 Error". Each word stands between spaces. */
static const char prefixes[] = " k K M G T h d c m u µ μ n ";
static const char metric_units[] = " m m2 m² m3 m³ g l L s A V W w J N S Wh Ah VA VAh var varh Pa "
                                   "bar Hz Ω Ω ohm ohms lx Sv bit bps ";
static const char other_units[] =
    " % ‰ %RH RH ° º ℃ ℉ C c F f K v deg degC degF degrees Celsius Fahrenheit percent ppm ppb pH"
    " h hr hrs d t min mins sec secs second seconds minute minutes hour hours day days"
    " in inch ft ft2 ft² ft3 ft³ yd mi miles mph kph kmh kn kt kts knots rpm bpm lb lbs oz gal gpm "
    "lpm cfm"
    " psi psig atm mmHg inHg dB dBm dBA dB(A) lux lm Nm hp cal kcal BTU VAC VDC volts amps watts"
    " kB MB GB TB KiB MiB GiB TiB bytes pc pcs pieces parts units items"
    " € $ £ ¥ ¢ ct EUR USD GBP CHF kr ";

/* Single letters must match in case too. */
static bool listed(const char *list, const char *word, size_t size)
{
    for (const char *at = list + 1; *at; at = strchr(at, ' ') + 1)
        if ((size == 1 ? *at == *word : strncasecmp(at, word, size) == 0) && at[size] == ' ')
            return true;
    return false;
}

static bool take(const char **at, const char *wanted)
{
    bool there = strncmp(*at, wanted, strlen(wanted)) == 0;
    *at += there ? strlen(wanted) : 0;
    return there;
}

static bool take_space(const char **at)
{
    const char *start = *at;
    while (take(at, " ") || take(at, "\t") || take(at, "\u00a0") || take(at, "\u202f") ||
           take(at, "\u2009"))
        continue;
    return *at != start;
}

static bool is_simple_unit(const char *word, size_t size)
{
    for (size_t prefix = 0; prefix <= 2 && prefix < size; prefix++)
        if ((!prefix || listed(prefixes, word, prefix)) &&
            listed(metric_units, word + prefix, size - prefix))
            return true;
    return size && listed(other_units, word, size);
}

static bool is_unit(const char *text)
{
    /* "1.2K" is as likely thousands as kelvins. */
    if (!take_space(&text) && *text == 'K' && !isalpha((uint8_t)text[1]))
        return false;
    if (take(&text, "°") || take(&text, "º") || take(&text, "\xb0") || take(&text, "%"))
        take_space(&text);
    if (strchr(text, ' ') || strlen(text) > UNIT_LIMIT)
        return false;
    for (size_t size; *text; text += size + (text[size] && text[size + 1])) {
        size = strcspn(text, "/");
        if (!is_simple_unit(text, size))
            return false;
    }
    return true;
}

/* Whether `mark` parts the `size` characters into thousands. */
static bool is_grouped(const char *text, size_t size, char mark)
{
    for (size_t i = 0; i < size; i++)
        if ((size - i) % 4 == 0 ? text[i] != mark : !isdigit((uint8_t)text[i]))
            return false;
    return size > 4 && size % 4 != 0 && *text != '0';
}

/* Appends `size` digits, points and commas as strtod() reads them, if they have one meaning. */
static bool add_plain(struct buf *out, const char *text, size_t size)
{
    size_t point = size;
    for (size_t i = 0; i < size; i++)
        point = isdigit((uint8_t)text[i]) ? point : i;
    char mark = point < size ? text[point] : '.';
    if (memchr(text, mark, point)) {
        /* Four groups with points could be an address. */
        if (!is_grouped(text, size, mark) || (mark == '.' && size > 11))
            return false;
        point = size;
    } else if (strspn(text, DIGITS) < point) {
        if (!is_grouped(text, point, mark == '.' ? ',' : '.'))
            return false;
    } else if (mark == ',' && (point == 0 || point + 1 == size || is_grouped(text, size, ','))) {
        return false;
    }
    for (size_t i = 0; i < size; i++)
        if (i == point || isdigit((uint8_t)text[i]))
            buf_add_byte(out, i == point ? '.' : text[i]);
    return true;
}

/* Of "e-3", or 0. */
static size_t exponent_size(const char *text)
{
    if (*text != 'e' && *text != 'E')
        return 0;
    size_t start = 1 + (text[1] == '-' || text[1] == '+'), digits = strspn(text + start, DIGITS);
    return digits ? start + digits : 0;
}

bool quantity_read(const char *text, double *number, struct fault *fault)
{
    const char *at = text;
    take_space(&at);
    AUTO_BUF struct buf plain = {0};
    if (take(&at, "-") || take(&at, "\u2212"))
        buf_add_byte(&plain, '-');
    else
        take(&at, "+");
    size_t size = strspn(at, DIGITS ".,"), exponent = exponent_size(at + size);
    if (strcspn(at, DIGITS) >= size)
        return invalid(fault, NULL, "\"%.40s\" is not a number", text);
    if (!add_plain(&plain, at, size))
        return invalid(fault, NULL,
                       "\"%.40s\" is ambiguous: its marks could be read in several ways", text);
    if (!is_unit(at + size + exponent))
        return invalid(fault, NULL, "\"%.40s\" is not a number, with or without a known unit",
                       text);
    buf_add(&plain, at + size, exponent);
    *number = strtod(buf_text(&plain), NULL);
    if (!isfinite(*number))
        return invalid(fault, NULL, "\"%.40s\" is too large", text);
    *number = number_narrow(*number);
    return true;
}
