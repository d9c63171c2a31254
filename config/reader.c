#include "config/reader.h"
#include "config/keys.h"

#include "protocols/portable.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"

__attribute__((format(printf, 4, 0))) static void remark(struct reader *reader,
                                                         const struct place *place, bool warning,
                                                         const char *format, va_list args)
{
    char message[512];
    vsnprintf(message, sizeof message, format, args);
    remarks_add(&reader->remarks, place, format, warning, message);
}

void reader_fault(struct reader *reader, const struct place *place, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    remark(reader, place, false, format, args);
    va_end(args);
    reader->faults++;
}

void reader_warn(struct reader *reader, const struct place *place, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    remark(reader, place, true, format, args);
    va_end(args);
}

void reader_report(struct reader *reader, const struct place *place, const struct fault *fault)
{
    reader_fault(reader, *fault->field ? AT(place, fault->field) : place, "%s", fault->message);
}

/* For the objects that people take for lists, or for a word. */
static const char *example_at(const struct place *place)
{
    static const struct {
        const char *key, *itself, *member;
    } examples[] = {
        {"devices", "{\"board\": {...}}", "{\"protocol\": ..., \"link\": ...}"},
        {"groups", "{\"all\": {...}}", "{\"devices\": [\"board\"]}"},
        {"fields", "{\"free\": {...}}", "{\"type\": \"number\"}"},
        {"pages", "{\"main\": [{\"text\": \"Hi\"}]}"},
    };
    const char *key = place && place->key ? place->key : "";
    const char *outer = place && place->parent && place->parent->key ? place->parent->key : "";
    for (size_t i = 0; i < COUNT(examples); i++) {
        if (strcmp(key, examples[i].key) == 0)
            return examples[i].itself;
        if (strcmp(outer, examples[i].key) == 0)
            return examples[i].member;
    }
    return NULL;
}

bool reader_expect_object(struct reader *reader, const struct place *place, json_t *json)
{
    if (!json || json_is_object(json))
        return true;
    const char *example = example_at(place);
    reader_fault(reader, place, "must be an object, {...}%s%s", example ? ", as " : "",
                 example ?: "");
    return false;
}

void reader_refuse_untyped(struct reader *reader, const struct place *place, json_t *object,
                           const struct param *const *tables, const char *what)
{
    AUTO_BUF struct buf keys = {0};
    for (size_t i = 0; tables[i]; i++)
        buf_printf(&keys, "%s\"%s\"", !i ? "" : tables[i + 1] ? ", " : " or ", tables[i]->name);
    const char *key;
    json_t *member;
    json_object_foreach(object, key, member) {
        struct suggestion nearest = {.typed = key};
        for (size_t i = 0; tables[i]; i++)
            suggestion_offer(&nearest, tables[i]->name);
        if (nearest.best) {
            reader_fault(reader, AT(place, key), "unknown key \"%.60s\"%s", key,
                         suggestion_text(&nearest));
            return;
        }
    }
    reader_fault(reader, place, "%s is an object with %s", what, buf_text(&keys));
}

static void check_keys(struct reader *reader, const struct place *place, json_t *object,
                       const struct param *params, const struct param *more)
{
    const char *others[PARAM_LIMIT + 1] = {0};
    for (size_t i = 0; i < param_count(more); i++)
        others[i] = more[i].name;
    const char *key;
    json_t *member;
    struct fault fault;
    void *next;
    json_object_foreach_safe(object, next, key, member) {
        if (!param_check_key(params, others, key, &fault))
            reader_report(reader, place, &fault);
        else if (json_is_null(member)) /* so that whoever looks at the object later finds none */
            json_object_del(object, key);
    }
}

/* The configuration's text is kept as C strings, which a NUL would cut short unseen. */
static bool read_key(const struct param *param, json_t *object, struct value *value,
                     struct fault *fault)
{
    if (!value_read(param, json_object_get(object, param->name), value, fault))
        return false;
    return param->type != PARAM_TEXT || !value->present || strlen(value->text) == value->size ||
           invalid(fault, param->name, "\"%s\" must not contain a NUL", param->name);
}

bool reader_section(struct reader *reader, const struct place *place, json_t *object,
                    const struct param *params, const struct param *more, struct args *args)
{
    size_t faults = reader->faults;
    bool usable = reader_expect_object(reader, place, object);
    check_keys(reader, place, object, params, more);
    args->params = params;
    for (size_t i = 0; params[i].name; i++) {
        struct fault fault;
        if (read_key(&params[i], object, &args->values[i], &fault))
            continue;
        if (usable)
            reader_report(reader, place, &fault);
        value_free(&params[i], &args->values[i]);
        value_read(&params[i], NULL, &args->values[i], &fault);
    }
    return reader->faults == faults;
}

bool reader_check_name(struct reader *reader, const struct place *place, const char *name)
{
    size_t length = strspn(name, LETTERS_AND_DIGITS "_-");
    bool good = length > 0 && length <= NAME_LIMIT && !name[length];
    if (!good)
        reader_fault(reader, place, "a name is 1 to %d letters (a-z), digits, '_' or '-'",
                     NAME_LIMIT);
    return good;
}

char *reader_text(const struct args *args, const char *name)
{
    return xstrdup(arg(args, name)->text);
}

char *reader_path(const struct reader *reader, const char *path)
{
    const char *slash = strrchr(reader->path, '/');
    if (!path || path[0] == '/' || !slash)
        return xstrdup(path);
    return xasprintf("%.*s/%s", (int)(slash - reader->path), reader->path, path);
}

bool reader_host(const char *text, char **host, uint16_t *port, struct fault *fault)
{
    bool bracketed = text[0] == '[';
    const char *start = text + bracketed;
    size_t length =
        strspn(start, bracketed ? LETTERS_AND_DIGITS "._-:%" : LETTERS_AND_DIGITS "._-");
    char *rest = (char *)start + length;
    bool good = length > 0 && (!bracketed || *rest++ == ']');
    if (good && *rest == ':') {
        long number = strtol(rest + 1, &rest, 10);
        if (number < 1 || number > 65535)
            return invalid(fault, NULL, "the port must be from 1 to 65535");
        *port = number;
    }
    if (!good || (*rest && strcmp(rest, "/") != 0))
        return invalid(fault, NULL, "expected host, host:port or [IPv6]:port after \"://\"");
    *host = xmemdup(start, length);
    return true;
}

json_t *reader_array(json_t *json)
{
    return !json || json_is_array(json) ? json_incref(json) : json_pack("[O]", json);
}

void reader_check_commands(struct reader *reader, const struct place *place, json_t *commands,
                           const struct target_config *device, bool lenient)
{
    size_t i;
    json_t *object;
    json_array_foreach(commands, i, object) {
        struct display display;
        display_copy(&display, &device->device->display);
        AUTO_REQUEST struct request request = {.display = &display};
        AUTO_ARGS struct args args = {0};
        const struct command *portable;
        struct fault fault;
        if (!command_accept(&request, object, device->device->allow_dangerous, &portable, &args,
                            &fault) &&
            !(lenient && fault.code == FAULT_UNSUPPORTED))
            reader_report(reader, AT_INDEX(place, i), &fault);
        else if (request.restart_ms && commands == device->device->on_connect)
            reader_fault(reader, AT_INDEX(place, i),
                         "this restarts the display, which would connect and restart for ever");
        display_free(&display);
    }
}
