/* Text with fields in it: "{home_name} {home:2}", "{temperature:.1f} C", "{time:%H:%M}". */
#pragma once

#include "config/field.h"

#include <time.h>

struct template_part {
    char *text; /* literal text, or the strftime() format if `clock` */
    bool clock;
    const struct field_config *field; /* or NULL */
    char fill, align;                 /* align is '<', '>', '^', '=' (after the sign) or 0 */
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

bool template_has_clock(const struct template *template);
const struct field_config *template_first_field(const struct template *template);

/* The field's number as the template first shows it (rounded by its format; a timer in its steps),
 * or as the field alone would show if the template lacks it. */
double template_shown_number(const struct template *template, const struct field_config *field,
                             double number);

/* Gives a field's present value; its text is borrowed. */
typedef struct field_value field_lookup(void *context, const struct field_config *field);

void template_render(const struct template *template, field_lookup *lookup, void *context,
                     time_t now, struct buf *out);
