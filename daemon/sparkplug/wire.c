#include "daemon/sparkplug/wire.h"

#include "common/library.h"
#include "common/number.h"
#include "daemon/log.h"
#include "daemon/loop.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

#define PROTOBUF(X)                                                                                \
    X(protobuf_c_message_get_packed_size) X(protobuf_c_message_pack) X(protobuf_c_message_unpack)

static struct {
    PROTOBUF(LIBRARY_MEMBER)
} pb;
static struct library protobuf = {"libprotobuf-c.so.1", PROTOBUF(LIBRARY_NAME), &pb};

enum {
    UNPACKED_LIMIT = 64 << 20, /* two bytes on the wire can take two hundred in memory */
    BLOCK_OVERHEAD = 32,
    MOST_PROPERTIES = 2,
    LAST_GOOD_QUALITY = 255, /* OPC and Ignition have kinds of good above 192 */
};

struct block {
    struct block *next;
    max_align_t bytes[];
};

static const char *const verbs[] = {"NBIRTH", "NDATA",  "NDEATH", "NCMD", "DBIRTH",
                                    "DDATA",  "DDEATH", "DCMD",   "+"};

bool wire_load(void)
{
    struct fault fault;
    if (library_load(&protobuf, &fault))
        return true;
    log_error(NULL, "Sparkplug is off: %s", fault.message);
    return false;
}

char *wire_topic(const char *group, enum verb verb, const char *node, const char *device)
{
    return xasprintf(SPARKPLUG_NAMESPACE "/%s/%s/%s%s%s", group, verbs[verb], node,
                     device ? "/" : "", device ? device : "");
}

static const char *next_level(const char *topic)
{
    const char *end = strchrnul(topic, '/');
    return *end ? end + 1 : end;
}

enum verb wire_read_topic(const char *topic, const char **device)
{
    const char *word = next_level(next_level(topic));
    size_t size = strcspn(word, "/");
    *device = next_level(next_level(word));
    for (enum verb verb = NBIRTH; verb < ANY_VERB; verb++)
        if (strlen(verbs[verb]) == size && memcmp(word, verbs[verb], size) == 0)
            return (verb >= DBIRTH) == (**device != '\0') ? verb : ANY_VERB;
    return ANY_VERB;
}

static void *arena_take(struct arena *arena, size_t size)
{
    struct block *block = xmalloc(sizeof *block + size);
    block->next = arena->blocks;
    arena->blocks = block;
    return block->bytes;
}

static void *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
    return memcpy(arena_take(arena, size), bytes, size);
}

void arena_free(struct arena *arena)
{
    for (struct block *block; (block = arena->blocks); free(block))
        arena->blocks = block->next;
}

Spb__Payload *wire_begin(struct arena *arena, size_t most_metrics)
{
    Spb__Payload payload = SPB__PAYLOAD__INIT;
    payload.has_timestamp = true;
    payload.timestamp = wall_ms();
    payload.metrics = arena_take(arena, most_metrics * sizeof(void *));
    return arena_copy(arena, &payload, sizeof payload);
}

Spb__Metric *wire_add(struct arena *arena, Spb__Payload *payload, const char *name,
                      enum datatype type)
{
    Spb__Metric metric = SPB__METRIC__INIT;
    metric.name = arena_copy(arena, name, strlen(name) + 1);
    metric.has_timestamp = metric.has_datatype = true;
    metric.timestamp = payload->timestamp;
    metric.datatype = type;
    return payload->metrics[payload->n_metrics++] = arena_copy(arena, &metric, sizeof metric);
}

void metric_set(Spb__Metric *metric, double number, const char *text)
{
    if ((metric->has_string_value = metric->datatype == TYPE_STRING))
        metric->string_value = (ProtobufCBinaryData){text ? strlen(text) : 0, (uint8_t *)text};
    if ((metric->has_long_value = metric->datatype == TYPE_INT64))
        metric->long_value = (int64_t)number;
    if ((metric->has_double_value = metric->datatype == TYPE_DOUBLE))
        metric->double_value = number;
    if ((metric->has_boolean_value = metric->datatype == TYPE_BOOLEAN))
        metric->boolean_value = number != 0;
}

void metric_add_property(struct arena *arena, Spb__Metric *metric, const char *key,
                         enum datatype type, uint32_t value)
{
    if (!metric->properties) {
        Spb__Properties none = SPB__PROPERTIES__INIT;
        none.keys = arena_take(arena, MOST_PROPERTIES * sizeof(void *));
        none.values = arena_take(arena, MOST_PROPERTIES * sizeof(void *));
        metric->properties = arena_copy(arena, &none, sizeof none);
    }
    Spb__Property property = SPB__PROPERTY__INIT;
    property.has_type = true;
    property.type = type;
    property.has_int_value = type == TYPE_INT32;
    property.has_boolean_value = type == TYPE_BOOLEAN;
    property.int_value = property.boolean_value = value;
    Spb__Properties *properties = metric->properties;
    properties->keys[properties->n_keys++] = key;
    properties->values[properties->n_values++] = arena_copy(arena, &property, sizeof property);
}

