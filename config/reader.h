/* Shared by the files that read one section each. Reading goes on after a fault, to list them all.
 */
#pragma once

#include "config/remarks.h"

struct reader {
    struct config *config;
    const char *path;
    bool without_secrets;
    json_t *root;
    struct names links;
    json_t *addressed;     /* checked commands that had a "to", by the original's address */
    struct entry *entries; /* how each target is written */
    struct remarks remarks;
    size_t faults;
};

#define AT(outer, name) (&(const struct place){.parent = (outer), .key = (name)})
#define AT_INDEX(outer, number) (&(const struct place){.parent = (outer), .index = (number)})

/* One `format` at one place is told once, however many devices meet it. */
void reader_fault(struct reader *reader, const struct place *place, const char *format, ...)
    PRINTF(3);

/* The same for what is allowed, but probably not meant. */
void reader_warn(struct reader *reader, const struct place *place, const char *format, ...)
    PRINTF(3);

/* Reports `fault` at its field within `place`. */
void reader_report(struct reader *reader, const struct place *place, const struct fault *fault);

/* Whether it is a group that a faulty range may have been meant for. What its members have is then
 * not known. */
static inline bool lacks_members(const struct target_config *target)
{
    return !target->device && target->config->lacks_devices;
}

/* False, and reported, if `json` is there and is not an object. */
bool reader_expect_object(struct reader *reader, const struct place *place, json_t *json);

/* For `what`, such as "a widget", that has the first key of none of the tables. */
void reader_refuse_untyped(struct reader *reader, const struct place *place, json_t *object,
                           const struct param *const *tables, const char *what);

/* Reads `object` (NULL counts as empty) into `args`, and takes out the keys that are null. Those in
 * `more` are let through for the caller to read. A faulty value is reported and gets its default,
 * or else is not present. Returns whether all was well. */
bool reader_section(struct reader *reader, const struct place *place, json_t *object,
                    const struct param *params, const struct param *more, struct args *args);

/* Names end up in topics and templates, so they are letters, digits, '_' and '-'. */
bool reader_check_name(struct reader *reader, const struct place *place, const char *name);

/* A copy of a text argument, or NULL. */
char *reader_text(const struct args *args, const char *name);

/* A new path, made absolute against the configuration's folder. NULL gives NULL. */
char *reader_path(const struct reader *reader, const char *path);

/* Splits "host", "host:port" or "[v6]:port". `*port` is kept if none is given; the caller owns
 * `*host`. */
bool reader_host(const char *text, char **host, uint16_t *port, struct fault *fault);

/* Not empty, and without wildcards or control characters. */
bool topic_usable(const char *topic);

/* One value or an array of them, as a new array; NULL gives NULL. */
json_t *reader_array(json_t *json);

/* Checks commands for a device. `lenient` lets through those that it merely does not support. */
void reader_check_commands(struct reader *reader, const struct place *place, json_t *commands,
                           const struct target_config *device, bool lenient);

/* Checks an object of values, or NULL, for the fields that `target` sees. Unless it is `literal`,
 * values that are templates are let through. */
void reader_check_settings(struct reader *reader, const struct place *place, json_t *settings,
                           const struct target_config *target, bool literal);

/* Adds one action or an array of them, or none for NULL. */
void read_actions(struct reader *reader, const struct place *place, json_t *json,
                  const struct target_config *owner, struct actions *actions);

/* The caller owns the result, which is NULL if `json` is, or is faulty. */
struct expression *reader_expression(struct reader *reader, const struct place *place, json_t *json,
                                     const struct target_config *target);

/* Fills in `places` and returns the target's object, which for a range's device is a copy. */
json_t *reader_target(const struct reader *reader, const struct target_config *target,
                      struct place places[2]);

/* These stand on a field or in its source. The field's own count. */
#define STALENESS_KEYS                                                                             \
    NUMBER("stale_after", 0, 30 * 86400, .optional = true,                                         \
           .help = "seconds without news after which the value is unknown"),                       \
        TEXT("placeholder", .optional = true, .max = 255,                                          \
             .help = "shown while the value is unknown; default --")
void read_staleness(const struct args *args, struct field_config *field);

#define REGION_KEYS                                                                                \
    TEXT("locale", .optional = true, .min = 1, .max = 64,                                          \
         .help = "for dates and numbers, as de_DE"),                                               \
        TEXT("timezone", .optional = true, .min = 1, .max = 64,                                    \
             .help = "for the local time, as Europe/Berlin")
#define FONT_KEY                                                                                   \
    JSON("font_file", .optional = true,                                                            \
         .help = "a font in which the daemon draws the text, or a list of them")
void read_top_wording(struct reader *reader, const struct args *args);
void read_device_wording(struct reader *reader, const struct place *place, const struct args *args,
                         struct target_config *target);
/* A list that the configuration owns, or NULL. */
const char *read_font_file(struct reader *reader, const struct place *place,
                           const struct args *args, const struct display *display);

/* The sections, in the order in which they must run. */
void read_mqtt(struct reader *reader, json_t *object);
void free_mqtt(struct mqtt_config *mqtt);
void read_sparkplug(struct reader *reader, json_t *object);
void read_names(struct reader *reader);
void free_entries(struct reader *reader);
void read_group(struct reader *reader, struct target_config *group);
void read_device(struct reader *reader, struct target_config *target);
/* Of a device. The configuration owns the result, which is NULL after a fault. */
struct link_config *read_link(struct reader *reader, const struct place *place, json_t *object,
                              const struct args *args, const struct driver *driver);
void finish_devices(struct reader *reader);
void free_device(struct device_config *device);
void read_page_names(struct reader *reader, struct target_config *device);
void read_fields(struct reader *reader, struct target_config *target);
void read_source(struct reader *reader, const struct place *place, json_t *object,
                 struct field_config *field);
/* Of a source; NULL if it has none, or a faulty one. The caller owns the result. */
struct metric_address *read_metric_address(struct reader *reader, const struct place *place,
                                           const struct args *args);
void check_sparkplug_names(struct reader *reader);
void read_field_logic(struct reader *reader);
void read_rules(struct reader *reader, struct target_config *target);
void check_range(struct reader *reader, const struct target_config *device);
void check_fields(struct reader *reader, const struct target_config *device);
void read_pages(struct reader *reader, struct target_config *device);
void read_modbus(struct reader *reader);
void free_modbus(struct modbus_config *modbus);
