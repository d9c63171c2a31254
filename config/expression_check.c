#include "config/expression_tree.h"

#include <string.h>

static bool is_text(const struct node *node)
{
    return node->kinds == KIND_TEXT;
}

static void want_number(struct scanner *scanner, const struct node *node)
{
    if (node->operation == NODE_FIELD && is_text(node))
        scan_refuse(scanner, node->offset, "\"%s\" is text, where a number is needed",
                    node->field->name);
    else if (node->kinds & KIND_TEXT)
        scan_refuse(scanner, node->offset, "this %s text, where a number is needed",
                    is_text(node) ? "is" : "may be");
}

static void want_text(struct scanner *scanner, const struct node *node)
{
    if (node->operation == NODE_FIELD && !is_text(node))
        scan_refuse(scanner, node->offset, "\"%s\" is not text, which is needed here",
                    node->field->name);
    else if (!is_text(node))
        scan_refuse(scanner, node->offset, "text is needed here");
}

static void want_like(struct scanner *scanner, const struct node *node, const struct node *model)
{
    (is_text(model) ? want_text : want_number)(scanner, node);
}

/* A mistyped option would silently never match. */
static void want_option(struct scanner *scanner, const struct node *choice, const struct node *word)
{
    if (choice->operation != NODE_FIELD || choice->field->type != FIELD_CHOICE ||
        word->operation != NODE_TEXT)
        return;
    struct suggestion nearest = {.typed = word->text};
    size_t i;
    json_t *option;
    json_array_foreach(choice->field->options, i, option) {
        if (strcmp(json_string_value(option), word->text) == 0)
            return;
        suggestion_offer(&nearest, json_string_value(option));
    }
    scan_refuse(scanner, word->offset, "\"%s\" has no option \"%.64s\"%s", choice->field->name,
                word->text, suggestion_text(&nearest));
}

static void want_comparable(struct scanner *scanner, const struct node *a, const struct node *b)
{
    want_like(scanner, a, a);
    want_like(scanner, b, a);
    want_option(scanner, a, b);
    want_option(scanner, b, a);
}

static void check_comparison(struct scanner *scanner, const struct node *left,
                             const struct node *right)
{
    if (left->operation == NODE_LIST) {
        scan_refuse(scanner, right->offset, "a list cannot be compared");
    } else if (right->operation == NODE_LIST) {
        EACH_OPERAND(item, right)
            want_comparable(scanner, left, item);
    } else if (right->relation >= IN) {
        if (!is_text(right))
            scan_refuse(scanner, right->offset, "\"in\" needs a list, as [1, 2], or text");
        want_text(scanner, left);
    } else {
        want_comparable(scanner, left, right);
    }
}

unsigned node_check(struct scanner *scanner, const struct node *node)
{
    const struct node *first = node_first(node);
    unsigned kinds = 0;
    switch (node->operation) {
    case NODE_LIST:
    case NODE_KNOWN:
    case NODE_NOT:
        return KIND_TRUTH;
    case NODE_AND:
    case NODE_OR:
        return first->kinds | node_next(first)->kinds;
    case NODE_IF:
        return first->kinds | node_next(node_next(first))->kinds;
    case NODE_COMPARE:
        for (const struct node *left = first; left->next; left = node_next(left))
            check_comparison(scanner, left, node_next(left));
        return KIND_TRUTH;
    case NODE_ADD:
    case NODE_MIN:
    case NODE_MAX:
        EACH_OPERAND(operand, node) {
            want_like(scanner, operand, first);
            kinds |= operand->kinds;
        }
        return node->operation == NODE_ADD && !is_text(first) ? KIND_NUMBER : kinds;
    case NODE_LEN:
    case NODE_SECONDS_UNTIL:
        want_text(scanner, first);
        if (node->operation != NODE_LEN && first->operation == NODE_TEXT &&
            !moment_valid(first->text))
            scan_refuse(scanner, first->offset, "expected a date and time, as '2027-01-01T00:00'");
        return KIND_NUMBER;
    default:
        EACH_OPERAND(operand, node)
            want_number(scanner, operand);
        return KIND_NUMBER;
    }
}
