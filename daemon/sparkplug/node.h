/* The bridge as an edge node. No message waits here, only the subjects that have news: each is
 * composed when the connection can take it, so a slow broker costs neither memory nor truth. */
#pragma once

#include "daemon/way.h"

struct node;

/* The caller owns the result. These serve as the hooks of a way. */
struct node *node_new(const struct parts *parts);
void node_configure(struct node *node);
bool node_take_leave(struct node *node);
void node_free(struct node *node);
