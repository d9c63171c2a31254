#include "daemon/screens/internal.h"

#include <string.h>

/* The first screen is taken as seen: it mostly repeats what an earlier run left there. */
void touch_mark_unseen(const struct screen *screen, struct composition *wanted)
{
    bool first = !screen->shown.count && !screen->laid_out;
    for (size_t i = 0; !first && i < wanted->scene.count; i++) {
        struct widget *widget = &wanted->scene.widgets[i];
        const struct widget *old = wording_shown(screen, wanted, i);
        widget->outcome.unseen = !old || old->outcome.unseen || old->origin != widget->origin ||
                                 !widget_same_place(old, widget);
    }
}

void touch_drawn(struct screen *screen)
{
    for (size_t i = 0; screen->wording.layer == LAYER_PAGE && i < screen->shown.count; i++)
        screen->shown.widgets[i].outcome.unseen = false;
}

/* Touches and replies come in their order. Once the old screen is wiped, a button need not wait
 * for a slow picture after it. */
static bool is_seen(const struct screen *screen, const struct widget *button)
{
    const struct packet *awaited = screen->sync ? job_unconfirmed_packet(screen->sync) : NULL;
    return !button->outcome.unseen ||
           (screen->drew_all && awaited && awaited->part > button - screen->shown.widgets + 1);
}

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

/* The release belongs to the button that was pressed, even if that changed the page. An empty name
 * keeps it from any button. */
static void name_button(struct screen *screen, json_t *event, const char *touched)
{
    if (is_action(event, "press")) {
        free(screen->pressed);
        screen->pressed = xstrdup(touched);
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
    bool early = found && !is_seen(screen, found);
    found = early ? NULL : found;
    const struct widget widget = found ? *found : (struct widget){0};
    const struct page_config *page = screen->shown_page;
    const struct button_config *button = found && page ? page->widgets[widget.origin].button : NULL;
    bool press = found && is_action(event, "press");
    name_button(screen, event, button ? button->name : early || screen->shows_dialog ? "" : NULL);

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
