/* Evaluation. The kinds were checked when the expression was read. */
#include "config/expression_tree.h"

#include "common/number.h"
#include "common/text.h"
#include "protocols/portable.h"

#include <math.h>
#include <string.h>

static const struct datum unknown = {KIND_UNKNOWN};

static struct datum evaluate(const struct node *node, struct facts *facts);

static struct datum number(double value)
{
    return isfinite(value) ? (struct datum){KIND_NUMBER, value} : unknown;
}

static struct datum truth(bool value)
{
    return (struct datum){KIND_TRUTH, value};
}

static struct datum text(const char *value)
{
    return (struct datum){KIND_TEXT, .text = xstrdup(value ? value : "")};
}

/* Hands a result over, out of the reach of AUTO_DATUM. */
static struct datum take(struct datum *result)
{
    struct datum taken = *result;
    *result = unknown;
    return taken;
}

void datum_free(struct datum *result)
{
    free(take(result).text);
}

bool datum_is_true(const struct datum *result)
{
    return result->text ? *result->text : result->number != 0;
}

void datum_format(const struct datum *result, struct buf *out)
{
    static const enum field_type types[] = {
        [KIND_NUMBER] = FIELD_NUMBER, [KIND_TRUTH] = FIELD_SWITCH, [KIND_TEXT] = FIELD_TEXT};
    field_format(&(struct field_config){.type = types[result->kind]},
                 &(struct field_value){true, result->number, result->text}, out);
}

static bool is_timer(const struct node *node)
{
    return node->operation == NODE_FIELD && node->field->type == FIELD_TIMER;
}

static double as_shown(const struct field_config *field, double value)
{
    return field->type == FIELD_TIMER ? timer_shown(field, value) : field_nearest(field, value);
}

static struct datum read_field(const struct node *node, struct facts *facts)
{
    const struct field_config *field = node->field;
    struct field_value value = facts->value(facts->context, field);
    if (!value.known)
        return unknown;
    if (node->kinds != KIND_TEXT)
        return (struct datum){node->kinds, as_shown(field, value.number)};
    return text(field->type == FIELD_TEXT
                    ? value.text
                    : json_string_value(json_array_get(field->options, value.number)));
}

static enum relation order_of(double a, double b)
{
    return a < b ? LESS : a > b ? GREATER : EQUAL;
}

static enum relation order(const struct datum *a, const struct datum *b)
{
    int of_texts = a->text && b->text ? strcmp(a->text, b->text) : 0;
    return of_texts ? order_of(of_texts, 0) : order_of(a->number, b->number);
}

static struct datum find_in_list(const struct datum *wanted, const struct node *list,
                                 struct facts *facts)
{
    bool found = false;
    EACH_OPERAND(node, list) {
        AUTO_DATUM struct datum item = evaluate(node, facts);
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

static struct datum compare(const struct node *before, struct facts *facts)
{
    AUTO_DATUM struct datum left = evaluate(before, facts);
    for (const struct node *node; left.kind && (node = node_next(before)); before = node) {
        if (node->operation == NODE_LIST)
            return find_in_list(&left, node, facts);
        AUTO_DATUM struct datum right = evaluate(node, facts);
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
        datum_free(&left);
        left = take(&right);
    }
    return left.kind ? truth(true) : unknown;
}

/* `decisive` is true for `or` and false for `and`. An unknown truth on the left does not matter if
 * the right decides: one dead sensor must not silence an alarm about another. */
static struct datum either(const struct node *first, bool decisive, struct facts *facts)
{
    AUTO_DATUM struct datum left = evaluate(first, facts);
    if (left.kind ? datum_is_true(&left) == decisive : first->kinds != KIND_TRUTH)
        return take(&left);
    AUTO_DATUM struct datum right = evaluate(node_next(first), facts);
    bool decided = right.kind == KIND_TRUTH && datum_is_true(&right) == decisive;
    return left.kind || decided ? take(&right) : unknown;
}

static struct datum choose(const struct node *first, struct facts *facts)
{
    AUTO_DATUM struct datum condition = evaluate(node_next(first), facts);
    if (!condition.kind)
        return unknown;
    return evaluate(datum_is_true(&condition) ? first : node_next(node_next(first)), facts);
}

/* It has the sign of the divisor. */
static double modulo(double a, double b)
{
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

static struct datum join(const char *a, const char *b)
{
    AUTO_DATUM struct datum both = {KIND_TEXT, .text = xasprintf("%s%s", a, b)};
    return text_length(both.text, strlen(both.text)) <= TEXT_LIMIT ? take(&both) : unknown;
}

static struct datum apply_to_two(enum operation operation, struct datum *left, struct datum *right)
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
        return b != 0 && fabs(a) <= NUMBER_LIMIT ? number(modulo(a, b)) : unknown;
    case NODE_ROUND:
        return b == trunc(b) && fabs(b) <= 15 ? number(number_round(a, b)) : unknown;
    default:
        return take(order(right, left) == (operation == NODE_MIN ? LESS : GREATER) ? right : left);
    }
}

static struct datum apply_to_one(enum operation operation, const struct datum *operand,
                                 struct facts *facts)
{
    const char *words = operand->text ? operand->text : "";
    double value = operand->number;
    switch (operation) {
    case NODE_NOT:
        return truth(!datum_is_true(operand));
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

static struct datum apply(const struct node *node, struct facts *facts)
{
    const struct node *operand = node_first(node);
    AUTO_DATUM struct datum so_far = evaluate(operand, facts);
    if (node->operation == NODE_KNOWN)
        return truth(so_far.kind);
    if (so_far.kind && !operand->next)
        return apply_to_one(node->operation, &so_far, facts);
    while (so_far.kind && (operand = node_next(operand))) {
        AUTO_DATUM struct datum left = take(&so_far), right = evaluate(operand, facts);
        if (right.kind)
            so_far = apply_to_two(node->operation, &left, &right);
    }
    return take(&so_far);
}

static struct datum evaluate(const struct node *node, struct facts *facts)
{
    switch (node->operation) {
    case NODE_NUMBER:
        return (struct datum){node->kinds, node->number};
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

static bool stands_still(void *context UNUSED, const struct field_config *timer UNUSED)
{
    return false;
}

static bool answers(void *context UNUSED, const struct target_config *target UNUSED)
{
    return true;
}

struct facts facts_assuming(struct field_value (*value)(void *, const struct field_config *),
                            void *context)
{
    return (struct facts){value, stands_still, answers, context};
}

struct datum expression_evaluate(const struct expression *expression, struct facts *facts)
{
    facts->zone = expression->zone;
    struct datum result = evaluate(&expression->nodes[expression->count - 1], facts);
    return fabs(result.number) <= NUMBER_LIMIT ? result : unknown;
}

bool expression_holds(const struct expression *condition, struct facts *facts)
{
    AUTO_DATUM struct datum result =
        condition ? expression_evaluate(condition, facts) : truth(true);
    return datum_is_true(&result);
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
            *input = (struct expression_input){.target = node->target, .offset = node->offset};
        else if (node->operation == NODE_FIELD || node->operation == NODE_RUNNING)
            *input = (struct expression_input){node->field, node->operation == NODE_RUNNING,
                                               .offset = node->offset};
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
