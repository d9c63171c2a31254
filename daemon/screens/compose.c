#include "daemon/screens/internal.h"

#include <string.h>
#include <sys/param.h>

static const struct display *display_of(const struct screen *screen)
{
    return &screen->device->display;
}

static struct box whole_screen(const struct screen *screen)
{
    return (struct box){0, 0, display_of(screen)->width, display_of(screen)->height};
}

bool compose_add(struct scene *scene, const struct display *display, struct widget widget,
                 struct fault *fault)
{
    scene_add(scene, widget);
    if (widget.box.width <= 0 || widget.box.height <= 0)
        fault_set(fault, FAULT_INVALID_ARGUMENT, "box", "there is no room for it");
    else if (display_check_widget(display, scene, fault))
        return true;
    free(scene->widgets[--scene->count].text);
    return false;
}

static struct picture_order order_for(const struct screen *screen, struct image *image,
                                      struct box box, int32_t background, enum dither dither)
{
    const struct driver *driver = display_of(screen)->driver;
    return (struct picture_order){image,
                                  {box.width, box.height, driver->picture_depth,
                                   color_or(background, driver->background), dither},
                                  screen->read_since,
                                  screen->retry_since};
}

/* A file may have changed since it was last named, so each op has it read anew. */
enum preparation compose_message_picture(struct screen *screen, const struct message *message,
                                         struct picture **picture, struct fault *fault)
{
    struct picture_order order = order_for(screen, message->image, whole_screen(screen),
                                           message->style.background, message->style.dither);
    order.read_since = MAX(order.read_since, message->given_at_us);
    return pictures_get(screen->screens->pictures, &order, &screen->waiter, picture, fault);
}

/* A picture that cannot be had leaves its box blank. False while it is being converted. */
static bool find_picture(struct screen *screen, struct image *image, struct widget *widget)
{
    const struct picture_order order =
        order_for(screen, image, widget->box, widget->background, widget->dither);
    struct fault fault;
    enum preparation outcome =
        pictures_get(screen->screens->pictures, &order, &screen->waiter, &widget->picture, &fault);
    picture_ref(widget->picture);
    if (outcome == PREPARE_FAILED)
        report_missing(screen, widget, &fault);
    return outcome != PREPARE_LATER;
}

static struct widget free_text(const struct screen *screen, const char *text, struct style style)
{
    return (struct widget){
        .box = whole_screen(screen),
        .text = xstrdup(text),
        .color = style.color,
        .background = style.background,
        .size = style.size,
        .align = style.align,
        .valign = style.valign,
        .scroll = style.scroll,
        .blink = style.blink,
        .speed = style.speed,
        .cuts = style.cuts,
        .dither = style.dither,
        .message = true,
    };
}

static bool compose_image_message(struct screen *screen, const struct message *message,
                                  struct scene *scene)
{
    struct widget widget = free_text(screen, "", message->style);
    widget.type = WIDGET_IMAGE;
    bool ready = find_picture(screen, message->image, &widget);
    scene_add(scene, widget);
    return ready;
}

static bool find_named_picture(struct screen *screen, struct widget *widget)
{
    if (!*widget->text)
        return true;
    struct image *image = images_add(&screen->screens->images, true, widget->text);
    bool ready = find_picture(screen, image, widget);
    image_unref(image);
    return ready;
}

static bool compose_page(struct screen *screen, struct facts *facts, struct composition *out)
{
    out->page = page_choose(screen, facts);
    if (out->page)
        page_lay_out(screen, out->page, facts, &out->scene);
    out->empty = !out->page && screen->config->device->on_blank;
    bool ready = true;
    for (size_t i = 0; i < out->scene.count; i++)
        if (out->scene.widgets[i].type == WIDGET_IMAGE)
            ready &= find_named_picture(screen, &out->scene.widgets[i]);
    return ready;
}

/* After a "clear" of `on_stop`, the page would stay with values that nobody keeps up. */
static bool cleared_for_good(const struct screen *screen)
{
    return screen->parted && (screen->message.proposed || screen->message.parting_text);
}

bool compose(struct screen *screen, struct composition *out)
{
    *out = (struct composition){0};
    const struct notification *top = notifications_top(screen);
    const struct message message = message_now(screen);
    struct facts facts = screen_facts(screen);
    bool ready = true;
    if (top && top->identifies)
        identify_lay_out(screen, &out->scene);
    else if (top)
        scene_add(&out->scene, free_text(screen, top->text, top->style));
    else if (message.image)
        ready = compose_image_message(screen, &message, &out->scene);
    else if (message.text && *message.text)
        scene_add(&out->scene, free_text(screen, message.text, message.style));
    else if (dialog_compose(screen, &facts, &out->scene))
        out->dialog = true;
    else if (screen->config->device->page_count && !cleared_for_good(screen))
        ready = compose_page(screen, &facts, out);
    else
        out->empty = true;
    out->notification = top ? top->serial : 0;
    out->layer = top                        ? LAYER_NOTIFICATION
                 : out->page || out->dialog ? LAYER_PAGE
                 : out->scene.count         ? LAYER_MESSAGE
                                            : LAYER_NONE;
    out->changes_at = facts.lasts_ms ? clock_ms() + facts.lasts_ms + 1 : 0;
    return ready;
}
