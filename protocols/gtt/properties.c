/* The properties of objects, such as GTT Designer makes. Each type has a command of its own to set
 * it, and the next one reads it. */
#include "common/number.h"
#include "common/text.h"
#include "protocols/gtt/gtt.h"
#include "protocols/wire.h"

#include <math.h>
#include <string.h>

/* A colour is three u8 properties in a row. */
enum { TYPE_COLOR = GTT_TYPE_COUNT, CHANNELS = 3 };

const struct choice gtt_types[] = {{"u8", GTT_U8},     {"u16", GTT_U16},     {"s16", GTT_S16},
                                   {"text", GTT_TEXT}, {"float", GTT_FLOAT}, {0}};

// clang-format off
static const struct gtt_property properties[] = {
    {"left", 0x0201, GTT_S16}, {"top", 0x0202, GTT_S16},
    {"width", 0x0203, GTT_U16}, {"height", 0x0204, GTT_U16},
    {"can_focus", 0x0205, GTT_U8}, {"has_focus", 0x0206, GTT_U8}, {"enabled", 0x0207, GTT_U8},

    {"gauge_min", 0x0300, GTT_S16}, {"gauge_max", 0x0301, GTT_S16},
    {"gauge_value", 0x0302, GTT_S16}, {"gauge_text", 0x0313, GTT_TEXT},
    {"gauge_start_angle", 0x0303, GTT_S16}, {"gauge_end_angle", 0x0304, GTT_S16},
    {"gauge_speed", 0x030d, GTT_U16}, {"gauge_size", 0x0320, GTT_U16},
    {"gauge_needle", 0x0305, TYPE_COLOR}, {"gauge_background", 0x0308, TYPE_COLOR},
    {"gauge_color", 0x0310, TYPE_COLOR},

    {"label_text", 0x0906, GTT_TEXT}, {"label_font", 0x0907, GTT_U16},
    {"label_size", 0x090a, GTT_U16}, {"label_align", 0x0908, GTT_U8},
    {"label_valign", 0x0909, GTT_U8},
    {"label_background", 0x0900, TYPE_COLOR}, {"label_color", 0x0903, TYPE_COLOR},

    {"slider_min", 0x0a06, GTT_S16}, {"slider_max", 0x0a07, GTT_S16},
    {"slider_value", 0x0a08, GTT_S16}, {"slider_text", 0x0a09, GTT_TEXT},
    {"slider_size", 0x0a20, GTT_U16}, {"slider_touch", 0x0a14, GTT_U8},
    {"slider_direction", 0x0a15, GTT_U8},
    {"slider_background", 0x0a00, TYPE_COLOR}, {"slider_fill", 0x0a03, TYPE_COLOR},
    {"slider_color", 0x0a0b, TYPE_COLOR}, {"slider_knob", 0x0a1b, TYPE_COLOR},

    {"button_text", 0x1503, GTT_TEXT}, {"button_state", 0x150c, GTT_U8},
    {"button_type", 0x150d, GTT_U8}, {"button_size", 0x1508, GTT_U8},
    {"button_group", 0x150f, GTT_U16},
    {"button_background", 0x1500, TYPE_COLOR}, {"button_color", 0x1505, TYPE_COLOR},
    {"button_disabled", 0x1510, TYPE_COLOR}, {"button_pressed", 0x1513, TYPE_COLOR},
};
// clang-format on

const struct gtt_property *gtt_property_of(uint16_t id)
{
    for (size_t i = 0; i < COUNT(properties); i++)
        if (properties[i].id == id && properties[i].type != TYPE_COLOR)
            return &properties[i];
    return NULL;
}

static json_t *decode_text(UNUSED struct display *display, const uint8_t *bytes, size_t size)
{
    size_t count = size < 3 ? SIZE_MAX : read_be(bytes + 1, 2);
    if (size < 3 || count > size - 3)
        return NULL;
    const char *encoding = bytes[0] == GTT_TEXT_UTF16 ? "UTF-16LE" : "UTF-8";
    return json_pack("{s:o}", "value", text_decode(encoding, bytes + 3, count));
}

static json_t *decode_float(UNUSED struct display *display, const uint8_t *bytes, size_t size)
{
    float number;
    if (size < sizeof number)
        return NULL;
    uint32_t bits = read_be(bytes, sizeof bits);
    memcpy(&number, &bits, sizeof number);
    return json_pack("{s:o?}", "value",
                     isfinite(number) ? number_to_json(number_narrow(number)) : NULL);
}

// clang-format off
#define READER(id, field, ...) \
    {.code = GTT_OBJECTS << 16 | (id), .traits = GTT_STATUS, .busy_ms = GTT_SCRIPT_MS, \
     .reply = PARAMS(field), __VA_ARGS__}

/* The reply's field also checks a value that is to be set. */
static const struct command readers[] = {
    [GTT_U8] = READER(0x0105, U8("value")),
    [GTT_U16] = READER(0x0107, U16("value")),
    [GTT_S16] = READER(0x0109, S16("value")),
    [GTT_TEXT] = READER(0x010b, TEXT("value"), .decode = decode_text),
    [GTT_FLOAT] = READER(0x011a, NUMBER("value", -INT64_MAX, INT64_MAX), .decode = decode_float),
};
// clang-format on

static void put_head(struct buf *out, uint32_t code, uint16_t object, uint16_t property)
{
    gtt_put_opcode(out, code);
    buf_add_be(out, object, 2);
    buf_add_be(out, property, 2);
}

struct packet *gtt_add_read(struct request *request, uint16_t object, uint16_t property,
                            enum gtt_type type)
{
    AUTO_BUF struct buf out = {0};
    put_head(&out, readers[type].code, object, property);
    return gtt_add_command(request, &readers[type], &out, readers[type].busy_ms);
}

