/* From somebody else's message to a field's value. */
#include "config/source.h"

#include "common/json_loose.h"
#include "common/json_text.h"
#include "common/number.h"
#include "common/text.h"
#include "config/path.h"
#include "config/quantity.h"
#include "protocols/param.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

enum { PAYLOAD_LIMIT = 1 << 20, WORD_LIMIT = 1024 };

/* Text that is borrowed, and need not end in a NUL. */
struct span {
    const char *bytes;
    size_t size;
};

struct payload {
    struct span line;    /* up to any NUL, without line breaks at its end */
    struct span word;    /* the same without any space around it */
    const char *refusal; /* why nothing can be read from it, or NULL */
    bool parsed;
    struct path_search search; /* owns its document, which is NULL after a fault */
    struct fault fault;
};

static struct span trimmed(struct span text)
{
    while (text.size && isspace((uint8_t)text.bytes[text.size - 1]))
        text.size--;
    while (text.size && isspace((uint8_t)*text.bytes))
        text.bytes++, text.size--;
    return text;
}

/* In UTF-16, "21" would pass for a 2, a NUL and rubbish. */
static bool looks_wide(const char *bytes, size_t size)
{
    return size >= 4 && size % 2 == 0 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3] &&
           !bytes[size - 1];
}

struct payload *payload_new(const char *bytes, size_t size)
{
    struct payload *payload = xcalloc(1, sizeof *payload);
    payload->refusal = size > PAYLOAD_LIMIT      ? "the message is too large"
                       : looks_wide(bytes, size) ? "the message seems to be UTF-16, not UTF-8"
                                                 : NULL;
    struct span line = {size ? bytes : "", size && !payload->refusal ? strnlen(bytes, size) : 0};
    if (line.size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0)
        line.bytes += 3, line.size -= 3;
    while (line.size && strchr("\r\n", line.bytes[line.size - 1]))
        line.size--;
    payload->line = line;
    payload->word = trimmed(line);
    return payload;
}

void payload_free(struct payload *payload)
{
    path_search_free(&payload->search);
    json_decref(payload->search.document);
    free(payload);
}

static bool is_word(struct span text, const char *word)
{
    return text.size == strlen(word) && strncasecmp(text.bytes, word, text.size) == 0;
}

/* To a text field, the lesser words for it are just text. */
static bool says_unknown(struct span text, bool for_text)
{
    return is_word(text, "unavailable") || is_word(text, "unknown") ||
           (!for_text && (text.size == 0 || is_word(text, "null") || is_word(text, "none")));
}

static bool parse(struct payload *payload, struct fault *fault)
{
    struct span text = payload->word;
    bool structured = *text.bytes == '{' || *text.bytes == '[';
    if (!payload->parsed)
        payload->search.document =
            structured ? json_loose_parse(text.bytes, &payload->fault)
                       : json_text_parse(text.bytes, text.size, NULL, &payload->fault);
    payload->parsed = true;
    if (!payload->search.document && structured)
        *fault = payload->fault;
    else if (!payload->search.document)
        fault_set(fault, FAULT_INVALID_JSON, NULL, "the message is not JSON");
    return payload->search.document;
}

static enum reading unusable(struct fault *fault, const char *reason)
{
    fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "%s", reason);
    return READING_UNUSABLE;
}

static enum reading read_number(const struct field_config *field, json_t *json,
                                struct field_value *value, struct fault *fault)
{
    const struct source_config *source = field->source;
    double number;
    if (!json_is_number(json) && !json_is_string(json))
        return unusable(fault, "that is not a number");
    if (!number_read(json, &number) && !quantity_read(json_string_value(json), &number, fault))
        return READING_UNUSABLE;
    if (number < source->valid_min || number > source->valid_max)
        return READING_UNKNOWN;
    number = number_sum(number * source->scale, source->offset);
    if (fabs(number) > NUMBER_LIMIT)
        return unusable(fault, "the number is too large");
    *value =
        (struct field_value){.known = true, .number = fmin(fmax(number, field->min), field->max)};
    return READING_VALUE;
}

static enum reading read_plain(const struct field_config *field, json_t *json,
                               struct field_value *value, struct fault *fault)
{
    struct field_change change;
    if (field->type == FIELD_NUMBER)
        return read_number(field, json, value, fault);
    if (!field_parse(field, json, &change, fault))
        return READING_UNUSABLE;
    if (change.action != FIELD_SET)
        return unusable(fault, "that is an action, not a value");
    *value = change.value;
    return READING_VALUE;
}

/* New JSON: the text, or the number if the text is nothing but a widened float. */
static json_t *text_or_float(struct span text)
{
    json_t *json = json_stringn_nocheck(text.bytes, text.size);
    const char *digits = json_string_value(json);
    double number;
    if (text.size >= NUMBER_TEXT_SIZE || digits[strspn(digits, "-.0123456789")] ||
        !number_read(json, &number) || number == strtod(digits, NULL))
        return json;
    json_decref(json);
    return json_real(number);
}

