#include "config/follow.h"
#include "config/reader.h"

#include "common/file.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

static const struct param top_keys[] = {
    TEXT("name", .optional = true, .min = 1, .max = 64),
    JSON("mqtt", .optional = true),
    TEXT("state_dir", .optional = true, .min = 1),
    TEXT("pictures_dir", .optional = true, .min = 1),
    ENUM("log_level",
         CHOICES({"error", LOG_ERR}, {"warning", LOG_WARNING}, {"info", LOG_INFO},
                 {"debug", LOG_DEBUG}),
         .fallback = "info"),
    INT("event_expiry_s", 1, 86400, .fallback = "30"),
    BOOL("homeassistant", .fallback = "false"),
    TEXT("homeassistant_prefix", .fallback = "homeassistant", .min = 1, .max = 128),
    REGION_KEYS,
    JSON("fallback_fonts", .optional = true),
    JSON("sparkplug", .optional = true),
    JSON("modbus", .optional = true),
    JSON("devices", .optional = true),
    JSON("groups", .optional = true),
    {0},
};

static const struct param group_keys[] = {
    LIST("devices", PARAMS(TEXT("device"))),
    JSON("fields", .optional = true),
    JSON("pages", .optional = true),
    JSON("rules", .optional = true),
    {0},
};

static char *default_name(void)
{
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    return xstrdup(*host ? host : "signbridge");
}

static char *default_state_dir(void)
{
    const char *service = getenv("STATE_DIRECTORY"), *xdg = getenv("XDG_STATE_HOME");
    const char *home = getenv("HOME");
    if (service && *service)
        return xmemdup(service, strcspn(service, ":"));
    if (xdg && *xdg)
        return xasprintf("%s/signbridge", xdg);
    return home && *home ? xasprintf("%s/.local/state/signbridge", home)
                         : xstrdup("/var/lib/signbridge");
}

static void read_top(struct reader *reader)
{
    struct config *config = reader->config;
    AUTO_ARGS struct args args = {0};
    reader_section(reader, NULL, reader->root, top_keys, NULL, &args);
    config->name = arg(&args, "name")->present ? reader_text(&args, "name") : default_name();
    if (!topic_usable(config->name) || strchr(config->name, '/'))
        reader_fault(reader, AT(NULL, "name"),
                     "must not contain '/', '+', '#' or control characters");
    const char *state_dir = arg(&args, "state_dir")->text;
    config->state_dir = state_dir ? reader_path(reader, state_dir) : default_state_dir();
    config->pictures_dir = reader_path(reader, arg(&args, "pictures_dir")->text);
    config->log_level = arg(&args, "log_level")->number;
    config->event_expiry_s = arg(&args, "event_expiry_s")->number;
    if (arg(&args, "homeassistant")->number)
        config->homeassistant_prefix = reader_text(&args, "homeassistant_prefix");
    if (!topic_usable(arg(&args, "homeassistant_prefix")->text))
        reader_fault(reader, AT(NULL, "homeassistant_prefix"), "must not contain '+' or '#'");
    read_top_wording(reader, &args);
    read_mqtt(reader, arg(&args, "mqtt")->json);
    read_sparkplug(reader, arg(&args, "sparkplug")->json);
}

static void add_targets(struct reader *reader, const char *section, bool devices)
{
    struct config *config = reader->config;
    json_t *members = json_object_get(reader->root, section), *object;
    reader_expect_object(reader, AT(NULL, section), members);
    const char *name;
    json_object_foreach(members, name, object) {
        const struct place *place = AT(AT(NULL, section), name);
        if (reader_check_name(reader, place, name) && strcmp(name, "bridge") == 0)
            reader_fault(reader, place, "the name \"bridge\" is reserved");
        if (!devices && json_object_get(json_object_get(reader->root, "devices"), name)) {
            reader_fault(reader, place, "a device has this name already");
            continue;
        }
        struct target_config *target = &config->targets[config->target_count];
        *target = (struct target_config){config, .name = xstrdup(name),
                                         .index = config->target_count, .region = config->region};
        target->device = devices ? xcalloc(1, sizeof *target->device) : NULL;
        config->by_name[config->target_count++] = target;
    }
}

