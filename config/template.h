/* Text with fields in it: "{home_name} {home:2}", "{temperature:.1f} C", "{time:%H:%M}",
 * "{100 * good / target:.0f}". */
#pragma once

#include "config/expression.h"

struct template_part {
    char *text;                       /* literal text, or the strftime() format if `clock` */
    const struct field_config *field; /* or NULL */
    struct expression *expression;    /* or NULL */
    struct zone *zone;                /* of a clock */
    bool clock;
    char fill, align; /* align is '<', '>', '^', '=' (after the sign) or 0 */
    bool plus, thousands;
    int width, precision; /* precision -1: as it comes */
};

struct template
{
    struct template_part *parts;
    size_t count;
};

/* Fields are those that `device` sees. Start with {0}; free it whether or not this succeeds. */
bool template_parse(struct template *template, const char *text, const struct target_config *device,
                    struct fault *fault);
void template_free(struct template *template);

const struct field_config *template_first_field(const struct template *template);

/* The decimal places to which it first shows the field; -1 for as it comes, or not at all. */
int template_places(const struct template *template, const struct field_config *field);

void template_render(const struct template *template, struct facts *facts, struct buf *out);

/* If it is one field or expression and nothing else, not even a format: the value as new JSON, null
 * if it is unknown. Otherwise NULL. */
json_t *template_value(const struct template *template, struct facts *facts);
