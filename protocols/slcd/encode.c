/* From a row and its arguments to a line. */
#include "common/text.h"
#include "protocols/slcd/slcd.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

unsigned slcd_rgb444(int32_t color)
{
    unsigned rgb = 0;
    for (int shift = 16; shift >= 0; shift -= 8)
        rgb = rgb << 4 | ((color >> shift & 0xff) + 8) / 17;
    return rgb;
}

unsigned slcd_rgb565(int32_t color)
{
    return (color >> 8 & 0xf800) | (color >> 5 & 0x07e0) | (color >> 3 & 0x001f);
}

/* The panel would put a variable in place of a backtick, and may take two slashes for a comment. */
void slcd_put_escaped(struct buf *line, const struct display *display, uint8_t byte)
{
    bool second_slash = byte == '/' && line->size && line->bytes[line->size - 1] == '/';
    if (byte == '"' || byte == '\\')
        buf_printf(line, "\\%c", byte);
    else if (byte == '\n' || byte == '\r')
        buf_add_string(line, byte == '\n' ? "\\n" : "\\r");
    else if (byte == '`' && slcd_state(display)->doubles_backticks)
        buf_add_string(line, "``");
    else if (byte < ' ' || byte > '~' || byte == '`' || second_slash)
        buf_printf(line, "\\x%02x", byte);
    else
        buf_add_byte(line, byte);
}

/* For commands whose escapes are undocumented: if they have none, the string still ends where it
 * should, and accented letters still show. */
static void put_cautiously(struct buf *line, const struct display *display, uint8_t byte)
{
    if (byte == '"')
        buf_add_string(line, "\\x22");
    else if (byte >= 0x80)
        buf_add_byte(line, byte);
    else
        slcd_put_escaped(line, display, byte);
}

static void encode_with_controls(struct buf *out, const char *encoding, const struct value *value)
{
    for (const char *at = value->text, *end = at + value->size; at < end;) {
        const char *start = at;
        uint32_t code = text_next(&at, end);
        if (code < ' ' || (code >= 0x7f && code < 0xa0))
            buf_add_byte(out, code);
        else
            text_encode(out, encoding, start, at - start);
    }
}

static bool put_quoted(struct buf *line, const struct display *display, const struct param *param,
                       const struct value *value, struct fault *fault)
{
    const char *encoding = display->encoding;
    unsigned form = param->style & FORM;
    AUTO_BUF struct buf text = {0};
    if (form == EXACT)
        encode_with_controls(&text, encoding, value);
    else
        text_encode(&text, encoding, value->text, value->size);
    if (param->max && (int64_t)text.size > param->max)
        return invalid(fault, param->name, "\"%s\" takes %zu bytes in %s; the limit is %d",
                       param->name, text.size, encoding, (int)param->max);
    if (text.size > 1 && memchr(text.bytes + 1, 0, text.size - 1))
        return invalid(fault, param->name, "the panel can send a NUL only as the first character");

    buf_add_byte(line, '"');
    for (size_t i = 0; i < text.size; i++)
        (form == ESCAPED || form == EXACT ? slcd_put_escaped : put_cautiously)(line, display,
                                                                               text.bytes[i]);
    buf_add_byte(line, '"');
    return true;
}

static bool is_word(const struct value *value)
{
    for (size_t i = 0; i < value->size; i++) {
        uint8_t byte = value->text[i];
        if (!byte || byte > '~' || !(isalnum(byte) || strchr("_:.+-", byte)))
            return false;
    }
    return value->size > 0;
}

static bool put_text(struct buf *line, const struct display *display, const struct param *param,
                     const struct value *value, struct fault *fault)
{
    unsigned form = param->style & FORM;
    if ((form == WORD || form == ARGUMENT) && is_word(value)) {
        buf_add(line, value->text, value->size);
        return true;
    }
    if (form == WORD)
        return invalid(fault, param->name, "\"%s\" may have only letters, digits and _ : . + -",
                       param->name);
    return put_quoted(line, display, param, value, fault);
}

static void put_number(struct buf *line, const struct param *param, int64_t number)
{
    unsigned form = param->style & FORM;
    if (form == HEX || form == LOWER_HEX) {
        buf_printf(line, form == HEX ? "%0*" PRIX64 : "%0*" PRIx64, param->size, number);
    } else if (form == SWITCH) {
        buf_add_string(line, number ? "on" : "off");
    } else if (form == LETTERS) {
        buf_add_be(line, number, 1 + (number > 0xff) + (number > 0xffff));
    } else if (form == RGB565) {
        buf_printf(line, "%04X", slcd_rgb565(number));
    } else if (param->type == PARAM_COLOR) {
        buf_printf(line, "%03X", slcd_rgb444(number));
    } else {
        buf_printf(line, "%" PRId64, number);
    }
}

static bool put_list(struct buf *line, const struct display *display, const struct param *param,
                     const struct value *value, struct fault *fault)
{
    size_t width = param_count(param->items);
    for (size_t i = 0; i < value->size * width; i++) {
        if (i)
            buf_add_byte(line, ' ');
        if (!value->items[i].present)
            buf_add_byte(line, '-');
        else if (!slcd_put_value(line, display, &param->items[i % width], &value->items[i], fault))
            return false;
    }
    return true;
}

bool slcd_put_value(struct buf *line, const struct display *display, const struct param *param,
                    const struct value *value, struct fault *fault)
{
    if (param->type == PARAM_TEXT)
        return put_text(line, display, param, value, fault);
    if (param->type == PARAM_LIST)
        return put_list(line, display, param, value, fault);
    if (param->type == PARAM_CONST)
        buf_add_string(line, param->help);
    else
        put_number(line, param, value->number);
    return true;
}

/* The panel knows arguments by their position, so some cannot be left out alone. */
static bool check_company(const struct args *args, size_t at, struct fault *fault)
{
    const struct param *param = &args->params[at];
    if (!(param->style & (AFTER | WITH)))
        return true;
    bool given = args->values[at].present, previous = args->values[at - 1].present;
    if (given == previous || (previous && param->style & AFTER))
        return true;
    const char *missing = param[given ? -1 : 0].name;
    return invalid(fault, missing, "\"%s\" is required with \"%s\"", missing,
                   param[given ? 0 : -1].name);
}

/* Bytes follow the line, and are no part of it. */
static bool is_on_line(const struct param *param, const struct value *value)
{
    if (param->type == PARAM_LIST)
        return value->size > 0;
    return param->type == PARAM_CONST || (value->present && param->type != PARAM_BYTES);
}

bool slcd_put_command(struct buf *line, const struct display *display,
                      const struct command *command, const struct args *args, struct fault *fault)
{
    size_t start = line->size, count = param_count(args->params);
    bool has_port = command->traits & PORT;
    buf_add_string(line, command->word);
    if (has_port)
        line->bytes[start + strcspn(command->word, "N")] = '0' + args->values[0].number;
    for (size_t i = has_port; i < count; i++) {
        const struct param *param = &args->params[i];
        if (!check_company(args, i, fault))
            return false;
        if (!is_on_line(param, &args->values[i]))
            continue;
        if (!(param->style & JOINED && args->values[i - 1].present))
            buf_add_byte(line, ' ');
        if (!slcd_put_value(line, display, param, &args->values[i], fault))
            return false;
    }
    return true;
}
