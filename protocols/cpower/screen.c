/* Widgets. One message replaces the whole content of a window. */
#include "protocols/cpower/cpower.h"

#include <sys/param.h>

static bool is_picture(const struct widget *widget)
{
    return widget->type == WIDGET_BAR || widget->picture;
}

static bool draw_picture(struct request *request, const struct widget *widget, struct fault *fault)
{
    const uint8_t head[] = {CPOWER_IMAGE,
                            widget->index,
                            CPOWER_INSTANT,
                            CPOWER_FASTEST,
                            CPOWER_LONGEST_STAY >> 8,
                            CPOWER_LONGEST_STAY & 0xff,
                            CPOWER_GIF,
                            0,
                            0,
                            0,
                            0};
    AUTO_BUF struct buf message = {0};
    buf_add(&message, head, sizeof head);
    return cpower_put_gif(&message, widget, fault) && cpower_add_message(request, &message, fault);
}

/* The pictures of a shared window are one, and its texts are laid over that. */
static bool draw_window(struct request *request, const struct widget *widget, struct fault *fault)
{
    bool good = draw_picture(request, widget, fault);
    for (const struct widget *other = widget->first_sharer; other; other = other->next_sharer)
        if (good && !is_picture(other) && !other->left_out)
            good = cpower_draw_text(request, other, NULL, fault);
    return good;
}

bool cpower_draw(struct request *request, const struct widget *widget, const struct widget *old,
                 struct fault *fault)
{
    /* The request's argument has a bit for each shared window that it has drawn whole. */
    if (request->argument >> widget->index & 1 && !widget->left_out)
        return true;
    if (!is_picture(widget))
        return cpower_draw_text(request, widget, old, fault);
    request->argument |= (widget->first_sharer != NULL) << widget->index;
    return draw_window(request, widget, fault);
}

bool cpower_begin(struct request *request, const struct scene *scene, struct fault *fault)
{
    /* There is no command to clear the screen, and there must be a window: it gets no text. */
    const struct widget blank = {.type = WIDGET_IMAGE,
                                 .box = {0, 0, request->display->width, request->display->height}};
    struct box windows[CPOWER_WINDOWS] = {blank.box};
    int count = 1;
    for (size_t i = 0; i < scene->count; i++) {
        const struct widget *widget = &scene->widgets[i];
        windows[widget->index] = cpower_window(widget);
        count = MAX(count, widget->index + 1);
    }
    AUTO_BUF struct buf message = {0};
    buf_add(&message, (uint8_t[]){CPOWER_CREATE_WINDOWS, count}, 2);
    for (int i = 0; i < count; i++)
        cpower_put_box(&message, windows[i]);
    return cpower_add_message(request, &message, fault) &&
           (scene->count || cpower_draw_text(request, &blank, NULL, fault));
}
