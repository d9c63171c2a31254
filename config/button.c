/* Buttons, and inputs, which are buttons that open a keypad. */
#include "config/widget_reader.h"

#include <string.h>

static bool is_input(const struct args *args)
{
    return strcmp(args->params->name, "input") == 0;
}

void read_button_label(const struct site *site, const struct args *args,
                       struct widget_config *widget)
{
    const char *name = args->values[0].text, *label = arg(args, "label")->text;
    AUTO_FREE char *value = xasprintf("{%s}", name);
    if (label || !is_input(args))
        read_template(site, "label", label ? label : name, &widget->text);
    else if (config_find_field(site->device, name, NULL))
        read_template(site, "input", value, &widget->text);
}

static void read_input(const struct site *site, struct button_config *button)
{
    struct fault fault;
    button->input = config_find_field(site->device, button->name, &fault);
    if (!button->input || !field_allows(&(struct field_change){button->input}, &fault))
        reader_fault(site->reader, AT(site->place, "input"), "%s", fault.message);
}

/* "set" and "page" are short for a first action, whose text is taken as it is. */
static void read_shorthands(const struct site *site, const struct args *args,
                            struct button_config *button)
{
    json_t *set = arg(args, "set")->json;
    const char *page = arg(args, "page")->text;
    reader_check_settings(site->reader, AT(site->place, "set"), set, site->device, true);
    AUTO_JSON json_t *settings = page ? json_pack("{s:s}", "page", page) : json_incref(set);
    if (page) {
        reader_check_settings(site->reader, site->place, settings, site->device, true);
        json_object_update_missing(settings, set);
    }
    if (settings)
        actions_add(&button->actions,
                    (struct action){ACTION_SET, .literal = true, .json = settings});
}

struct button_config *read_button(const struct site *site, const struct args *args)
{
    struct button_config *button = xcalloc(1, sizeof *button);
    button->name = xstrdup(args->values[0].text);
    if (is_input(args)) {
        read_input(site, button);
        return button;
    }
    read_shorthands(site, args, button);
    read_actions(site->reader, AT(site->place, "do"), arg(args, "do")->json, site->device,
                 &button->actions);
    if (arg(args, "confirm")->present)
        read_template(site, "confirm", arg(args, "confirm")->text, &button->question);
    return button;
}

void button_config_free(struct button_config *button)
{
    if (!button)
        return;
    actions_free(&button->actions);
    template_free(&button->question);
    free(button->name);
    free(button);
}