static bool find_by_name(const char *name, struct gtt_property *found, struct fault *fault)
{
    struct suggestion nearest = {.typed = name};
    for (size_t i = 0; i < COUNT(properties); i++) {
        *found = properties[i];
        if (strcmp(found->name, name) == 0)
            return true;
        suggestion_offer(&nearest, found->name);
    }
    return invalid(fault, "property", "unknown property \"%.40s\"%s", name,
                   suggestion_text(&nearest));
}

static bool find_property(const struct args *args, struct gtt_property *found, struct fault *fault)
{
    const char *name = arg(args, "property")->text;
    const struct value *type = arg(args, "type");
    char *end;
    long id = strtol(name, &end, strncmp(name, "0x", 2) == 0 ? 16 : 10);
    if (end == name || *end)
        return find_by_name(name, found, fault) &&
               (!type->present || type->number == found->type ||
                invalid(fault, "type", "\"%s\" is of another type", found->name));
    if (id < 0 || id > UINT16_MAX)
        return invalid(fault, "property", "\"property\" must be a name, or 0 to 65535");
    const struct gtt_property *known = gtt_property_of(id);
    if (!type->present && !known)
        return invalid(fault, "type", "property %ld needs a \"type\"", id);
    *found = (struct gtt_property){"", id, type->present ? type->number : known->type};
    return true;
}

static bool put_text(struct buf *out, const struct value *value, struct fault *fault)
{
    AUTO_BUF struct buf text = {0};
    text_encode(&text, "UTF-8", value->text, value->size);
    if (text.size > GTT_LONGEST_RUN)
        return invalid(fault, "value", "\"value\" takes %zu bytes; the limit is %d", text.size,
                       GTT_LONGEST_RUN);
    bool ascii = text_is_plain(buf_text(&text), text.size);
    buf_add_byte(out, ascii ? GTT_TEXT_ASCII : GTT_TEXT_UTF8);
    buf_add_be(out, text.size, 2);
    buf_add(out, buf_text(&text), text.size);
    return true;
}

static bool put_value(struct buf *out, const struct param *param, const struct value *given,
                      struct fault *fault)
{
    if (param->type == PARAM_TEXT)
        return put_text(out, given, fault);
    AUTO_JSON json_t *json = json_stringn(given->text, given->size);
    struct value values[1];
    bool on;
    if (param->max == UINT8_MAX && truth_read(json, &on)) {
        buf_add_byte(out, on);
        return true;
    }
    if (!value_read(param, json, values, fault))
        return false;
    if (param->type != PARAM_NUMBER)
        return wire_put(out, (struct wire_style){0}, PARAMS(*param), values, fault);
    float number = (float)values->real;
    uint32_t bits;
    memcpy(&bits, &number, sizeof bits);
    buf_add_be(out, bits, sizeof bits);
    return true;
}

static void add_write(struct request *request, const struct command *row, uint32_t code,
                      const struct args *args, uint16_t property, const void *value, size_t size)
{
    AUTO_BUF struct buf out = {0};
    put_head(&out, code, arg(args, "object")->number, property);
    buf_add(&out, value, size);
    gtt_add_command(request, row, &out, row->busy_ms);
}

bool gtt_encode_set_property(struct request *request, const struct command *command,
                             const struct args *args, struct fault *fault)
{
    static const struct param color = COLOR("value");
    struct gtt_property property;
    AUTO_BUF struct buf value = {0};
    if (!find_property(args, &property, fault))
        return false;
    bool is_color = property.type == TYPE_COLOR;
    const struct command *reader = &readers[is_color ? GTT_U8 : property.type];
    if (!put_value(&value, is_color ? &color : reader->reply, arg(args, "value"), fault) ||
        !gtt_require_firmware(request, command, fault))
        return false;
    for (int i = 0; i < (is_color ? CHANNELS : 1); i++)
        add_write(request, command, reader->code - 1, args, property.id + i, value.bytes + i,
                  is_color ? 1 : value.size);
    return true;
}

bool gtt_encode_append_text(struct request *request, const struct command *command,
                            const struct args *args, struct fault *fault)
{
    struct gtt_property property;
    AUTO_BUF struct buf value = {0};
    if (!find_property(args, &property, fault))
        return false;
    if (property.type != GTT_TEXT)
        return invalid(fault, "property", "\"property\" must be a text");
    if (!put_text(&value, arg(args, "value"), fault) ||
        !gtt_require_firmware(request, command, fault))
        return false;
    add_write(request, command, command->code, args, property.id, value.bytes, value.size);
    return true;
}

static bool collect_channel(struct request *request, const struct packet *packet,
                            UNUSED struct fault *fault)
{
    int64_t channel = json_integer_value(json_object_get(request->data, "value"));
    request->argument = (request->argument << 8 | channel) & 0xffffff;
    if (!packet->next)
        request_set_data(request, json_pack("{s:o}", "value", color_to_json(request->argument)));
    return true;
}

bool gtt_encode_get_property(struct request *request, const struct command *command,
                             const struct args *args, struct fault *fault)
{
    struct gtt_property property;
    uint16_t object = arg(args, "object")->number;
    if (!find_property(args, &property, fault) || !gtt_require_firmware(request, command, fault))
        return false;
    if (property.type != TYPE_COLOR)
        return gtt_add_read(request, object, property.id, property.type);
    for (int i = 0; i < CHANNELS; i++)
        gtt_add_read(request, object, property.id + i, GTT_U8)->then = collect_channel;
    return true;
}
