/* One widget of a page: its type, its looks and its conditions. */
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

static void report(const struct site *site, const char *key, const struct fault *fault)
{
    reader_fault(site->reader, AT(site->place, key), "%s", fault->message);
}

/* Home Assistant's templates are written "{{ score }}". */
static void warn_of_doubled_braces(const struct site *site, const char *key, const char *text)
{
    for (; (text = strstr(text, "{{")); text += 2) {
        const char *start = text + 2 + strspn(text + 2, " ");
        AUTO_FREE char *name = xmemdup(start, strcspn(start, " |}"));
        if (config_find_field(site->device, name, NULL))
            reader_warn(site->reader, AT(site->place, key),
                        "doubled braces show as they are; for the value write {%s}", name);
    }
}

void read_template(const struct site *site, const char *key, const char *text,
                   struct template *template)
{
    struct fault fault;
    if (!template_parse(template, text, site->device, &fault))
        report(site, key, &fault);
    warn_of_doubled_braces(site, key, text);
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

/* For thresholds that name none. */
static const struct field_config *read_first_field(const struct site *site,
                                                   const struct template *text)
{
    const struct place *place = AT(site->place, "thresholds");
    const struct field_config *first = template_first_field(text);
    if (!first) {
        reader_fault(site->reader, place, "needs a field in the text, or \"field\"");
        return NULL;
    }
    for (const struct template_part *part = text->parts; !part->field; part++)
        if (part->expression && expression_kinds(part->expression) & KIND_NUMBER)
            reader_warn(site->reader, place,
                        "these go by \"%s\", not by the expression before it; say which with "
                        "\"field\"",
                        first->name);
    return read_numeric_field(site, "thresholds", first->name);
}

static void read_text(const struct site *site, const struct args *args,
                      struct widget_config *widget)
{
    read_template(site, "text", arg(args, "text")->text, &widget->text);
    for (size_t i = 0; i < widget->text.count; i++)
        if (widget->text.parts[i].field && widget->text.parts[i].field->builtin == BUILTIN_TEXT)
            reader_warn(site->reader, AT(site->place, "text"), MESSAGE_COVERS);
    if (arg(args, "field")->present)
        widget->field = read_numeric_field(site, "field", arg(args, "field")->text);
    else if (arg(args, "thresholds")->size)
        widget->field = read_first_field(site, &widget->text);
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
        reader_refuse_untyped(site->reader, site->place, object, widget_keys, "a widget");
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

bool read_widget(const struct site *site, json_t *object, struct widget_config *widget)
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

void widget_config_free(struct widget_config *widget)
{
    template_free(&widget->text);
    expression_free(widget->when);
    cases_free(widget);
    button_config_free(widget->button);
}
