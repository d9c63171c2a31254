/* A way to one value in a document: a JSON pointer (RFC 6901), or JSONPath (RFC 9535) with names,
 * indexes, wildcards and filters, of which the last match counts. */
#pragma once

#include "common/fault.h"

enum { PATH_LENGTH_LIMIT = 1024, PATH_STEP_LIMIT = 64, PATH_NESTING_LIMIT = 16 };

/* The caller owns the result. A fault names the column. */
struct path *path_parse(const char *text, struct fault *fault);
void path_free(struct path *path);

/* One document, with what the paths into it share: indexes of its lists, and a limit on their work
 * together. Start as {.document = ...}, which is borrowed and must not change. */
struct path_search {
    json_t *document;
    json_t *listing_by_key;
    struct listing **listings;
    json_t *matches; /* those that were costly, by the path's hash: many signs may have one path */
    size_t work;
};

void path_search_free(struct path_search *search);

/* Why nothing was found. Of several reasons the latest here counts. */
enum path_miss {
    PATH_ABSENT,
    PATH_EMPTIED, /* an index is past its list's end, or there is a null on the way */
    PATH_DAMAGED, /* it may be in what is cut off or unreadable; see json_loose.h */
    PATH_TOO_COSTLY,
};

struct path_match {
    json_t *value; /* borrowed, or NULL */
    enum path_miss miss;
    json_t *trail[PATH_STEP_LIMIT]; /* where each step led */
    size_t trail_size;
};

/* With `beside`, a wildcard or filter that can choose the element that it went through does so, and
 * no other: this finds another member of the same record. */
void path_find(const struct path *path, struct path_search *search, const struct path_match *beside,
               struct path_match *match);
