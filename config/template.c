#include "config/template.h"

#include "common/number.h"
#include "common/text.h"
#include "config/config.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <time.h>

enum { WIDTH_LIMIT = 200, PRECISION_LIMIT = 12 };

static struct template_part *add_part(struct template *template)
{
    template->parts = xrealloc(template->parts, (template->count + 1) * sizeof *template->parts);
    template->parts[template->count] = (struct template_part){.fill = ' ', .precision = -1};
    return &template->parts[template->count++];
}

static bool take(const char **at, char wanted)
{
    bool there = **at == wanted;
    *at += there;
    return there;
}

static int take_digits(const char **at)
{
    int number = 0;
    for (; isdigit((uint8_t) * *at) && number <= WIDTH_LIMIT; (*at)++)
        number = number * 10 + (**at - '0');
    return number;
}

/* [[fill]align][+][0][width][,][.precision][d|f], as in Python. */
static bool parse_format(struct template_part *part, const char *name, const char *format,
                         struct fault *fault)
{
    const char *at = format;
    if (at[0] && at[1] && strchr("<>^", at[1]))
        part->fill = *at++;
    if (*at && strchr("<>^", *at))
        part->align = *at++;
    part->plus = take(&at, '+');
    if (take(&at, '0') && !part->align) {
        part->fill = '0';
        part->align = '=';
    }
    part->width = take_digits(&at);
    part->thousands = take(&at, ',');
    if (take(&at, '.'))
        part->precision = take_digits(&at);
    if (take(&at, 'd'))
        part->precision = 0;
    else if (take(&at, 'f') && part->precision < 0)
        part->precision = 6;

    if (*at || part->width > WIDTH_LIMIT || part->precision > PRECISION_LIMIT)
        return invalid(fault, NULL, "\"%.20s\" is not a format; some are 3, 02d, .1f, +d and <8",
                       format);
    bool numeric = part->field ? part->field->type == FIELD_NUMBER
                               : expression_kinds(part->expression) != KIND_TEXT;
    if (!numeric && (part->plus || part->thousands || part->precision >= 0))
        return invalid(fault, NULL, "\"%s\" is not a number, so its format has only a width", name);
    return true;
}

/* The length of what comes before the first of `ends` that is not within quotation marks. */
static size_t unquoted_span(const char *text, const char *ends)
{
    const char *at = text;
    for (char quote = 0; *at && (quote || !strchr(ends, *at)); at++) {
        if (quote && *at == '\\' && at[1])
            at++;
        else if (*at == quote)
            quote = 0;
        else if (!quote && (*at == '\'' || *at == '"'))
            quote = *at;
    }
    return at - text;
}

/* `format` is NULL without a colon. */
static bool parse_reference(struct template_part *part, const char *name, const char *format,
                            int indent, const struct target_config *device, struct fault *fault)
{
    part->field = config_find_field(device, name, NULL);
    bool time = strcmp(name, "time") == 0;
    part->clock = !part->field && (time || strcmp(name, "date") == 0);
    if (part->clock) {
        part->zone = device->region.zone;
        part->text = xstrdup(format ? format : time ? "%H:%M" : "%Y-%m-%d");
        return true;
    }
    if (format && *name == '"' && strchr(name + 1, '"') == name + strlen(name) - 1)
        return invalid(fault, NULL,
                       "this reads as a template; write JSON as an object, or double its braces");
    if (part->field || (part->expression = expression_parse(name, indent, device, fault)))
        return parse_format(part, name, format ? format : "", fault);
    if (!strpbrk(name, " +*/%<>=(.'\"")) /* it was meant as a name */
        config_find_field(device, name, fault);
    return false;
}

bool template_parse(struct template *template, const char *text, const struct target_config *device,
                    struct fault *fault)
{
    for (const char *start = text; *text;) {
        size_t size = strcspn(text, "{}");
        bool doubled = text[size] && text[size + 1] == text[size];
        if (size || doubled) {
            add_part(template)->text = xmemdup(text, size + doubled);
            text += size + 2 * doubled;
            continue;
        }
        const char *colon = text + 1 + unquoted_span(text + 1, ":{}");
        const char *end = colon + strcspn(colon, "{}");
        if (*text != '{' || *end != '}')
            return invalid(fault, NULL, "a brace has no partner; write {{ or }} to show one");
        const char *first = text + 1 + strspn(text + 1, " "), *last = colon;
        while (last > first && last[-1] == ' ')
            last--;
        AUTO_FREE char *name = xmemdup(first, last - first);
        AUTO_FREE char *format = colon < end ? xmemdup(colon + 1, end - colon - 1) : NULL;
        if (!parse_reference(add_part(template), name, format, text_length(start, first - start),
                             device, fault))
            return false;
        text = end + 1;
    }
    return true;
}

