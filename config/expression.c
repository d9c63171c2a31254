/* Evaluation. The kinds were checked when the expression was read. */
#include "config/expression_tree.h"

#include "common/number.h"
#include "common/text.h"
#include "protocols/portable.h"

#include <math.h>
#include <string.h>

static const struct result unknown = {KIND_UNKNOWN};

static struct result evaluate(const struct node *node, struct facts *facts);

static struct result number(double value)
{
    return isfinite(value) ? (struct result){KIND_NUMBER, value} : unknown;
}

static struct result truth(bool value)
{
    return (struct result){KIND_TRUTH, value};
}

static struct result text(const char *value)
{
    return (struct result){KIND_TEXT, .text = xstrdup(value ? value : "")};
}

/* Hands a result over, out of the reach of AUTO_RESULT. */
static struct result take(struct result *result)
{
    struct result taken = *result;
    *result = unknown;
    return taken;
}

void result_free(struct result *result)
{
    free(take(result).text);
}

bool result_is_true(const struct result *result)
{
    return result->text ? *result->text : result->number != 0;
}

static bool is_timer(const struct node *node)
{
    return node->operation == NODE_FIELD && node->field->type == FIELD_TIMER;
}

static struct result read_field(const struct node *node, struct facts *facts)
{
    const struct field_config *field = node->field;
    struct field_value value = facts->value(facts->context, field);
    if (!value.known)
        return unknown;
    if (node->kinds != KIND_TEXT)
        return (struct result){node->kinds,
                               is_timer(node) ? timer_shown(field, value.number) : value.number};
    return text(field->type == FIELD_TEXT
                    ? value.text
                    : json_string_value(json_array_get(field->options, value.number)));
}

static enum relation order_of(double a, double b)
{
    return a < b ? LESS : a > b ? GREATER : EQUAL;
}

static enum relation order(const struct result *a, const struct result *b)
{
    return a->text && b->text ? order_of(strcmp(a->text, b->text), 0)
                              : order_of(a->number, b->number);
}

static struct result find_in_list(const struct result *wanted, const struct node *list,
                                  struct facts *facts)
{
    bool found = false;
    EACH_OPERAND(node, list) {
        AUTO_RESULT struct result item = evaluate(node, facts);
        if (!item.kind)
            return unknown;
        found |= order(wanted, &item) == EQUAL;
    }
    return truth(found == (list->relation == IN));
}

/* Two timers are compared exactly: as shown, they would overtake each other at every tick. */
static enum relation order_of_timers(const struct node *a, const struct node *b,
                                     struct facts *facts)
{
    return order_of(facts->value(facts->context, a->field).number,
                    facts->value(facts->context, b->field).number);
}

static struct result compare(const struct node *before, struct facts *facts)
{
    AUTO_RESULT struct result left = evaluate(before, facts);
    for (const struct node *node; left.kind && (node = node_next(before)); before = node) {
        if (node->operation == NODE_LIST)
            return find_in_list(&left, node, facts);
        AUTO_RESULT struct result right = evaluate(node, facts);
        if (!right.kind)
            return unknown;
        bool holds;
        if (node->relation >= IN)
            holds = (left.text && right.text && strstr(right.text, left.text)) ==
                    (node->relation == IN);
        else if (is_timer(before) && is_timer(node))
            holds = node->relation & order_of_timers(before, node, facts);
        else
            holds = node->relation & order(&left, &right);
        if (!holds)
            return truth(false);
        result_free(&left);
        left = take(&right);
    }
    return left.kind ? truth(true) : unknown;
}

/* `decisive` is true for `or` and false for `and`. An unknown truth on the left does not matter if
 * the right decides: one dead sensor must not silence an alarm about another. */
static struct result either(const struct node *first, bool decisive, struct facts *facts)
{
    AUTO_RESULT struct result left = evaluate(first, facts);
    if (left.kind ? result_is_true(&left) == decisive : first->kinds != KIND_TRUTH)
        return take(&left);
    AUTO_RESULT struct result right = evaluate(node_next(first), facts);
    bool decided = right.kind == KIND_TRUTH && result_is_true(&right) == decisive;
    return left.kind || decided ? take(&right) : unknown;
}

static struct result choose(const struct node *first, struct facts *facts)
{
    AUTO_RESULT struct result condition = evaluate(node_next(first), facts);
    if (!condition.kind)
        return unknown;
    return evaluate(result_is_true(&condition) ? first : node_next(node_next(first)), facts);
}