static enum reading read_text(const struct field_config *field, struct span text,
                              struct field_value *value, struct fault *fault)
{
    bool for_text = field->type == FIELD_TEXT;
    size_t limit = WORD_LIMIT + (for_text ? 4 * (size_t)field->max : 0);
    text.size = strnlen(text.bytes, text.size > limit ? limit + 1 : text.size);
    if (text.size > limit)
        return unusable(fault, "the value is too long");
    if (says_unknown(trimmed(text), for_text))
        return READING_UNKNOWN;
    if (field->type != FIELD_NUMBER && !text_valid(text.bytes, text.size))
        return unusable(fault, "the text is damaged, or not UTF-8");
    AUTO_JSON json_t *json = text_or_float(for_text ? text : trimmed(text));
    return read_plain(field, json, value, fault);
}

enum reading source_read_json(const struct field_config *field, json_t *json,
                              struct field_value *value, struct fault *fault)
{
    *value = (struct field_value){0};
    if (json_object_size(json) == 1 && json_object_get(json, "set"))
        json = json_object_get(json, "set");
    if (json_is_null(json))
        return READING_UNKNOWN;
    if (json_is_string(json))
        return read_text(field, (struct span){json_string_value(json), json_string_length(json)},
                         value, fault);
    if (json_is_object(json) || json_is_array(json))
        return unusable(fault, "that is an object or a list; \"path\" must lead to one value");
    return read_plain(field, json, value, fault);
}

/* By their text, so that 192 is "192" and "Good" is "good". */
static bool is_good(const struct source_config *source, json_t *quality)
{
    static const struct param param = TEXT("quality");
    struct value given = {0};
    struct fault fault;
    bool good = false;
    if (json_string_length(quality) <= WORD_LIMIT && value_read(&param, quality, &given, &fault)) {
        struct span word = {given.text, given.size};
        good = !source->good &&
               (is_word(word, "true") || is_word(word, "192") || is_word(word, "good"));
        for (size_t i = 0; i < json_array_size(source->good); i++)
            good |= is_word(word, json_string_value(json_array_get(source->good, i)));
    }
    value_free(&param, &given);
    return good;
}

/* READING_VALUE if the quality does not speak against the value. The last quality may be that of a
 * later sample which has no value, so the value's own is asked too. */
static enum reading read_quality(const struct source_config *source, struct path_search *search,
                                 const struct path_match *found, struct fault *fault)
{
    struct path_match quality;
    path_find(source->quality_path, search, NULL, &quality);
    if (quality.value && !is_good(source, quality.value))
        return READING_UNKNOWN;
    if (!found->value)
        return READING_VALUE;
    if (quality.value)
        path_find(source->quality_path, search, found, &quality);
    if (!quality.value)
        return unusable(fault, "the value came without its quality");
    return is_good(source, quality.value) ? READING_VALUE : READING_UNKNOWN;
}

static enum reading read_miss(const struct source_config *source, enum path_miss miss,
                              struct fault *fault)
{
    if (miss == PATH_TOO_COSTLY)
        return unusable(fault, "searching the message is too much work");
    if (miss == PATH_DAMAGED)
        return unusable(fault, "the value is nan, cut off, given twice or otherwise unreadable");
    bool keep =
        source->absent == ABSENT_BY_CAUSE ? miss == PATH_ABSENT : source->absent == ABSENT_KEEP;
    return keep ? READING_ABSENT : READING_UNKNOWN;
}

static enum reading read_by_path(const struct field_config *field, struct payload *payload,
                                 struct field_value *value, struct fault *fault)
{
    const struct source_config *source = field->source;
    if (says_unknown(payload->word, false))
        return READING_UNKNOWN;
    if (!parse(payload, fault))
        return READING_UNUSABLE;
    struct path_match found;
    path_find(source->value_path, &payload->search, NULL, &found);
    enum reading quality = source->quality_path
                               ? read_quality(source, &payload->search, &found, fault)
                               : READING_VALUE;
    if (quality != READING_VALUE)
        return quality;
    return found.value ? source_read_json(field, found.value, value, fault)
                       : read_miss(source, found.miss, fault);
}

enum reading source_read(const struct field_config *field, struct payload *payload,
                         struct field_value *value, struct fault *fault)
{
    *value = (struct field_value){0};
    if (payload->refusal)
        return unusable(fault, payload->refusal);
    if (field->source->value_path)
        return read_by_path(field, payload, value, fault);
    if (field->type == FIELD_TEXT)
        return read_text(field, payload->line, value, fault);
    if (payload->word.size == 0 || !strchr("{\"", *payload->word.bytes))
        return read_text(field, payload->word, value, fault);
    return parse(payload, fault) ? source_read_json(field, payload->search.document, value, fault)
                                 : READING_UNUSABLE;
}

json_t *source_select(const struct source_config *source, json_t *document)
{
    if (!source->value_path)
        return document;
    struct path_search search = {.document = document};
    struct path_match found;
    path_find(source->value_path, &search, NULL, &found);
    path_search_free(&search);
    return found.value;
}
