#include "config/document.h"

#include "common/json_text.h"
#include "common/text.h"

#include <ctype.h>
#include <string.h>

#define SPACE " \t\r\n"

/* A JSON text begins with an ASCII character, so its zero bytes tell the encoding as well as a
 * byte-order mark does. */
static const char *wide_encoding(const char *bytes, size_t size)
{
    if (size < 4)
        return NULL;
    if (bytes[0] == 0 && bytes[1] == 0)
        return "UTF-32BE";
    if (bytes[1] == 0 || memcmp(bytes, "\xff\xfe", 2) == 0)
        return bytes[2] == 0 && bytes[3] == 0 ? "UTF-32LE" : "UTF-16LE";
    return bytes[0] == 0 || memcmp(bytes, "\xfe\xff", 2) == 0 ? "UTF-16BE" : NULL;
}

static int line_at(const char *text, const char *at)
{
    int line = 1;
    for (; text < at; text++)
        line += *text == '\n';
    return line;
}

/* Returns what follows the string that starts at `at`. */
static const char *skip_string(const char *at)
{
    for (at++; *at && *at != '"' && *at != '\n'; at++)
        if (*at == '\\' && at[1])
            at++;
    return at + (*at == '"');
}

static const char *comment_end(const char *at)
{
    if (at[0] == '/' && at[1] == '/')
        return strchrnul(at, '\n');
    const char *close = at[0] == '/' && at[1] == '*' ? strstr(at + 2, "*/") : NULL;
    return close ? close + 2 : NULL;
}

/* Spaces take the place of comments and trailing commas, so that positions hold. */
static void blank_extensions(char *text)
{
    char *comma = NULL, before = '[';
    for (char *at = text; *at;) {
        const char *end = comment_end(at);
        for (; end && at < end; at++)
            *at = *at == '\n' ? '\n' : ' ';
        if (end || strchr(SPACE, *at)) {
            at += !end;
            continue;
        }
        if (comma && (*at == '}' || *at == ']'))
            *comma = ' ';
        comma = *at == ',' && before != '[' && before != '{' ? at : NULL;
        before = *at;
        at += *at == '"' ? skip_string(at) - at : 1;
    }
}

static bool check_utf8(const struct buf *text, int *line, struct fault *fault)
{
    const char *start = buf_text(text), *end = start + text->size;
    for (const char *at = start; at < end;) {
        if (text_next(&at, end) == TEXT_INVALID) {
            *line = line_at(start, at);
            return fail(fault, FAULT_INVALID_JSON, NULL,
                        "byte 0x%02x is not UTF-8; the file seems to be in a code page such as "
                        "Windows-1252, so save it as UTF-8",
                        (uint8_t)at[-1]);
        }
    }
    return true;
}

/* By its first line that is no comment; or NULL. */
static const char *other_format(const char *text)
{
    static const char *const openings[][2] = {
        {"---", "YAML"}, {"%YAML", "YAML"}, {"<", "XML"}, {"{\\rtf", "RTF"}, {"```", "Markdown"}};
    while (*(text += strspn(text, SPACE)) == '#' || *text == ';')
        text = strchrnul(text, '\n');
    for (size_t i = 0; i < COUNT(openings); i++)
        if (strncmp(text, openings[i][0], strlen(openings[i][0])) == 0)
            return openings[i][1];
    const char *key = text + (*text == '['), *end = key;
    while (isalpha((uint8_t)*end) || *end == '_' || *end == '.')
        end++;
    char next = end > key ? end[strspn(end, " ")] : '\0';
    return next == ':' ? "YAML" : next == '=' || next == ']' ? "TOML or INI" : NULL;
}

void document_recode(const char *bytes, size_t size, struct buf *text)
{
    const char *wide = wide_encoding(bytes, size);
    AUTO_JSON json_t *decoded = wide ? text_decode(wide, (const uint8_t *)bytes, size) : NULL;
    buf_add(text, wide ? json_string_value(decoded) : bytes,
            wide ? json_string_length(decoded) : size);
    if (strncmp(buf_text(text), "\xef\xbb\xbf", 3) == 0)
        buf_consume(text, 3);
}

