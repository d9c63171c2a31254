/* A field's "source": its keys, and reading a value from somebody else's message. */
#pragma once

#include "config/field.h"
#include "config/sparkplug.h"

struct source_config {
    char *topic; /* a filter; or NULL, and it reads `metric` */
    struct metric_address *metric;
    struct path *value_path, *quality_path; /* NULL: the bare payload; no quality */
    json_t *good; /* the qualities that mean good, as an array of strings; NULL for the usual */
    enum absence { ABSENT_BY_CAUSE, ABSENT_KEEP, ABSENT_UNKNOWN } absent;
    double valid_min, valid_max;
    double scale, offset;
    /* Of all that decides which value a message gives. The state file holds it, so for the same
     * keys it must never change. */
    uint64_t fingerprint;
};

void source_config_free(struct source_config *source);

/* While this stays the same, the message that gave the field `value` (as JSON; may be NULL) would
 * give it again. It is 0 without a source, or without a field. */
uint64_t source_stamp(const struct field_config *field, json_t *value);

/* A message, parsed at most once however many fields read it. */
struct payload;

/* Borrows the bytes, which are followed by a NUL. */
struct payload *payload_new(const char *bytes, size_t size);
void payload_free(struct payload *payload);

enum reading {
    READING_VALUE,
    READING_UNKNOWN,  /* it says so: unavailable, null, bad quality, outside "valid" */
    READING_UNUSABLE, /* unknown too, and the fault says why */
    READING_ABSENT,   /* it is about something else, and no sign of life */
};

/* Always fills in `value`, whose text the caller owns. */
enum reading source_read(const struct field_config *field, struct payload *payload,
                         struct field_value *value, struct fault *fault);

/* The same for one value that is already picked out. */
enum reading source_read_json(const struct field_config *field, json_t *json,
                              struct field_value *value, struct fault *fault);

/* What the source's path finds in `document` (borrowed), the document itself without a path, or
 * NULL. */
json_t *source_select(const struct source_config *source, json_t *document);
