/* The "fields" of a device or group, and the built-in ones that they have without asking. */
#include "config/keys.h"
#include "config/reader.h"

#include "common/number.h"
#include "protocols/portable.h"

#include <math.h>
#include <string.h>

static const char *const builtin_names[] = {
    [BUILTIN_TEXT] = "text",
    [BUILTIN_BRIGHTNESS] = "brightness",
    [BUILTIN_POWER] = "power",
    [BUILTIN_PAGE] = "page",
};

static const struct choice field_types[] = {
    {"text", FIELD_TEXT},     {"number", FIELD_NUMBER}, {"switch", FIELD_SWITCH},
    {"choice", FIELD_CHOICE}, {"timer", FIELD_TIMER},   {0},
};

static const struct choice timer_formats[] = {
    {"clock", FORMAT_CLOCK},
    {"seconds", FORMAT_SECONDS},
    {"hours", FORMAT_HOURS},
    {"days", FORMAT_DAYS},
    {0},
};

#define TYPE_KEY ENUM("type", field_types, .help = "what kind of value it holds")
#define COMMON_KEYS                                                                                \
    JSON("default", .optional = true, .help = "its value at first, and after reset"),              \
        JSON("value", .optional = true, .help = "an expression that computes it"), STALENESS_KEYS
#define LABELS_KEY                                                                                 \
    JSON("labels", .optional = true,                                                               \
         .help = "words that templates show for values, as {\"0\": \"Idle\"}")
#define SOURCE_KEY                                                                                 \
    JSON("source", .optional = true, .help = "another system's topic or metric that feeds it")

const struct param *const field_keys[] = {
    [FIELD_TEXT] =
        PARAMS(TYPE_KEY, COMMON_KEYS, SOURCE_KEY,
               INT("max_length", 1, TEXT_LIMIT, .optional = true, .help = "in characters")),
    [FIELD_NUMBER] = PARAMS(TYPE_KEY, COMMON_KEYS, SOURCE_KEY, LABELS_KEY,
                            NUMBER("min", -NUMBER_LIMIT, NUMBER_LIMIT, .optional = true,
                                   .help = "the least that it takes"),
                            NUMBER("max", -NUMBER_LIMIT, NUMBER_LIMIT, .optional = true,
                                   .help = "the most that it takes")),
    [FIELD_SWITCH] = PARAMS(TYPE_KEY, COMMON_KEYS, SOURCE_KEY, LABELS_KEY),
    [FIELD_CHOICE] = PARAMS(TYPE_KEY, COMMON_KEYS, SOURCE_KEY,
                            LIST("options", PARAMS(TEXT("option", .min = 1, .max = 255)), .min = 1,
                                 .help = "the values that it takes")),
    [FIELD_TIMER] =
        PARAMS(TYPE_KEY, COMMON_KEYS,
               JSON("max", .optional = true, .help = "the longest time, as seconds or m:ss"),
               ENUM("direction", CHOICES({"up", 0}, {"down", 1}), .fallback = "up",
                    .help = "which way it counts"),
               BOOL("tenths", .fallback = "false", .help = "always shows tenths of a second"),
               INT("tenths_below", 0, TIMER_LIMIT_S, .fallback = "0",
                   .help = "seconds below which it shows tenths"),
               ENUM("format", timer_formats, .fallback = "clock",
                    .help = "9:58, 598, 0:09:58 or 0d 00:09:58"),
               JSON("runs_when", .optional = true,
                    .help = "an expression; it runs exactly while that holds"),
               JSON("on_zero", .optional = true, .help = "commands for when it ends")),
    NULL,
};

const struct param builtin_keys[] = {COMMON_KEYS, SOURCE_KEY, {0}};

const char *builtin_name(enum builtin builtin)
{
    return builtin_names[builtin];
}

enum builtin builtin_by_name(const char *name)
{
    for (enum builtin builtin = BUILTIN_TEXT; builtin <= BUILTIN_PAGE; builtin++)
        if (strcmp(name, builtin_names[builtin]) == 0)
            return builtin;
    return NOT_BUILTIN;
}

static struct field_config *add_field(struct reader *reader, struct target_config *target,
                                      const char *name, enum field_type type)
{
    target->fields = xrealloc(target->fields, (target->field_count + 1) * sizeof *target->fields);
    struct field_config *field = &target->fields[target->field_count++];
    *field = (struct field_config){
        .name = builtin_by_name(name) ? builtin_names[builtin_by_name(name)] : xstrdup(name),
        .id = reader->config->field_count++,
        .owner = target,
        .type = type,
        .builtin = builtin_by_name(name),
        .min = type == FIELD_NUMBER ? -NUMBER_LIMIT : 0,
        .max = type == FIELD_TEXT    ? TEXT_LIMIT
               : type == FIELD_TIMER ? TIMER_LIMIT_S
                                     : NUMBER_LIMIT,
        .initial.known = true,
    };
    return field;
}

