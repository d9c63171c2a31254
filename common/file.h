/* Whole files. These block, so the daemon keeps them off the loop while it runs. */
#pragma once

#include "common/buf.h"

/* Appends a file of at most `limit` bytes. On failure errno says why. */
bool file_read(const char *path, size_t limit, struct buf *out);
