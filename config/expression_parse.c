/* Operators, with Python's precedence. */
#include "config/expression_parser.h"

#include "config/config.h"

#include <string.h>

static rule parse_choice, parse_not, parse_sign;

int parser_add(struct parser *parser, struct node node)
{
    size_t size = sizeof *parser->tree + (parser->tree->count + 1) * sizeof node;
    parser->tree = xrealloc(parser->tree, size);
    parser->tree->nodes[parser->tree->count] = node;
    return parser->tree->count++;
}

int parser_add_number(struct parser *parser, size_t offset, enum kind kind, double number)
{
    return parser_add(parser, (struct node){NODE_NUMBER, kind, .offset = offset, .number = number});
}

int parser_add_filler(struct parser *parser)
{
    return parser_add_number(parser, 0, KIND_NUMBER, 0);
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

int parser_add_operation(struct parser *parser, enum operation operation, size_t offset,
                         struct operands operands)
{
    int first = operands.count ? operands.first - (int)parser->tree->count : 0;
    int index = parser_add(parser, (struct node){operation, .offset = offset, .first = first});
    struct node *node = &parser->tree->nodes[index];
    node->kinds = parser->in.failed ? KIND_NUMBER : node_check(&parser->in, node);
    return index;
}

static int nested(struct parser *parser, rule *inner)
{
    if (++parser->depth > EXPRESSION_NESTING_LIMIT)
        scan_refuse(&parser->in, scan_offset(&parser->in), "nested more than %d deep",
                    EXPRESSION_NESTING_LIMIT);
    int node = parser->in.failed ? parser_add_filler(parser) : inner(parser);
    parser->depth--;
    return node;
}

int parse_inner(struct parser *parser)
{
    return nested(parser, parse_choice);
}

struct operands parse_items(struct parser *parser, const char *closing)
{
    struct operands items = {NONE};
    do {
        if (scan_take(&parser->in, closing))
            return items;
        append(parser, &items, parse_inner(parser));
    } while (scan_take(&parser->in, ","));
    scan_expect(&parser->in, closing);
    return items;
}

static int parse_sign(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    bool minus = scan_take(&parser->in, "-");
    if (!minus && !scan_take(&parser->in, "+"))
        return parse_atom(parser);
    return parser_add_operation(parser, minus ? NODE_NEGATE : NODE_PLUS, offset,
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
        left = parser_add_operation(parser, operation, offset, both);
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
                   ? parser_add_operation(parser, NODE_LIST, offset, parse_items(parser, "]"))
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
    return chain.count == 1 ? chain.first
                            : parser_add_operation(parser, NODE_COMPARE, offset, chain);
}

static int parse_not(struct parser *parser)
{
    size_t offset = scan_offset(&parser->in);
    if (parser_sees_field(parser, "not") || !scan_take(&parser->in, "not"))
        return parse_comparison(parser);
    return parser_add_operation(parser, NODE_NOT, offset, just(nested(parser, parse_not)));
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
    return parser_add_operation(parser, NODE_IF, offset, parts);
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
        just(parser_add(&parser, (struct node){NODE_FIELD, KIND_NUMBER, .field = field}));
    if (places >= 0) {
        append(&parser, &sides, parser_add_number(&parser, 0, KIND_NUMBER, places));
        sides = just(parser_add_operation(&parser, NODE_ROUND, 0, sides));
    }
    append(&parser, &sides, parser_add_number(&parser, 0, KIND_NUMBER, from));
    parser.tree->nodes[sides.last].relation = GREATER | EQUAL;
    parser_add_operation(&parser, NODE_COMPARE, 0, sides);
    return parser.tree;
}
