/* The configuration as text: its encoding, its comments, and the line that a key stands on. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"

/* A way into the document, from the inside out. The top is NULL. */
struct place {
    const struct place *parent;
    const char *key; /* NULL: `index` counts */
    size_t index;
};

enum { DOCUMENT_LIMIT = 256 << 20 }; /* bytes */

/* Fills the empty `text` from a file in UTF-8, UTF-16 or UTF-32, less any byte-order mark. */
void document_recode(const char *bytes, size_t size, struct buf *text);

/* Turns a file's bytes into plain UTF-8 JSON in `text`, every line where it was. On failure `line`
 * is where. */
bool document_decode(const char *bytes, size_t size, struct buf *text, int *line,
                     struct fault *fault);

/* The same for a configuration, which is then parsed. The caller owns the result. */
json_t *document_parse(const char *bytes, size_t size, struct buf *text, int *line,
                       struct fault *fault);

/* Lines are found for many places in one pass. `marks` starts as an empty JSON object. A mark is a
 * part of it, and the same for the same place. */
json_t *document_mark(json_t *marks, const struct place *place);
void document_find_marks(const char *text, json_t *marks); /* in text that parsed */

/* The line of the marked place, or of the nearest thing around it that exists. */
int document_line(const json_t *mark);

/* Appends "devices.board.pages.match[2]". */
void document_add_path(struct buf *out, const struct place *place);
