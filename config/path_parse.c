#include "config/path_tree.h"

#include "common/buf.h"
#include "common/text.h"

#include <ctype.h>
#include <string.h>

#define SPACE " \t\r\n"
#define DIGITS "0123456789"
#define INDEX_LIMIT 9007199254740991

/* Each function builds in place, so that a failure leaves everything to path_free(). */
struct parser {
    const char *text, *at;
    int nesting;
    struct fault *fault;
};

static bool refuse(const struct parser *parser, const char *reason)
{
    return invalid(parser->fault, NULL, "column %zu: %s",
                   text_length(parser->text, parser->at - parser->text) + 1, reason);
}

static char peek(struct parser *parser)
{
    parser->at += strspn(parser->at, SPACE);
    return *parser->at;
}

static bool take(struct parser *parser, const char *token)
{
    peek(parser);
    bool there = strncmp(parser->at, token, strlen(token)) == 0;
    parser->at += there ? strlen(token) : 0;
    return there;
}

static size_t name_size(const char *at)
{
    size_t size = 0;
    while (isalnum((uint8_t)at[size]) || at[size] == '_' || at[size] & 0x80)
        size++;
    return size;
}

/* But for its quotes, it is a JSON string. */
static bool parse_string(struct parser *parser, json_t **string)
{
    AUTO_BUF struct buf json = {0};
    const char quote = *parser->at, *at = parser->at + 1;
    bool good = true;
    buf_add_byte(&json, '"');
    for (; *at != quote; at++) {
        bool escaped = *at == '\\';
        at += escaped;
        if (!*at)
            return refuse(parser, "this quote is never closed");
        good &= !(escaped && *at != quote && strchr("\"'", *at));
        if (*at == '"' || (escaped && *at != '\''))
            buf_add_byte(&json, '\\');
        buf_add_byte(&json, *at);
    }
    buf_add_byte(&json, '"');
    *string = good ? json_loads(buf_text(&json), JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL) : NULL;
    if (!*string)
        return refuse(parser, "this string has a bad escape or a control character");
    parser->at = at + 1;
    return true;
}

static bool parse_steps(struct parser *parser, struct path **path);

static bool parse_operand(struct parser *parser, struct operand *operand)
{
    char first = peek(parser);
    if (first == '@' || first == '$')
        return parse_steps(parser, &operand->path);
    if (first == '"' || first == '\'')
        return parse_string(parser, &operand->literal);
    size_t size =
        isalpha((uint8_t)first) ? name_size(parser->at) : strspn(parser->at, DIGITS "+-.eE");
    if (size && parser->at[size] == '(')
        return refuse(parser, "functions are not supported");
    operand->literal = json_loadb(parser->at, size, JSON_DECODE_ANY, NULL);
    if (!operand->literal)
        return refuse(parser, "expected @, $, a number, 'text' in quotes, true, false or null");
    parser->at += size;
    return true;
}

static bool is_single(const struct operand *operand)
{
    for (size_t i = 0; operand->path && i < operand->path->count; i++)
        if (operand->path->steps[i].kind != STEP_CHILD)
            return false;
    return true;
}

/* Or a path alone, which asks whether it finds anything. */
static bool parse_comparison(struct parser *parser, struct test *test)
{
    static const struct {
        const char *token;
        enum test_kind kind;
        bool negated, swapped;
    } operators[] = {
        {"==", TEST_EQUAL},   {"!=", TEST_EQUAL, .negated = true},
        {"<=", TEST_AT_MOST}, {">=", TEST_AT_MOST, .swapped = true},
        {"<", TEST_LESS},     {">", TEST_LESS, .swapped = true},
    };
    if (!parse_operand(parser, &test->left))
        return false;
    size_t i = 0;
    while (i < COUNT(operators) && !take(parser, operators[i].token))
        i++;
    test->kind = TEST_EXISTS;
    if (i == COUNT(operators))
        return (test->left.path && *parser->at != '=') ||
               refuse(parser, "expected ==, !=, <, <=, > or >=");
    if (test->negated)
        return refuse(parser, "to negate a comparison, put it in brackets: !(...)");
    if (!parse_operand(parser, &test->right))
        return false;
    test->kind = operators[i].kind;
    test->negated = operators[i].negated;
    if (operators[i].swapped || (test->kind == TEST_EQUAL && test->left.literal)) {
        struct operand left = test->left;
        test->left = test->right;
        test->right = left;
    }
    return (is_single(&test->left) && is_single(&test->right)) ||
           refuse(parser, "a path with a wildcard or a filter cannot be compared");
}

static bool parse_nested(struct parser *parser, struct test **test);

static bool parse_term(struct parser *parser, struct test **test)
{
    bool negated = take(parser, "!");
    if (!take(parser, "(")) {
        *test = xcalloc(1, sizeof **test);
        (*test)->negated = negated;
        return parse_comparison(parser, *test);
    }
    if (!parse_nested(parser, test))
        return false;
    (*test)->negated ^= negated;
    return take(parser, ")") || refuse(parser, "expected )");
}

/* Terms joined by &&, or such chains joined by ||. */
static bool parse_chain(struct parser *parser, enum test_kind kind, struct test **test)
{
    if (!(kind == TEST_OR ? parse_chain(parser, TEST_AND, test) : parse_term(parser, test)))
        return false;
    if (!take(parser, kind == TEST_OR ? "||" : "&&"))
        return true;
    *test = xmemdup(&(struct test){.kind = kind, .first = *test}, sizeof **test);
    return parse_chain(parser, kind, &(*test)->second);
}

