#include "config/template.h"

#include "common/number.h"
#include "common/text.h"
#include "config/config.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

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
static bool parse_format(struct template_part *part, const char *format, struct fault *fault)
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
    if (part->field->type != FIELD_NUMBER &&
        (part->plus || part->thousands || part->precision >= 0))
        return invalid(fault, NULL, "\"%s\" is not a number, so its format has only a width",
                       part->field->name);
    return true;
}

static bool parse_reference(struct template_part *part, char *name,
                            const struct target_config *device, struct fault *fault)
{
    char *format = strchr(name, ':');
    if (format)
        *format++ = '\0';
    part->field = config_find_field(device, name, fault);
    if (part->field)
        return parse_format(part, format ? format : "", fault);
    bool time = strcmp(name, "time") == 0;
    part->clock = time || strcmp(name, "date") == 0;
    part->text = xstrdup(format ? format : time ? "%H:%M" : "%Y-%m-%d");
    return part->clock;
}

bool template_parse(struct template *template, const char *text, const struct target_config *device,
                    struct fault *fault)
{
    while (*text) {
        size_t size = strcspn(text, "{}");
        bool doubled = text[size] && text[size + 1] == text[size];
        if (size || doubled) {
            add_part(template)->text = xmemdup(text, size + doubled);
            text += size + 2 * doubled;
            continue;
        }
        size = strcspn(text + 1, "{}");
        if (text[0] != '{' || text[size + 1] != '}')
            return invalid(fault, NULL, "a brace has no partner; write {{ or }} to show one");
        AUTO_FREE char *reference = xmemdup(text + 1, size);
        if (!parse_reference(add_part(template), reference, device, fault))
            return false;
        text += size + 2;
    }
    return true;
}

void template_free(struct template *template)
{
    for (size_t i = 0; i < template->count; i++)
        free(template->parts[i].text);
    free(template->parts);
}

bool template_has_clock(const struct template *template)
{
    for (size_t i = 0; i < template->count; i++)
        if (template->parts[i].clock)
            return true;
    return false;
}

const struct field_config *template_first_field(const struct template *template)
{
    for (size_t i = 0; i < template->count; i++)
        if (template->parts[i].field)
            return template->parts[i].field;
    return NULL;
}

double template_shown_number(const struct template *template, const struct field_config *field,
                             double number)
{
    if (field->type == FIELD_TIMER)
        return timer_shown(field, number);
    const struct template_part *part = NULL;
    for (size_t i = 0; i < template->count && !part; i++)
        if (template->parts[i].field == field)
            part = &template->parts[i];
    if (part && part->precision >= 0)
        return number_round(number, part->precision);
    char text[NUMBER_TEXT_SIZE];
    number_format(text, number);
    return strtod(text, NULL);
}

static void format_number(const struct template_part *part, double number, struct buf *out)
{
    AUTO_BUF struct buf digits = {0};
    if (part->precision >= 0)
        number_add_rounded(&digits, number, part->precision);
    else
        field_format(part->field, &(struct field_value){.number = fabs(number)}, &digits);

    const char *text = buf_text(&digits);
    bool negative = number < 0 && text[strspn(text, "0.")];
    if (negative || part->plus)
        buf_add_byte(out, negative ? '-' : '+');
    size_t whole = strspn(text, "0123456789");
    for (size_t i = 0; text[i]; i++) {
        if (part->thousands && i > 0 && i < whole && (whole - i) % 3 == 0)
            buf_add_byte(out, ',');
        buf_add_byte(out, text[i]);
    }
}

static void add_padded(const struct template_part *part, bool known, const char *text,
                       struct buf *out)
{
    int missing = part->width - (int)text_length(text, strlen(text));
    bool numeric = part->field->type == FIELD_NUMBER || part->field->type == FIELD_TIMER;
    char align = part->align ? part->align : numeric ? '>' : '<';
    char fill = known ? part->fill : ' ';
    if (align == '=' && known && (*text == '-' || *text == '+'))
        buf_add_byte(out, *text++);
    int before = align == '<' ? 0 : align == '^' ? missing / 2 : missing;
    for (int i = 0; i < before; i++)
        buf_add_byte(out, fill);
    buf_add_string(out, text);
    for (int i = before; i < missing; i++)
        buf_add_byte(out, fill);
}

static void render_field(const struct template_part *part, struct field_value value,
                         struct buf *out)
{
    AUTO_BUF struct buf text = {0};
    if (!value.known)
        buf_add_string(&text,
                       value.placeholder ? value.placeholder : field_placeholder(part->field));
    else if (part->field->type == FIELD_NUMBER)
        format_number(part, value.number, &text);
    else
        field_format(part->field, &value, &text);
    add_padded(part, value.known, buf_text(&text), out);
}

void template_render(const struct template *template, field_lookup *lookup, void *context,
                     time_t now, struct buf *out)
{
    for (size_t i = 0; i < template->count; i++) {
        const struct template_part *part = &template->parts[i];
        char clock[256];
        struct tm local;
        if (part->field)
            render_field(part, lookup(context, part->field), out);
        else if (part->clock && localtime_r(&now, &local))
            buf_add(out, clock, strftime(clock, sizeof clock, part->text, &local));
        else
            buf_add_string(out, part->text);
    }
}
