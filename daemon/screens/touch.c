#include "daemon/screens/internal.h"

#include <string.h>

static const struct widget *widget_at(const struct screen *screen, json_t *event)
{
    const struct display *display = &screen->device->display;
    bool live = (screen->shown_page || screen->shows_dialog) && !screen->wiped;
    for (size_t i = 0; live && i < screen->shown.count; i++) {
        const struct widget *widget = &screen->shown.widgets[i];
        if (widget->type == WIDGET_BUTTON && display->driver->hits(display, widget, event) &&
            !refusals_leave_out(screen, screen->shown_page, widget))
            return widget;
    }
    return NULL;
}

static bool is_action(json_t *event, const char *wanted)
{
    const char *action = json_string_value(json_object_get(event, "action"));
    return action && strcmp(action, wanted) == 0;
}

/* The release belongs to the button that was pressed, even if that changed the page. */
static void name_button(struct screen *screen, json_t *event, const char *touched)
{
    if (is_action(event, "press")) {
        free(screen->pressed);
        screen->pressed = xstrdup(touched ? touched : screen->shows_dialog ? "" : NULL);
    }
    const char *name = screen->pressed ? screen->pressed : touched;
    if (name && *name)
        json_object_set_new(event, "button", json_string(name));
    if (is_action(event, "release")) {
        free(screen->pressed);
        screen->pressed = NULL;
    }
}

void screen_touched(struct screen *screen, json_t *event)
{
    struct screens *screens = screen->screens;
    /* What the finger saw comes first: ticks that are due may change the scene. */
    const struct widget *found = widget_at(screen, event);
    const struct widget widget = found ? *found : (struct widget){0};
    const struct page_config *page = screen->shown_page;
    const struct button_config *button = found && page ? page->widgets[widget.origin].button : NULL;
    bool press = found && is_action(event, "press");
    name_button(screen, event, button ? button->name : NULL);

    fields_begin(screens->fields);
    TELL(screens->listeners, event, screen->config, "touch", event);
    if (press && button && (button->input || button->question.count))
        dialog_open(screen, &page->widgets[widget.origin], widget.box);
    else if (press && button)
        TELL(screens->listeners, pressed, screen->config, &button->actions);
    else if (press && screen->shows_dialog)
        dialog_press(screen, widget.origin);
    fields_end(screens->fields);
}
