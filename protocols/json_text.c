#include "protocols/json_text.h"

#include <string.h>

static const char *hint_for(const char *token, const json_error_t *error)
{
    static const char *const python[] = {"'", "True", "False", "None"};
    for (size_t i = 0; i < COUNT(python); i++)
        if (strncmp(token, python[i], strlen(python[i])) == 0)
            return "; this looks like Python: JSON has double quotes, true, false and null "
                   "(use json.dumps)";
    if (strncmp(token, "“", strlen("“")) == 0 || strncmp(token, "”", strlen("”")) == 0)
        return "; replace the typographic quotes with plain ones";
    if (strncmp(token, "\u00a0", strlen("\u00a0")) == 0)
        return "; replace the no-break space with a plain one";
    if (json_error_code(error) == json_error_invalid_utf8)
        return "; the text must be UTF-8";
    return "";
}

json_t *json_text_parse(const char *text, size_t size, int *line, struct fault *fault)
{
    if (size >= 3 && memcmp(text, "\xef\xbb\xbf", 3) == 0)
        text += 3, size -= 3;
    json_error_t error;
    json_t *json =
        json_loadb(text, size, JSON_DECODE_ANY | JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &error);
    if (json)
        return json;

    char *near = strstr(error.text, " near '");
    const char *hint = hint_for(near ? near + strlen(" near '") : "", &error);
    if (near && json_error_code(&error) != json_error_duplicate_key)
        *near = '\0';
    if (line)
        *line = error.line;
    fault_set(fault, FAULT_INVALID_JSON, NULL, "invalid JSON at line %d, column %d: %s%s",
              error.line, error.column, error.text, hint);
    return NULL;
}

static int add_piece(const char *piece, size_t size, void *out)
{
    buf_add(out, piece, size);
    return 0;
}

void json_text_add(struct buf *out, const json_t *json)
{
    json_dump_callback(json, add_piece, out,
                       JSON_COMPACT | JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
}
