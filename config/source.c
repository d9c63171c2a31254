#include "config/source.h"

#include "common/json_text.h"
#include "config/reader.h"

#include <math.h>
#include <string.h>

static const struct param source_keys[] = {
    TEXT("topic", .min = 1, .max = 1024),
    TEXT("path", .optional = true),
    NUMBER("scale", -NUMBER_LIMIT, NUMBER_LIMIT, .fallback = "1"),
    NUMBER("offset", -NUMBER_LIMIT, NUMBER_LIMIT, .fallback = "0"),
    STALENESS_KEYS,
    {0},
};

void read_source(struct reader *reader, const struct place *place, json_t *object,
                 struct field_config *field)
{
    AUTO_ARGS struct args args = {0};
    if (!reader_section(reader, place, object, source_keys, NULL, &args))
        return;
    read_staleness(&args, field);
    struct source_config *source = field->source = xmalloc(sizeof *source);
    *source = (struct source_config){
        .topic = reader_text(&args, "topic"),
        .path = reader_text(&args, "path"),
        .scale = arg(&args, "scale")->real,
        .offset = arg(&args, "offset")->real,
    };
    AUTO_FREE char *keys =
        xasprintf("%s %s %.17g %.17g", source->topic, source->path ? source->path : "",
                  source->scale, source->offset);
    source->fingerprint = hash_bytes(keys, strlen(keys));
    if (!topic_usable(source->topic))
        reader_fault(reader, AT(place, "topic"), "must be one topic, without '+' or '#'");
    if (source->path && *source->path && *source->path != '/')
        reader_fault(reader, AT(place, "path"), "a JSON pointer begins with '/': \"/%.60s\"",
                     source->path);
    if (field->type != FIELD_NUMBER && (source->scale != 1 || source->offset != 0))
        reader_fault(reader, place, "\"scale\" and \"offset\" are for number fields");
}

void source_config_free(struct source_config *source)
{
    if (!source)
        return;
    free(source->topic);
    free(source->path);
    free(source);
}

struct payload {
    const char *bytes;
    size_t size;
    bool parsed;
    json_t *document;
    struct fault fault;
};

struct payload *payload_new(const char *bytes, size_t size)
{
    return xmemdup(&(struct payload){.bytes = bytes, .size = size}, sizeof(struct payload));
}

void payload_free(struct payload *payload)
{
    json_decref(payload->document);
    free(payload);
}

/* RFC 6901. The result is borrowed, or NULL. */
static json_t *follow_pointer(json_t *json, const char *pointer)
{
    while (json && *pointer++ == '/') {
        AUTO_BUF struct buf key = {0};
        for (; *pointer && *pointer != '/'; pointer++) {
            bool escaped = pointer[0] == '~' && (pointer[1] == '0' || pointer[1] == '1');
            buf_add_byte(&key, escaped ? "~/"[*++pointer - '0'] : *pointer);
        }
        bool index = key.size && strspn(buf_text(&key), "0123456789") == key.size;
        json = json_is_array(json) && index
                   ? json_array_get(json, strtoul(buf_text(&key), NULL, 10))
                   : json_object_get(json, buf_text(&key));
    }
    return json;
}

json_t *source_select(const struct source_config *source, json_t *document)
{
    return source->path ? follow_pointer(document, source->path) : document;
}

/* New JSON. */
static json_t *extract(const struct field_config *field, struct payload *payload,
                       struct fault *fault)
{
    if (payload->size > 1 << 20) {
        fault_set(fault, FAULT_TOO_LARGE, NULL, "the message is too large");
        return NULL;
    }
    if (!field->source->path)
        return field_payload(field, payload->bytes, payload->size, fault);
    if (!payload->parsed)
        payload->document = json_text_parse(payload->bytes, payload->size, NULL, &payload->fault);
    payload->parsed = true;
    *fault = payload->fault;
    json_t *value = source_select(field->source, payload->document);
    if (payload->document && !value)
        fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "there is nothing at %s",
                  field->source->path);
    return json_incref(value);
}

static bool says_unavailable(json_t *json)
{
    const char *word = json_string_value(json);
    return json_is_null(json) ||
           (word && (strcasecmp(word, "unavailable") == 0 || strcasecmp(word, "unknown") == 0));
}

static bool read_value(const struct field_config *field, json_t *json, struct field_change *change,
                       struct fault *fault)
{
    double number;
    AUTO_JSON json_t *scaled = NULL;
    if (field->type == FIELD_NUMBER && number_read(json, &number)) {
        number = number * field->source->scale + field->source->offset;
        json = scaled = json_real(fmin(fmax(number, field->min), field->max));
    }
    return field_parse(field, json, change, fault) &&
           (change->action == FIELD_SET || invalid(fault, NULL, "that is an action, not a value"));
}

enum reading source_read(const struct field_config *field, struct payload *payload,
                         struct field_value *value, struct fault *fault)
{
    *value = (struct field_value){0};
    struct field_change change;
    AUTO_JSON json_t *json = extract(field, payload, fault);
    if (says_unavailable(json) || (payload->size == 0 && !json))
        return READING_UNKNOWN;
    if (!json || !read_value(field, json, &change, fault))
        return READING_UNUSABLE;
    *value = change.value;
    return READING_VALUE;
}
