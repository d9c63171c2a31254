#include "daemon/fields/fields.h"
#include "daemon/screens/internal.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

static const struct display *display_of(const struct screen *screen)
{
    return &screen->target->device->display;
}

static struct box whole_screen(const struct screen *screen)
{
    return (struct box){0, 0, display_of(screen)->width, display_of(screen)->height};
}

static struct picture_target picture_target(const struct screen *screen, struct box box,
                                            int32_t background)
{
    const struct driver *driver = display_of(screen)->driver;
    return (struct picture_target){box.width, box.height, driver->picture_depth,
                                   color_or(background, driver->background)};
}

enum preparation message_picture(struct screen *screen, const struct message *message,
                                 struct picture **picture, struct fault *fault)
{
    const struct picture_order order = {
        .file = json_string_value(json_object_get(message->image, "file")),
        .base64 = json_string_value(json_object_get(message->image, "data")),
        .key = message->image_key,
        .target = picture_target(screen, whole_screen(screen), message->style.background),
    };
    return pictures_get(screen, &order, picture, fault);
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

/* A picture that cannot be had leaves its box blank; pictures.c has reported why. */
static bool compose_image_message(struct screen *screen, struct scene *scene)
{
    struct widget widget = free_text(screen, "", screen->message.style);
    struct fault fault;
    bool ready =
        message_picture(screen, &screen->message, &widget.picture, &fault) != PREPARE_LATER;
    widget.type = WIDGET_IMAGE;
    picture_ref(widget.picture);
    scene_add(scene, widget);
    return ready;
}

static struct field_value look_up(void *bridge, const struct field_config *field)
{
    return field_now(&((struct bridge *)bridge)->fields[field->id]);
}

static void show_quantity(const struct widget_config *config, struct field_value value,
                          struct widget *widget)
{
    double passed = -INFINITY;
    for (size_t i = 0; value.known && i < config->threshold_count; i++) {
        const struct threshold *threshold = &config->thresholds[i];
        if (value.number >= threshold->from && threshold->from >= passed) {
            passed = threshold->from;
            widget->color = threshold->color;
        }
    }
    if (widget->type == WIDGET_BAR && value.known) {
        double share = fmin(fmax((value.number - config->min) / (config->max - config->min), 0), 1);
        widget->filled = lround(share * (widget->upright ? widget->box.height : widget->box.width));
    }
}

static bool find_picture(struct screen *screen, struct widget *widget)
{
    const struct picture_order order = {
        .file = widget->text,
        .key = hash_bytes(widget->text, strlen(widget->text)),
        .target = picture_target(screen, widget->box, widget->background),
    };
    struct fault fault;
    bool ready =
        !*widget->text || pictures_get(screen, &order, &widget->picture, &fault) != PREPARE_LATER;
    picture_ref(widget->picture);
    return ready;
}

/* `check` has seen each widget already, unless the display's size was unknown until it answered. */
static bool fits(struct screen *screen, struct scene *scene)
{
    const struct display *configured = &screen->target->config->device->display;
    struct fault fault;
    if ((configured->width && configured->height) ||
        display_check_widget(display_of(screen), scene, &fault))
        return true;
    if (!screen->laid_out || !screen->shown_page)
        device_note_error(screen->target->device, &fault);
    free(scene->widgets[--scene->count].text);
    return false;
}

static bool compose_page(struct screen *screen, const struct page_config *page, struct scene *scene)
{
    struct bridge *bridge = screen->target->bridge;
    time_t now = wall_ms() / 1000;
    bool ready = true;
    for (size_t i = 0; i < page->widget_count; i++) {
        const struct widget_config *config = &page->widgets[i];
        struct widget widget = config->look;
        struct buf text = {0};
        template_render(&config->text, look_up, bridge, now, &text);
        widget.text = buf_take(&text);
        widget.origin = i;
        if (!widget.box.width)
            widget.box = whole_screen(screen);
        if (config->field)
            show_quantity(config, look_up(bridge, config->field), &widget);
        scene_add(scene, widget);
        if (fits(screen, scene) && widget.type == WIDGET_IMAGE)
            ready &= find_picture(screen, &scene->widgets[scene->count - 1]);
    }
    return ready;
}

/* Rotation counts from the bridge's start, so that displays with the same period turn together. */
static void choose_page(const struct screen *screen, const struct field *choice,
                        struct composition *out)
{
    const struct device_config *device = screen->target->config->device;
    size_t index = choice->value.known ? (size_t)choice->value.number : 0;
    if (device->rotate_ms && index == 0) {
        int64_t start = screen->target->bridge->started_at;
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

static const char *message_text(const struct field *field)
{
    if (field->value.known)
        return field->value.text;
    return field->config->source ? field->config->source->placeholder : "--";
}

bool compose(struct screen *screen, struct composition *out)
{
    *out = (struct composition){0};
    const struct notification *top = screen->notifications;
    const char *text = message_text(field_builtin(screen->target, BUILTIN_TEXT));
    if (top) {
        scene_add(&out->scene, free_text(screen, top->text, top->style));
    } else if (screen->message.image) {
        return compose_image_message(screen, &out->scene);
    } else if (text && *text) {
        scene_add(&out->scene, free_text(screen, text, screen->message.style));
    } else if (screen->target->config->device->page_count) {
        choose_page(screen, field_builtin(screen->target, BUILTIN_PAGE), out);
        return compose_page(screen, out->page, &out->scene);
    } else {
        out->empty = true;
    }
    return true;
}
