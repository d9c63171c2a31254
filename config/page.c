#include "config/reader.h"

#include "protocols/portable.h"

#include <string.h>

enum { WIDGET_LIMIT = 100 };

#define BOX_KEY LIST("box", PARAMS(INT("number", 0, 4096)), .min = 4, .max = 4, .optional = true)
#define THRESHOLDS_KEY                                                                             \
    LIST("thresholds", PARAMS(NUMBER("from", -NUMBER_LIMIT, NUMBER_LIMIT), COLOR("color")),        \
         .optional = true)

/* The first key of each names the type. */
static const struct param *const keys_by_type[] = {
    [WIDGET_TEXT] = PARAMS(TEXT("text", .max = TEXT_LIMIT), BOX_KEY, STYLE_PARAMS("left"),
                           THRESHOLDS_KEY, TEXT("field", .optional = true)),
    [WIDGET_BAR] = PARAMS(TEXT("bar"), BOX_KEY, COLOR("color", .optional = true),
                          COLOR("background", .optional = true), THRESHOLDS_KEY,
                          NUMBER("min", -NUMBER_LIMIT, NUMBER_LIMIT, .optional = true),
                          NUMBER("max", -NUMBER_LIMIT, NUMBER_LIMIT, .optional = true),
                          ENUM("direction", CHOICES({"right", 0}, {"up", 1}), .optional = true)),
    [WIDGET_IMAGE] =
        PARAMS(TEXT("image", .min = 1, .max = 255), BOX_KEY, COLOR("background", .optional = true)),
    [WIDGET_BUTTON] = PARAMS(TEXT("button", .min = 1, .max = 64), BOX_KEY, STYLE_PARAMS("center"),
                             TEXT("label", .optional = true, .max = 255),
                             JSON("set", .optional = true), TEXT("page", .optional = true)),
};

/* Where a widget is being read, and for which device: a group's pages are read for each. */
struct site {
    struct reader *reader;
    const struct place *place;
    const struct target_config *device;
};

static void report(const struct site *site, const char *key, const struct fault *fault)
{
    reader_fault(site->reader, AT(site->place, key), "%s", fault->message);
}

static void read_template(const struct site *site, const char *key, const char *text,
                          struct widget_config *widget)
{
    struct fault fault;
    if (!template_parse(&widget->text, text, site->device, &fault))
        report(site, key, &fault);
}

static const struct field_config *read_numeric_field(const struct site *site, const char *key,
                                                     const char *name)
{
    size_t size = strlen(name);
    bool braced = size > 2 && name[0] == '{' && name[size - 1] == '}';
    AUTO_FREE char *bare = xmemdup(name + braced, size - 2 * braced);
    struct fault fault;
    const struct field_config *field = config_find_field(site->device, bare, &fault);
    if (field && field->type != FIELD_TEXT)
        return field;
    if (field)
        fault_set(&fault, FAULT_INVALID_ARGUMENT, NULL, "\"%s\" is text, and has no size", bare);
    report(site, key, &fault);
    return NULL;
}

static void read_thresholds(const struct value *list, struct widget_config *widget)
{
    widget->threshold_count = list->size;
    widget->thresholds = list->size ? xcalloc(list->size, sizeof *widget->thresholds) : NULL;
    for (size_t i = 0; i < list->size; i++)
        widget->thresholds[i] =
            (struct threshold){list->items[2 * i].real, list->items[2 * i + 1].number};
}

static void read_text(const struct site *site, const struct args *args,
                      struct widget_config *widget)
{
    read_template(site, "text", arg(args, "text")->text, widget);
    read_thresholds(arg(args, "thresholds"), widget);
    const struct field_config *first = template_first_field(&widget->text);
    if (arg(args, "field")->present)
        widget->field = read_numeric_field(site, "field", arg(args, "field")->text);
    else if (widget->threshold_count && first)
        widget->field = read_numeric_field(site, "thresholds", first->name);
    else if (widget->threshold_count)
        reader_fault(site->reader, AT(site->place, "thresholds"),
                     "needs a field in the text, or \"field\"");
}

/* What fills a bar when the widget does not say: the field's own limit, if it has one. */
static double natural_max(const struct field_config *field)
{
    if (field->type == FIELD_TIMER && field->max == TIMER_LIMIT_S)
        return field->initial.number;
    if (field->type == FIELD_CHOICE)
        return json_array_size(field->options) - 1.0;
    return field->type == FIELD_SWITCH ? 1 : field->max < NUMBER_LIMIT ? field->max : 100;
}

static void read_bar(const struct site *site, const struct args *args, struct widget_config *widget)
{
    const struct value *min = arg(args, "min"), *max = arg(args, "max");
    const struct value *direction = arg(args, "direction");
    struct box box = widget->look.box;
    widget->look.upright = direction->present ? direction->number : box.height > box.width;
    read_thresholds(arg(args, "thresholds"), widget);
    const struct field_config *field = read_numeric_field(site, "bar", arg(args, "bar")->text);
    if (!field)
        return;
    widget->field = field;
    widget->min = min->present ? min->real : field->min > -NUMBER_LIMIT ? field->min : 0;
    widget->max = max->present ? max->real : natural_max(field);
    if (widget->min >= widget->max)
        reader_fault(site->reader, AT(site->place, "max"), "must be greater than \"min\"");
}

