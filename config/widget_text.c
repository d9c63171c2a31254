/* What can be told of a widget's text before it is shown: how it changes, and what will be amiss.
 */
#include "config/widget_reader.h"

#include "common/text.h"
#include "protocols/portable.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

enum { USUAL_LONGEST_S = 600 };

/* The value that takes the most room, as far as the configuration says. */
static struct field_value widest_value(void *context UNUSED, const struct field_config *field)
{
    struct field_value value = field->initial;
    bool timer = field->type == FIELD_TIMER;
    if (timer && field->counts_down && value.number > 0)
        return value;
    if (timer ? field->max < TIMER_LIMIT_S
              : field->type == FIELD_NUMBER && field->max < NUMBER_LIMIT)
        return (struct field_value){.known = true, .number = field->max};
    return timer
               ? (struct field_value){.known = true, .number = fmax(value.number, USUAL_LONGEST_S)}
               : value;
}

static enum pace pace_of_field(const struct field_config *field)
{
    return field->type == FIELD_TIMER    ? PACE_CLOCK
           : field->type == FIELD_NUMBER ? PACE_NUMBERS
                                         : PACE_WORDS;
}

static enum pace pace_of(const struct widget_config *widget)
{
    enum pace pace = widget->look.type == WIDGET_BAR ? PACE_NUMBERS : PACE_NEVER;
    for (size_t i = 0; i < widget->text.count; i++) {
        const struct template_part *part = &widget->text.parts[i];
        enum pace own = part->clock        ? PACE_CLOCK
                        : part->expression ? PACE_NUMBERS
                        : part->field      ? pace_of_field(part->field)
                                           : PACE_NEVER;
        pace = MAX(pace, own);
    }
    return pace;
}

static void foresee_text(const struct site *site, struct widget look)
{
    const struct device_config *device = site->device->device;
    const struct display *display = &device->display;
    if (!look.box.width)
        look.box = (struct box){0, 0, display->width ?: INT16_MAX, display->height ?: INT16_MAX};
    struct lettering lettering;
    display_lettering(display, &look, &lettering);
    AUTO_FIT struct fit fit;
    fit_text(&fit, &lettering, &look);
    if (text_is_drawn(&lettering, &fit, fonts_for(&look, device->fonts)))
        return;
    if (fit.replaced)
        reader_warn(site->reader, site->place, "\"%s\" lacks characters of \"%s\"%s",
                    site->device->name, look.text,
                    lettering.takes_pictures && !*device->fonts.fallbacks
                        ? "; with a font such as fonts-unifont they would be drawn"
                        : "");
    if (fit.cut && !look.cuts && !lettering.guessed)
        reader_warn(site->reader, site->place, "on \"%s\", \"%s\" does not fit its box",
                    site->device->name, look.text);
}

static void foresee_picture(const struct site *site, const char *name)
{
    const char *folder = site->reader->config->pictures_dir;
    AUTO_FREE char *path = folder ? xasprintf("%s/%s", folder, name) : NULL;
    if (path && access(path, F_OK) != 0)
        reader_warn(site->reader, AT(site->place, "image"), "there is no picture %s", path);
}

void read_widget_text(const struct site *site, const struct args *args,
                      struct widget_config *widget)
{
    struct widget *look = &widget->look;
    const struct display *display = &site->device->device->display;
    look->pace = pace_of(widget);
    if (look->type == WIDGET_IMAGE)
        look->dither = portable_dither(args);
    if (widget_has_text(look))
        look->fonts = read_font_file(site->reader, site->place, args, display);
    if (site->reader->faults) /* the template or the display may be half made */
        return;

    struct facts facts = facts_assuming(widest_value, NULL);
    facts.language = site->device->region.language;
    AUTO_BUF struct buf text = {0};
    template_render(&widget->text, &facts, &text);
    struct widget widest = *look;
    widest.text = (char *)buf_text(&text);
    if (look->pace == PACE_CLOCK)
        look->reserve = (int)text_length(widest.text, text.size);
    if (widget_has_text(look))
        foresee_text(site, widest);
    else if (look->type == WIDGET_IMAGE && look->pace == PACE_NEVER)
        foresee_picture(site, widest.text);
}
