#include "protocols/driver.h"

void display_init(struct display *display, const struct driver *driver)
{
    *display = (struct display){
        .driver = driver,
        .state = xcalloc(1, driver->state_size),
        .encoding = driver->encoding,
        .width = driver->width,
        .height = driver->height,
    };
}

bool display_configure(struct display *display, json_t *object, struct fault *fault)
{
    const struct driver *driver = display->driver;
    AUTO_ARGS struct args options = {.params = driver->options};
    for (size_t i = 0; i < param_count(driver->options); i++) {
        const struct param *option = &driver->options[i];
        if (!value_read(option, json_object_get(object, option->name), &options.values[i], fault))
            return false;
    }
    return !driver->configure || driver->configure(display, &options, fault);
}

void display_copy(struct display *copy, const struct display *configured)
{
    *copy = *configured;
    copy->state = xmemdup(configured->state, configured->driver->state_size);
    copy->info = json_incref(configured->info);
}

void display_free(struct display *display)
{
    free(display->state);
    free(display->lessons);
    json_decref(display->info);
    json_decref(display->events);
    json_decref(display->memo);
}

void display_frame(const struct display *display, const struct packet *packet, struct buf *out)
{
    if (display->driver->frame && !packet->verbatim)
        display->driver->frame(display, packet, out);
    else
        buf_add(out, packet->bytes, packet->size);
}

void display_emit(struct display *display, const char *type, json_t *event)
{
    if (!display->events)
        display->events = json_array();
    json_array_append_new(display->events, json_pack("[s, o]", type, event));
}

/* Returns whether the object changed. */
static bool put(json_t **object, const char *key, json_t *value)
{
    if (!value)
        return json_object_del(*object, key) == 0;
    bool changed = !json_equal(json_object_get(*object, key), value);
    if (!*object)
        *object = json_object();
    json_object_set_new(*object, key, value);
    return changed;
}

void display_set_info(struct display *display, const char *key, json_t *value)
{
    AUTO_JSON json_t *copy = json_copy(display->info);
    if (!put(&copy, key, value))
        return;
    json_decref(display->info);
    display->info = json_incref(copy);
    display->info_changed = true;
}

void display_set_member(struct display *display, const char *group, const char *key, json_t *value)
{
    json_t *members = json_copy(json_object_get(display->info, group));
    put(&members, key, value);
    display_set_info(display, group, members);
}

void display_set_reading(struct display *display, const char *key, json_t *value)
{
    display_set_member(display, "readings", key, value);
}

void display_remember(struct display *display, const char *key, json_t *value)
{
    display->memo_changed |= put(&display->memo, key, value);
}

bool display_check_widget(const struct display *display, const struct scene *scene,
                          struct fault *fault)
{
    const struct driver *driver = display->driver;
    const struct widget *widget = &scene->widgets[scene->count - 1];
    struct box box = widget->box;
    if (widget->type == WIDGET_IMAGE && driver->picture_depth == PICTURE_NONE)
        return fail(fault, FAULT_UNSUPPORTED, "image", "%s displays cannot show pictures",
                    driver->name);
    if (widget->type == WIDGET_BUTTON && !driver->hits)
        return fail(fault, FAULT_UNSUPPORTED, "button", "%s displays have no touch screen",
                    driver->name);
    if ((display->width && box.x + box.width > display->width) ||
        (display->height && box.y + box.height > display->height))
        return invalid(fault, "box", "the box [%d, %d, %d, %d] runs off the %dx%d screen", box.x,
                       box.y, box.width, box.height, display->width, display->height);
    for (size_t i = 0; i + 1 < scene->count; i++) {
        struct box other = scene->widgets[i].box;
        if (box_overlaps(box, other))
            return invalid(fault, "box", "the box overlaps [%d, %d, %d, %d], and would erase it",
                           other.x, other.y, other.width, other.height);
    }
    return !driver->check || driver->check(display, scene, fault);
}
