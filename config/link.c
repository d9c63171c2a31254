/* A device's "link", which those on a bus share, and the settings of its line. */
#include "config/keys.h"
#include "config/reader.h"

#include <fnmatch.h>
#include <string.h>

/* Each display on an I²C bus has a link of its own, as the kernel makes them take turns. */
static bool parse_i2c(const char *text, json_t *address, struct link_config *link,
                      struct fault *fault)
{
    if (!link->driver->i2c_address)
        return invalid(fault, NULL, "is an I²C bus, which a %s display does not have",
                       link->driver->name);
    /* The driver checks the key, and so has the last word. */
    double number = json_is_string(address) ? strtod(json_string_value(address), NULL)
                                            : json_number_value(address);
    link->i2c_address =
        number >= 1 && number <= INT8_MAX ? (uint8_t)number : link->driver->i2c_address;
    link->address = xstrdup(text);
    link->name = xasprintf("%s at 0x%02x", text, link->i2c_address);
    return true;
}

static bool parse_link(const char *text, json_t *address, struct link_config *link,
                       struct fault *fault)
{
    if (fnmatch("/dev/i2c[-/]*", text, 0) == 0)
        return parse_i2c(text, address, link, fault);
    if (text[0] == '/') {
        link->address = xstrdup(text);
        link->name = xstrdup(text);
        return true;
    }
    link->rfc2217 = strncmp(text, "rfc2217://", 10) == 0;
    if (!link->rfc2217 && strncmp(text, "tcp://", 6) != 0)
        return invalid(fault, NULL, "must be tcp://host:port%s or a serial port's full path",
                       strstr(text, "://") ? ", rfc2217://host:port" : "");
    const char *scheme = link->rfc2217 ? "rfc2217://" : "tcp://";
    link->port = link->rfc2217 ? 0 : link->driver->port;
    AUTO_FREE char *host = NULL;
    if (!reader_host(text + strlen(scheme), &host, &link->port, fault))
        return false;
    if (!link->port)
        return invalid(fault, NULL, "needs the serial server's port: %s%s:PORT", scheme, host);
    link->address = xstrdup(host);
    link->name = xasprintf(strchr(host, ':') ? "%s[%s]:%u" : "%s%s:%u", scheme, host, link->port);
    return true;
}

static void warn_of_numbered_port(struct reader *reader, const struct place *place,
                                  const char *path)
{
    if (fnmatch("/dev/ttyUSB[0-9]*", path, 0) == 0 || fnmatch("/dev/ttyACM[0-9]*", path, 0) == 0)
        reader_warn(reader, place,
                    "%s may be another adapter after a restart or a replug; use its name in "
                    "/dev/serial/by-id/",
                    path);
}

static struct link_config *find_or_add_link(struct reader *reader, const struct place *place,
                                            const char *text, json_t *address,
                                            const struct driver *driver)
{
    struct config *config = reader->config;
    struct link_config link = {.driver = driver,
                               .baud = driver->baud,
                               .data_bits = 8,
                               .stop_bits = 1,
                               .parity = 'N',
                               .flow = driver->flow};
    struct fault fault;
    if (!parse_link(text, address, &link, &fault)) {
        reader_report(reader, place, &fault);
        return NULL;
    }
    struct link_config *shared = names_find(&reader->links, link.name);
    if (!shared) {
        warn_of_numbered_port(reader, place, link.name);
        link.index = config->link_count++;
        config->links[link.index] = xmemdup(&link, sizeof link);
        names_add(&reader->links, config->links[link.index]);
        return config->links[link.index];
    }
    free(link.name);
    free(link.address);
    if (shared->driver == driver && driver->bus)
        return shared;
    if (shared->i2c_address)
        reader_fault(reader, place, "another device is on %s", shared->name);
    else if (shared->driver == driver)
        reader_fault(reader, place, "another device has this link, and %s has no addresses",
                     driver->name);
    else
        reader_fault(reader, place, "a %s device has this link already", shared->driver->name);
    return NULL;
}

/* Returns the value that it replaces. */
static int64_t swap_setting(struct link_config *link, enum line_setting setting, int64_t value)
{
    const int64_t old[] = {link->baud, link->data_bits, link->parity,  link->stop_bits,
                           link->flow, link->rs485,     link->guard_ms};
    link->baud = setting == BAUD ? value : link->baud;
    link->data_bits = setting == DATA_BITS ? value : link->data_bits;
    link->parity = setting == PARITY ? value : link->parity;
    link->stop_bits = setting == STOP_BITS ? value : link->stop_bits;
    link->flow = setting == FLOW ? value : link->flow;
    link->rs485 = setting == RS485 ? value : link->rs485;
    link->guard_ms = setting == GUARD_MS ? value : link->guard_ms;
    return old[setting];
}

/* On a bus it is enough for one device to state a setting. */
static void merge_line_settings(struct reader *reader, const struct place *place,
                                const struct args *args, struct link_config *link)
{
    for (enum line_setting i = 0; i < LINE_SETTINGS; i++) {
        if (!args->values[i].present)
            continue;
        int64_t old = swap_setting(link, i, args->values[i].number);
        if (link->given & 1U << i && old != args->values[i].number)
            reader_fault(reader, AT(place, device_keys[i].name),
                         "differs from another device on %s", link->name);
        link->given |= 1U << i;
    }
}

struct link_config *read_link(struct reader *reader, const struct place *place, json_t *object,
                              const struct args *args, const struct driver *driver)
{
    const char *text = arg(args, "link")->text;
    json_t *address = json_object_get(object, "address");
    struct link_config *link =
        text ? find_or_add_link(reader, AT(place, "link"), text, address, driver) : NULL;
    if (link) {
        link->device_count++;
        merge_line_settings(reader, place, args, link);
    }
    return link;
}

uint64_t link_config_fingerprint(const struct link_config *link)
{
    const uint32_t settings[] = {link->baud, link->data_bits, link->parity,  link->stop_bits,
                                 link->flow, link->rs485,     link->guard_ms};
    return hash_bytes(settings, sizeof settings);
}
