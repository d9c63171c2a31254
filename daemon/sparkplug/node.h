/* The bridge as an edge node: it takes the parts' news to the herald, and obeys commands. */
#pragma once

#include "daemon/way.h"

struct node;

/* The caller owns the result. These serve as the hooks of a way. */
struct node *node_new(const struct parts *parts);
void node_configure(struct node *node);
bool node_take_leave(struct node *node);
void node_free(struct node *node);
