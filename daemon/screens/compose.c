#include "daemon/screens/internal.h"

#include <math.h>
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

static struct picture_order order_for(const struct screen *screen, struct image *image,
                                      struct box box, int32_t background)
{
    const struct driver *driver = display_of(screen)->driver;
    return (struct picture_order){
        image,
        {box.width, box.height, driver->picture_depth, color_or(background, driver->background)},
        screen->read_since,
        screen->retry_since};
}

/* A file may have changed since it was last named, so each op has it read anew. */
enum preparation compose_message_picture(struct screen *screen, const struct message *message,
                                         struct picture **picture, struct fault *fault)
{
    struct picture_order order =
        order_for(screen, message->image, whole_screen(screen), message->style.background);
    order.read_since = MAX(order.read_since, message->given_at_us);
    return pictures_get(screen->screens->pictures, &order, &screen->waiter, picture, fault);
}

/* A picture that cannot be had leaves its box blank. False while it is being converted. */
static bool find_picture(struct screen *screen, struct image *image, struct widget *widget)
{
    const struct picture_order order = order_for(screen, image, widget->box, widget->background);
    struct fault fault;
    enum preparation outcome =
        pictures_get(screen->screens->pictures, &order, &screen->waiter, &widget->picture, &fault);
    picture_ref(widget->picture);
    if (outcome == PREPARE_FAILED && screen->missing_picture != image->key) {
        screen->missing_picture = image->key;
        device_note_error(screen->device, &fault);
    }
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

/* A page shows only while there is no message, though the field may not have heard of that yet. */
static struct field_value look_up(void *context, const struct field_config *field)
{
    const struct screen *screen = context;
    return field->builtin == BUILTIN_TEXT ? (struct field_value){.known = true}
                                          : field_now(screen->screens->fields, field);
}

static int32_t threshold_color(const struct widget_config *config, struct field_value value)
{
    if (!value.known) /* the widget's own colour, too, would say that the value is low */
        return COLOR_DEFAULT;
    double shown = template_shown_number(&config->text, config->field, value.number);
    double passed = -INFINITY;
    int32_t color = config->look.color;
    for (size_t i = 0; i < config->threshold_count; i++) {
        const struct threshold *threshold = &config->thresholds[i];
        if (shown >= threshold->from && threshold->from >= passed) {
            passed = threshold->from;
            color = threshold->color;
        }
    }
    return color;
}

static void show_quantity(const struct widget_config *config, struct field_value value,
                          struct widget *widget)
{
    if (config->threshold_count)
        widget->color = threshold_color(config, value);
    if (widget->type == WIDGET_BAR && value.known) {
        double share = fmin(fmax((value.number - config->min) / (config->max - config->min), 0), 1);
        widget->filled = lround(share * (widget->upright ? widget->box.height : widget->box.width));
    }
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

/* `check` has seen each widget already, unless the display's size was unknown until it answered. */
static bool fits(struct screen *screen, struct scene *scene)
{
    const struct display *configured = &screen->config->device->display;
    struct fault fault;
    if ((configured->width && configured->height) ||
        display_check_widget(display_of(screen), scene, &fault))
        return true;
    if (!screen->laid_out || !screen->shown_page)
        device_note_error(screen->device, &fault);
    free(scene->widgets[--scene->count].text);
    return false;
}

static bool compose_page(struct screen *screen, const struct page_config *page, struct scene *scene)
{
    time_t now = wall_ms() / 1000;
    bool ready = true;
    for (size_t i = 0; i < page->widget_count; i++) {
        const struct widget_config *config = &page->widgets[i];
        struct widget widget = config->look;
        struct buf text = {0};
        template_render(&config->text, look_up, screen, now, &text);
        widget.text = buf_take(&text);
        widget.origin = i;
        if (!widget.box.width)
            widget.box = whole_screen(screen);
        if (config->field)
            show_quantity(config, look_up(screen, config->field), &widget);
        scene_add(scene, widget);
        if (fits(screen, scene) && widget.type == WIDGET_IMAGE)
            ready &= find_named_picture(screen, &scene->widgets[scene->count - 1]);
    }
    return ready;
}

/* Rotation counts from the bridge's start, so that displays with the same period turn together. */
static void choose_page(const struct screen *screen, struct composition *out)
{
    struct field_value choice =
        field_now(screen->screens->fields, field_builtin(screen->config, BUILTIN_PAGE));
    const struct device_config *device = screen->config->device;
    size_t index = choice.known ? (size_t)choice.number : 0;
    if (device->rotate_ms && index == 0) {
        int64_t start = screen->screens->started_at;
        int64_t turns = (clock_ms() - start) / device->rotate_ms;
        index = turns % device->page_count;
        out->changes_at = start + (turns + 1) * device->rotate_ms;
    } else if (device->rotate_ms) {
        index--;
    }
    out->page = &device->pages[index];
    if (out->page->has_clock) {
        int64_t next_second = clock_ms() + 1001 - wall_ms() % 1000;
        out->changes_at = out->changes_at ? MIN(out->changes_at, next_second) : next_second;
    }
}

bool compose(struct screen *screen, struct composition *out)
{
    *out = (struct composition){0};
    const struct notification *top = notifications_top(screen);
    const struct message message = message_now(screen);
    if (top) {
        scene_add(&out->scene, free_text(screen, top->text, top->style));
    } else if (message.image) {
        return compose_image_message(screen, &message, &out->scene);
    } else if (message.text && *message.text) {
        scene_add(&out->scene, free_text(screen, message.text, message.style));
    } else if (screen->config->device->page_count) {
        choose_page(screen, out);
        return compose_page(screen, out->page, &out->scene);
    } else {
        out->empty = true;
    }
    return true;
}