static void add_option(json_t *options, const char *name)
{
    size_t i;
    json_t *option;
    json_array_foreach(options, i, option)
        if (strcmp(json_string_value(option), name) == 0)
            return;
    json_array_append_new(options, json_string(name));
}

/* A group has each built-in field that one of its devices has, and passes its values on. */
static void add_builtins(struct reader *reader, struct target_config *target)
{
    bool dims = lacks_members(target), switches = dims;
    AUTO_JSON json_t *pages = json_array();
    for (size_t i = 0; i < member_count(target); i++) {
        const struct device_config *device = member_at(target, i)->device;
        const struct driver *driver = device->display.driver;
        dims |= !driver || driver->set_brightness;
        switches |= !driver || driver->set_power;
        if (device->rotate_ms && device->page_count)
            add_option(pages, ROTATING_PAGE);
        for (size_t j = 0; j < device->page_count; j++)
            add_option(pages, device->pages[j].name);
    }
    add_field(reader, target, "text", FIELD_TEXT);
    if (dims) {
        struct field_config *brightness = add_field(reader, target, "brightness", FIELD_NUMBER);
        brightness->min = 0;
        brightness->max = 100;
        brightness->initial.known = false;
    }
    if (switches)
        add_field(reader, target, "power", FIELD_SWITCH)->initial.known = false;
    if (json_array_size(pages))
        add_field(reader, target, "page", FIELD_CHOICE)->options = json_incref(pages);
}

void read_staleness(const struct args *args, struct field_config *field)
{
    if (arg(args, "stale_after")->present)
        field->stale_after_ms = ceil(number_round(arg(args, "stale_after")->real * 1000, 6));
    if (arg(args, "placeholder")->present) {
        free(field->placeholder);
        field->placeholder = reader_text(args, "placeholder");
    }
}

static bool read_value(struct reader *reader, const struct place *place, json_t *json,
                       const struct field_config *field, struct field_value *value)
{
    struct field_change change;
    struct fault fault;
    if (!field_parse(field, json, &change, &fault)) {
        reader_fault(reader, place, "%s", fault.message);
        return false;
    }
    if (change.action != FIELD_SET) {
        reader_fault(reader, place, "must be a value, not an action");
        return false;
    }
    *value = change.value;
    return true;
}

static void read_common(struct reader *reader, const struct place *place, const struct args *args,
                        struct field_config *field)
{
    json_t *source = field->type == FIELD_TIMER ? NULL : arg(args, "source")->json;
    json_t *initial = arg(args, "default")->json;
    if (source)
        read_source(reader, AT(place, "source"), source, field);
    read_staleness(args, field);
    /* A value that is expected from outside is not 0 until it comes. */
    if (!field->builtin && (source || field->stale_after_ms || field->placeholder))
        field->initial.known = false;
    if (initial && (field->type != FIELD_CHOICE || json_array_size(field->options)))
        read_value(reader, AT(place, "default"), initial, field, &field->initial);
}

static void read_limits(struct reader *reader, const struct place *place, const struct args *args,
                        struct field_config *field)
{
    field->min = arg(args, "min")->present ? arg(args, "min")->real : field->min;
    field->max = arg(args, "max")->present ? arg(args, "max")->real : field->max;
    if (field->min > field->max)
        reader_fault(reader, AT(place, "min"), "is greater than \"max\"");
    field->initial.number = field->min > 0 ? field->min : field->max < 0 ? field->max : 0;
}

static void read_timer(struct reader *reader, const struct place *place, const struct args *args,
                       struct field_config *field)
{
    field->counts_down = arg(args, "direction")->number;
    field->tenths = arg(args, "tenths")->number;
    field->tenths_below = arg(args, "tenths_below")->number;
    field->format = arg(args, "format")->number;
    struct field_value limit;
    if (arg(args, "max")->present &&
        read_value(reader, AT(place, "max"), arg(args, "max")->json, field, &limit))
        field->max = limit.number;
}

/* Each use of a field with a faulty type would be one more fault, so the nearest type stands in. */
static enum field_type guess_type(struct reader *reader, const struct place *place, json_t *given,
                                  const struct fault *fault)
{
    static const struct choice other_names[] = {
        {"int", FIELD_NUMBER},
        {"integer", FIELD_NUMBER},
        {"float", FIELD_NUMBER},
        {"bool", FIELD_SWITCH},
        {"string", FIELD_TEXT},
        {"enum", FIELD_CHOICE},
        {0},
    };
    struct suggestion nearest = {.typed = word_read(given) ?: ""};
    int type = FIELD_TEXT;
    const struct choice *const lists[] = {field_types, other_names};
    for (size_t i = 0; i < COUNT(lists); i++) {
        for (const struct choice *each = lists[i]; each->name; each++) {
            suggestion_offer(&nearest, each->name);
            type = nearest.best == each->name ? each->number : type;
        }
    }
    const char *name = choice_name(field_types, type);
    if (nearest.best && strcmp(nearest.best, name) != 0)
        reader_fault(reader, AT(place, "type"), "%s; did you mean \"%s\"?", fault->message, name);
    else
        reader_report(reader, place, fault);
    return type;
}

