#include "common/json_loose.h"

#include "common/buf.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <string.h>

#define SPACE " \t\r\n"
#define DIGITS "0123456789"
#define CUT_KEY "\xff"

enum { VALUE_LIMIT = 300000, CONTAINER_WEIGHT = 4, NOT_UTF8 = 0xff };

struct scanner {
    const char *at;
    struct buf text; /* of the string being read */
    int depth;
    size_t values;
    bool lost; /* nothing from here on can be trusted */
};

json_t *json_unreadable(void)
{
    static json_t mark = {JSON_NULL, (size_t)-1};
    return &mark;
}

json_t *json_cut(void)
{
    static json_t mark = {JSON_NULL, (size_t)-1};
    return &mark;
}

bool json_is_cut_short(const json_t *container)
{
    if (json_is_array(container))
        return json_array_get(container, json_array_size(container) - 1) == json_cut();
    return json_object_get(container, CUT_KEY) == json_cut();
}

static char peek(struct scanner *in)
{
    while (isspace((uint8_t)*in->at))
        in->at++;
    return *in->at;
}

static json_t *give_up(struct scanner *in)
{
    in->lost = true;
    return json_unreadable();
}

static void clear(struct buf *text)
{
    text->size = 0;
    if (text->bytes)
        text->bytes[0] = '\0';
}

static bool is_quote(char c)
{
    return c == '"' || c == '\'';
}

/* After the backslash. An escape that means nothing leaves text that is not UTF-8. */
static void read_escape(struct scanner *in)
{
    static const char letters[] = "\"'\\/bfnrt", meanings[] = "\"'\\/\b\f\n\r\t";
    const char *known = *in->at ? strchr(letters, *in->at) : NULL;
    if (known) {
        buf_add_byte(&in->text, meanings[known - letters]);
        in->at++;
        return;
    }
    bool pair = strncasecmp(in->at, "ud", 2) == 0 && in->at[2] && strchr("89abAB", in->at[2]);
    size_t size = strnlen(in->at, pair ? 11 : 5);
    char quoted[16] = "\"\\";
    memcpy(quoted + 2, in->at, size);
    quoted[size + 2] = '"';
    AUTO_JSON json_t *character =
        *in->at == 'u' ? json_loads(quoted, JSON_DECODE_ANY | JSON_ALLOW_NUL, NULL) : NULL;
    if (!character) {
        buf_add_byte(&in->text, NOT_UTF8);
        return;
    }
    buf_add(&in->text, json_string_value(character), json_string_length(character));
    in->at += size;
}

/* Whether a quote before `at` ends its string, or was only left unescaped. */
static bool ends_string(const char *at)
{
    size_t space = strspn(at, SPACE);
    return strchr(",:]}", at[space]) || (space && is_quote(at[space]));
}

/* Into in->text. */
static bool read_string(struct scanner *in)
{
    const char stops[] = {*in->at++, '\\', '\0'};
    clear(&in->text);
    for (;;) {
        size_t size = strcspn(in->at, stops);
        buf_add(&in->text, in->at, size);
        in->at += size;
        if (!*in->at)
            return false;
        if (*in->at++ == '\\')
            read_escape(in);
        else if (ends_string(in->at))
            return true;
        else
            buf_add_byte(&in->text, NOT_UTF8);
    }
}

/* Up to one of `stops`, into in->text. */
static void read_bare(struct scanner *in, const char *stops)
{
    size_t size = strcspn(in->at, stops);
    buf_add(&in->text, in->at, size);
    in->at += size;
}

static void trim(struct buf *text)
{
    while (text->size && isspace(text->bytes[text->size - 1]))
        text->bytes[--text->size] = '\0';
}

/* NULL if it is none. What is too long for an integer keeps its digits, as a string. */
static json_t *number_from(const char *word, size_t size)
{
    char *end;
    errno = 0;
    long long whole = strtoll(word, &end, 10);
    if (end == word + size)
        return errno ? NULL : json_integer(whole);
    if (strspn(word, DIGITS "+-.eE") != size)
        return NULL;
    double real = strtod(word, &end);
    return end != word + size ? NULL : isfinite(real) ? json_real(real) : json_unreadable();
}

static json_t *value_of_word(const char *word, size_t size)
{
    static const char *const failures[] = {"", "nan", "nan(ind)", "inf", "infinity", "ovf"};
    json_t *number = size ? number_from(word, size) : NULL;
    if (number)
        return number;
    if (strcasecmp(word, "true") == 0 || strcasecmp(word, "false") == 0)
        return json_boolean(size == 4);
    if (strcasecmp(word, "null") == 0 || strcmp(word, "None") == 0 || strcmp(word, "nil") == 0 ||
        strcmp(word, "undefined") == 0)
        return json_null();
    for (size_t i = 0; i < COUNT(failures); i++)
        if (strcasecmp(word + (*word == '-' || *word == '+'), failures[i]) == 0)
            return json_unreadable();
    return json_stringn_nocheck(word, size);
}

