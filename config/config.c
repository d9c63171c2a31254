#include "config/follow.h"
#include "config/keys.h"
#include "config/reader.h"

#include "common/file.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <syslog.h>
#include <unistd.h>

const struct param top_keys[] = {
    TEXT("$schema", .optional = true, .help = "where an editor finds the schema"),
    TEXT("name", .optional = true, .min = 1, .max = 64,
         .help = "this bridge's name in topics; default the host name"),
    JSON("mqtt", .optional = true, .help = "the broker"),
    TEXT("state_dir", .optional = true, .min = 1, .help = "the folder of the saved state"),
    TEXT("pictures_dir", .optional = true, .min = 1,
         .help = "the only folder that pictures are read from"),
    ENUM("log_level",
         CHOICES({"error", LOG_ERR}, {"warning", LOG_WARNING}, {"info", LOG_INFO},
                 {"debug", LOG_DEBUG}),
         .fallback = "info", .help = "debug traces the wire in hex"),
    INT("event_expiry_s", 1, 86400, .fallback = "30",
        .help = "how long an event waits for the broker"),
    BOOL("homeassistant", .fallback = "false", .help = "announces the displays to Home Assistant"),
    TEXT("homeassistant_prefix", .fallback = "homeassistant", .min = 1, .max = 128,
         .help = "the first level of its discovery topics"),
    REGION_KEYS,
    JSON("fallback_fonts", .optional = true,
         .help = "font files for characters that a display lacks"),
    JSON("sparkplug", .optional = true, .help = "makes the bridge a Sparkplug B edge node"),
    JSON("modbus", .optional = true, .help = "makes the bridge a Modbus TCP server"),
    JSON("devices", .optional = true,
         .help = "the displays, by name; bay{address} stands for one at each address"),
    JSON("groups", .optional = true, .help = "sets of displays, by name"),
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
    for (size_t i = 0; i < config->device_count; i++) {
        check_range(reader, &config->targets[i]);
        check_fields(reader, &config->targets[i]);
        read_pages(reader, &config->targets[i]);
        check_follow(reader, &config->targets[i]);
    }
    for (size_t i = 0; i < config->target_count; i++)
        read_rules(reader, &config->targets[i]);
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
    AUTO_JSON json_t *addressed = json_object();
    struct reader reader = {.config = xcalloc(1, sizeof *reader.config),
                            .path = path,
                            .without_secrets = without_secrets,
                            .root = root,
                            .addressed = addressed};
    reader.config->hints = json_object();
    read_top(&reader);
    read_names(&reader);
    read_targets(&reader);
    read_modbus(&reader);
    free_entries(&reader);
    json_decref(reader.config->hints);
    reader.config->hints = NULL;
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
    free(config->by_name.slots);
    free(config->links);
    free(config->name);
    free(config->state_dir);
    free(config->pictures_dir);
    free(config->homeassistant_prefix);
    free(config);
}

const struct target_config *config_need(const struct config *config, const char *name,
                                        struct fault *fault)
{
    enum { HINT_LIMIT = 20 }; /* each takes a search of all names, and every sign may ask */
    const struct target_config *target = config_find(config, name);
    if (target)
        return target;
    struct suggestion nearest = {.typed = name};
    const char *hint = json_string_value(json_object_get(config->hints, name));
    if (!hint && json_object_size(config->hints) < HINT_LIMIT) {
        for (size_t i = 0; i < config->target_count; i++)
            suggestion_offer(&nearest, config->targets[i].name);
        hint = suggestion_text(&nearest);
        json_object_set_new(config->hints, name, json_string(hint));
    }
    fault_set(fault, FAULT_INVALID_ARGUMENT, NULL, "there is no device or group \"%.64s\"%s", name,
              hint ?: "");
    return NULL;
}

const struct field_config *config_find_field(const struct target_config *target, const char *name,
                                             struct fault *fault)
{
    struct suggestion nearest = {.typed = name};
    for (int suggesting = 0; suggesting <= (fault != NULL); suggesting++) {
        for (size_t i = 0; i < owner_count(target); i++) {
            const struct target_config *owner = owner_at(target, i);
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
