#include "common/json_text.h"

#include "common/json_mistake.h"
#include "common/number.h"

#include <float.h>
#include <string.h>

#define VERBATIM_MARK "\xff" /* which begins no UTF-8 string */

json_t *json_text_parse(const char *text, size_t size, int *line, struct fault *fault)
{
    if (size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0)
        text += 3, size -= 3;
    json_error_t error;
    json_t *json =
        json_loadb(text, size, JSON_DECODE_ANY | JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &error);
    if (json)
        return json;

    AUTO_BUF struct buf hint = {0};
    json_mistake_explain(text, size, &error, &hint);
    char *near = strstr(error.text, " near '");
    if (near && json_error_code(&error) != json_error_duplicate_key)
        *near = '\0';
    if (line)
        *line = error.line;
    fault_set(fault, FAULT_INVALID_JSON, NULL, "invalid JSON at line %d, column %d: %s%s",
              error.line, error.column, error.text, buf_text(&hint));
    return NULL;
}

json_t *json_text_verbatim(const char *text, size_t size)
{
    AUTO_FREE char *marked = xasprintf(VERBATIM_MARK "%.*s", (int)size, text);
    return json_string_nocheck(marked);
}

static int add_piece(const char *piece, size_t size, void *out)
{
    buf_add(out, piece, size);
    return 0;
}

static void add_by_library(struct buf *out, const json_t *json)
{
    int digits = json_is_real(json) ? number_digits(json_real_value(json), DBL_DIG) : 0;
    json_dump_callback(json, add_piece, out, JSON_ENCODE_ANY | JSON_REAL_PRECISION(digits));
}

static void add_string(struct buf *out, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        if ((uint8_t)text[i] < ' ' || text[i] == '"' || text[i] == '\\') {
            AUTO_JSON json_t *escaped = json_stringn_nocheck(text, size);
            add_by_library(out, escaped);
            return;
        }
    }
    buf_add_byte(out, '"');
    buf_add(out, text, size);
    buf_add_byte(out, '"');
}

/* jansson's own writer sets up a table against cycles for each call, and formats an address for
 * each object. That was a quarter of the work of a command, so it is left the escapes and reals. */
void json_text_add(struct buf *out, const json_t *json)
{
    const char *key, *separator = "";
    size_t i;
    json_t *member;
    if (json_is_string(json) && *json_string_value(json) == *VERBATIM_MARK) {
        buf_add_string(out, json_string_value(json) + 1);
    } else if (json_is_string(json)) {
        add_string(out, json_string_value(json), json_string_length(json));
    } else if (json_is_integer(json)) {
        buf_printf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(json));
    } else if (json_is_array(json)) {
        buf_add_byte(out, '[');
        json_array_foreach(json, i, member) {
            buf_add_string(out, i ? "," : "");
            json_text_add(out, member);
        }
        buf_add_byte(out, ']');
    } else if (json_is_object(json)) {
        buf_add_byte(out, '{');
        json_object_foreach((json_t *)json, key, member) {
            buf_add_string(out, separator);
            add_string(out, key, strlen(key));
            buf_add_byte(out, ':');
            json_text_add(out, member);
            separator = ",";
        }
        buf_add_byte(out, '}');
    } else if (json_is_real(json)) {
        add_by_library(out, json);
    } else {
        buf_add_string(out, json_is_true(json) ? "true" : json_is_false(json) ? "false" : "null");
    }
}
