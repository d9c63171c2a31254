/* The metrics of another node that our fields read, and what is known of each. */
#pragma once

#include "daemon/fields/fields.h"
#include "daemon/sparkplug/wire.h"

/* A metric, or a folder above one. */
struct tag {
    char *device, *name; /* the node's own have an empty device */
    struct buf fields;   /* pointers to those that read it */

    bool described; /* its device's birth has come, and nothing was missed since */
    bool has_alias;
    uint64_t alias;
    enum datatype type;

    json_t *value; /* null: unknown. NULL: untold, so that what its fields hold is doubtful. */
    int64_t heard_at;
    bool news, complained;
};

/* In the order of their devices and names. Start as {0}. */
struct tags {
    struct tag *first, *end;
};

/* Within a step. Has the tags feed `readers`, one or more, in place of the fields before. What is
 * known of a metric is kept, and given to a field that lacks it. Returns whether any is new. */
bool tags_bind(struct tags *tags, struct fields *fields, const struct field_config *const *readers,
               size_t count);
void tags_free(struct tags tags);

/* Both point into `tags`. The first gives NULL if there is none. */
struct tag *tags_find(struct tags tags, const char *device, const char *name);
struct tags tags_of_device(struct tags tags, const char *device);

/* Takes over `value`, which reaches the fields at tags_feed(). */
void tag_tell(struct tag *tag, json_t *value);

/* Tells them unknown. Their aliases go too, as a birth that was missed may have dealt them anew. */
void tags_forget(struct tags tags);

/* What they were told is one step. */
void tags_feed(struct tags tags, struct fields *fields);

/* Makes doubtful values unknown. A field that has only its default keeps it. */
void tags_drop_doubtful(struct tags tags, struct fields *fields);

/* Logs why its fields have no value, once. */
void tag_complain(struct tag *tag, const char *why);
