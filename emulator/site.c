#include "emulator/site.h"

#include <string.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-."

static const char *const common_keys[] = {"protocol", "name",    "tcp",  "pty",  "width",
                                          "height",   "address", "baud", "echo", NULL};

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

static bool is_listed(const char *const *keys, const char *key)
{
    while (keys && *keys && strcmp(*keys, key) != 0)
        keys++;
    return keys && *keys;
}

static bool check_keys(const struct site *site, const struct model *model, json_t *options,
                       struct fault *fault)
{
    const char *key;
    json_t *value;
    json_object_foreach(options, key, value)
        if (!is_listed(common_keys, key) && !is_listed(model->options, key))
            return fail(fault, "%s has no option \"%s\"", model->protocol, key);
    const char *name = option(options, "name") ? option(options, "name") : model->protocol;
    if (!*name || name[strspn(name, NAME_CHARACTERS)])
        return fail(fault, "name must be made of letters, digits, '_', '-' and '.'");
    return !site_find(site, name) || fail(fault, "there is already a display named %s", name);
}

static bool number_option(json_t *options, const char *key, int min, int max, int *value,
                          struct fault *fault)
{
    return !option(options, key) || parse_number(key, option(options, key), min, max, value, fault);
}

static bool read_line_settings(json_t *options, struct line_settings *settings, struct fault *fault)
{
    settings->pty = option(options, "pty");
    if (settings->pty && option(options, "tcp"))
        return fail(fault, "give tcp or pty, not both");
    return number_option(options, "tcp", 0, 65535, &settings->port, fault) &&
           number_option(options, "baud", 50, 10000000, &settings->baud, fault) &&
           number_option(options, "echo", 0, 1, &settings->echo, fault);
}

static bool is_same_bus(const struct line_settings *a, const struct line_settings *b)
{
    return a->pty && b->pty ? strcmp(a->pty, b->pty) == 0 : a->port && a->port == b->port;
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
        if ((!wanted.baud || wanted.baud == bus->baud) && (!wanted.echo || bus->echo))
            return site->lines[i];
        fail(fault, "baud and echo must be those of the first display on the bus");
        return NULL;
    }
    struct line *line = line_open(site->base, wanted, fault);
    if (line) {
        site->lines = must(reallocarray(site->lines, site->line_count + 1, sizeof(void *)));
        site->lines[site->line_count++] = line;
    }
    return line;
}

bool site_add(struct site *site, const char *spec, struct fault *fault)
{
    json_t *options = json_object();
    if (!site->options)
        site->options = json_array();
    json_array_append_new(site->options, options);
    if (!split_spec(spec, options, fault))
        return false;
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
