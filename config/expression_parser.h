/* Recursive descent. Each function returns the index of the node that it has added. */
#pragma once

#include "config/expression_tree.h"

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

/* expression_parse.c */
int parser_add(struct parser *parser, struct node node);
int parser_add_number(struct parser *parser, size_t offset, enum kind kind, double number);
/* Stands where a fault was found. */
int parser_add_filler(struct parser *parser);
int parser_add_operation(struct parser *parser, enum operation operation, size_t offset,
                         struct operands operands);
/* A whole expression, one level deeper. */
int parse_inner(struct parser *parser);
/* The rest of a list, or of a function's arguments. */
struct operands parse_items(struct parser *parser, const char *closing);

/* expression_values.c */
int parse_atom(struct parser *parser);
bool parser_sees_field(const struct parser *parser, const char *name);