static int compare_targets(const void *a, const void *b)
{
    return strcmp((*(struct target_config *const *)a)->name,
                  (*(struct target_config *const *)b)->name);
}

static void read_names(struct reader *reader)
{
    struct config *config = reader->config;
    size_t count = json_object_size(json_object_get(reader->root, "devices")) +
                   json_object_size(json_object_get(reader->root, "groups"));
    config->targets = xcalloc(count, sizeof *config->targets);
    config->by_name = xcalloc(count, sizeof(void *));
    config->links = xcalloc(count, sizeof(void *));
    add_targets(reader, "devices", true);
    config->device_count = config->target_count;
    add_targets(reader, "groups", false);
    qsort(config->by_name, config->target_count, sizeof(void *), compare_targets);
}

static void relate(struct target_config *target, struct target_config *other)
{
    target->related = xrealloc(target->related, (target->related_count + 1) * sizeof(void *));
    target->related[target->related_count++] = other;
}

static void add_member(struct reader *reader, const struct place *place,
                       struct target_config *group, const char *name)
{
    struct target_config *member = config_find(reader->config, name);
    if (!member || !member->device) {
        struct suggestion nearest = {.typed = name};
        /* Thousands of wrong names, each held against thousands, would stall a reload. */
        for (size_t i = 0; i < reader->config->device_count && reader->faults < 20; i++)
            suggestion_offer(&nearest, reader->config->targets[i].name);
        reader_fault(reader, place, "there is no device \"%.64s\"%s", name,
                     suggestion_text(&nearest));
    } else if (member->related_count && member->related[member->related_count - 1] == group) {
        reader_fault(reader, place, "\"%s\" is listed twice", name);
    } else {
        relate(group, member);
        relate(member, group);
    }
}

static void read_group(struct reader *reader, struct target_config *group)
{
    struct place place[2];
    json_t *object = reader_target(reader, group, place);
    AUTO_ARGS struct args args = {0};
    reader_section(reader, place, object, group_keys, NULL, &args);
    const struct value *members = arg(&args, "devices");
    if (members->present && members->size == 0)
        reader_fault(reader, AT(place, "devices"), "a group needs at least one device");
    for (size_t i = 0; i < members->size; i++)
        add_member(reader, AT_INDEX(AT(place, "devices"), i), group, members->items[i].text);
}

static void read_targets(struct reader *reader)
{
    struct config *config = reader->config;
    for (size_t i = 0; i < config->target_count; i++)
        (config->targets[i].device ? read_device : read_group)(reader, &config->targets[i]);
    finish_devices(reader);
    for (size_t i = 0; i < config->device_count; i++)
        read_page_names(reader, &config->targets[i]);
    for (size_t i = 0; i < config->target_count; i++)
        read_fields(reader, &config->targets[i]);
    check_sparkplug_names(reader);
    read_field_logic(reader);
    for (size_t i = 0; i < config->target_count; i++)
        read_rules(reader, &config->targets[i]);
    for (size_t i = 0; i < config->device_count; i++) {
        check_fields(reader, &config->targets[i]);
        read_pages(reader, &config->targets[i]);
        check_follow(reader, &config->targets[i]);
    }
}

static struct config *parse(const char *path, const char *bytes, size_t size, bool without_secrets,
                            config_complaint *complain, void *context)
{
    AUTO_BUF struct buf text = {0};
    struct fault fault;
    int line = 1;
    AUTO_JSON json_t *root = document_parse(bytes, size, &text, &line, &fault);
    if (!root) {
        AUTO_FREE char *complaint = xasprintf("%s:%d: %s", path, line, fault.message);
        complain(context, complaint);
        return NULL;
    }
    AUTO_JSON json_t *links = json_object();
    AUTO_JSON json_t *addressed = json_object();
    struct reader reader = {.config = xcalloc(1, sizeof *reader.config),
                            .path = path,
                            .without_secrets = without_secrets,
                            .root = root,
                            .links = links,
                            .addressed = addressed};
    read_top(&reader);
    read_names(&reader);
    read_targets(&reader);
    read_modbus(&reader);
    reader.config->warnings =
        remarks_tell(&reader.remarks, path, buf_text(&text), complain, context);
    if (reader.faults == 0)
        return reader.config;
    config_free(reader.config);
    return NULL;
}

