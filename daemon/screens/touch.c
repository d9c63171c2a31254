#include "daemon/screens/internal.h"

#include <string.h>

static const struct widget_config *button_at(const struct screen *screen, json_t *event)
{
    const struct display *display = &screen->device->display;
    for (size_t i = 0; screen->shown_page && !screen->wiped && i < screen->shown.count; i++) {
        const struct widget *widget = &screen->shown.widgets[i];
        if (widget->type == WIDGET_BUTTON && display->driver->hits(display, widget, event))
            return &screen->shown_page->widgets[widget->origin];
    }
    return NULL;
}

const struct widget_config *screen_touched(struct screen *screen, json_t *event)
{
    const char *action = json_string_value(json_object_get(event, "action"));
    bool press = action && strcmp(action, "press") == 0;
    const struct widget_config *button = button_at(screen, event);
    if (press) {
        free(screen->pressed);
        screen->pressed = button ? xstrdup(button->button) : NULL;
    }
    /* The release belongs to the button that was pressed, even if that changed the page. */
    const char *name = screen->pressed ? screen->pressed : button ? button->button : NULL;
    if (name)
        json_object_set_new(event, "button", json_string(name));
    if (action && strcmp(action, "release") == 0) {
        free(screen->pressed);
        screen->pressed = NULL;
    }
    return press ? button : NULL;
}
