/* Commands that a display ignores or refuses, and how late it answers. */
#include "emulator/unit.h"

#include <stdarg.h>
#include <stdio.h>

const struct option_row conduct_options[] = {
    TEXT_OPTION(struct conduct, ignore, ""),
    TEXT_OPTION(struct conduct, refuse, ""),
    TEXT_OPTION(struct conduct, only, ""),
    NUMBER_OPTION(struct conduct, reply_ms, 0, 0, 60000),
    NUMBER_OPTION(struct conduct, boot_ms, 0, 0, 60000),
    {0},
};

enum treatment display_treatment(struct display *display, const char *format, ...)
{
    const struct conduct *conduct = &unit_of(display)->conduct;
    char name[32];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof name, format, arguments);
    va_end(arguments);
    bool ignored =
        list_has(conduct->ignore, name) || (*conduct->only && !list_has(conduct->only, name));
    if (!ignored && !list_has(conduct->refuse, name))
        return OBEY;
    display_reject(display, "this unit %s %s", ignored ? "ignores" : "refuses", name);
    return ignored ? IGNORE : REFUSE;
}

bool display_is_starting(const struct display *display)
{
    return now_ns() < unit_of(display)->ready_ns;
}

bool display_change(struct display *display, json_t *changes, struct fault *fault)
{
    struct unit *unit = unit_of(display);
    AUTO_JSON json_t *texts = json_object();
    const char *key;
    json_t *value;
    json_object_foreach(changes, key, value) {
        if (!options_have(conduct_options, key))
            return fail(fault, "%s cannot change while it runs", key);
        if (json_is_integer(value))
            json_object_set_new(texts, key, json_sprintf("%lld", json_integer_value(value)));
        else if (json_is_string(value))
            json_object_set(texts, key, value);
        else
            return fail(fault, "\"%s\" must be a string or a whole number", key);
    }
    if (!options_read(conduct_options, texts, &(struct conduct){0}, fault))
        return false;
    json_object_update(unit->options, texts);
    return options_read(conduct_options, unit->options, &unit->conduct, fault);
}