static bool parse_nested(struct parser *parser, struct test **test)
{
    if (++parser->nesting > PATH_NESTING_LIMIT)
        return refuse(parser, "filters and brackets are nested more than 16 deep");
    bool good = parse_chain(parser, TEST_OR, test);
    parser->nesting--;
    return good;
}

static bool parse_index(struct parser *parser, struct step *step)
{
    const char *digits = parser->at + (*parser->at == '-');
    size_t size = strspn(digits, DIGITS);
    if (!size)
        return refuse(parser, "expected an index, a 'name' in quotes, * or ?");
    step->has_index = true;
    step->index = strtoll(parser->at, NULL, 10);
    if (*digits == '0' && digits + size != parser->at + 1)
        return refuse(parser, "an index has no leading zero, and is not -0");
    if (step->index < -INDEX_LIMIT || step->index > INDEX_LIMIT)
        return refuse(parser, "this index is too large");
    parser->at = digits + size;
    return true;
}

static bool parse_selector(struct parser *parser, struct step *step)
{
    if (take(parser, "*")) {
        step->kind = STEP_WILDCARD;
        return true;
    }
    if (take(parser, "?")) {
        step->kind = STEP_FILTER;
        return parse_nested(parser, &step->filter);
    }
    if (*parser->at == '"' || *parser->at == '\'')
        return parse_string(parser, &step->name);
    return *parser->at == ':' || parse_index(parser, step);
}

static bool parse_bracket(struct parser *parser, struct step *step)
{
    return parse_selector(parser, step) &&
           (take(parser, "]") ||
            refuse(parser, *parser->at == ':'   ? "slices are not supported"
                           : *parser->at == ',' ? "lists of selectors are not supported"
                                                : "expected ]"));
}

static bool parse_dotted(struct parser *parser, struct step *step)
{
    size_t size = name_size(parser->at);
    if (*parser->at == '.')
        return refuse(parser, "descendants (..) are not supported");
    if (*parser->at == '*') {
        step->kind = STEP_WILDCARD;
        parser->at++;
        return true;
    }
    if (!size || isdigit((uint8_t)*parser->at) || parser->at[size] == '-')
        return refuse(parser, "after a dot comes a name of letters, digits and '_' that begins "
                              "with no digit; write any other as ['name']");
    step->name = json_stringn_nocheck(parser->at, size);
    parser->at += size;
    return true;
}

static struct step *add_step(struct parser *parser, struct path *path)
{
    if (path->count == PATH_STEP_LIMIT) {
        refuse(parser, "a path has at most 64 steps");
        return NULL;
    }
    path->steps = xrealloc(path->steps, (path->count + 1) * sizeof *path->steps);
    path->steps[path->count] = (struct step){0};
    return &path->steps[path->count++];
}

/* From the $ or @ on. */
static bool parse_steps(struct parser *parser, struct path **path)
{
    const char *start = parser->at++;
    *path = xcalloc(1, sizeof **path);
    (*path)->relative = *start == '@';
    for (;;) {
        const char *next = parser->at + strspn(parser->at, SPACE);
        if (*next != '.' && *next != '[')
            break;
        parser->at = next + 1;
        struct step *step = add_step(parser, *path);
        if (!step || !(*next == '.' ? parse_dotted : parse_bracket)(parser, step))
            return false;
    }
    (*path)->hash = hash_bytes(start, parser->at - start);
    return true;
}

static bool parse_pointer(struct parser *parser, struct path **path)
{
    *path = xcalloc(1, sizeof **path);
    if (*parser->at && *parser->at != '/')
        return refuse(parser, "a JSON pointer begins with '/', and JSONPath with '$'");
    while (*parser->at) {
        struct step *step = add_step(parser, *path);
        if (!step)
            return false;
        AUTO_BUF struct buf name = {0};
        const char *at = parser->at + 1;
        for (; *at && *at != '/'; at++) {
            bool escaped = at[0] == '~' && (at[1] == '0' || at[1] == '1');
            buf_add_byte(&name, escaped ? "~/"[*++at - '0'] : *at);
        }
        parser->at = at;
        step->name = json_string_nocheck(buf_text(&name));
        step->has_index = name.size && strspn(buf_text(&name), DIGITS) == name.size;
        step->index = strtoll(buf_text(&name), NULL, 10);
    }
    return true;
}

struct path *path_parse(const char *text, struct fault *fault)
{
    struct parser parser = {.text = text, .at = text, .fault = fault};
    struct path *path = NULL;
    if (text_length(text, strlen(text)) > PATH_LENGTH_LIMIT)
        refuse(&parser, "a path has at most 1024 characters");
    else if ((*text == '$' ? parse_steps : parse_pointer)(&parser, &path) &&
             (!*parser.at || refuse(&parser, "expected .name, [...] or the end")))
        return path;
    path_free(path);
    return NULL;
}

static void free_test(struct test *test)
{
    if (!test)
        return;
    free_test(test->first);
    free_test(test->second);
    path_free(test->left.path);
    path_free(test->right.path);
    json_decref(test->left.literal);
    json_decref(test->right.literal);
    free(test);
}

void path_free(struct path *path)
{
    if (!path)
        return;
    for (size_t i = 0; i < path->count; i++) {
        json_decref(path->steps[i].name);
        free_test(path->steps[i].filter);
    }
    free(path->steps);
    free(path);
}
