/* Matches a line against the command tables. */
#include "emulator/slcd/slcd.h"

#include <ctype.h>
#include <string.h>

struct parser {
    struct slcd *slcd;
    struct slcd_call *call;
    const char *start, *at;
    int strings;
};

int slcd_rgb444(int digits)
{
    return ((digits & 0xf00) << 8 | (digits & 0xf0) << 4 | (digits & 0xf)) * 0x11;
}

static bool at_end(const char *text)
{
    text += strspn(text, " ");
    return !*text || strncmp(text, "//", 2) == 0;
}

static bool add(struct parser *parser, int value)
{
    struct slcd_call *call = parser->call;
    if (!slcd_require(parser->slcd, call->count < (int)COUNT(call->arg), "too many arguments"))
        return false;
    call->arg[call->count++] = value;
    return true;
}

static bool read_number(struct parser *parser, int base, int64_t min, int64_t max, int offset)
{
    char *end;
    int64_t value = strtoll(parser->at, &end, base);
    if (end == parser->at || isspace((unsigned char)*parser->at))
        return fail(&parser->slcd->fault, "a number is missing");
    parser->at = end;
    if (value < min - offset || value > max - offset)
        return fail(&parser->slcd->fault, "%lld is not from %lld to %lld", (long long)value,
                    (long long)(min - offset), (long long)(max - offset));
    return add(parser, (int)(value + offset));
}

static bool read_color(struct parser *parser)
{
    if (!slcd_require(parser->slcd, strcspn(parser->at, " ") == 3, "a colour has three digits") ||
        !read_number(parser, 16, 0, 0xfff, 0))
        return false;
    int *color = &parser->call->arg[parser->call->count - 1];
    *color = slcd_rgb444(*color);
    return true;
}

static bool read_choice(struct parser *parser, const char *choices)
{
    size_t size = strcspn(parser->at, " ");
    for (int position = 0; *choices != ')'; position++) {
        size_t choice_size = strcspn(++choices, "|)");
        if (choice_size == size && strncmp(choices, parser->at, size) == 0) {
            parser->at += size;
            return add(parser, position);
        }
        choices += choice_size;
    }
    return fail(&parser->slcd->fault, "a word is not one of those allowed");
}

/* Returns the character that the escape after a backslash stands for, or -1. */
static int read_escape(struct parser *parser, bool for_port)
{
    const char *at = parser->at;
    if (*at == 'x' && isxdigit((unsigned char)at[1]) && isxdigit((unsigned char)at[2])) {
        parser->at += 3;
        return (int)strtol((char[]){at[1], at[2], 0}, NULL, 16);
    }
    if (!*at || !strchr(for_port ? "\\\"nr" : "\\\"n", *at))
        return -1;
    parser->at++;
    return *at == 'n' ? '\n' : *at == 'r' ? '\r' : *at;
}

static bool read_string(struct parser *parser, char type)
{
    struct slcd_string *string = &parser->call->text[parser->strings++];
    bool quoted = *parser->at == '"';
    if (!slcd_require(parser->slcd, quoted || (type == 'w' && *parser->at), "a string is missing"))
        return false;
    string->source = parser->at;
    parser->at += quoted;
    while (*parser->at && *parser->at != (quoted ? '"' : ' ')) {
        int character = (unsigned char)*parser->at++;
        if (character == '\\' && type != 'w')
            character = read_escape(parser, type == 'S');
        if (character < 0 || (character == 0 && (type != 'S' || string->size)))
            return fail(&parser->slcd->fault, "a bad escape");
        if (!slcd_require(parser->slcd, string->size + 1 < sizeof string->bytes, "a long string"))
            return false;
        string->bytes[string->size++] = character;
    }
    if (!slcd_require(parser->slcd, !quoted || *parser->at, "a string has no closing quote"))
        return false;
    parser->at += quoted;
    string->source_size = parser->at - string->source;
    return true;
}

