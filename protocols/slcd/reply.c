/* Reads a line as the reply that a row describes. It must fit whole, since the panel's macros can
 * print other lines at any moment. */
#include "common/text.h"
#include "protocols/slcd/slcd.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define DIGITS "0123456789"
#define HEX_DIGITS DIGITS "abcdefABCDEF"

struct reader {
    const char *at;
    const char *encoding;
    bool loose;
};

static void skip_spaces(struct reader *reader)
{
    reader->at += strspn(reader->at, " ");
}

static bool take_literal(struct reader *reader, const char *text)
{
    struct reader trial = *reader;
    for (; *text; text++) {
        skip_spaces(&trial);
        if (*text != ' ' && tolower((uint8_t)*trial.at++) != tolower((uint8_t)*text))
            return false;
    }
    *reader = trial;
    return true;
}

static json_t *take_integer(struct reader *reader, const struct param *field)
{
    if (reader->loose)
        reader->at += strcspn(reader->at, DIGITS);
    bool hex = take_literal(reader, "0x") || (field->style & FORM) == HEX;
    size_t sign = *reader->at == '-', digits = strspn(reader->at + sign, hex ? HEX_DIGITS : DIGITS);
    if (digits < 1 || digits > 10)
        return NULL;
    json_t *number = json_integer(strtoll(reader->at, NULL, hex ? 16 : 10));
    reader->at += sign + digits;
    return number;
}

static json_t *take_fraction(struct reader *reader)
{
    size_t size = strspn(reader->at, DIGITS "+-.");
    AUTO_JSON json_t *text = json_stringn(reader->at, size);
    double number;
    reader->at += size;
    return number_read(text, &number) ? json_real(number) : NULL;
}

static json_t *take_truth(struct reader *reader, const struct param *field)
{
    bool words = (field->style & FORM) == SWITCH;
    if (take_literal(reader, words ? "on" : "1"))
        return json_true();
    return take_literal(reader, words ? "off" : "0") ? json_false() : NULL;
}

/* The longest spelling wins: TR is not T. */
static json_t *take_choice(struct reader *reader, const struct param *field)
{
    const char *name = NULL, *end = reader->at;
    for (const struct choice *choice = field->choices; choice->name; choice++) {
        char letters[] = {choice->number >> 8, choice->number & 0xff, 0};
        const char *spelling =
            (field->style & FORM) == NAMED ? choice->name : letters + !letters[0];
        struct reader trial = *reader;
        if (take_literal(&trial, spelling) && trial.at > end) {
            name = choice->name;
            end = trial.at;
        }
    }
    reader->at = end;
    return name ? json_string(name) : NULL;
}

/* A colon starts the panel's remarks, which are no answer. */
static json_t *take_text(struct reader *reader, const struct param *field)
{
    const char *start = reader->at;
    size_t size = strcspn(start, (field->style & FORM) == WORD ? " " : "");
    reader->at += size;
    return size && *start != ':' ? text_decode(reader->encoding, (const uint8_t *)start, size)
                                 : NULL;
}

static json_t *take_bytes(struct reader *reader)
{
    AUTO_BUF struct buf hex = {0};
    for (size_t digits; (digits = strspn(reader->at, HEX_DIGITS));) {
        if (digits % 2)
            return NULL;
        for (; digits; digits--)
            buf_add_byte(&hex, tolower((uint8_t)*reader->at++));
        reader->at += strspn(reader->at, ", \n");
    }
    return hex.size ? json_string(buf_text(&hex)) : NULL;
}

static json_t *take_integers(struct reader *reader, const struct param *field)
{
    json_t *list = json_array();
    for (json_t *number; (number = take_integer(reader, field)); skip_spaces(reader))
        json_array_append_new(list, number);
    return list;
}

static json_t *take_field(struct reader *reader, const struct param *field)
{
    switch (field->type) {
    case PARAM_NUMBER:
        return take_fraction(reader);
    case PARAM_BOOL:
        return take_truth(reader, field);
    case PARAM_ENUM:
        return take_choice(reader, field);
    case PARAM_TEXT:
        return take_text(reader, field);
    case PARAM_BYTES:
        return take_bytes(reader);
    case PARAM_LIST:
        return take_integers(reader, field->items);
    default:
        return take_integer(reader, field);
    }
}

json_t *slcd_read_reply(struct display *display, const struct command *command, const char *line)
{
    if (command->decode)
        return command->decode(display, (const uint8_t *)line, strlen(line));
    struct reader reader = {line, display->encoding, command->traits & LOOSE};
    if (!command->reply || (reader.loose && *line == ':'))
        return NULL;
    AUTO_JSON json_t *data = json_object();
    for (const struct param *field = command->reply; field->name; field++) {
        skip_spaces(&reader);
        if (field->type == PARAM_CONST
                ? !take_literal(&reader, field->help)
                : json_object_set_new(data, field->name, take_field(&reader, field)) != 0)
            return NULL;
    }
    skip_spaces(&reader);
    return !*reader.at || reader.loose ? json_incref(data) : NULL;
}

static void set_text(json_t *data, const char *key, const char *text)
{
    if (*text)
        json_object_set_new(data, key,
                            text_decode(SLCD_ALPHABET, (const uint8_t *)text, strlen(text)));
}

/* 2.9.0tft/hc/L SLCD43 "AT043TN24"; whatever follows the number may be missing. */
json_t *slcd_read_version(struct display *display UNUSED, const uint8_t *line, size_t size UNUSED)
{
    char version[16] = "", matrix[8] = "", depth[4] = "", facing[2] = "", model[16] = "",
         panel[64] = "";
    sscanf((const char *)line, "%15[0-9.]%7[a-z]/%3[^/]/%1[LP] %15s \"%63[^\"]", version, matrix,
           depth, facing, model, panel);
    if (strchr(version, '.') == strrchr(version, '.'))
        return NULL;
    json_t *data = json_object();
    set_text(data, "version", version);
    set_text(data, "matrix", matrix);
    bool high_color = strcmp(depth, "hc") == 0;
    if (high_color || strcmp(depth, "8") == 0)
        json_object_set_new(data, "high_color", json_boolean(high_color));
    set_text(data, "orientation", !*facing ? "" : *facing == 'P' ? "portrait" : "landscape");
    set_text(data, "model", model);
    set_text(data, "panel", panel);
    return data;
}

json_t *slcd_read_touch_action(struct display *display UNUSED, const uint8_t *line, size_t size)
{
    if (!size || strspn((const char *)line, "SLW-") != size)
        return NULL;
    return json_pack("{s:b, s:b}", "lockout", memchr(line, 'L', size) != NULL, "wander",
                     memchr(line, 'W', size) != NULL);
}

/* A colon, the text and the prompt, all on one line. */
json_t *slcd_read_aux_text(struct display *display, const uint8_t *line, size_t size)
{
    if (size < 2 || line[0] != ':' || line[size - 1] != '>')
        return NULL;
    return json_pack("{s:o}", "text", text_decode(display->encoding, line + 1, size - 2));
}
