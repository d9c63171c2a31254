#include "emulator/site.h"

#include <string.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-."

static const char *const identity_keys = "protocol+name+pty+width+height+address+still";

static const struct option_row line_options[] = {
    NUMBER_OPTION(struct line_settings, tcp, 0, 0, 65535),
    NUMBER_OPTION(struct line_settings, baud, 0, 50, 10000000),
    FLAG_OPTION(struct line_settings, echo, 0),
    WORD_OPTION(struct line_settings, wrong_speed, "ignored|silence|noise"),
    FLAG_OPTION(struct line_settings, half_duplex, 0),
    {0},
};

static const char *option(json_t *options, const char *key)
{
    return json_string_value(json_object_get(options, key));
}

static bool split_spec(const char *spec, json_t *options, struct fault *fault)
{
    AUTO_FREE char *copy = must(strdup(spec));
    for (char *rest = copy, *value; (value = strsep(&rest, ","));) {
        const char *key = strsep(&value, "=");
        if (!value)
            return fail(fault, "expected key=value, not \"%s\"", key);
        if (option(options, key))
            return fail(fault, "%s is given twice", key);
        if (json_object_set_new(options, key, json_string(value)) < 0)
            return fail(fault, "%s is not valid UTF-8", key);
    }
    return true;
}

static const struct model *find_model(const char *protocol, struct fault *fault)
{
    char known[100] = "";
    for (const struct model *const *model = models; *model; model++) {
        if (protocol && strcmp((*model)->protocol, protocol) == 0)
            return *model;
        size_t used = strlen(known);
        snprintf(known + used, sizeof known - used, "%s%s", used ? ", " : "", (*model)->protocol);
    }
    fail(fault, "protocol must be one of %s", known);
    return NULL;
}

static bool is_known(const struct model *model, const char *key)
{
    return (!strchr(key, '.') && list_has(identity_keys, key)) || options_have(line_options, key) ||
           options_have(conduct_options, key) || options_have(model->options, key);
}

static bool check_keys(const struct site *site, const struct model *model, json_t *options,
                       struct fault *fault)
{
    const char *key;
    json_t *value;
    json_object_foreach(options, key, value)
        if (!is_known(model, key))
            return fail(fault, "%s has no option \"%s\"", model->protocol, key);
    const char *name = option(options, "name") ? option(options, "name") : model->protocol;
    if (!*name || name[strspn(name, NAME_CHARACTERS)])
        return fail(fault, "name must be made of letters, digits, '_', '-' and '.'");
    return !site_find(site, name) || fail(fault, "there is already a display named %s", name);
}

static bool read_line_settings(json_t *options, struct line_settings *settings, struct fault *fault)
{
    settings->pty = option(options, "pty");
    if (settings->pty && option(options, "tcp"))
        return fail(fault, "give tcp or pty, not both");
    return options_read(line_options, options, settings, fault);
}

static bool is_same_bus(const struct line_settings *a, const struct line_settings *b)
{
    return a->pty && b->pty ? strcmp(a->pty, b->pty) == 0 : a->tcp && a->tcp == b->tcp;
}

static bool agrees(int wanted, int on_bus)
{
    return !wanted || wanted == on_bus;
}

static struct line *add_line(struct site *site, struct line_settings wanted, struct fault *fault)
{
    struct line *line = NULL;
    if (wanted.wrong_speed && !(wanted.pty && wanted.baud))
        fail(fault, "wrong_speed needs pty and baud");
    else if (wanted.half_duplex && !wanted.baud)
        fail(fault, "half_duplex needs baud");
    else
        line = line_open(site->base, wanted, fault);
    if (line) {
        site->lines = must(reallocarray(site->lines, site->line_count + 1, sizeof(void *)));
        site->lines[site->line_count++] = line;
    }
    return line;
}

static struct line *find_line(struct site *site, json_t *options, struct fault *fault)
{
    struct line_settings wanted = {0};
    if (!read_line_settings(options, &wanted, fault))
        return NULL;
    for (size_t i = 0; i < site->line_count; i++) {
        const struct line_settings *bus = line_settings(site->lines[i]);
        if (!is_same_bus(bus, &wanted))
            continue;
        if (agrees(wanted.baud, bus->baud) && agrees(wanted.echo, bus->echo) &&
            agrees(wanted.wrong_speed, bus->wrong_speed) &&
            agrees(wanted.half_duplex, bus->half_duplex))
            return site->lines[i];
        fail(fault, "wrong_speed, half_duplex, baud and echo must be those of the first display on "
                    "the bus");
        return NULL;
    }
    return add_line(site, wanted, fault);
}

bool site_add_keys(struct site *site, json_t *options, struct fault *fault)
{
    if (!site->options)
        site->options = json_array();
    json_array_append(site->options, options);
    const struct model *model = find_model(option(options, "protocol"), fault);
    if (!model || !check_keys(site, model, options, fault))
        return false;
    struct line *line = find_line(site, options, fault);
    struct display *display = line ? display_new(site->base, model, options, line, fault) : NULL;
    if (!display)
        return false;
    site->displays = must(reallocarray(site->displays, site->display_count + 1, sizeof(void *)));
    site->displays[site->display_count++] = display;
    return true;
}

bool site_add(struct site *site, const char *spec, struct fault *fault)
{
    AUTO_JSON json_t *options = json_object();
    return split_spec(spec, options, fault) && site_add_keys(site, options, fault);
}

struct display *site_find(const struct site *site, const char *name)
{
    for (size_t i = 0; i < site->display_count; i++)
        if (strcmp(site->displays[i]->name, name) == 0)
            return site->displays[i];
    return NULL;
}

void site_clear(struct site *site)
{
    for (size_t i = 0; i < site->display_count; i++)
        display_free(site->displays[i]);
    for (size_t i = 0; i < site->line_count; i++)
        line_close(site->lines[i]);
    free(site->displays);
    free(site->lines);
    json_decref(site->options);
}
