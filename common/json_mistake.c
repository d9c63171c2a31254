/* The parser says only what it expected, so the text is gone through again up to that place. */
#include "common/json_mistake.h"

#include "common/text.h"

#include <ctype.h>
#include <string.h>

#define SPACE " \t\r\n"
#define PUNCTUATION "{}[],:;="

enum { DEPTH_LIMIT = 64 };

/* A string, one character of punctuation, or a word: anything else up to the next of those. */
struct token {
    const char *at;
    size_t size;
    char first; /* 0 for no token */
    int line, indent;
};

struct context {
    struct token refused, last, last_but_one;
    struct token open[DEPTH_LIMIT];
    int depth;
    struct token unclosed; /* the first bracket whose partner is indented less than itself */
};

static bool is_among(char c, const char *set)
{
    return c && strchr(set, c);
}

static size_t token_size(const char *at, const char *end)
{
    const char *next = at + 1;
    if (*at == '"') {
        while (next < end && *next != '"' && *next != '\n')
            next += 1 + (*next == '\\' && next + 1 < end);
        return next + (next < end && *next == '"') - at;
    }
    while (!is_among(*at, PUNCTUATION) && next < end && !is_among(*next, "\"" PUNCTUATION SPACE))
        next++;
    return next - at;
}

static void pass(struct context *context, struct token token)
{
    if (is_among(token.first, "{["))
        context->open[context->depth++] = token;
    if (is_among(token.first, "}]") && context->depth) {
        struct token opener = context->open[--context->depth];
        if (!context->unclosed.first && token.line > context->last.line &&
            token.indent < opener.indent)
            context->unclosed = opener;
    }
    context->last_but_one = context->last;
    context->last = token;
}

/* Up to the token that holds the byte before `stop`. False if it is nested too deep to follow. */
static bool go_through(const char *text, size_t size, size_t stop, struct context *context)
{
    const char *end = text + size, *line_start = text;
    struct token token = {.line = 1};
    for (const char *at = text; at < end && context->depth < DEPTH_LIMIT; at += token.size) {
        token.size = 1;
        if (*at == '\n') {
            token.line++;
            line_start = at + 1;
        }
        if (is_among(*at, SPACE))
            continue;
        int indent = token.line > context->last.line ? (int)(at - line_start) : token.indent;
        token = (struct token){at, token_size(at, end), *at, token.line, indent};
        if (at + token.size - text >= (ptrdiff_t)stop) {
            context->refused = token;
            break;
        }
        pass(context, token);
    }
    return context->depth < DEPTH_LIMIT;
}

static bool is_word(struct token token, const char *word)
{
    return token.size == strlen(word) && memcmp(token.at, word, token.size) == 0;
}

static bool is_curly_quote(uint32_t character)
{
    return (character >= 0x2018 && character <= 0x201f) || character == 0xab || character == 0xbb;
}

static bool is_invisible(uint32_t character)
{
    return character < ' ' || (character >= 0x2000 && character <= 0x200f) || character == 0x202f ||
           character == 0x2060 || character == 0x3000 || character == 0xfeff;
}

static const char *about_string(struct token string, const json_error_t *error)
{
    if (strstr(error->text, "escape"))
        return "a backslash is written \\\\";
    if (strstr(error->text, "control character"))
        return "a tab is written \\t, and other control characters as \\u001b";
    if (!strstr(error->text, "newline") && !strstr(error->text, "premature"))
        return NULL;
    for (const char *at = string.at, *end = at + string.size; at < end;)
        if (is_curly_quote(text_next(&at, end)))
            return "this text lacks its closing quote; typographic quotes do not count";
    return "this text lacks its closing quote; a line break in it is written \\n";
}

/* What is amiss wherever it stands. */
static const char *about_word(struct token word, uint32_t first)
{
    if (first == '\'' || is_word(word, "True") || is_word(word, "False") || is_word(word, "None"))
        return "this looks like Python: JSON has double quotes, true, false and null "
               "(use json.dumps)";
    if (is_curly_quote(first))
        return "replace the typographic quotes with plain ones";
    if (first == 0xa0)
        return "replace the no-break space with a plain one";
    if (first == ';')
        return "values are parted by a comma, not a semicolon";
    if (first == '/' && word.size > 1 && is_among(word.at[1], "/*"))
        return "only a configuration may have comments, and one that begins with /* ends with */";
    return NULL;
}

static const char *about_place(const struct context *context, char within)
{
    char refused = context->refused.first, last = context->last.first;
    bool wants_key = within == '{' && is_among(last, "{,");
    bool wants_value = !wants_key && (!last || is_among(last, ":[,"));
    if (refused == '#' && !(wants_value && within && context->refused.size > 1))
        return "'#' does not begin a comment in JSON (a configuration may have // and /* */)";
    if (!within && last)
        return refused == ':' ? "keys and their values must stand within { }"
                              : "the text was complete before this, so there may be one } too many";
    if (last == ',' && is_among(refused, ",]}"))
        return "there is one comma too many";
    if (wants_key && isdigit((uint8_t)refused) && isdigit((uint8_t)context->last_but_one.first))
        return "a number has a decimal point, not a comma";
    if (is_among(refused, PUNCTUATION) && (wants_key || wants_value))
        return wants_value ? "a value is missing" : "a key is missing";
    if (wants_key)
        return "a key needs double quotes";
    if (wants_value || (refused == ':' && isdigit((uint8_t)last)))
        return "text needs double quotes, as does a value such as 0x28, 01, 1-15 or 10:00";
    bool wants_colon = within == '{' && is_among(context->last_but_one.first, "{,");
    return wants_colon || refused == '='
               ? NULL
               : "a comma is missing before this, perhaps at the end of the line above";
}

static void explain_syntax(const struct context *context, const json_error_t *error,
                           struct buf *out)
{
    struct token refused = context->refused, open = {0};
    if (context->depth)
        open = context->open[context->depth - 1];
    const char *at = refused.at;
    uint32_t first = at ? text_next(&at, at + refused.size) : ' ';
    const char *advice = first == '"' ? about_string(refused, error) : about_word(refused, first);
    bool mismatched = open.first == '['
                          ? first == '}' || (first == ':' && context->last.first == '"')
                          : open.first && first == ']';
    if (!refused.first && context->unclosed.first)
        open = context->unclosed;

    if (is_invisible(first))
        buf_printf(out, "; remove the invisible character U+%04X", first);
    else if (open.first && (mismatched || !refused.first))
        buf_printf(out, "; the %c of line %d is not closed", open.first, open.line);
    else if (!refused.first)
        buf_add_string(out, "; it is empty");
    else if (advice || (advice = about_place(context, open.first)))
        buf_printf(out, "; %s", advice);
}

void json_mistake_explain(const char *text, size_t size, const json_error_t *error, struct buf *out)
{
    enum json_error_code code = json_error_code(error);
    struct context context = {0};
    size_t stop = strstr(error->text, "near end of file") ? size + 1 : (size_t)error->position;
    if (size && memchr(text, 0, size))
        buf_add_string(out, "; it has zero bytes, so some of it seems to be UTF-16, not UTF-8");
    else if (code == json_error_invalid_utf8)
        buf_add_string(out, "; the text must be UTF-8");
    else if (strncmp(error->text, "too big", strlen("too big")) == 0)
        buf_add_string(out, "; write a whole number of more than 18 digits as a string, in quotes");
    else if ((code == json_error_invalid_syntax || code == json_error_premature_end_of_input ||
              code == json_error_end_of_input_expected) &&
             go_through(text, size, stop, &context))
        explain_syntax(&context, error, out);
}
