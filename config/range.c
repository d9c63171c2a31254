#include "config/range.h"

#include "common/buf.h"
#include "protocols/param.h"

#include <ctype.h>
#include <string.h>

#define MARK "{address"

static bool take(const char **at, char wanted)
{
    *at += strspn(*at, " ");
    bool there = **at == wanted;
    *at += there;
    return there;
}

/* A leading zero does not make it octal. */
static bool take_number(const char **at, long *number)
{
    *at += strspn(*at, " ");
    if (!isdigit((uint8_t) * *at))
        return false;
    *number = strtol(*at, (char **)at, strncasecmp(*at, "0x", 2) == 0 ? 16 : 10);
    return true;
}

static bool add_run(struct range *range, long first, long last, struct fault *fault)
{
    if (first > last)
        return invalid(fault, NULL, "a range has the lesser first: %ld-%ld", last, first);
    if (last > ADDRESS_LIMIT)
        return invalid(fault, NULL, "an address is at most %d, not %ld", ADDRESS_LIMIT, last);
    for (long address = first; address <= last; address++) {
        if (memchr(range->addresses, (int)address, range->count))
            return invalid(fault, NULL, "%ld is listed twice", address);
        range->addresses[range->count++] = address;
    }
    return true;
}

static bool refuse_form(struct fault *fault)
{
    return invalid(fault, NULL, "expected addresses such as \"1-15\", \"1-4, 9\" or [1, 2, 5]");
}

static bool add_item(struct range *range, json_t *json, struct fault *fault)
{
    char spare[NUMBER_TEXT_SIZE] = "";
    if (json_is_number(json))
        number_format(spare, json_number_value(json));
    const char *at = word_read(json) ?: spare;
    do {
        long first, last;
        if (!take_number(&at, &first))
            return refuse_form(fault);
        last = first;
        if (take(&at, '-') && !take_number(&at, &last))
            return refuse_form(fault);
        if (!add_run(range, first, last, fault))
            return false;
    } while (take(&at, ','));
    return !*at || refuse_form(fault);
}

bool range_parse(json_t *json, struct range *range, struct fault *fault)
{
    range->count = 0;
    if (!json_array_size(json))
        return add_item(range, json, fault);
    for (size_t i = 0; i < json_array_size(json); i++)
        if (!add_item(range, json_array_get(json, i), fault))
            return false;
    return true;
}

/* The length of the mark at `at`, or 0. It is written as a template would be. */
static size_t mark_at(const char *at, int *digits)
{
    if (strncmp(at, MARK, strlen(MARK)) != 0)
        return 0;
    const char *end = at + strlen(MARK);
    *digits = 0;
    if (end[0] == ':' && end[1] == '0' && isdigit((uint8_t)end[2])) {
        *digits = end[2] - '0';
        end += 3 + (end[3] == 'd');
    }
    return *end == '}' ? end + 1 - at : 0;
}

/* "{{" is a template's plain brace. */
static const char *next_mark(const char *at, size_t *length, int *digits)
{
    for (; (at = strchr(at, '{')); at += 1 + (at[1] == '{'))
        if ((*length = mark_at(at, digits)))
            return at;
    return NULL;
}

bool range_mentioned(const char *text)
{
    return next_mark(text, &(size_t){0}, &(int){0}) != NULL;
}

char *range_fill_text(const char *text, int address)
{
    struct buf out = {0};
    size_t length;
    int digits;
    for (const char *mark; (mark = next_mark(text, &length, &digits)); text = mark + length)
        buf_printf(&out, "%.*s%0*d", (int)(mark - text), text, digits, address);
    buf_add_string(&out, text);
    return buf_take(&out);
}

json_t *range_fill(json_t *json, int address)
{
    if (word_read(json) && range_mentioned(word_read(json))) {
        AUTO_FREE char *text = range_fill_text(word_read(json), address);
        return json_string(text);
    }
    json_t *copy = NULL, *member;
    const char *key;
    size_t i;
    json_object_foreach(json, key, member) {
        AUTO_JSON json_t *filled = range_fill(member, address);
        if (filled != member)
            json_object_set(copy = copy ?: json_copy(json), key, filled);
    }
    json_array_foreach(json, i, member) {
        AUTO_JSON json_t *filled = range_fill(member, address);
        if (filled != member)
            json_array_set(copy = copy ?: json_copy(json), i, filled);
    }
    return copy ?: json_incref(json);
}