void template_free(struct template *template)
{
    for (size_t i = 0; i < template->count; i++) {
        free(template->parts[i].text);
        expression_free(template->parts[i].expression);
    }
    free(template->parts);
}

const struct field_config *template_first_field(const struct template *template)
{
    for (size_t i = 0; i < template->count; i++)
        if (template->parts[i].field)
            return template->parts[i].field;
    return NULL;
}

int template_places(const struct template *template, const struct field_config *field)
{
    for (size_t i = 0; i < template->count; i++)
        if (template->parts[i].field == field)
            return template->parts[i].precision;
    return -1;
}

static void format_number(const struct template_part *part, const struct facts *facts,
                          double number, struct buf *out)
{
    AUTO_BUF struct buf digits = {0};
    if (part->precision >= 0)
        number_add_rounded(&digits, number, part->precision);
    else
        datum_format(&(struct datum){KIND_NUMBER, fabs(number)}, &digits);

    const char *text = buf_text(&digits);
    bool negative = number < 0 && text[strspn(text, "0.")];
    if (negative || part->plus)
        buf_add_byte(out, negative ? '-' : '+');
    language_add_number(out, facts->language, text, part->thousands);
}

static void add_padded(const struct template_part *part, bool numeric, bool filled,
                       const char *text, struct buf *out)
{
    int missing = part->width ? part->width - (int)text_count_characters(text, strlen(text)) : 0;
    char align = part->align ? part->align : numeric ? '>' : '<';
    char fill = filled ? part->fill : ' ';
    if (align == '=' && filled && (*text == '-' || *text == '+'))
        buf_add_byte(out, *text++);
    int before = align == '<' ? 0 : align == '^' ? missing / 2 : missing;
    for (int i = 0; i < before; i++)
        buf_add_byte(out, fill);
    buf_add_string(out, text);
    for (int i = before; i < missing; i++)
        buf_add_byte(out, fill);
}

static void render_field(const struct template_part *part, struct facts *facts, struct buf *out)
{
    const struct field_config *field = part->field;
    struct field_value value = facts->value(facts->context, field);
    AUTO_BUF struct buf text = {0};
    bool labelled = value.known && field_label(field, &value, &text);
    if (!value.known) {
        buf_add_string(&text, value.placeholder ? value.placeholder : field_placeholder(field));
    } else if (field->type == FIELD_NUMBER && !labelled) {
        buf_free(&text);
        format_number(part, facts, value.number, &text);
    } else if (field->type == FIELD_TIMER && facts->language) {
        AUTO_FREE char *digits = buf_take(&text);
        language_add_number(&text, facts->language, digits, false);
    }
    add_padded(part, field->type == FIELD_NUMBER || field->type == FIELD_TIMER,
               value.known && !(labelled && part->align == '='), buf_text(&text), out);
}

static void render_expression(const struct template_part *part, struct facts *facts,
                              struct buf *out)
{
    AUTO_DATUM struct datum result = expression_evaluate(part->expression, facts);
    unsigned kinds = expression_kinds(part->expression);
    AUTO_BUF struct buf text = {0};
    if (!result.kind)
        buf_add_string(&text, field_placeholder(&(struct field_config){0}));
    else if (result.kind == KIND_TEXT || (kinds == KIND_TRUTH && part->precision < 0))
        datum_format(&result, &text);
    else
        format_number(part, facts, result.number, &text);
    add_padded(part, kinds & KIND_NUMBER, result.kind && !(result.text && part->align == '='),
               buf_text(&text), out);
}

static void render_clock(const struct template_part *part, struct facts *facts, struct buf *out)
{
    facts->zone = part->zone;
    struct tm local = facts_local_time(facts, 1000);
    language_add_time(out, facts->language, part->text, &local);
}

void template_render(const struct template *template, struct facts *facts, struct buf *out)
{
    for (size_t i = 0; i < template->count; i++) {
        const struct template_part *part = &template->parts[i];
        if (part->field)
            render_field(part, facts, out);
        else if (part->expression)
            render_expression(part, facts, out);
        else if (part->clock)
            render_clock(part, facts, out);
        else
            buf_add_string(out, part->text);
    }
}

json_t *template_value(const struct template *template, struct facts *facts)
{
    const struct template_part *part = template->parts;
    if (template->count != 1 || part->text || part->width || part->precision >= 0 || part->plus ||
        part->thousands)
        return NULL;
    if (part->field) {
        struct field_value value = facts->value(facts->context, part->field);
        return field_to_json(part->field, &value);
    }
    AUTO_DATUM struct datum result = expression_evaluate(part->expression, facts);
    if (result.kind == KIND_TEXT)
        return json_string(result.text);
    if (result.kind == KIND_TRUTH && expression_kinds(part->expression) == KIND_TRUTH)
        return json_boolean(result.number);
    return result.kind ? number_to_json(result.number) : json_null();
}
