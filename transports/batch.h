/* Short writes to network displays wait for the end of the loop's turn. */
#pragma once

#include <stdbool.h>

/* For long work within one turn, which would use up the deadlines of packets that have not left.
 * While suspended, nothing waits. */
void batch_suspend(bool suspended);
