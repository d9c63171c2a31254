/* A device's pages, its groups' among them, and whether their widgets fit together. */
#include "config/keys.h"
#include "config/widget_reader.h"

#include "protocols/portable.h"

#include <string.h>

const struct param page_keys[] = {
    JSON("widgets", .help = "what the page shows"),
    JSON("when", .optional = true, .help = "an expression; the page shows only while it holds"),
    BOOL("takes_over", .fallback = "false",
         .help = "shows in place of the chosen page while its when holds"),
    NUMBER("duration", 0, 86400, .optional = true,
           .help = "its turn in seconds, in place of rotate"),
    {0},
};

/* It never shows together with an earlier widget that has a "when" and overlaps it. */
static void remove_alternatives(struct scene *scene, json_t *widgets, struct box box)
{
    struct scene others = {0};
    for (struct widget *each = scene->widgets; each < scene->widgets + scene->count; each++) {
        if (json_object_get(json_array_get(widgets, each->origin), "when") &&
            box_overlaps(each->box, box))
            free(each->text);
        else
            scene_add(&others, *each);
    }
    free(scene->widgets);
    *scene = others;
}

static void check_fit(const struct site *site, struct scene *scene, json_t *widgets,
                      struct widget look)
{
    const struct display *display = &site->device->device->display;
    if (!look.box.width)
        look.box = (struct box){0, 0, display->width, display->height};
    if (!display->driver || !look.box.width)
        return;
    if (scene->count)
        remove_alternatives(scene, widgets, look.box);
    look.text = xstrdup("");
    look.origin = site->place->index;
    scene_add(scene, look);
    struct fault fault;
    if (!display_check_widget(display, scene, &fault))
        reader_fault(site->reader, *fault.field ? AT(site->place, fault.field) : site->place,
                     "on \"%s\", %s", site->device->name, fault.message);
}

static void read_widgets(struct reader *reader, const struct place *place, json_t *widgets,
                         const struct target_config *device, struct page_config *page)
{
    if (!json_is_array(widgets) || json_array_size(widgets) > WIDGET_LIMIT) {
        reader_fault(reader, place,
                     "a page is an array of at most %d widgets, as [{\"text\": \"Hi\"}], or an "
                     "object with \"widgets\"",
                     WIDGET_LIMIT);
        return;
    }
    page->widget_count = json_array_size(widgets);
    page->widgets = xcalloc(page->widget_count, sizeof *page->widgets);
    struct scene scene = {0};
    for (size_t i = 0; i < page->widget_count; i++) {
        const struct site site = {reader, AT_INDEX(place, i), device};
        if (read_widget(&site, json_array_get(widgets, i), &page->widgets[i]))
            check_fit(&site, &scene, widgets, page->widgets[i].look);
    }
    scene_free(&scene);
}

static void read_page(struct reader *reader, const struct place *place, json_t *json,
                      const struct target_config *device, struct page_config *page)
{
    page->turn_ms = device->device->rotate_ms;
    if (!json_object_get(json, "widgets")) {
        read_widgets(reader, place, json, device, page);
        return;
    }
    AUTO_ARGS struct args args = {0};
    reader_section(reader, place, json, page_keys, NULL, &args);
    json_t *when = arg(&args, "when")->json;
    const struct value *duration = arg(&args, "duration");
    page->when = reader_expression(reader, AT(place, "when"), when, device);
    page->takes_over = arg(&args, "takes_over")->number;
    if (page->takes_over && !when)
        reader_fault(reader, AT(place, "takes_over"), "needs a \"when\"");
    if (duration->present && duration->real < 0.001)
        reader_fault(reader, AT(place, "duration"), "must be more than 0");
    else if (duration->present && !page->turn_ms)
        reader_warn(reader, AT(place, "duration"), "has no effect, as \"%s\" has no \"rotate\"",
                    device->name);
    else if (duration->present)
        page->turn_ms = duration->real * 1000;
    read_widgets(reader, AT(place, "widgets"), arg(&args, "widgets")->json, device, page);
}

static void add_page_name(struct reader *reader, const struct place *place, json_t *widgets UNUSED,
                          struct target_config *target, size_t index)
{
    struct device_config *device = target->device;
    if (reader_check_name(reader, place, place->key) && strcmp(place->key, ROTATING_PAGE) == 0)
        reader_fault(reader, place, "this name is reserved, for rotating pages");
    for (size_t i = 0; i < index; i++)
        if (strcmp(device->pages[i].name, place->key) == 0)
            reader_fault(reader, place, "\"%s\" already has a page of this name", target->name);
    device->pages = xrealloc(device->pages, ++device->page_count * sizeof *device->pages);
    device->pages[index] = (struct page_config){.name = xstrdup(place->key)};
}

static void fill_page(struct reader *reader, const struct place *place, json_t *widgets,
                      struct target_config *device, size_t index)
{
    read_page(reader, place, widgets, device, &device->device->pages[index]);
}

static void for_each_page(struct reader *reader, struct target_config *device,
                          void (*visit)(struct reader *, const struct place *, json_t *widgets,
                                        struct target_config *, size_t index))
{
    size_t index = 0;
    for (size_t i = 0; i < owner_count(device); i++) {
        struct place outer[2];
        json_t *owner = reader_target(reader, owner_at(device, i), outer);
        json_t *pages = json_object_get(owner, "pages"), *widgets;
        if (visit == add_page_name)
            reader_expect_object(reader, AT(outer, "pages"), pages);
        const char *name;
        json_object_foreach(pages, name, widgets)
            visit(reader, AT(AT(outer, "pages"), name), widgets, device, index++);
    }
}

void read_page_names(struct reader *reader, struct target_config *device)
{
    for_each_page(reader, device, add_page_name);
}

void read_pages(struct reader *reader, struct target_config *device)
{
    for_each_page(reader, device, fill_page);
}

void page_config_free(struct page_config *page)
{
    for (size_t i = 0; i < page->widget_count; i++)
        widget_config_free(&page->widgets[i]);
    expression_free(page->when);
    free(page->widgets);
    free(page->name);
}
