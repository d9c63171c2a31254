/* The configuration, read and checked. It owns everything that it points to, and never changes. */
#pragma once

#include "config/field.h"
#include "config/mqtt.h"
#include "config/names.h"
#include "config/page.h"
#include "config/source.h"
#include "protocols/drawn_text.h"
#include "protocols/driver.h"

/* The name comes first, for `struct names`. */
struct link_config {
    char *name;    /* "SCHEME://host:port", the path, or on I²C the path and the address */
    char *address; /* the host, or the path */
    uint16_t port; /* 0 for a serial port or I²C */
    bool rfc2217;
    uint8_t i2c_address; /* 0 unless it is I²C */
    uint32_t baud, guard_ms;
    uint8_t data_bits, stop_bits;
    char parity;
    enum flow flow;
    bool rs485;
    const struct driver *driver;
    size_t index; /* in config->links */
    size_t device_count;
    unsigned given; /* one bit for each line setting that some device states */
};

/* Of the line settings. */
uint64_t link_config_fingerprint(const struct link_config *link);

struct device_config {
    struct display display; /* configured, to be copied and not used */
    struct link_config *link;
    uint32_t timeout_ms, heartbeat_ms, poll_ms, refresh_ms;
    bool allow_dangerous;
    json_t *on_connect; /* an array of commands, or NULL */
    char *encoding;
    uint64_t fingerprint; /* of all the above: the same means that it can stay connected */

    json_t *on_stop;           /* an array of commands, or NULL */
    json_t *on_blank, *follow; /* likewise */
    struct page_config *pages; /* its own, then its groups' */
    size_t page_count;
    uint32_t rotate_ms;
    bool publish_screen;
    struct font_files fonts;
};

/* Each may be NULL. */
struct region {
    const struct language *language;
    struct zone *zone;
};

/* A device or a group: a name that topics address. */
struct target_config {
    char *name;                   /* first, for `struct names` */
    const struct config *config;  /* that it is part of */
    size_t index;                 /* in config->targets */
    struct device_config *device; /* NULL for a group */
    struct field_config *fields;  /* its own, the built-in ones first */
    size_t field_count;
    struct target_config **related; /* a device's groups, or a group's devices */
    size_t related_count;
    struct region region;
    struct rule_config *rules;
    size_t rule_count;
};

/* The devices that a name addresses: itself, or a group's members. */
static inline size_t member_count(const struct target_config *target)
{
    return target->device ? 1 : target->related_count;
}

static inline const struct target_config *member_at(const struct target_config *target, size_t i)
{
    return target->device ? target : target->related[i];
}

/* Those whose fields, pages and rules a name has: itself, and then a device's groups. */
static inline size_t owner_count(const struct target_config *target)
{
    return 1 + (target->device ? target->related_count : 0);
}

static inline const struct target_config *owner_at(const struct target_config *target, size_t i)
{
    return i ? target->related[i - 1] : target;
}

struct config {
    char *name;
    char *state_dir;
    char *pictures_dir; /* or NULL */
    int log_level;      /* a syslog priority */
    int event_expiry_s;
    char *homeassistant_prefix; /* NULL: no discovery */
    struct mqtt_config mqtt;
    struct modbus_config *modbus;       /* or NULL */
    struct sparkplug_config *sparkplug; /* or NULL */
    struct region region;
    const char *fallback_fonts;
    json_t *font_lists; /* holds every list of fonts */

    struct target_config *targets; /* the devices, then the groups, in the order of the file */
    size_t device_count, target_count;
    struct names by_name;
    struct link_config **links;
    size_t link_count;
    size_t field_count; /* of all targets; each field's `id` is below it */

    json_t *warnings; /* an array of "file:line: warning: key: message", or NULL */

    /* Only while the file is read. */
    bool lacks_devices; /* a range was faulty, so a missing name is no news */
    json_t *hints;      /* by each missing name, the suggestion that config_need() found */
};

/* Gets each fault, in line order, as "file:line: key: message". */
typedef void config_complaint(void *context, const char *text);

/* Both return NULL after complaining of every fault; the caller owns the result. config_parse()
 * takes the file's bytes, and `path` only to name it and to resolve relative paths. */
struct config *config_load(const char *path, config_complaint *complain, void *context);
struct config *config_parse(const char *path, const char *bytes, size_t size,
                            config_complaint *complain, void *context);
/* Like config_load(), but opens no password or certificate file: it is not for reaching a broker.
 */
struct config *config_load_without_secrets(const char *path, config_complaint *complain,
                                           void *context);
void config_free(struct config *config);

/* Whether a connection to the broker made for one serves the other. */
bool config_same_connection(const struct config *a, const struct config *b);

/* NULL if there is none. */
struct target_config *config_find(const struct config *config, const char *name);

/* The same, with the nearest name in `fault`. */
const struct target_config *config_need(const struct config *config, const char *name,
                                        struct fault *fault);

/* By its protocol's name; likewise. */
const struct driver *config_need_driver(const char *name, struct fault *fault);

/* A target's own field, or for a device also one of its groups'. NULL, with the nearest name in
 * `fault` unless that is NULL, if there is none. */
const struct field_config *config_find_field(const struct target_config *target, const char *name,
                                             struct fault *fault);
