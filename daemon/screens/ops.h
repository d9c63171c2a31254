/* The portable ops. Each takes effect when its turn comes, in order with native commands. */
#pragma once

#include "daemon/screens/order.h"
#include "protocols/portable.h"

struct op;

/* Copies what it needs of the checked arguments. The caller owns the result, which `order` must
 * outlive. */
struct op *op_new(struct screen *screen, struct order *order, const struct command *row,
                  const struct args *args);
void op_free(struct op *op); /* NULL is allowed */
/* The memory that it holds, roughly. */
size_t op_weight(const struct op *op);

/* For the job_type of the job that carries it. */
enum preparation op_prepare(struct op *op, struct job *job, struct fault *fault);
bool op_reconsider(struct op *op, const struct request *request);
void op_done(struct op *op, struct job *job, const struct fault *fault);
