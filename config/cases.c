/* A widget's "cases", and its "thresholds", which are short for cases that only give a colour. */
#include "config/keys.h"
#include "config/widget_reader.h"

#include <string.h>

static void add_case(struct widget_config *widget, struct widget_case added)
{
    widget->cases = xrealloc(widget->cases, (widget->case_count + 1) * sizeof added);
    widget->cases[widget->case_count++] = added;
}

/* A case may change how a widget looks, but not where it is or what it does. */
bool case_may_vary(const char *key)
{
    static const char *const fixed[] = {"box",   "bar", "button", "input",   "field", "thresholds",
                                        "cases", "set", "page",   "confirm", "do"};
    for (size_t i = 0; i < COUNT(fixed); i++)
        if (strcmp(key, fixed[i]) == 0)
            return false;
    return true;
}

/* The widget is read again with the case's keys in place of its own. */
static void read_case(const struct site *site, json_t *changes, json_t *original,
                      const struct param *keys, struct widget_config *widget)
{
    if (!json_object_get(changes, "when")) {
        reader_fault(site->reader, site->place, "a case is an object with \"when\"");
        return;
    }
    AUTO_JSON json_t *merged = json_copy(original);
    json_object_del(merged, "thresholds");
    const char *key;
    json_t *value;
    struct fault fault;
    json_object_foreach(changes, key, value) {
        if (!param_check_key(keys, NULL, key, &fault))
            reader_report(site->reader, site->place, &fault);
        else if (!case_may_vary(key))
            reader_fault(site->reader, AT(site->place, key), "a case cannot change this");
        else
            json_object_set(merged, key, value);
    }
    struct widget_case added = {reader_expression(site->reader, AT(site->place, "when"),
                                                  json_object_get(changes, "when"), site->device),
                                xcalloc(1, sizeof *added.widget),
                                .colors = json_object_get(changes, "color") != NULL};
    AUTO_ARGS struct args args = {0};
    read_appearance(site, merged, &args, added.widget);
    added.color = added.widget->look.color;
    add_case(widget, added);
}

void read_cases(const struct site *site, json_t *object, const struct args *args,
                struct widget_config *widget)
{
    const struct place *place = AT(site->place, "cases");
    json_t *cases = arg(args, "cases")->json;
    if (cases && (!json_is_array(cases) || json_array_size(cases) > CASE_LIMIT)) {
        reader_fault(site->reader, place, "is an array of at most %d cases", CASE_LIMIT);
        return;
    }
    for (size_t i = 0; i < json_array_size(cases); i++)
        read_case(&(struct site){site->reader, AT_INDEX(place, i), site->device},
                  json_array_get(cases, i), object, args->params, widget);
}

/* The highest first; of equals, the last. They point to the "from" of each in one array. */
static int compare_thresholds(const void *a, const void *b)
{
    const struct value *first = *(const struct value *const *)a;
    const struct value *second = *(const struct value *const *)b;
    return (first->real == second->real ? first > second : first->real > second->real) ? -1 : 1;
}

void read_thresholds(const struct site *site, const struct value *list,
                     struct widget_config *widget)
{
    if (!list->size)
        return;
    /* The widget's own colour, too, would say that an unknown value is low. */
    AUTO_FREE char *unknown = xasprintf("not known(field('%s'))", widget->field->name);
    struct fault fault;
    add_case(widget, (struct widget_case){expression_parse(unknown, 0, site->device, &fault),
                                          .color = COLOR_DEFAULT, .colors = true});
    AUTO_FREE const struct value **sorted = xcalloc(list->size, sizeof(void *));
    for (size_t i = 0; i < list->size; i++)
        sorted[i] = &list->items[2 * i];
    qsort(sorted, list->size, sizeof(void *), compare_thresholds);
    int places = template_places(&widget->text, widget->field);
    for (size_t i = 0; i < list->size; i++)
        add_case(widget,
                 (struct widget_case){expression_reaches(widget->field, places, sorted[i]->real),
                                      .color = sorted[i][1].number, .colors = true});
}

const struct widget_config *widget_variant(const struct widget_config *widget, struct facts *facts,
                                           int32_t *color)
{
    const struct widget_config *variant = widget;
    *color = widget->look.color;
    for (size_t i = 0; i < widget->case_count; i++) {
        const struct widget_case *each = &widget->cases[i];
        if ((each->widget && variant != widget) || !expression_holds(each->when, facts))
            continue;
        variant = each->widget ? each->widget : variant;
        if (each->colors) {
            *color = each->color;
            break;
        }
    }
    return variant;
}

void cases_free(struct widget_config *widget)
{
    for (size_t i = 0; i < widget->case_count; i++) {
        expression_free(widget->cases[i].when);
        if (widget->cases[i].widget)
            widget_config_free(widget->cases[i].widget);
        free(widget->cases[i].widget);
    }
    free(widget->cases);
}
