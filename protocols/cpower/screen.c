/* Widgets. One message replaces the whole content of a window. */
#include "protocols/cpower/cpower.h"

#include <sys/param.h>

static bool is_picture(const struct widget *widget)
{
    return widget->type == WIDGET_BAR || widget->picture;
}

static bool draw_picture(struct request *request, const struct widget *widget, struct fault *fault)
{
    const uint8_t head[] = {
        CPOWER_IMAGE, widget->index, CPOWER_INSTANT, CPOWER_FASTEST, 0, 0, CPOWER_GIF, 0, 0, 0, 0};
    AUTO_BUF struct buf message = {0};
    buf_add(&message, head, sizeof head);
    return cpower_put_gif(&message, widget, fault) && cpower_add_message(request, &message, fault);
}

/* The pictures of a shared window are one, and its texts are laid over that. */
static bool draw_shared_window(struct request *request, const struct widget *widget,
                               struct fault *fault)
{
    bool good = draw_picture(request, widget, fault);
    for (const struct widget *other = widget->first_sharer; other; other = other->next_sharer)
        good = good && (is_picture(other) || cpower_draw_text(request, other, NULL, fault));
    return good;
}

static bool follows_a_picture(const struct widget *widget)
{
    for (const struct widget *other = widget->first_sharer; other; other = other->next_sharer)
        if (other->origin == widget->origin || is_picture(other))
            return other->origin != widget->origin;
    return false;
}

bool cpower_draw(struct request *request, const struct widget *widget, const struct widget *old,
                 struct fault *fault)
{
    /* After begin(), the first picture in a shared window has brought all the rest along. */
    if (!old && follows_a_picture(widget))
        return true;
    return is_picture(widget) ? draw_shared_window(request, widget, fault)
                              : cpower_draw_text(request, widget, old, fault);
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
        if (widget->index >= CPOWER_WINDOWS)
            return fail(fault, FAULT_UNSUPPORTED, NULL, "a card has %d windows", CPOWER_WINDOWS);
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

/* Power and brightness may share a request, so each query carries what is wanted in its tag. */
static bool read_first(struct request *request, const char *query, int wanted,
                       bool (*correct)(struct request *, const struct packet *, struct fault *),
                       struct fault *fault)
{
    if (!command_add(request, fault, query, NULL))
        return false;
    request->last->tag = wanted;
    request->last->then = correct;
    return true;
}

static bool write_brightness(struct request *request, int level, struct fault *fault)
{
    return command_add(request, fault, "set_brightness", "{s:i}", "level", level);
}

static bool correct_brightness(struct request *request, const struct packet *packet,
                               struct fault *fault)
{
    size_t hour;
    json_t *level;
    json_array_foreach(json_object_get(request->data, "levels"), hour, level)
        if (json_integer_value(level) != packet->tag)
            return write_brightness(request, packet->tag, fault);
    return true;
}

static bool note_brightness(struct request *request, const struct packet *packet,
                            struct fault *fault UNUSED)
{
    display_remember(request->display, "brightness", json_integer(packet->tag));
    return true;
}

/* A broadcast cannot be read back, so what was last sent stands in for what is in flash. */
static bool broadcast_brightness(struct request *request, int level, struct fault *fault)
{
    json_t *sent = json_object_get(request->display->memo, "brightness");
    if (sent && json_integer_value(sent) == level)
        return true;
    if (!write_brightness(request, level, fault))
        return false;
    request->last->tag = level;
    request->last->then = note_brightness;
    return true;
}

bool cpower_set_brightness(struct request *request, int percent, struct fault *fault)
{
    if (percent < 0)
        return true;
    int level = (percent * CPOWER_BRIGHTEST + 50) / 100;
    return request->display->broadcast
               ? broadcast_brightness(request, level, fault)
               : read_first(request, "query_brightness", level, correct_brightness, fault);
}

static bool write_power(struct request *request, bool on, struct fault *fault)
{
    return command_add(request, fault, "set_power_status", "{s:b}", "on", on);
}

static bool correct_power(struct request *request, const struct packet *packet, struct fault *fault)
{
    return json_is_true(json_object_get(request->data, "on")) == packet->tag ||
           write_power(request, packet->tag, fault);
}

/* Whether the card keeps this in flash is not known, so it too is read first. */
bool cpower_set_power(struct request *request, bool on, int level UNUSED, struct fault *fault)
{
    return request->display->broadcast
               ? write_power(request, on, fault)
               : read_first(request, "query_power_status", on, correct_power, fault);
}
