#include "daemon/screens/internal.h"
#include "protocols/drawn_text.h"

#include <string.h>

static const char *const layer_names[] = {"none", "page", "message", "notification"};

static char *lit_text(const struct widget *widget)
{
    return widget->outcome.lit_text ? widget->outcome.lit_text : widget->text;
}

static json_t *reading_of(const struct display *display, const struct widget *widget)
{
    if (!widget_has_text(widget))
        return json_string(widget->type == WIDGET_BAR ? lit_text(widget) : "");
    if (widget->outcome.drawn)
        return json_string(picture_caption(widget->outcome.drawn)->text);
    struct widget lit = *widget;
    lit.text = lit_text(widget);
    AUTO_FIT struct fit fit;
    fit_widget(&fit, display, &lit);
    return json_string(fit.reading);
}

json_t *screen_describe(const struct screens *screens, const struct target_config *device)
{
    const struct screen *screen = screen_of(screens, device);
    if (broadcast_holds(screen))
        screen = screen->broadcaster;
    json_t *widgets = json_array();
    for (size_t i = 0; i < screen->shown.count; i++) {
        const struct widget *widget = &screen->shown.widgets[i];
        if (refusals_leave_out(screen, screen->shown_page, widget))
            continue;
        struct box box = widget->box;
        json_array_append_new(
            widgets,
            json_pack("{s:[i, i, i, i], s:o, s:o?, s:b}", "box", box.x, box.y, box.width,
                      box.height, "text", reading_of(&screen->device->display, widget), "color",
                      widget->color == COLOR_DEFAULT ? NULL : color_to_json(widget->color), "cut",
                      widget->outcome.cut));
    }
    return json_pack("{s:s, s:s?, s:o}", "layer", layer_names[screen->wording.layer], "page",
                     screen->shown_page ? screen->shown_page->name : NULL, "widgets", widgets);
}

static bool rests(const struct screen *screen)
{
    bool awaits_picture = screen->behind && !screen->retry_at && !broadcast_holds(screen);
    return screen->device->presence == DEVICE_ONLINE && !screen->device->queued && !screen->sync &&
           !screen->outdated && !screen->shares && !awaits_picture;
}

bool screen_at_rest(const struct screens *screens, const struct target_config *device)
{
    const struct screen *screen = screen_of(screens, device);
    return rests(screen) && (!screen->broadcaster || rests(screen->broadcaster));
}

static bool is_flawed(const struct widget *widget)
{
    return (widget->outcome.cut && !widget->cuts) || widget->outcome.replaced ||
           widget->outcome.missing;
}

/* They leave the text itself out, or a clock would make news of each second. */
static void add_warnings(json_t *warnings, const struct screen *screen, const struct widget *widget)
{
    AUTO_FREE char *place =
        screen->shown_page ? xasprintf("pages.%s[%d]", screen->shown_page->name, widget->origin)
                           : xasprintf("the %s", layer_names[screen->wording.layer]);
    if (widget->outcome.cut && !widget->cuts)
        json_array_append_new(warnings, json_sprintf("%s: text is cut, as it does not fit", place));
    if (widget->outcome.replaced)
        json_array_append_new(
            warnings, json_sprintf("%s: characters that the display lacks are replaced", place));
    if (widget->outcome.missing && widget_has_text(widget))
        json_array_append_new(warnings, json_sprintf("%s: its font is missing or unusable", place));
    else if (widget->outcome.missing)
        json_array_append_new(warnings,
                              json_sprintf("%s: the picture %s%sis missing or damaged", place,
                                           lit_text(widget), *lit_text(widget) ? " " : ""));
}

static json_t *warnings_of(const struct screen *screen)
{
    json_t *warnings = NULL;
    for (size_t i = 0; i < screen->shown.count; i++)
        if (is_flawed(&screen->shown.widgets[i])) {
            warnings = warnings ? warnings : json_array();
            add_warnings(warnings, screen, &screen->shown.widgets[i]);
        }
    return warnings;
}

json_t *screen_warnings(const struct screens *screens, const struct target_config *device)
{
    return json_incref(screen_of(screens, device)->wording.warnings);
}

void report_missing(struct screen *screen, struct widget *widget, const struct fault *fault)
{
    widget->outcome.missing = true;
    for (size_t i = 0; screen->laid_out && i < screen->shown.count; i++) {
        const struct widget *shown = &screen->shown.widgets[i];
        if (shown->outcome.missing && shown->origin == widget->origin &&
            (widget_has_text(widget) || strcmp(lit_text(shown), widget->text) == 0))
            return;
    }
    device_note_error(screen->device, fault);
}

void report_shown(struct screen *screen)
{
    AUTO_JSON json_t *before = screen->wording.warnings;
    json_t *warnings = screen->wording.warnings = warnings_of(screen);
    if ((before || warnings) && !json_equal(before, warnings))
        screen_tell(screen, SCREEN_WARNED);
    if (screen->config->device->publish_screen)
        screen_tell(screen, SCREEN_SHOWN);
}
