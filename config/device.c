/* A device's own keys: its protocol, its size and its timing. */
#include "config/keys.h"
#include "config/reader.h"

#include "common/text.h"

#include <string.h>

enum { HOUR_MS = 3600 * 1000, DEFAULT_HEARTBEAT_MS = 5000 };

const struct param device_keys[] = {
    INT("baud", 50, 4000000, .optional = true,
        .help = "the line's speed; the default is the protocol's"),
    INT("data_bits", 5, 8, .optional = true, .help = "of the serial line; default 8"),
    ENUM("parity", CHOICES({"none", 'N'}, {"even", 'E'}, {"odd", 'O'}), .optional = true,
         .help = "of the serial line; default none"),
    INT("stop_bits", 1, 2, .optional = true, .help = "of the serial line; default 1"),
    ENUM("flow", CHOICES({"none", FLOW_NONE}, {"rtscts", FLOW_RTSCTS}, {"xonxoff", FLOW_XONXOFF}),
         .optional = true, .help = "the serial line's flow control; the default is the protocol's"),
    BOOL("rs485", .optional = true, .help = "has the kernel switch the transceiver"),
    INT("guard_ms", 0, 10000, .optional = true,
        .help = "silence between a reply and the next packet"),
    TEXT("protocol", .help = "what the display speaks"),
    TEXT("link", .min = 1, .max = 1024,
         .help = "a serial port's path, tcp://host:port, rfc2217://host:port or /dev/i2c-N"),
    INT("width", 1, 4096, .optional = true, .help = "in pixels"),
    INT("height", 1, 4096, .optional = true, .help = "in pixels"),
    TEXT("encoding", .optional = true, .max = 32,
         .help = "the display's character set, as iconv names it"),
    INT("timeout_ms", 10, HOUR_MS, .optional = true,
        .help = "the wait for a reply, beyond the bytes' time on the line"),
    INT("heartbeat_ms", 10, HOUR_MS, .optional = true,
        .help = "how often a quiet display is asked whether it is there"),
    INT("poll_ms", 0, HOUR_MS, .optional = true,
        .help = "how often events are fetched, where they must be"),
    INT("refresh_ms", 0, 24 * HOUR_MS, .optional = true, .help = "redraw this often; 0 never"),
    BOOL("allow_dangerous", .fallback = "false",
         .help = "permits raw, and ops that erase storage or change the line"),
    JSON("on_connect", .optional = true,
         .help = "commands for whenever the display appears or has restarted"),
    JSON("on_stop", .optional = true, .help = "commands for an orderly stop of the daemon"),
    JSON("on_blank", .optional = true,
         .help = "native commands that bring back a screen of your own"),
    JSON("follow", .optional = true,
         .help = "native commands with templates, each sent when its text changes"),
    JSON("rules", .optional = true,
         .help = "what to do at an event, or when a condition comes true"),
    REGION_KEYS,
    FONT_KEY,
    BOOL("publish_screen", .fallback = "false",
         .help = "keeps what it shows retained on NAME/screen"),
    JSON("fields", .optional = true, .help = "the values that it can show, by name"),
    JSON("pages", .optional = true,
         .help = "what it shows, by name; the first until another is chosen"),
    NUMBER("rotate", 0, 86400, .fallback = "0", .help = "seconds for each page; 0 keeps to one"),
    {0},
};

static int64_t number_or(const struct args *args, const char *name, int64_t fallback)
{
    const struct value *value = arg(args, name);
    return value->present ? value->number : fallback;
}

const struct driver *config_need_driver(const char *name, struct fault *fault)
{
    const struct driver *driver = driver_find(name);
    struct suggestion nearest = {.typed = name};
    for (size_t i = 0; !driver && drivers[i]; i++)
        suggestion_offer(&nearest, drivers[i]->name);
    if (!driver)
        fault_set(fault, FAULT_INVALID_ARGUMENT, "protocol", "unknown protocol \"%.40s\"%s", name,
                  suggestion_text(&nearest));
    return driver;
}

static const struct driver *read_protocol(struct reader *reader, const struct place *place,
                                          json_t *object)
{
    json_t *name = json_object_get(object, "protocol");
    struct fault fault;
    const struct driver *driver = config_need_driver(word_read(name) ?: "", &fault);
    if (name && !driver)
        reader_report(reader, place, &fault);
    return driver;
}

static void read_display(struct reader *reader, const struct place *place, json_t *object,
                         const struct args *args, struct device_config *device)
{
    struct display *display = &device->display;
    display->width = number_or(args, "width", display->width);
    display->height = number_or(args, "height", display->height);
    bool stated = json_object_get(object, "width") && json_object_get(object, "height");
    if (!(display->width && display->height) && !stated && !display->driver->reports_size)
        reader_fault(reader, place, "a %s display needs \"width\" and \"height\", in pixels",
                     display->driver->name);

    device->encoding = reader_text(args, "encoding");
    if (device->encoding && text_encoding_usable(device->encoding))
        display->encoding = device->encoding;
    else if (device->encoding)
        reader_fault(reader, AT(place, "encoding"),
                     "\"%s\" is not an ASCII-compatible encoding that `iconv -l` lists",
                     device->encoding);
}