bool document_decode(const char *bytes, size_t size, struct buf *text, int *line,
                     struct fault *fault)
{
    document_recode(bytes, size, text);
    buf_add_byte(text, '\n');
    for (size_t i = 0; i + 1 < text->size; i++)
        if (text->bytes[i] == '\r' && text->bytes[i + 1] != '\n')
            text->bytes[i] = '\n';
    blank_extensions((char *)text->bytes);
    /* What is missing at the end is then told of the last line that there is. */
    while (text->size && isspace(text->bytes[text->size - 1]))
        text->bytes[--text->size] = '\0';
    /* Zero bytes are better explained by the parser. */
    return strlen(buf_text(text)) < text->size || check_utf8(text, line, fault);
}

json_t *document_parse(const char *bytes, size_t size, struct buf *text, int *line,
                       struct fault *fault)
{
    if (!document_decode(bytes, size, text, line, fault))
        return NULL;
    const char *format = other_format(buf_text(text));
    if (!format)
        return json_text_parse(buf_text(text), text->size, line, fault);
    fault_set(fault, FAULT_INVALID_JSON, NULL,
              "this looks like %s, but the configuration is JSON: {\"devices\": {...}}", format);
    return NULL;
}

/* Returns the start of the next member or element, or the bracket that ends them. */
static const char *skip_member(const char *at)
{
    for (int depth = 0; *at; at = *at == '"' ? skip_string(at) : at + 1) {
        if (depth == 0 && strchr(",]}", *at))
            return at + (*at == ',');
        depth += (*at == '{' || *at == '[') - (*at == '}' || *at == ']');
    }
    return at;
}

/* A mark holds the marks within it by key or index, and its line under a name that no key has. */
#define LINE_KEY "\n"

json_t *document_mark(json_t *marks, const struct place *place)
{
    if (!place)
        return marks;
    json_t *outer = document_mark(marks, place->parent);
    AUTO_FREE char *key =
        place->key ? xasprintf("\"%s\"", place->key) : xasprintf("%zu", place->index);
    if (!json_object_get(outer, key))
        json_object_set_new_nocheck(outer, key, json_object());
    return json_object_get(outer, key);
}

static void set_lines(json_t *mark, int line)
{
    const char *key;
    json_t *inner;
    json_object_foreach(mark, key, inner)
        if (json_is_object(inner))
            set_lines(inner, line);
    json_object_set_new(mark, LINE_KEY, json_integer(line));
}

/* How far lines have been counted. */
struct counter {
    const char *at;
    int line;
};

/* `mention` is the key of `value`, if it has one. */
static void find_marks(struct counter *counter, const char *mention, const char *value,
                       json_t *mark)
{
    counter->line += line_at(counter->at, mention) - 1;
    counter->at = mention;
    set_lines(mark, counter->line);
    if (*value != '{' && *value != '[')
        return;
    const char *at = value + 1;
    for (size_t i = 0; !strchr("]}", *(at += strspn(at, SPACE))); i++, at = skip_member(at)) {
        const char *end = *value == '{' ? skip_string(at) : at;
        AUTO_FREE char *key = *value == '{' ? xmemdup(at, end - at) : xasprintf("%zu", i);
        if (json_object_get(mark, key))
            find_marks(counter, at, end + strspn(end, ":" SPACE), json_object_get(mark, key));
    }
}

void document_find_marks(const char *text, json_t *marks)
{
    const char *top = text + strspn(text, SPACE);
    find_marks(&(struct counter){text, 1}, top, top, marks);
}

int document_line(const json_t *mark)
{
    return (int)json_integer_value(json_object_get(mark, LINE_KEY));
}

void document_add_path(struct buf *out, const struct place *place)
{
    if (!place)
        return;
    document_add_path(out, place->parent);
    if (place->key)
        buf_printf(out, "%s%s", place->parent ? "." : "", place->key);
    else
        buf_printf(out, "[%zu]", place->index);
}