/* In {"t":18,5} the 5 is no key, so the comma is part of the value. */
static bool comma_in_number(const char *at)
{
    return at[0] == ',' && isdigit((uint8_t)at[1]) && at[1 + strcspn(at + 1, ",:}")] != ':';
}

static json_t *read_word(struct scanner *in, bool in_object)
{
    static const char stops[] = ",[]{}\"'\n";
    clear(&in->text);
    read_bare(in, stops);
    while (in_object && comma_in_number(in->at)) {
        buf_add_byte(&in->text, *in->at++);
        read_bare(in, stops);
    }
    trim(&in->text);
    return peek(in) ? value_of_word(buf_text(&in->text), in->text.size) : give_up(in);
}

static json_t *read_value(struct scanner *in, bool in_object);

/* A plain value is only known to be whole once what follows it makes sense. */
static json_t *unless_lost(const struct scanner *in, json_t *value)
{
    if (!in->lost || json_is_object(value) || json_is_array(value))
        return value;
    json_decref(value);
    return json_unreadable();
}

static void read_elements(struct scanner *in, json_t *array)
{
    in->at++;
    in->lost = peek(in) == ','; /* which element is the first? */
    while (!in->lost && peek(in) && *in->at != ']') {
        json_t *value = read_value(in, false);
        bool records = json_is_object(value) && peek(in) == '{';
        in->lost |= !records && !strchr(",]", peek(in));
        in->at += *in->at == ',';
        json_array_append_new(array, unless_lost(in, value));
    }
    in->lost |= *in->at != ']';
    if (in->lost)
        json_array_append_new(array, json_cut());
    else
        in->at++;
}

/* Reads past any commas and a key with its colon. False at the object's end, or if there is none.
 */
static bool read_key(struct scanner *in, struct buf *key)
{
    bool comma = false;
    for (; peek(in) == ','; in->at++)
        comma = true;
    if (!*in->at || *in->at == '}')
        return false;
    bool quoted = is_quote(*in->at);
    clear(&in->text);
    if (quoted) {
        read_string(in);
    } else {
        read_bare(in, ":,[]{}\"'\n");
        trim(&in->text);
    }
    if (peek(in) != ':' || (!quoted && !in->text.size)) {
        /* A message that ends in a key leaves no doubt about the value before it. */
        in->lost = *in->at || !comma || (!quoted && isdigit(*buf_text(&in->text)));
        return false;
    }
    in->at++;
    clear(key);
    buf_add(key, in->text.bytes, in->text.size);
    return true;
}

static void add_member(json_t *object, const struct buf *key, json_t *value)
{
    json_t *earlier = json_object_getn(object, buf_text(key), key->size);
    if (earlier && !json_equal(earlier, value)) {
        json_decref(value);
        value = json_unreadable();
    }
    json_object_setn_new_nocheck(object, buf_text(key), key->size, value);
}

static void read_members(struct scanner *in, json_t *object)
{
    AUTO_BUF struct buf key = {0}, next = {0};
    in->at++;
    for (bool more = read_key(in, &key); more;) {
        json_t *value = read_value(in, true);
        more = !in->lost && read_key(in, &next);
        add_member(object, &key, unless_lost(in, value));
        struct buf spare = key;
        key = next;
        next = spare;
    }
    in->lost |= *in->at != '}';
    if (in->lost)
        json_object_set_new_nocheck(object, CUT_KEY, json_cut());
    else
        in->at++;
}

static json_t *read_value(struct scanner *in, bool in_object)
{
    char first = peek(in);
    bool container = first == '{' || first == '[';
    in->values += container ? CONTAINER_WEIGHT : 1;
    if (in->values > VALUE_LIMIT || in->depth == JSON_LOOSE_DEPTH_LIMIT)
        return give_up(in);
    if (is_quote(first))
        return read_string(in) ? json_stringn_nocheck(buf_text(&in->text), in->text.size)
                               : give_up(in);
    if (!container)
        return read_word(in, in_object);
    json_t *json = first == '{' ? json_object() : json_array();
    in->depth++;
    (first == '{' ? read_members : read_elements)(in, json);
    in->depth--;
    return json;
}

json_t *json_loose_parse(const char *text, struct fault *fault)
{
    struct scanner in = {.at = text};
    AUTO_JSON json_t *json = read_value(&in, false);
    /* Objects in a row are read as one. Anything else after the end is left from an old message. */
    while (json_is_object(json) && !in.lost && peek(&in) == '{')
        read_members(&in, json);
    bool more_lists = json_is_array(json) && !in.lost && peek(&in) == '[';
    buf_free(&in.text);
    if (in.values > VALUE_LIMIT)
        fault_set(fault, FAULT_TOO_LARGE, NULL, "the message has too many values");
    else if (more_lists)
        fault_set(fault, FAULT_INVALID_JSON, NULL, "the message has several arrays in a row");
    else
        return json_incref(json);
    return NULL;
}