void wire_pack(const Spb__Payload *payload, struct buf *out)
{
    size_t start = out->size;
    buf_add_zeros(out, pb.protobuf_c_message_get_packed_size(&payload->base));
    pb.protobuf_c_message_pack(&payload->base, out->bytes + start);
}

static void *take_within_limit(void *context, size_t size)
{
    struct arena *arena = context;
    arena->size += size + BLOCK_OVERHEAD;
    return arena->size <= UNPACKED_LIMIT ? arena_take(arena, size) : NULL;
}

static void leave_to_arena(void *context UNUSED, void *block UNUSED)
{
}

static const void *unpack(struct arena *arena, const ProtobufCMessageDescriptor *kind,
                          const void *bytes, size_t size)
{
    ProtobufCAllocator allocator = {take_within_limit, leave_to_arena, arena};
    return pb.protobuf_c_message_unpack(kind, &allocator, size, bytes);
}

const Spb__Payload *wire_unpack(struct arena *arena, const void *bytes, size_t size,
                                struct fault *fault)
{
    const Spb__Payload *payload = unpack(arena, &spb__payload__descriptor, bytes, size);
    if (payload && !(payload->uuid && strcmp(payload->uuid, "SPBV1.0_COMPRESSED") == 0))
        return payload;
    fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "%s",
              payload                        ? "it is compressed; turn that off at the sender"
              : arena->size > UNPACKED_LIMIT ? "it has too many metrics"
                                             : "it is not a Sparkplug B payload");
    return NULL;
}

const Spb__Template *metric_unpack_template(struct arena *arena, const Spb__Metric *metric)
{
    return unpack(arena, &spb__template__descriptor, metric->template_value.data,
                  metric->template_value.len);
}

bool metric_is_unknown(const Spb__Metric *metric)
{
    const Spb__Properties *properties = metric->properties;
    for (size_t i = 0; properties && i < properties->n_keys; i++) {
        if (strcasecmp(properties->keys[i], QUALITY_PROPERTY) != 0)
            continue;
        if (i >= properties->n_values)
            return true;
        const Spb__Property *quality = properties->values[i];
        uint64_t code = quality->has_int_value ? quality->int_value : quality->long_value;
        if (!quality->is_null && (code < QUALITY_GOOD || code > LAST_GOOD_QUALITY))
            return true;
    }
    return metric->is_null;
}

bool metric_has_value(const Spb__Metric *metric)
{
    return metric->has_int_value || metric->has_long_value || metric->has_float_value ||
           metric->has_double_value || metric->has_boolean_value || metric->has_string_value ||
           metric->has_bytes_value || metric->has_dataset_value || metric->has_template_value;
}

static json_t *unless_null(json_t *value, const char *reason, struct fault *fault)
{
    if (!value)
        fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "%s", reason);
    return value;
}

/* A signed number is two's complement, and senders differ in how far they extend its sign. */
static json_t *integer_value(const Spb__Metric *metric, enum datatype type, struct fault *fault)
{
    uint64_t bits = metric->has_int_value ? metric->int_value : metric->long_value;
    int64_t as_signed = metric->has_int_value ? (int32_t)bits : (int64_t)bits;
    switch (type) {
    case TYPE_INT8:
        return json_integer((int8_t)bits);
    case TYPE_INT16:
        return json_integer((int16_t)bits);
    case TYPE_INT32:
        return json_integer((int32_t)bits);
    case TYPE_UINT8:
        return json_integer((uint8_t)bits);
    case TYPE_UINT16:
        return json_integer((uint16_t)bits);
    case TYPE_UINT32:
        return json_integer((uint32_t)bits);
    case TYPE_UINT64:
        return bits > INT64_MAX ? json_sprintf("%" PRIu64, bits) : json_integer(bits);
    case TYPE_UNSTATED:
        return unless_null(as_signed < 0 ? NULL : json_integer(as_signed),
                           "without a birth there is no telling whether it is negative", fault);
    default:
        return json_integer(as_signed);
    }
}

/* A float has some seven digits. More would show 21.3 as 21.299999. */
static double widen(float number)
{
    return isfinite(number) && number != truncf(number) ? number_with_digits(number, FLT_DIG + 1)
                                                        : number;
}

json_t *metric_value(const Spb__Metric *metric, enum datatype type, struct fault *fault)
{
    const ProtobufCBinaryData *text = &metric->string_value;
    if (metric->has_int_value || metric->has_long_value)
        return integer_value(metric, metric->datatype ? metric->datatype : type, fault);
    if (metric->has_float_value || metric->has_double_value)
        return unless_null(
            json_real(metric->has_float_value ? widen(metric->float_value) : metric->double_value),
            "that is not a finite number", fault);
    if (metric->has_string_value)
        return unless_null(json_stringn(text->len ? (const char *)text->data : "", text->len),
                           "the text is damaged, or not UTF-8", fault);
    return unless_null(metric->has_boolean_value ? json_boolean(metric->boolean_value) : NULL,
                       "that is not a number, a Boolean or a string", fault);
}
