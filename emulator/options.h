/* The key=value pairs that describe a display, read into a struct by a table. */
#pragma once

#include "emulator/support.h"

/* A table ends with a row of zeros. */
struct option_row {
    const char *key;
    size_t offset; /* of a `const char *` if `text` is set, else of an int */
    int fallback, min, max;
    const char *words; /* "off|on": the value is one of these, kept as its position */
    const char *text;  /* the fallback of a string */
};

/* Rows for the member of `type` that has the key's name. */
#define NUMBER_OPTION(type, key, fallback, min, max)                                               \
    {                                                                                              \
#key, offsetof(type, key), fallback, min, max                                              \
    }
#define FLAG_OPTION(type, key, fallback) NUMBER_OPTION(type, key, fallback, 0, 1)
#define WORD_OPTION(type, key, choices)                                                            \
    {                                                                                              \
#key, offsetof(type, key), .words = (choices)                                              \
    }
#define TEXT_OPTION(type, key, fallback)                                                           \
    {                                                                                              \
#key, offsetof(type, key), .text = (fallback)                                              \
    }

/* `given` maps keys to strings, which must outlive `target`. */
bool options_read(const struct option_row *table, json_t *given, void *target, struct fault *fault);

bool options_have(const struct option_row *table, const char *key);

/* Whether `list`, such as "76+7b.12", has `name` or the part of it before a full stop. */
bool list_has(const char *list, const char *name);