/* It has the sign of the divisor. */
static double modulo(double a, double b)
{
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static struct result join(const char *a, const char *b)
{
    AUTO_RESULT struct result both = {KIND_TEXT, .text = xasprintf("%s%s", a, b)};
    return text_length(both.text, strlen(both.text)) <= TEXT_LIMIT ? take(&both) : unknown;
}

static struct result apply_to_two(enum operation operation, struct result *left,
                                  struct result *right)
{
    double a = left->number, b = right->number;
    switch (operation) {
    case NODE_ADD:
        return left->text && right->text ? join(left->text, right->text) : number(a + b);
    case NODE_SUBTRACT:
        return number(a - b);
    case NODE_MULTIPLY:
        return number(a * b);
    case NODE_DIVIDE:
        return b != 0 ? number(a / b) : unknown;
    case NODE_FLOOR_DIVIDE:
        return b != 0 ? number(round((a - fmod(a, b)) / b) - (modulo(a, b) != fmod(a, b)))
                      : unknown;
    case NODE_MODULO:
        return b != 0 ? number(modulo(a, b)) : unknown;
    case NODE_ROUND:
        return b == trunc(b) && fabs(b) <= 15 ? number(number_round(a, b)) : unknown;
    default:
        return take(order(right, left) == (operation == NODE_MIN ? LESS : GREATER) ? right : left);
    }
}

static struct result apply_to_one(enum operation operation, const struct result *operand,
                                  struct facts *facts)
{
    const char *words = operand->text ? operand->text : "";
    double value = operand->number;
    switch (operation) {
    case NODE_NOT:
        return truth(!result_is_true(operand));
    case NODE_NEGATE:
        return number(-value);
    case NODE_ABS:
        return number(fabs(value));
    case NODE_ROUND:
        return number(number_round(value, 0));
    case NODE_FLOOR:
        return number(floor(value));
    case NODE_CEIL:
        return number(ceil(value));
    case NODE_LEN:
        return number(text_length(words, strlen(words)));
    case NODE_SECONDS_UNTIL:
        return moment_seconds_left(facts, words, &value) ? number(value) : unknown;
    default:
        return number(value);
    }
}

static struct result apply(const struct node *node, struct facts *facts)
{
    const struct node *operand = node_first(node);
    AUTO_RESULT struct result so_far = evaluate(operand, facts);
    if (node->operation == NODE_KNOWN)
        return truth(so_far.kind);
    if (so_far.kind && !operand->next)
        return apply_to_one(node->operation, &so_far, facts);
    while (so_far.kind && (operand = node_next(operand))) {
        AUTO_RESULT struct result left = take(&so_far), right = evaluate(operand, facts);
        if (right.kind)
            so_far = apply_to_two(node->operation, &left, &right);
    }
    return take(&so_far);
}

static struct result evaluate(const struct node *node, struct facts *facts)
{
    switch (node->operation) {
    case NODE_NUMBER:
        return (struct result){node->kinds, node->number};
    case NODE_TEXT:
        return text(node->text);
    case NODE_FIELD:
        return read_field(node, facts);
    case NODE_RUNNING:
        return truth(facts->running(facts->context, node->field));
    case NODE_ONLINE:
        return truth(facts->online(facts->context, node->target));
    case NODE_NOW:
        return number(clock_part_read(facts, node->part));
    case NODE_AND:
    case NODE_OR:
        return either(node_first(node), node->operation == NODE_OR, facts);
    case NODE_IF:
        return choose(node_first(node), facts);
    case NODE_COMPARE:
        return compare(node_first(node), facts);
    default:
        return apply(node, facts);
    }
}

struct result expression_evaluate(const struct expression *expression, struct facts *facts)
{
    return evaluate(&expression->nodes[expression->count - 1], facts);
}

bool expression_holds(const struct expression *condition, struct facts *facts)
{
    AUTO_RESULT struct result result =
        condition ? expression_evaluate(condition, facts) : truth(true);
    return result_is_true(&result);
}

unsigned expression_kinds(const struct expression *expression)
{
    return expression->nodes[expression->count - 1].kinds;
}

bool expression_next_input(const struct expression *expression, size_t *position,
                           struct expression_input *input)
{
    while (expression && *position < expression->count) {
        const struct node *node = &expression->nodes[(*position)++];
        if (node->operation == NODE_ONLINE)
            *input = (struct expression_input){.target = node->target};
        else if (node->operation == NODE_FIELD || node->operation == NODE_RUNNING)
            *input = (struct expression_input){node->field, node->operation == NODE_RUNNING};
        else
            continue;
        return true;
    }
    return false;
}

void expression_free(struct expression *expression)
{
    for (size_t i = 0; expression && i < expression->count; i++)
        if (expression->nodes[i].operation == NODE_TEXT)
            free(expression->nodes[i].text);
    free(expression);
}