static void read_field(struct reader *reader, const struct place *place, json_t *object,
                       struct target_config *target)
{
    struct value type;
    struct fault fault;
    json_t *given = json_object_get(object, "type");
    if (!value_read(field_keys[0], given, &type, &fault)) {
        add_field(reader, target, place->key, guess_type(reader, place, given, &fault));
        return;
    }
    struct field_config *field = add_field(reader, target, place->key, type.number);
    AUTO_ARGS struct args args = {0};
    reader_section(reader, place, object, field_keys[field->type], NULL, &args);
    if (field->type == FIELD_TEXT && arg(&args, "max_length")->present)
        field->max = arg(&args, "max_length")->number;
    if (field->type == FIELD_NUMBER)
        read_limits(reader, place, &args, field);
    if (field->type == FIELD_TIMER)
        read_timer(reader, place, &args, field);
    if (field->type == FIELD_CHOICE) {
        field->options = json_array();
        for (size_t i = 0; i < arg(&args, "options")->size; i++)
            add_option(field->options, arg(&args, "options")->items[i].text);
    }
    read_common(reader, place, &args, field);
}

/* A group's default is that of each member that has the field and no default of its own. */
static void pass_default_on(struct reader *reader, const struct target_config *group,
                            const char *name, json_t *initial)
{
    for (size_t i = 0; i < group->related_count; i++) {
        struct target_config *member = group->related[i];
        struct place place[2];
        json_t *own = json_object_get(reader_target(reader, member, place), "fields");
        const struct field_config *field = config_find_field(member, name, NULL);
        struct field_change change;
        struct fault fault;
        if (!field || json_object_get(json_object_get(own, name), "default") ||
            !field_parse(field, initial, &change, &fault))
            continue;
        free(field->initial.text);
        member->fields[field - member->fields].initial = change.value;
    }
}

static void adjust_builtin(struct reader *reader, const struct place *place, json_t *object,
                           struct target_config *target)
{
    struct fault fault;
    const struct field_config *field = config_find_field(target, place->key, &fault);
    AUTO_ARGS struct args args = {0};
    if (!field)
        reader_fault(reader, place, "%s", fault.message);
    else if (json_object_get(object, "type"))
        reader_fault(reader, place,
                     "this field is built in: leave out \"type\", or choose another name");
    else if (reader_section(reader, place, object, builtin_keys, NULL, &args))
        read_common(reader, place, &args, &target->fields[field - target->fields]);
    if (!target->device && json_object_get(object, "default"))
        pass_default_on(reader, target, place->key, json_object_get(object, "default"));
}

void read_fields(struct reader *reader, struct target_config *target)
{
    struct place outer[2];
    json_t *fields = json_object_get(reader_target(reader, target, outer), "fields"), *object;
    add_builtins(reader, target);
    reader_expect_object(reader, AT(outer, "fields"), fields);
    const char *name;
    json_object_foreach(fields, name, object) {
        const struct place *place = AT(AT(outer, "fields"), name);
        if (!reader_check_name(reader, place, name) || !reader_expect_object(reader, place, object))
            continue;
        if (strcmp(name, "id") == 0)
            reader_fault(reader, place, "\"id\" is reserved, to match a set with its result");
        else
            (builtin_by_name(name) ? adjust_builtin : read_field)(reader, place, object, target);
    }
}

static bool has_own_field(const struct target_config *owner, const char *name)
{
    for (size_t i = 0; i < owner->field_count; i++)
        if (strcmp(owner->fields[i].name, name) == 0)
            return true;
    return false;
}

/* An owner's names differ among themselves, so each is held only against the owners before it. */
void check_fields(struct reader *reader, const struct target_config *device)
{
    for (size_t i = 1; i < owner_count(device); i++) {
        const struct target_config *group = owner_at(device, i);
        struct place outer[2];
        reader_target(reader, group, outer);
        for (size_t j = 0; j < group->field_count; j++) {
            const char *name = group->fields[j].name;
            for (size_t k = 0; k < i && !group->fields[j].builtin; k++)
                if (has_own_field(owner_at(device, k), name))
                    reader_fault(reader, AT(AT(outer, "fields"), name),
                                 "\"%s\" already has a field of this name, from \"%s\"",
                                 device->name, owner_at(device, k)->name);
        }
    }
}