struct config *config_parse(const char *path, const char *bytes, size_t size,
                            config_complaint *complain, void *context)
{
    return parse(path, bytes, size, false, complain, context);
}

static struct config *load(const char *path, bool without_secrets, config_complaint *complain,
                           void *context)
{
    AUTO_BUF struct buf file = {0};
    if (file_read(path, DOCUMENT_LIMIT, &file))
        return parse(path, buf_text(&file), file.size, without_secrets, complain, context);
    const char *hint = errno == EACCES ? "; it takes root (sudo) or a member of its group" : "";
    AUTO_FREE char *complaint = xasprintf("%s: cannot read it: %s%s", path, strerror(errno), hint);
    complain(context, complaint);
    return NULL;
}

struct config *config_load(const char *path, config_complaint *complain, void *context)
{
    return load(path, false, complain, context);
}

struct config *config_load_without_secrets(const char *path, config_complaint *complain,
                                           void *context)
{
    return load(path, true, complain, context);
}

static void free_target(struct target_config *target)
{
    for (size_t i = 0; i < target->field_count; i++)
        field_config_free(&target->fields[i]);
    free(target->fields);
    for (size_t i = 0; i < target->rule_count; i++)
        rule_config_free(&target->rules[i]);
    free(target->rules);
    free_device(target->device);
    free(target->related);
    free(target->name);
}

void config_free(struct config *config)
{
    if (!config)
        return;
    for (size_t i = 0; i < config->target_count; i++)
        free_target(&config->targets[i]);
    for (size_t i = 0; i < config->link_count; i++) {
        free(config->links[i]->name);
        free(config->links[i]->address);
        free(config->links[i]);
    }
    json_decref(config->warnings);
    json_decref(config->font_lists);
    free_mqtt(&config->mqtt);
    free_modbus(config->modbus);
    sparkplug_config_free(config->sparkplug);
    free(config->targets);
    free(config->by_name);
    free(config->links);
    free(config->name);
    free(config->state_dir);
    free(config->pictures_dir);
    free(config->homeassistant_prefix);
    free(config);
}

struct target_config *config_find(const struct config *config, const char *name)
{
    const struct target_config wanted = {.name = (char *)name}, *key = &wanted;
    struct target_config **found =
        bsearch(&key, config->by_name, config->target_count, sizeof(void *), compare_targets);
    return found ? *found : NULL;
}

const struct target_config *config_need(const struct config *config, const char *name,
                                        struct fault *fault)
{
    const struct target_config *target = config_find(config, name);
    struct suggestion nearest = {.typed = name};
    for (size_t i = 0; !target && i < config->target_count; i++)
        suggestion_offer(&nearest, config->targets[i].name);
    if (!target)
        fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "there is no device or group \"%.64s\"%s",
                  name, suggestion_text(&nearest));
    return target;
}

const struct field_config *config_find_field(const struct target_config *target, const char *name,
                                             struct fault *fault)
{
    struct suggestion nearest = {.typed = name};
    size_t groups = target->device ? target->related_count : 0;
    for (int suggesting = 0; suggesting <= (fault != NULL); suggesting++) {
        for (size_t i = 0; i <= groups; i++) {
            const struct target_config *owner = i ? target->related[i - 1] : target;
            for (size_t j = 0; j < owner->field_count; j++) {
                const struct field_config *field = &owner->fields[j];
                if (i && field->builtin)
                    continue;
                if (suggesting)
                    suggestion_offer(&nearest, field->name);
                else if (strcmp(field->name, name) == 0)
                    return field;
            }
        }
    }
    if (fault && builtin_by_name(name))
        fault_set(fault, FAULT_UNSUPPORTED, name, "\"%s\" has no %s", target->name,
                  builtin_by_name(name) == BUILTIN_PAGE ? "pages" : name);
    else if (fault)
        fault_set(fault, FAULT_INVALID_ARGUMENT, name, "\"%s\" has no field \"%.64s\"%s",
                  target->name, name, suggestion_text(&nearest));
    return NULL;
}