static bool read_argument(struct parser *parser, const char *token)
{
    struct slcd *slcd = parser->slcd;
    gdPoint origin = slcd->ram.environment.origin;
    switch (*token) {
    case 'x':
        return read_number(parser, 10, 0, slcd->display->width - 1, origin.x);
    case 'y':
        return read_number(parser, 10, 0, slcd->display->height - 1, origin.y);
    case 'n':
        return read_number(parser, 10, INT16_MIN, UINT16_MAX, 0);
    case '~':
        parser->call->relative = *parser->at == '+' || *parser->at == '-';
        return read_number(parser, 10, -UINT8_MAX, UINT8_MAX, 0);
    case 'h':
        return read_number(parser, 16, 0, strtoll(token + 1, NULL, 16), 0);
    case 'c':
        return read_color(parser);
    case 'b':
        return read_number(parser, 10, 1, UINT16_MAX, 0) &&
               slcd_require(slcd, slcd_has_bitmap(slcd, parser->call->arg[parser->call->count - 1]),
                            "no such bitmap");
    case 'v':
        if (*parser->at != '-')
            return read_number(parser, 10, 0, UINT16_MAX, 0);
        parser->at++;
        return add(parser, -1);
    case 'd':
        return slcd_require(slcd, parser->at == parser->start, "no such port") &&
               read_number(parser, 10, 0, slcd->board->ports - 1, 0);
    case '(':
        return read_choice(parser, token);
    case 's':
    case 'S':
    case 'w':
        return read_string(parser, *token);
    case '*':
        parser->call->rest = parser->at;
        parser->at += strlen(parser->at);
        return true;
    default:
        return read_number(parser, 10, strtoll(token, NULL, 10),
                           strtoll(strchr(token, ':') + 1, NULL, 10), 0);
    }
}

/* Arguments stand apart, except that a word may follow a number directly, as in "13u". */
static bool skip_separator(struct parser *parser, const char *token)
{
    size_t spaces = strspn(parser->at, " ");
    bool apart = spaces || parser->at == parser->start || !*parser->at || *token == '(';
    parser->at += spaces;
    return slcd_require(parser->slcd, apart, "a space is missing");
}

static bool match(struct parser *parser, const char *pattern)
{
    const char *loop = NULL;
    for (const char *token = pattern; *token;
         token += strcspn(token, " "), token += *token == ' ') {
        if (*token == '[') {
            if (at_end(parser->at))
                return true;
        } else if (*token == '{') {
            loop = token;
        } else if (*token == '}') {
            token = loop && !at_end(parser->at) ? loop : token;
        } else if (!skip_separator(parser, token) || !read_argument(parser, token)) {
            return false;
        }
    }
    return slcd_require(parser->slcd, at_end(parser->at), "too many arguments");
}

bool slcd_parse(struct slcd *slcd, const char *pattern, const char *text, struct slcd_call *call)
{
    *call = (struct slcd_call){.rest = ""};
    return match(&(struct parser){slcd, call, text, text}, pattern);
}

static bool is_available(const struct slcd *slcd, const struct slcd_command *command)
{
    if (command->boards == SLCD_8_BIT_ONLY)
        return slcd->options.eight_bit;
    return command->boards == SLCD_ANY || (command->boards == SLCD_43_ONLY) == slcd->board->is_43;
}

/* The space after a name may be left out before a number. */
static const char *after_name(const char *line, const char *name)
{
    size_t size = strlen(name);
    bool named = strncmp(line, name, size) == 0 && strchr(" +-0123456789", line[size]);
    return named ? line + size : NULL;
}

bool slcd_find(struct slcd *slcd, const char *line, struct slcd_call *call)
{
    static const struct slcd_command *const tables[] = {
        slcd_text_commands,      slcd_environment_commands, slcd_shape_commands,
        slcd_bitmap_commands,    slcd_button_commands,      slcd_touch_commands,
        slcd_chart_commands,     slcd_gauge_commands,       slcd_macro_commands,
        slcd_animation_commands, slcd_variable_commands,    slcd_system_commands,
        slcd_port_commands,      slcd_memory_commands,
    };
    fail(&slcd->fault, "no such command on this board");
    for (size_t i = 0; i < COUNT(tables); i++) {
        for (const struct slcd_command *command = tables[i]; command->name; command++) {
            const char *arguments = after_name(line, command->name);
            if (arguments && is_available(slcd, command) &&
                slcd_parse(slcd, command->pattern, arguments, call)) {
                call->command = command;
                call->variant = command->variant;
                return true;
            }
        }
    }
    return false;
}

bool slcd_run(struct slcd *slcd, const char *line)
{
    struct slcd_call call;
    return slcd_find(slcd, line, &call) && call.command->run(slcd, &call);
}
