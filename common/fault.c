#include "common/fault.h"

#include "common/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum { LONGEST_NAME = 64 };

void fault_set(struct fault *fault, enum fault_code code, const char *field, const char *format,
               ...)
{
    struct fault made = {.code = code};
    snprintf(made.field, sizeof made.field, "%s", field ? field : "");
    va_list args;
    va_start(args, format);
    vsnprintf(made.message, sizeof made.message, format, args);
    va_end(args);
    text_repair(made.field);
    text_repair(made.message);
    *fault = made;
}

const char *fault_code_name(enum fault_code code)
{
    static const char *const names[] = {
        [FAULT_INVALID_JSON] = "invalid_json",
        [FAULT_UNKNOWN_OP] = "unknown_op",
        [FAULT_INVALID_ARGUMENT] = "invalid_argument",
        [FAULT_UNSUPPORTED] = "unsupported",
        [FAULT_FORBIDDEN] = "forbidden",
        [FAULT_TOO_LARGE] = "too_large",
        [FAULT_OFFLINE] = "offline",
        [FAULT_BUSY] = "busy",
        [FAULT_REJECTED] = "rejected",
        [FAULT_TIMEOUT] = "timeout",
    };
    return names[code];
}

/* Edits between two names, ignoring case; swapping neighbours is one edit. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t a_size = strnlen(a, LONGEST_NAME), b_size = strnlen(b, LONGEST_NAME);
    uint8_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            bool differ = tolower((uint8_t)a[i - 1]) != tolower((uint8_t)b[j - 1]);
            cost[i][j] = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + differ);
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                cost[i][j] = MIN(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[a_size][b_size];
}

/* Twice the edits, or SIZE_MAX if there are too many for a slip. */
static size_t slip_distance(const char *a, const char *b)
{
    size_t a_size = strlen(a), b_size = strlen(b);
    size_t shorter = MIN(a_size, b_size), longer = MAX(a_size, b_size);
    size_t allowed = MIN(1U + (shorter >= 6) + (shorter >= 12), longer - 1);
    size_t edits = longer - shorter <= allowed ? edit_distance(a, b) : SIZE_MAX;
    size_t distance = edits <= allowed ? 2 * edits : SIZE_MAX;
    /* A name cut short ("timeout") or run on ("baudrate") is nearly as close as one slip. */
    return shorter >= 4 && strncasecmp(a, b, shorter) == 0 ? MIN(distance, 3) : distance;
}

static void list_name(struct suggestion *suggestion, const char *name)
{
    size_t size = suggestion->names_size, room = sizeof suggestion->names - size;
    if (room == 0)
        return;
    bool fits = strlen(name) + sizeof ", , ..." <= room;
    size += snprintf(suggestion->names + size, room, "%s%s", size ? ", " : "", fits ? name : "...");
    suggestion->names_size = fits ? size : sizeof suggestion->names;
}

void suggestion_offer(struct suggestion *suggestion, const char *known)
{
    list_name(suggestion, known);
    size_t distance = slip_distance(suggestion->typed, known);
    if (distance < (suggestion->best ? suggestion->distance : SIZE_MAX)) {
        suggestion->best = known;
        suggestion->distance = distance;
    }
}

const char *suggestion_text(struct suggestion *suggestion)
{
    char *text = suggestion->text;
    if (suggestion->best)
        snprintf(text, sizeof suggestion->text, "; did you mean \"%s\"?", suggestion->best);
    else if (suggestion->names_size)
        snprintf(text, sizeof suggestion->text, "; expected one of %s", suggestion->names);
    return text;
}
