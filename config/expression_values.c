/* What operators work on: numbers, text, fields, functions and brackets. */
#include "config/expression_parser.h"

#include "config/config.h"

#include <string.h>

/* What was meant by "home-score" reads as a subtraction. */
static void refuse_name(struct parser *parser, size_t offset, const char *name)
{
    const char *start = parser->in.text + offset;
    AUTO_FREE char *whole = xmemdup(start, strcspn(start, " +*/%<>=!,()[]"));
    struct fault fault;
    config_find_field(parser->target, name, &fault);
    if (config_find_field(parser->target, whole, NULL))
        scan_refuse(&parser->in, offset, "write field('%s') for this name", whole);
    else
        scan_refuse(&parser->in, offset, "%s", fault.message);
}

static int add_field(struct parser *parser, size_t offset, const char *name)
{
    static const enum kind kinds[] = {
        [FIELD_TEXT] = KIND_TEXT,   [FIELD_NUMBER] = KIND_NUMBER, [FIELD_SWITCH] = KIND_TRUTH,
        [FIELD_CHOICE] = KIND_TEXT, [FIELD_TIMER] = KIND_NUMBER,
    };
    const struct field_config *field = config_find_field(parser->target, name, NULL);
    if (field)
        return parser_add(parser, (struct node){NODE_FIELD, kinds[field->type], .offset = offset,
                                                .field = field});
    refuse_name(parser, offset, name);
    return parser_add_filler(parser);
}

static int add_online(struct parser *parser, size_t offset, const char *name)
{
    struct fault fault;
    const struct target_config *target = config_need(parser->target->config, name, &fault);
    if (target)
        return parser_add(
            parser, (struct node){NODE_ONLINE, KIND_TRUTH, .offset = offset, .target = target});
    if (!parser->target->config->lacks_devices)
        scan_refuse(&parser->in, offset, "%s", fault.message);
    return parser_add_number(parser, offset, KIND_TRUTH, 0);
}

/* The rest of field('name') or online('name'). */
static int parse_named(struct parser *parser, int (*add)(struct parser *, size_t, const char *))
{
    size_t offset = scan_offset(&parser->in);
    AUTO_FREE char *name = scan_quoted(&parser->in);
    if (!name)
        scan_refuse_next(&parser->in, "a name in quotation marks");
    scan_expect(&parser->in, ")");
    return name ? add(parser, offset, name) : parser_add_filler(parser);
}

static int parse_running(struct parser *parser)
{
    int index = parse_inner(parser);
    struct node *node = &parser->tree->nodes[index];
    if (node->operation == NODE_FIELD && node->field->type == FIELD_TIMER)
        *node =
            (struct node){NODE_RUNNING, KIND_TRUTH, .offset = node->offset, .field = node->field};
    else
        scan_refuse(&parser->in, node->offset, "running() takes the name of a timer");
    scan_expect(&parser->in, ")");
    return index;
}

static int parse_call(struct parser *parser, size_t offset, const char *name)
{
    static const struct function {
        const char *name;
        enum operation operation;
        int least, most;
    } functions[] = {
        {"min", NODE_MIN, 2, INT16_MAX}, {"max", NODE_MAX, 2, INT16_MAX},
        {"abs", NODE_ABS, 1, 1},         {"round", NODE_ROUND, 1, 2},
        {"floor", NODE_FLOOR, 1, 1},     {"ceil", NODE_CEIL, 1, 1},
        {"len", NODE_LEN, 1, 1},         {"seconds_until", NODE_SECONDS_UNTIL, 1, 1},
        {"known", NODE_KNOWN, 1, 1},     {"running", NODE_RUNNING},
        {"online", NODE_ONLINE},         {"field", NODE_FIELD},
    };
    struct suggestion nearest = {.typed = name};
    for (const struct function *each = functions; each < functions + COUNT(functions); each++) {
        suggestion_offer(&nearest, each->name);
        if (strcmp(each->name, name) != 0)
            continue;
        if (each->operation == NODE_RUNNING)
            return parse_running(parser);
        if (!each->most)
            return parse_named(parser, each->operation == NODE_FIELD ? add_field : add_online);
        struct operands given = parse_items(parser, ")");
        if (given.count < each->least || given.count > each->most)
            scan_refuse(&parser->in, offset, "%s() takes %s, not %d", name,
                        each->least == 2  ? "two values or more"
                        : each->most == 2 ? "one value or two"
                                          : "one value",
                        given.count);
        return parser_add_operation(parser, each->operation, offset, given);
    }
    scan_refuse(&parser->in, offset, "there is no function \"%.64s\"%s", name,
                suggestion_text(&nearest));
    return parser_add_filler(parser);
}

static int parse_now(struct parser *parser, size_t offset)
{
    static const char *const parts[] = {
        [NOW_MINUTE] = "minute", [NOW_HOUR] = "hour",   [NOW_WEEKDAY] = "weekday",
        [NOW_DAY] = "day",       [NOW_MONTH] = "month",
    };
    for (size_t i = 0; i < COUNT(parts); i++)
        if (scan_take(&parser->in, parts[i]))
            return parser_add(parser,
                              (struct node){NODE_NOW, KIND_NUMBER, .offset = offset, .part = i});
    scan_refuse_next(&parser->in, "hour, minute, weekday, day or month");
    return parser_add_filler(parser);
}

bool parser_sees_field(const struct parser *parser, const char *name)
{
    return config_find_field(parser->target, name, NULL) != NULL;
}

static int parse_name(struct parser *parser, size_t offset, const char *name)
{
    if (scan_take(&parser->in, "("))
        return parse_call(parser, offset, name);
    if (strcmp(name, "now") == 0 && scan_take(&parser->in, "."))
        return parse_now(parser, offset);
    bool yes = strcasecmp(name, "true") == 0;
    if ((yes || strcasecmp(name, "false") == 0) && !parser_sees_field(parser, name))
        return parser_add_number(parser, offset, KIND_TRUTH, yes);
    return add_field(parser, offset, name);
}

int parse_atom(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    double number;
    if (scan_number(&parser->in, &number))
        return parser_add_number(parser, offset, KIND_NUMBER, number);
    char *text = scan_quoted(&parser->in);
    if (text)
        return parser_add(parser,
                          (struct node){NODE_TEXT, KIND_TEXT, .offset = offset, .text = text});
    AUTO_FREE char *name = scan_name(&parser->in);
    if (name)
        return parse_name(parser, offset, name);
    if (!scan_take(&parser->in, "("))
        scan_refuse_next(&parser->in, "a value");
    int inner = parse_inner(parser);
    scan_expect(&parser->in, ")");
    return inner;
}
