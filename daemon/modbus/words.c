#include "daemon/modbus/words.h"

#include "common/number.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum {
    SOUND_DIGITS = 14, /* of a product: 3 times 0.1 is 0.3 */
    NOT_TEXT = 0xffff, /* no UTF-8 has it */
};

/* Each range leaves out the pattern. */
static const struct {
    double min, max;
    uint32_t unknown;
} formats[] = {
    [AS_INT16] = {-INT16_MAX, INT16_MAX, 0x8000},     [AS_UINT16] = {0, UINT16_MAX - 1, 0xffff},
    [AS_INT32] = {-INT32_MAX, INT32_MAX, 0x80000000}, [AS_UINT32] = {0, UINT32_MAX - 1, 0xffffffff},
    [AS_FLOAT32] = {-FLT_MAX, FLT_MAX, 0x7fc00000},
};

union single {
    uint32_t bits;
    float number;
};

static uint32_t bits_of_value(const struct modbus_entry *entry, struct field_value value)
{
    double raw = value.number / entry->scale;
    if (entry->format != AS_FLOAT32 && isfinite(raw))
        raw = round(number_with_digits(raw, SOUND_DIGITS));
    if (!value.known || raw < formats[entry->format].min || raw > formats[entry->format].max)
        return formats[entry->format].unknown;
    if (entry->format == AS_FLOAT32)
        return (union single){.number = (float)raw}.bits;
    return (uint32_t)(int64_t)raw;
}

static void encode_text(const struct modbus_entry *entry, struct field_value value, uint16_t *words)
{
    AUTO_BUF struct buf text = {0};
    size_t room = 2 * (size_t)entry->length;
    if (value.known)
        field_format(entry->field, &value, &text);
    bool fits = value.known && text.size <= room;
    buf_add_zeros(&text, room);
    for (size_t i = 0; i < entry->length; i++)
        words[i] = fits ? read_be(text.bytes + 2 * i, 2) : NOT_TEXT;
}

void words_encode(const struct modbus_entry *entry, struct field_value value, uint16_t *words)
{
    if (entry->format == AS_TEXT) {
        encode_text(entry, value, words);
        return;
    }
    uint32_t bits = bits_of_value(entry, value);
    if (entry->length == 2)
        words[entry->low_first] = bits >> 16;
    words[entry->length == 2 && !entry->low_first] = bits;
}

static uint32_t bits_of_words(const struct modbus_entry *entry, const uint16_t *words)
{
    if (entry->length == 1)
        return *words;
    return (uint32_t)words[entry->low_first] << 16 | words[!entry->low_first];
}

bool words_say_unknown(const struct modbus_entry *entry, const uint16_t *words)
{
    if (entry->format == AS_FLOAT32)
        return isnan((union single){bits_of_words(entry, words)}.number);
    if (entry->format != AS_TEXT)
        return bits_of_words(entry, words) == formats[entry->format].unknown;
    for (size_t i = 0; i < entry->length; i++)
        if (words[i] != NOT_TEXT)
            return false;
    return true;
}

/* The shortest decimal that is this float: 21.3, and not 21.299999237060547. */
static double widen(float single)
{
    for (int digits = FLT_DIG; isfinite(single) && digits <= FLT_DECIMAL_DIG; digits++) {
        double number = number_with_digits(single, digits);
        if ((float)number == single)
            return number;
    }
    return single;
}

static double number_of_words(const struct modbus_entry *entry, const uint16_t *words)
{
    uint32_t bits = bits_of_words(entry, words);
    if (entry->format == AS_FLOAT32)
        return widen((union single){bits}.number);
    if (entry->format == AS_INT16)
        return (int16_t)bits;
    return entry->format == AS_INT32 ? (double)(int32_t)bits : bits;
}

/* These two return new JSON for field_parse(), or NULL. */
static json_t *decode_number(const struct modbus_entry *entry, const uint16_t *words)
{
    double number = number_of_words(entry, words) * entry->scale;
    if (!isfinite(number))
        return NULL;
    number = number == 0 ? 0 : number_with_digits(number, SOUND_DIGITS); /* not -0 */
    if (entry->field->type != FIELD_CHOICE)
        return number_to_json(number);
    json_t *options = entry->field->options;
    bool listed = number >= 0 && number < json_array_size(options) && number == trunc(number);
    return listed ? json_incref(json_array_get(options, number)) : NULL;
}

/* It ends at the first zero, as controllers leave the rest of a longer text behind that. */
static json_t *decode_text(const struct modbus_entry *entry, const uint16_t *words)
{
    AUTO_BUF struct buf text = {0};
    for (size_t i = 0; i < entry->length; i++)
        buf_add_be(&text, words[i], 2);
    return json_string(buf_text(&text));
}

bool words_decode(const struct modbus_entry *entry, const uint16_t *words,
                  struct field_change *change, struct fault *fault)
{
    bool text = entry->format == AS_TEXT;
    AUTO_JSON json_t *json = (text ? decode_text : decode_number)(entry, words);
    if (json)
        return field_parse(entry->field, json, change, fault);
    if (text)
        return invalid(fault, NULL, "the text for \"%s\" is not UTF-8", entry->field->name);
    return invalid(fault, NULL, "\"%s\" cannot be %.9g", entry->field->name,
                   number_of_words(entry, words));
}
