#include "emulator/options.h"

#include <string.h>

static bool read_word(const struct option_row *row, const char *text, int *value,
                      struct fault *fault)
{
    AUTO_FREE char *words = must(strdup(row->words));
    *value = 0;
    for (char *rest = words; rest; ++*value)
        if (strcmp(strsep(&rest, "|"), text) == 0)
            return true;
    return fail(fault, "%s must be one of %s, not \"%s\"", row->key, row->words, text);
}

static bool read_option(const struct option_row *row, const char *text, void *member,
                        struct fault *fault)
{
    if (row->text)
        *(const char **)member = text ? text : row->text;
    else if (!text)
        *(int *)member = row->fallback;
    else if (row->words)
        return read_word(row, text, member, fault);
    else
        return parse_number(row->key, text, row->min, row->max, member, fault);
    return true;
}

bool options_read(const struct option_row *table, json_t *given, void *target, struct fault *fault)
{
    for (const struct option_row *row = table; row->key; row++)
        if (!read_option(row, json_string_value(json_object_get(given, row->key)),
                         (char *)target + row->offset, fault))
            return false;
    return true;
}

bool options_have(const struct option_row *table, const char *key)
{
    while (table->key && strcmp(table->key, key) != 0)
        table++;
    return table->key != NULL;
}

bool list_has(const char *list, const char *name)
{
    while (*list) {
        size_t size = strcspn(list, "+");
        if (strncmp(list, name, size) == 0 && (!name[size] || name[size] == '.'))
            return true;
        list += size + (list[size] == '+');
    }
    return false;
}