static void read_image(const struct site *site, const struct args *args,
                       struct widget_config *widget)
{
    read_template(site, "image", arg(args, "image")->text, widget);
    if (!site->reader->config->pictures_dir)
        reader_fault(site->reader, AT(site->place, "image"),
                     "names a file in \"pictures_dir\", which is not set");
}

static void check_setting(const struct site *site, const struct place *place, const char *name,
                          json_t *value)
{
    struct fault fault;
    struct field_change change;
    const struct field_config *field = config_find_field(site->device, name, &fault);
    if (field && field_parse(field, value, &change, &fault))
        free(change.value.text);
    else
        reader_fault(site->reader, place, "%s", fault.message);
}

static void read_button(const struct site *site, const struct args *args,
                        struct widget_config *widget)
{
    widget->button = reader_text(args, "button");
    const struct value *label = arg(args, "label"), *page = arg(args, "page");
    read_template(site, "label", label->present ? label->text : widget->button, widget);

    json_t *set = arg(args, "set")->json, *value;
    if (!reader_expect_object(site->reader, AT(site->place, "set"), set))
        return;
    const char *name;
    json_object_foreach(set, name, value)
        check_setting(site, AT(AT(site->place, "set"), name), name, value);
    widget->set = set ? json_copy(set) : page->present ? json_object() : NULL;
    if (page->present) {
        json_object_set_new(widget->set, "page", json_string(page->text));
        check_setting(site, AT(site->place, "page"), "page", json_object_get(widget->set, "page"));
    }
}

static struct widget read_look(enum widget_type type, const struct args *args)
{
    struct widget look = {.color = COLOR_DEFAULT, .background = COLOR_DEFAULT};
    if (type == WIDGET_TEXT || type == WIDGET_BUTTON)
        look = portable_style(args);
    if (type == WIDGET_BAR && arg(args, "color")->present)
        look.color = arg(args, "color")->number;
    if (arg(args, "background")->present)
        look.background = arg(args, "background")->number;
    const struct value *box = arg(args, "box")->items;
    if (box)
        look.box = (struct box){box[0].number, box[1].number, box[2].number, box[3].number};
    look.type = type;
    return look;
}

/* Returns whether the widget is whole enough to ask the display about. */
static bool read_widget(const struct site *site, json_t *object, struct widget_config *widget)
{
    static void (*const read_by_type[])(const struct site *, const struct args *,
                                        struct widget_config *) = {
        [WIDGET_TEXT] = read_text,
        [WIDGET_BAR] = read_bar,
        [WIDGET_IMAGE] = read_image,
        [WIDGET_BUTTON] = read_button,
    };
    int type = WIDGET_BUTTON;
    while (type >= 0 && !json_object_get(object, keys_by_type[type]->name))
        type--;
    if (type < 0) {
        reader_fault(site->reader, site->place,
                     "a widget is an object with \"text\", \"bar\", \"image\" or \"button\"");
        return false;
    }
    AUTO_ARGS struct args args = {0};
    bool good = reader_section(site->reader, site->place, object, keys_by_type[type], NULL, &args);
    widget->look = read_look(type, &args);
    if (arg(&args, "box")->present && !(widget->look.box.width && widget->look.box.height)) {
        reader_fault(site->reader, AT(site->place, "box"),
                     "is [x, y, width, height], and needs a width and a height");
        good = false;
    }
    if (args.values[0].present)
        read_by_type[type](site, &args, widget);
    return good;
}

static void check_fit(const struct site *site, struct scene *scene, struct widget look)
{
    const struct display *display = &site->device->device->display;
    if (!look.box.width)
        look.box = (struct box){0, 0, display->width, display->height};
    if (!display->driver || !look.box.width)
        return;
    look.text = xstrdup("");
    scene_add(scene, look);
    struct fault fault;
    if (!display_check_widget(display, scene, &fault))
        reader_fault(site->reader, *fault.field ? AT(site->place, fault.field) : site->place,
                     "on \"%s\", %s", site->device->name, fault.message);
}

static void read_page(struct reader *reader, const struct place *place, json_t *widgets,
                      const struct target_config *device, struct page_config *page)
{
    if (!json_is_array(widgets) || json_array_size(widgets) > WIDGET_LIMIT) {
        reader_fault(reader, place, "a page is an array of at most %d widgets", WIDGET_LIMIT);
        return;
    }
    page->widget_count = json_array_size(widgets);
    page->widgets = xcalloc(page->widget_count, sizeof *page->widgets);
    struct scene scene = {0};
    for (size_t i = 0; i < page->widget_count; i++) {
        const struct site site = {reader, AT_INDEX(place, i), device};
        if (read_widget(&site, json_array_get(widgets, i), &page->widgets[i]))
            check_fit(&site, &scene, page->widgets[i].look);
        page->has_clock |= template_has_clock(&page->widgets[i].text);
    }
    scene_free(&scene);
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
    for (size_t i = 0; i <= device->related_count; i++) {
        struct place outer[2];
        json_t *owner = reader_target(reader, i ? device->related[i - 1] : device, outer);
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
    for (size_t i = 0; i < page->widget_count; i++) {
        template_free(&page->widgets[i].text);
        free(page->widgets[i].thresholds);
        free(page->widgets[i].button);
        json_decref(page->widgets[i].set);
    }
    free(page->widgets);
    free(page->name);
}
