/* A picture's bytes, from a message or from the configured folder. Safe on any thread. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"

/* Also takes a data: URL, line breaks, the URL-safe alphabet and missing padding. */
bool picture_file_decode(const char *base64, struct buf *out, struct fault *fault);

/* Reads a regular file inside `folder`, which may be NULL. Neither ".." nor a link leads out. */
bool picture_file_read(const char *folder, const char *name, struct buf *out, struct fault *fault);
