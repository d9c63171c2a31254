/* The keys of a "source". */
#include "config/source.h"

#include "common/json_text.h"
#include "config/keys.h"
#include "config/path.h"
#include "config/reader.h"

#include <math.h>
#include <string.h>

const struct param source_keys[] = {
    TEXT("topic", .optional = true, .min = 1, .max = 1024,
         .help = "a topic, or a filter with + and #"),
    TEXT("sparkplug", .optional = true, .min = 1, .max = 1024,
         .help = "in place of a topic: GROUP/NODE or GROUP/NODE/DEVICE"),
    TEXT("metric", .optional = true, .min = 1, .max = 1024, .help = "the Sparkplug metric's name"),
    BOOL("rebirth", .optional = true, .help = "false never asks that node for a rebirth"),
    TEXT("path", .optional = true,
         .help = "where the value is: a JSON pointer (/a/0) or a JSONPath ($.a[0])"),
    ENUM("absent", CHOICES({"keep", ABSENT_KEEP}, {"unknown", ABSENT_UNKNOWN}), .optional = true,
         .help = "what becomes of the value when the path finds nothing"),
    TEXT("quality", .optional = true, .help = "a second path, to the value's quality"),
    JSON("good", .optional = true,
         .help = "the qualities that mean good; default true, 192 and good"),
    LIST("valid", PARAMS(NUMBER("limit", -NUMBER_LIMIT, NUMBER_LIMIT)), .min = 2, .max = 2,
         .optional = true, .help = "[min, max] before scaling; outside it the value is unknown"),
    NUMBER("scale", -NUMBER_LIMIT, NUMBER_LIMIT, .fallback = "1",
           .help = "a number is multiplied by this"),
    NUMBER("offset", -NUMBER_LIMIT, NUMBER_LIMIT, .fallback = "0", .help = "added after scaling"),
    STALENESS_KEYS,
    {0},
};

static void check_filter(struct reader *reader, const struct place *place, const char *filter)
{
    AUTO_FREE char *topic = xstrdup(filter);
    for (char *at = topic; (at = strpbrk(at, "+#")); *at = '_') {
        bool alone = (at == topic || at[-1] == '/') && (!at[1] || (*at == '+' && at[1] == '/'));
        if (!alone) {
            reader_fault(
                reader, place,
                "'+' stands for one whole level and '#' for all the rest, as in a/+/c or a/#");
            return;
        }
    }
    if (!topic_usable(topic))
        reader_fault(reader, place, "must not contain control characters");
}

static struct path *read_path(struct reader *reader, const struct place *place,
                              const struct args *args, const char *key)
{
    if (!arg(args, key)->present)
        return NULL;
    struct fault fault;
    struct path *path = path_parse(arg(args, key)->text, &fault);
    if (!path)
        reader_report(reader, AT(place, key), &fault);
    return path;
}

static json_t *read_good(struct reader *reader, const struct place *place, json_t *given)
{
    if (!given)
        return NULL;
    const struct param param = LIST("good", PARAMS(TEXT("quality")), .min = 1);
    AUTO_JSON json_t *array = reader_array(given);
    json_t *words = json_array();
    struct value list;
    struct fault fault;
    if (value_read(&param, array, &list, &fault))
        for (size_t i = 0; i < list.size; i++)
            json_array_append_new(words, json_string(list.items[i].text));
    else
        reader_report(reader, place, &fault);
    value_free(&param, &list);
    return words;
}

static void check_combination(struct reader *reader, const struct place *place,
                              const struct args *args, const struct field_config *field)
{
    static const char *const needs[][2] = {{"absent", "path"},      {"quality", "path"},
                                           {"good", "quality"},     {"path", "topic"},
                                           {"sparkplug", "metric"}, {"metric", "sparkplug"},
                                           {"rebirth", "sparkplug"}};
    if (!arg(args, "topic")->present && !arg(args, "sparkplug")->present)
        reader_fault(reader, AT(place, "topic"), "\"topic\" is required, or else \"sparkplug\"");
    if (arg(args, "topic")->present && arg(args, "sparkplug")->present)
        reader_fault(reader, AT(place, "sparkplug"), "give this or \"topic\", not both");
    for (size_t i = 0; i < COUNT(needs); i++)
        if (arg(args, needs[i][0])->present && !arg(args, needs[i][1])->present)
            reader_fault(reader, AT(place, needs[i][0]), "needs \"%s\"", needs[i][1]);
    const struct source_config *source = field->source;
    if (field->type != FIELD_NUMBER && (source->scale != 1 || source->offset != 0))
        reader_fault(reader, place, "\"scale\" and \"offset\" are for number fields");
    if (field->type != FIELD_NUMBER && arg(args, "valid")->present)
        reader_fault(reader, AT(place, "valid"), "is for number fields");
    if (source->valid_min > source->valid_max)
        reader_fault(reader, AT(place, "valid"), "is [min, max], the lesser first");
}

/* A key that is not given adds nothing, so a new one leaves the fingerprints of old sources alone.
 */
static uint64_t fingerprint(json_t *object, const struct args *args)
{
    static const char *const keys[] = {"topic", "path",  "absent",    "quality",
                                       "good",  "valid", "sparkplug", "metric"};
    AUTO_BUF struct buf text = {0};
    buf_printf(&text, "%.17g %.17g ", arg(args, "scale")->real, arg(args, "offset")->real);
    for (size_t i = 0; i < COUNT(keys); i++) {
        if (!arg(args, keys[i])->given)
            continue;
        buf_add_string(&text, keys[i]);
        json_text_add(&text, json_object_get(object, keys[i]));
    }
    return hash_bytes(text.bytes, text.size);
}

void read_source(struct reader *reader, const struct place *place, json_t *object,
                 struct field_config *field)
{
    AUTO_ARGS struct args args = {0};
    if (!reader_section(reader, place, object, source_keys, NULL, &args))
        return;
    read_staleness(&args, field);
    const struct value *valid = arg(&args, "valid")->items;
    field->source = xmalloc(sizeof *field->source);
    *field->source = (struct source_config){
        .topic = reader_text(&args, "topic"),
        .metric = read_metric_address(reader, AT(place, "sparkplug"), &args),
        .value_path = read_path(reader, place, &args, "path"),
        .quality_path = read_path(reader, place, &args, "quality"),
        .good = read_good(reader, place, arg(&args, "good")->json),
        .absent = arg(&args, "absent")->number,
        .valid_min = valid ? valid[0].real : -INFINITY,
        .valid_max = valid ? valid[1].real : INFINITY,
        .scale = arg(&args, "scale")->real,
        .offset = arg(&args, "offset")->real,
        .fingerprint = fingerprint(object, &args),
    };
    if (field->source->topic)
        check_filter(reader, AT(place, "topic"), field->source->topic);
    check_combination(reader, place, &args, field);
}

/* A number that stands at a limit may have been held there, and is wrong once the limit moves. */
uint64_t source_stamp(const struct field_config *field, json_t *value)
{
    if (!field || !field->source)
        return 0;
    double number = json_number_value(value);
    bool held = field->type == FIELD_NUMBER && json_is_number(value) &&
                (number == field->min || number == field->max);
    return field->source->fingerprint + held;
}

void source_config_free(struct source_config *source)
{
    if (!source)
        return;
    free(source->topic);
    metric_address_free(source->metric);
    path_free(source->value_path);
    path_free(source->quality_path);
    json_decref(source->good);
    free(source);
}
