#include "protocols/wire.h"

#include "common/text.h"
#include "protocols/color.h"

#include <string.h>

static void put_number(struct buf *out, struct wire_style style, const struct param *param,
                       uint64_t number)
{
    if (style.little_endian != param->swapped)
        buf_add_le(out, number, param->size);
    else
        buf_add_be(out, number, param->size);
}

static bool put_count(struct buf *out, struct wire_style style, const struct param *param,
                      uint64_t count, struct fault *fault)
{
    if (param->size && count >> (8 * param->size))
        return fail(fault, FAULT_TOO_LARGE, param->name, "\"%s\" is too long for its length field",
                    param->name);
    put_number(out, style, param, count);
    return true;
}

static bool put_text(struct buf *out, struct wire_style style, const struct param *param,
                     const struct value *value, struct fault *fault)
{
    AUTO_BUF struct buf text = {0};
    text_encode(&text, style.encoding, value->text, value->size);
    /* Transliteration and wide characters can outgrow a limit that the typed text kept. */
    if (param->max && (int64_t)text.size > param->max)
        return invalid(fault, param->name, "\"%s\" takes %zu bytes in %s; the limit is %d",
                       param->name, text.size, style.encoding, (int)param->max);
    if (!put_count(out, style, param, text.size, fault))
        return false;
    buf_add(out, buf_text(&text), text.size + (param->size == 0));
    return true;
}

static bool put_value(struct buf *out, struct wire_style style, const struct param *param,
                      const struct value *value, struct fault *fault)
{
    if (param->type == PARAM_TEXT)
        return put_text(out, style, param, value, fault);
    bool counted = param->type == PARAM_BYTES || param->type == PARAM_LIST;
    if (counted && !put_count(out, style, param, value->size, fault))
        return false;

    if (param->type == PARAM_LIST) {
        size_t width = param_count(param->items);
        for (size_t i = 0; i < value->size; i++)
            if (!wire_put(out, style, param->items, value->items + i * width, fault))
                return false;
    } else if (param->type == PARAM_BYTES) {
        buf_add(out, value->bytes, value->size);
    } else if (param->type == PARAM_COLOR) {
        buf_add_be(out, value->number, 3);
    } else if (param->size) {
        put_number(out, style, param, (uint64_t)value->number << param->shift);
    } else {
        out->bytes[out->size - 1] |= value->number << param->shift;
    }
    return true;
}

bool wire_put(struct buf *out, struct wire_style style, const struct param *params,
              const struct value *values, struct fault *fault)
{
    for (size_t i = 0; params && params[i].name; i++) {
        if (params[i].type == PARAM_CONST)
            put_number(out, style, &params[i], params[i].min);
        else if (values[i].present && !put_value(out, style, &params[i], &values[i], fault))
            return false;
    }
    return true;
}

struct reader {
    struct wire_style style;
    const uint8_t *at;
    size_t left;
    bool short_of_bytes;
};

static const uint8_t *take(struct reader *reader, size_t size)
{
    if (reader->short_of_bytes || size > reader->left) {
        reader->short_of_bytes = true;
        return NULL;
    }
    reader->at += size;
    reader->left -= size;
    return reader->at - size;
}

static int64_t take_number(struct reader *reader, const struct param *field)
{
    const uint8_t *bytes = take(reader, field->size);
    if (!bytes || field->size == 0 || field->type == PARAM_CONST)
        return 0;
    bool little = reader->style.little_endian != field->swapped;
    int64_t number = little ? read_le(bytes, field->size) : read_be(bytes, field->size);
    int64_t span = (int64_t)1 << (8 * field->size);
    return field->min < 0 && number >= span / 2 ? number - span : number;
}

/* SIZE_MAX stands for all that is left. */
static size_t take_count(struct reader *reader, const struct param *field)
{
    if (field->size)
        return take_number(reader, field);
    return field->max && field->min == field->max ? (size_t)field->max : SIZE_MAX;
}

static json_t *get_run(struct reader *reader, const struct param *field)
{
    size_t size = take_count(reader, field);
    if (size == SIZE_MAX && field->type == PARAM_TEXT)
        size = strnlen((const char *)reader->at, reader->left) + 1;
    if (field->size == 0 && field->min == 0 && size > reader->left)
        size = reader->left;
    const uint8_t *bytes = take(reader, size == SIZE_MAX ? reader->left : size);
    if (!bytes)
        return NULL;
    size = reader->at - bytes;
    if (field->type == PARAM_TEXT)
        return text_decode(reader->style.encoding, bytes, strnlen((const char *)bytes, size));
    AUTO_BUF struct buf hex = {0};
    buf_add_hex(&hex, bytes, size);
    return json_string(buf_text(&hex));
}

static json_t *get_object(struct reader *reader, const struct param *fields);

static json_t *get_value(struct reader *reader, const struct param *field)
{
    if (field->type == PARAM_TEXT || field->type == PARAM_BYTES)
        return get_run(reader, field);
    if (field->type == PARAM_COLOR) {
        const uint8_t *rgb = take(reader, 3);
        return rgb ? color_to_json(read_be(rgb, 3)) : NULL;
    }
    if (field->type == PARAM_LIST) {
        json_t *list = json_array();
        size_t count = take_count(reader, field);
        while (!reader->short_of_bytes &&
               (count == SIZE_MAX ? reader->left > 0 : json_array_size(list) < count))
            json_array_append_new(list, field->items[1].name ? get_object(reader, field->items)
                                                             : get_value(reader, field->items));
        return list;
    }
    int64_t number = take_number(reader, field);
    if (field->type == PARAM_BOOL)
        return json_boolean(number);
    const char *name = field->type == PARAM_ENUM ? choice_name(field->choices, number) : NULL;
    return name ? json_string(name) : json_integer(number);
}

static json_t *get_object(struct reader *reader, const struct param *fields)
{
    json_t *object = json_object();
    for (; fields && fields->name && !(fields->optional && reader->left == 0); fields++) {
        if (fields->type == PARAM_CONST)
            take(reader, fields->size);
        else
            json_object_set_new(object, fields->name, get_value(reader, fields));
    }
    return object;
}

json_t *wire_get(struct wire_style style, const struct param *fields, const uint8_t *bytes,
                 size_t size)
{
    struct reader reader = {.style = style, .at = size ? bytes : (const uint8_t *)"", .left = size};
    AUTO_JSON json_t *object = get_object(&reader, fields);
    return reader.short_of_bytes ? NULL : json_incref(object);
}
