/* Recursive descent, with Python's precedence. Each function returns the index of its node. */
#include "config/expression_tree.h"

#include "common/text.h"
#include "config/config.h"

#include <string.h>

enum { NONE = -1 };

struct parser {
    struct scanner in;
    const struct target_config *target;
    struct expression *tree;
    int depth;
};

/* The operands of a node that is yet to be added. Start as {NONE}. */
struct operands {
    int first, last, count;
};

typedef int rule(struct parser *parser);
static rule parse_choice, parse_not, parse_sign;

static int add_node(struct parser *parser, struct node node)
{
    size_t size = sizeof *parser->tree + (parser->tree->count + 1) * sizeof node;
    parser->tree = xrealloc(parser->tree, size);
    parser->tree->nodes[parser->tree->count] = node;
    return parser->tree->count++;
}

static int add_number(struct parser *parser, size_t offset, enum kind kind, double number)
{
    return add_node(parser, (struct node){NODE_NUMBER, kind, .offset = offset, .number = number});
}

/* Stands where a fault was found. */
static int add_filler(struct parser *parser)
{
    return add_number(parser, 0, KIND_NUMBER, 0);
}

static void append(struct parser *parser, struct operands *operands, int node)
{
    if (operands->count++)
        parser->tree->nodes[operands->last].next = node - operands->last;
    else
        operands->first = node;
    operands->last = node;
}

static struct operands just(int node)
{
    return (struct operands){node, node, 1};
}

static int add_operation(struct parser *parser, enum operation operation, size_t offset,
                         struct operands operands)
{
    int first = operands.count ? operands.first - (int)parser->tree->count : 0;
    int index = add_node(parser, (struct node){operation, .offset = offset, .first = first});
    struct node *node = &parser->tree->nodes[index];
    node->kinds = parser->in.failed ? KIND_NUMBER : node_check(&parser->in, node);
    return index;
}

static int nested(struct parser *parser, rule *inner)
{
    if (++parser->depth > EXPRESSION_NESTING_LIMIT)
        scan_refuse(&parser->in, scan_offset(&parser->in), "nested more than %d deep",
                    EXPRESSION_NESTING_LIMIT);
    int node = parser->in.failed ? add_filler(parser) : inner(parser);
    parser->depth--;
    return node;
}

static struct operands parse_items(struct parser *parser, const char *closing)
{
    struct operands items = {NONE};
    do {
        if (scan_take(&parser->in, closing))
            return items;
        append(parser, &items, nested(parser, parse_choice));
    } while (scan_take(&parser->in, ","));
    scan_expect(&parser->in, closing);
    return items;
}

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
        return add_node(parser, (struct node){NODE_FIELD, kinds[field->type], .offset = offset,
                                              .field = field});
    refuse_name(parser, offset, name);
    return add_filler(parser);
}

static int add_online(struct parser *parser, size_t offset, const char *name)
{
    struct fault fault;
    const struct target_config *target = config_need(parser->target->config, name, &fault);
    if (!target)
        scan_refuse(&parser->in, offset, "%s", fault.message);
    return add_node(parser,
                    (struct node){NODE_ONLINE, KIND_TRUTH, .offset = offset, .target = target});
}

/* The rest of field('name') or online('name'). */
static int parse_named(struct parser *parser, int (*add)(struct parser *, size_t, const char *))
{
    size_t offset = scan_offset(&parser->in);
    AUTO_FREE char *name = scan_quoted(&parser->in);
    if (!name)
        scan_refuse_next(&parser->in, "a name in quotation marks");
    scan_expect(&parser->in, ")");
    return name ? add(parser, offset, name) : add_filler(parser);
}

static int parse_running(struct parser *parser)
{
    int index = nested(parser, parse_choice);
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
        return add_operation(parser, each->operation, offset, given);
    }
    scan_refuse(&parser->in, offset, "there is no function \"%.64s\"%s", name,
                suggestion_text(&nearest));
    return add_filler(parser);
}

static int parse_now(struct parser *parser, size_t offset)
{
    static const char *const parts[] = {
        [NOW_MINUTE] = "minute", [NOW_HOUR] = "hour",   [NOW_WEEKDAY] = "weekday",
        [NOW_DAY] = "day",       [NOW_MONTH] = "month",
    };
    for (size_t i = 0; i < COUNT(parts); i++)
        if (scan_take(&parser->in, parts[i]))
            return add_node(parser,
                            (struct node){NODE_NOW, KIND_NUMBER, .offset = offset, .part = i});
    scan_refuse_next(&parser->in, "hour, minute, weekday, day or month");
    return add_filler(parser);
}

static bool is_field(const struct parser *parser, const char *name)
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
    if ((yes || strcasecmp(name, "false") == 0) && !is_field(parser, name))
        return add_number(parser, offset, KIND_TRUTH, yes);
    return add_field(parser, offset, name);
}

static int parse_atom(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    double number;
    if (scan_number(&parser->in, &number))
        return add_number(parser, offset, KIND_NUMBER, number);
    char *text = scan_quoted(&parser->in);
    if (text)
        return add_node(parser,
                        (struct node){NODE_TEXT, KIND_TEXT, .offset = offset, .text = text});
    AUTO_FREE char *name = scan_name(&parser->in);
    if (name)
        return parse_name(parser, offset, name);
    if (!scan_take(&parser->in, "("))
        scan_refuse_next(&parser->in, "a value");
    int inner = nested(parser, parse_choice);
    scan_expect(&parser->in, ")");
    return inner;
}