/* Without a protocol its options are unknown, so those of all protocols are let through. */
static void list_all_options(struct param options[PARAM_LIMIT])
{
    size_t count = 0;
    for (size_t i = 0; drivers[i]; i++)
        for (size_t j = 0; j < param_count(drivers[i]->options) && count + 1 < PARAM_LIMIT; j++)
            options[count++] = drivers[i]->options[j];
    options[count].name = NULL;
}

void read_device(struct reader *reader, struct target_config *target)
{
    struct place place[2];
    json_t *object = reader_target(reader, target, place);
    struct device_config *device = target->device;
    const struct driver *driver = read_protocol(reader, place, object);
    struct param any_option[PARAM_LIMIT];
    if (!driver)
        list_all_options(any_option);
    AUTO_ARGS struct args args = {0};
    reader_section(reader, place, object, device_keys, driver ? driver->options : any_option,
                   &args);
    if (!driver)
        return;

    display_init(&device->display, driver);
    read_display(reader, place, object, &args, device);
    read_device_wording(reader, place, &args, target);
    device->timeout_ms = number_or(&args, "timeout_ms", driver->timeout_ms);
    device->heartbeat_ms = number_or(&args, "heartbeat_ms", 0);
    device->poll_ms = number_or(&args, "poll_ms", driver->poll_ms);
    device->refresh_ms = number_or(&args, "refresh_ms", driver->refresh_ms);
    device->rotate_ms = arg(&args, "rotate")->real * 1000;
    device->allow_dangerous = arg(&args, "allow_dangerous")->number;
    device->on_connect = reader_array(arg(&args, "on_connect")->json);
    device->on_stop = reader_array(arg(&args, "on_stop")->json);
    device->on_blank = reader_array(arg(&args, "on_blank")->json);
    device->follow = reader_array(arg(&args, "follow")->json);
    device->link = read_link(reader, place, object, &args, driver);
}

/* The address and the line count as they turn out, whichever device on a bus states them. */
static uint64_t fingerprint(json_t *object, const struct device_config *device)
{
    AUTO_JSON json_t *connection = json_copy(object);
    static const char *const apart[] = {"pages",          "fields",   "rotate",   "rules",
                                        "on_stop",        "locale",   "timezone", "font_file",
                                        "publish_screen", "on_blank", "follow"};
    for (size_t i = 0; i < COUNT(apart); i++)
        json_object_del(connection, apart[i]);
    for (enum line_setting i = 0; i < LINE_SETTINGS; i++)
        json_object_del(connection, device_keys[i].name);
    const struct link_config *link = device->link;
    json_object_set_new(connection, "address",
                        json_integer(link->i2c_address ?: device->display.address));
    AUTO_FREE char *text = json_dumps(connection, JSON_COMPACT | JSON_SORT_KEYS);
    return hash_bytes(text, strlen(text)) + link_config_fingerprint(link) +
           (link->device_count > 1);
}

static void finish_device(struct reader *reader, struct target_config *target, json_t *addresses)
{
    struct place place[2];
    json_t *object = reader_target(reader, target, place);
    struct device_config *device = target->device;
    struct display *display = &device->display;
    display->over_tcp = device->link && device->link->port && !device->link->rfc2217;
    display->over_i2c = device->link && device->link->i2c_address;
    display->shared = device->link && device->link->device_count > 1;
    struct fault fault;
    if (!display_configure(display, object, &fault)) {
        reader_report(reader, place, &fault);
        return;
    }
    if (!device->heartbeat_ms)
        device->heartbeat_ms = display->heartbeat_ms ?: DEFAULT_HEARTBEAT_MS;
    reader_check_commands(reader, AT(place, "on_connect"), device->on_connect, target, false);
    reader_check_commands(reader, AT(place, "on_stop"), device->on_stop, target, false);
    if (!device->link)
        return;
    device->fingerprint = fingerprint(object, device);
    if (!display->shared)
        return;
    AUTO_FREE char *key = xasprintf("%d %s", display->address, device->link->name);
    const char *holder = json_string_value(json_object_get(addresses, key));
    if (holder)
        reader_fault(reader, AT(place, "address"), "\"%s\" has address %d on this link too", holder,
                     display->address);
    else
        json_object_set_new(addresses, key, json_string(target->name));
}

void finish_devices(struct reader *reader)
{
    AUTO_JSON json_t *addresses = json_object();
    for (size_t i = 0; i < reader->config->device_count; i++)
        if (reader->config->targets[i].device->display.driver)
            finish_device(reader, &reader->config->targets[i], addresses);
}

void free_device(struct device_config *device)
{
    if (!device)
        return;
    for (size_t i = 0; i < device->page_count; i++)
        page_config_free(&device->pages[i]);
    free(device->pages);
    display_free(&device->display);
    json_decref(device->on_connect);
    json_decref(device->on_stop);
    json_decref(device->on_blank);
    json_decref(device->follow);
    free(device->encoding);
    free(device);
}
