#include "config/keys.h"
#include "config/widget_reader.h"

#include "protocols/portable.h"

#include <string.h>

enum { INPUT_WIDGET = WIDGET_BUTTON + 1 };

#define BOX_KEY                                                                                    \
    LIST("box", PARAMS(INT("number", 0, 4096)), .min = 4, .max = 4, .optional = true,              \
         .help = "[x, y, width, height] in pixels; default the whole screen")
#define COMMON_KEYS                                                                                \
    BOX_KEY,                                                                                       \
        JSON("when", .optional = true, .help = "an expression; this applies only while it holds"), \
        JSON("cases", .optional = true,                                                            \
             .help = "other looks, each with a when; the first that holds counts")
#define BLINK_KEY BOOL("blink", .fallback = "false", .help = "once a second")
#define LABEL_KEY TEXT("label", .optional = true, .max = 255, .help = "a template for what it says")
#define THRESHOLDS_KEY                                                                             \
    LIST("thresholds", PARAMS(NUMBER("from", -NUMBER_LIMIT, NUMBER_LIMIT), COLOR("color")),        \
         .optional = true, .help = "the colour for each value from which it applies")

/* The first key of each names the type. */
const struct param *const widget_keys[] = {
    [WIDGET_TEXT] =
        PARAMS(TEXT("text", .max = TEXT_LIMIT, .help = "a template, as Home {home}"), COMMON_KEYS,
               STYLE_PARAMS("left"), FONT_KEY, THRESHOLDS_KEY,
               TEXT("field", .optional = true,
                    .help = "the field that thresholds go by; default the text's first")),
    [WIDGET_BAR] = PARAMS(TEXT("bar", .help = "the field that fills it"), COMMON_KEYS, BLINK_KEY,
                          COLOR("color", .optional = true, .help = "of the filled part"),
                          COLOR("background", .optional = true, .help = "of the rest of the box"),
                          THRESHOLDS_KEY,
                          NUMBER("min", -NUMBER_LIMIT, NUMBER_LIMIT, .optional = true,
                                 .help = "the value at which it is empty; default the field's"),
                          NUMBER("max", -NUMBER_LIMIT, NUMBER_LIMIT, .optional = true,
                                 .help = "the value at which it is full; default the field's"),
                          ENUM("direction", CHOICES({"right", 0}, {"up", 1}), .optional = true,
                               .help = "in which it grows; default along the box")),
    [WIDGET_IMAGE] = PARAMS(
        TEXT("image", .min = 1, .max = 255, .help = "a template for a file's name in pictures_dir"),
        COMMON_KEYS, BLINK_KEY,
        COLOR("background", .optional = true, .help = "of the rest of the box"), DITHER_PARAM),
    [WIDGET_BUTTON] =
        PARAMS(TEXT("button", .min = 1, .max = 64, .help = "its name in touch events"), COMMON_KEYS,
               STYLE_PARAMS("center"), FONT_KEY, LABEL_KEY,
               JSON("set", .optional = true, .help = "values that a press sets, by field"),
               TEXT("page", .optional = true, .help = "the page that a press turns to"),
               JSON("do", .optional = true, .help = "the actions of a press"),
               TEXT("confirm", .optional = true, .min = 1, .max = 255,
                    .help = "a question that must be answered first")),
    [INPUT_WIDGET] = PARAMS(TEXT("input", .help = "a field, which a touch lets the user type in"),
                            COMMON_KEYS, STYLE_PARAMS("center"), FONT_KEY, LABEL_KEY),
    NULL,
};

const struct param page_keys[] = {
    JSON("widgets", .help = "what the page shows"),
    JSON("when", .optional = true, .help = "an expression; the page shows only while it holds"),
    BOOL("takes_over", .fallback = "false",
         .help = "shows in place of the chosen page while its when holds"),
    NUMBER("duration", 0, 86400, .optional = true,
           .help = "its turn in seconds, in place of rotate"),
    {0},
};

static void report(const struct site *site, const char *key, const struct fault *fault)
{
    reader_fault(site->reader, AT(site->place, key), "%s", fault->message);
}

void read_template(const struct site *site, const char *key, const char *text,
                   struct template *template)
{
    struct fault fault;
    if (!template_parse(template, text, site->device, &fault))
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

static void read_text(const struct site *site, const struct args *args,
                      struct widget_config *widget)
{
    read_template(site, "text", arg(args, "text")->text, &widget->text);
    bool thresholds = arg(args, "thresholds")->size;
    const struct field_config *first = template_first_field(&widget->text);
    if (arg(args, "field")->present)
        widget->field = read_numeric_field(site, "field", arg(args, "field")->text);
    else if (thresholds && first)
        widget->field = read_numeric_field(site, "thresholds", first->name);
    else if (thresholds)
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
    read_template(site, "image", arg(args, "image")->text, &widget->text);
    if (!site->reader->config->pictures_dir)
        reader_fault(site->reader, AT(site->place, "image"),
                     "names a file in \"pictures_dir\", which is not set");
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
    look.blink = arg(args, "blink")->number;
    return look;
}

bool read_appearance(const struct site *site, json_t *object, struct args *args,
                     struct widget_config *widget)
{
    static void (*const read_by_type[])(const struct site *, const struct args *,
                                        struct widget_config *) = {
        [WIDGET_TEXT] = read_text,
        [WIDGET_BAR] = read_bar,
        [WIDGET_IMAGE] = read_image,
        [WIDGET_BUTTON] = read_button_label,
    };
    int kind = INPUT_WIDGET;
    while (kind >= 0 && !json_object_get(object, widget_keys[kind]->name))
        kind--;
    if (kind < 0) {
        reader_fault(
            site->reader, site->place,
            "a widget is an object with \"text\", \"bar\", \"image\", \"button\" or \"input\"");
        return false;
    }
    bool good = reader_section(site->reader, site->place, object, widget_keys[kind], NULL, args);
    widget->look = read_look(kind == INPUT_WIDGET ? WIDGET_BUTTON : kind, args);
    if (arg(args, "box")->present && !(widget->look.box.width && widget->look.box.height)) {
        reader_fault(site->reader, AT(site->place, "box"),
                     "is [x, y, width, height], and needs a width and a height");
        good = false;
    }
    if (!args->values[0].present)
        return good;
    read_by_type[widget->look.type](site, args, widget);
    read_widget_text(site, args, widget);
    return good;
}

/* Returns whether the widget is whole enough to ask the display about. */
static bool read_widget(const struct site *site, json_t *object, struct widget_config *widget)
{
    AUTO_ARGS struct args args = {0};
    size_t faults = site->reader->faults;
    bool good = read_appearance(site, object, &args, widget);
    if (!args.values[0].present)
        return false;
    if (site->reader->faults == faults) /* each case would repeat them */
        read_cases(site, object, &args, widget);
    if (widget->field)
        read_thresholds(site, arg(&args, "thresholds"), widget);
    if (widget->look.type == WIDGET_BUTTON)
        widget->button = read_button(site, &args);
    widget->when = reader_expression(site->reader, AT(site->place, "when"),
                                     arg(&args, "when")->json, site->device);
    return good;
}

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
        reader_fault(reader, place, "a page is an array of at most %d widgets", WIDGET_LIMIT);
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

void widget_config_free(struct widget_config *widget)
{
    template_free(&widget->text);
    expression_free(widget->when);
    cases_free(widget);
    button_config_free(widget->button);
}

void page_config_free(struct page_config *page)
{
    for (size_t i = 0; i < page->widget_count; i++)
        widget_config_free(&page->widgets[i]);
    expression_free(page->when);
    free(page->widgets);
    free(page->name);
}