static int parse_sign(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    bool minus = scan_take(&parser->in, "-");
    if (!minus && !scan_take(&parser->in, "+"))
        return parse_atom(parser);
    return add_operation(parser, minus ? NODE_NEGATE : NODE_PLUS, offset,
                         just(nested(parser, parse_sign)));
}

/* The number of the first of `tokens` that comes next, or NONE. */
static int take_any(struct parser *parser, const struct choice *tokens)
{
    for (; tokens->name; tokens++)
        if (scan_take(&parser->in, tokens->name))
            return tokens->number;
    return NONE;
}

static int parse_from_left(struct parser *parser, rule *operand, const struct choice *operators)
{
    size_t offset = scan_offset(&parser->in);
    int left = operand(parser);
    for (int operation; (operation = take_any(parser, operators)) != NONE;) {
        struct operands both = just(left);
        append(parser, &both, operand(parser));
        left = add_operation(parser, operation, offset, both);
    }
    return left;
}

static int parse_product(struct parser *parser)
{
    return parse_from_left(parser, parse_sign,
                           CHOICES({"*", NODE_MULTIPLY}, {"//", NODE_FLOOR_DIVIDE},
                                   {"/", NODE_DIVIDE}, {"%", NODE_MODULO}));
}

static int parse_sum(struct parser *parser)
{
    return parse_from_left(parser, parse_product, CHOICES({"+", NODE_ADD}, {"-", NODE_SUBTRACT}));
}

static int parse_compared(struct parser *parser, enum relation relation)
{
    size_t offset = scan_offset(&parser->in);
    if (relation == NOT_IN)
        scan_expect(&parser->in, "in");
    int node = relation >= IN && scan_take(&parser->in, "[")
                   ? add_operation(parser, NODE_LIST, offset, parse_items(parser, "]"))
                   : parse_sum(parser);
    parser->tree->nodes[node].relation = relation;
    return node;
}

static int parse_comparison(struct parser *parser)
{
    static const struct choice relations[] = {
        {"==", EQUAL}, {"!=", LESS | GREATER}, {"<=", LESS | EQUAL}, {">=", GREATER | EQUAL},
        {"<", LESS},   {">", GREATER},         {"in", IN},           {"not", NOT_IN},
        {0},
    };
    size_t offset = scan_offset(&parser->in);
    struct operands chain = just(parse_sum(parser));
    for (int relation; (relation = take_any(parser, relations)) != NONE;)
        append(parser, &chain, parse_compared(parser, relation));
    return chain.count == 1 ? chain.first : add_operation(parser, NODE_COMPARE, offset, chain);
}

static int parse_not(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    if (is_field(parser, "not") || !scan_take(&parser->in, "not"))
        return parse_comparison(parser);
    return add_operation(parser, NODE_NOT, offset, just(nested(parser, parse_not)));
}

static int parse_and(struct parser *parser)
{
    return parse_from_left(parser, parse_not, CHOICES({"and", NODE_AND}));
}

static int parse_or(struct parser *parser)
{
    return parse_from_left(parser, parse_and, CHOICES({"or", NODE_OR}));
}

/* A chain of alternatives is no deeper than one to a reader, so only the length limits it. */
static int parse_choice(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    struct operands parts = just(parse_or(parser));
    if (!scan_take(&parser->in, "if"))
        return parts.first;
    append(parser, &parts, parse_or(parser));
    scan_expect(&parser->in, "else");
    append(parser, &parts, parse_choice(parser));
    return add_operation(parser, NODE_IF, offset, parts);
}

struct expression *expression_parse(const char *text, int indent,
                                    const struct target_config *target, struct fault *fault)
{
    struct parser parser = {{text, text, indent, fault}, target, xcalloc(1, sizeof *parser.tree)};
    parser.tree->zone = target->region.zone;
    if (strlen(text) > EXPRESSION_LENGTH_LIMIT)
        scan_refuse(&parser.in, EXPRESSION_LENGTH_LIMIT,
                    "an expression is at most %d bytes long; move a part into a field's \"value\"",
                    EXPRESSION_LENGTH_LIMIT);
    scan_take(&parser.in, "");
    parse_choice(&parser);
    if (*parser.in.at)
        scan_refuse_next(&parser.in, "an operator");
    if (!parser.in.failed)
        return parser.tree;
    expression_free(parser.tree);
    return NULL;
}

struct expression *expression_reaches(const struct field_config *field, int places, double from)
{
    struct parser parser = {.tree = xcalloc(1, sizeof *parser.tree)};
    struct operands sides =
        just(add_node(&parser, (struct node){NODE_FIELD, KIND_NUMBER, .field = field}));
    if (places >= 0) {
        append(&parser, &sides, add_number(&parser, 0, KIND_NUMBER, places));
        sides = just(add_operation(&parser, NODE_ROUND, 0, sides));
    }
    append(&parser, &sides, add_number(&parser, 0, KIND_NUMBER, from));
    parser.tree->nodes[sides.last].relation = GREATER | EQUAL;
    add_operation(&parser, NODE_COMPARE, 0, sides);
    return parser.tree;
}
