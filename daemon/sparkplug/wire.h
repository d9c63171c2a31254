/* Sparkplug B's topics and payloads. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"
#include "config/sparkplug.h"
#include "daemon/sparkplug/payload.pb-c.h"

#define BD_SEQ_METRIC "bdSeq"
#define REBIRTH_METRIC "Node Control/Rebirth"
#define QUALITY_PROPERTY "Quality"

enum verb { NBIRTH, NDATA, NDEATH, NCMD, DBIRTH, DDATA, DDEATH, DCMD, ANY_VERB };

enum datatype {
    TYPE_UNSTATED,
    TYPE_INT8,
    TYPE_INT16,
    TYPE_INT32,
    TYPE_INT64,
    TYPE_UINT8,
    TYPE_UINT16,
    TYPE_UINT32,
    TYPE_UINT64,
    TYPE_FLOAT,
    TYPE_DOUBLE,
    TYPE_BOOLEAN,
    TYPE_STRING,
    TYPE_TEMPLATE = 19,
};

enum { QUALITY_BAD = 0, QUALITY_GOOD = 192 };

/* Loads the library, or logs why not. Packing and unpacking need it. */
bool wire_load(void);

/* A new topic or filter. `device` may be NULL. */
char *wire_topic(const char *group, enum verb verb, const char *node, const char *device);

/* ANY_VERB if it has none. `*device` points into `topic`, and is empty for the node's own. */
enum verb wire_read_topic(const char *topic, const char **device);

/* Owns all the memory of one payload. Start as {0}. */
struct arena {
    struct block *blocks;
    size_t size; /* of what was unpacked */
};

void arena_free(struct arena *arena);
#define AUTO_ARENA __attribute__((cleanup(arena_free)))

/* A payload without metrics, stamped with the time. */
Spb__Payload *wire_begin(struct arena *arena, size_t most_metrics);

/* The caller adds its value. `name` is copied. */
Spb__Metric *wire_add(struct arena *arena, Spb__Payload *payload, const char *name,
                      enum datatype type);

/* `text` is borrowed, and is the value of a String. */
void metric_set(Spb__Metric *metric, double number, const char *text);

/* An Int32 or a Boolean. A metric has room for two. */
void metric_add_property(struct arena *arena, Spb__Metric *metric, const char *key,
                         enum datatype type, uint32_t value);

void wire_pack(const Spb__Payload *payload, struct buf *out);

/* Both give NULL for what cannot be read. */
const Spb__Payload *wire_unpack(struct arena *arena, const void *bytes, size_t size,
                                struct fault *fault);
const Spb__Template *metric_unpack_template(struct arena *arena, const Spb__Metric *metric);

/* Whether it is null, or has a quality that is not good. */
bool metric_is_unknown(const Spb__Metric *metric);

bool metric_has_value(const Spb__Metric *metric);

/* New JSON, or NULL if its value is no finite number, Boolean or UTF-8. `type` is what a birth has
 * said, and counts unless the metric states one. */
json_t *metric_value(const Spb__Metric *metric, enum datatype type, struct fault *fault);
