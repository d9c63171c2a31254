#include "config/modbus.h"

#include "config/keys.h"
#include "config/reader.h"

#include <string.h>

enum { STANDARD_PORT = 502 };

const char *const modbus_table_names[] = {"register", "coil", "discrete"};
const struct choice modbus_formats[] = {
    {"int16", AS_INT16},
    {"uint16", AS_UINT16},
    {"int32", AS_INT32},
    {"uint32", AS_UINT32},
    {"float32", AS_FLOAT32},
    {"text", AS_TEXT},
    {0},
};

const struct param modbus_keys[] = {
    TEXT("listen", .help = "a numeric address and a port, as 127.0.0.1:1502"),
    JSON("allow", .optional = true,
         .help = "the addresses and networks that may connect; required off loopback"),
    INT("max_connections", 1, 256, .fallback = "16", .help = "clients at one time"),
    JSON("map", .help = "what can be reached, and at which addresses"),
    {0},
};

const struct param modbus_entry_keys[] = {
    INT("register", 0, MODBUS_ADDRESSES - 1, .optional = true,
        .help = "a register's address, from 0"),
    INT("coil", 0, MODBUS_ADDRESSES - 1, .optional = true, .help = "a coil's address, from 0"),
    INT("discrete", 0, MODBUS_ADDRESSES - 1, .optional = true,
        .help = "a discrete input's address, from 0"),
    TEXT("field", .optional = true, .help = "NAME/FIELD, of a device or group"),
    TEXT("online", .optional = true,
         .help = "in place of a field: 1 while this device or group is online"),
    ENUM("as", modbus_formats, .fallback = "int16", .help = "how the registers hold the value"),
    INT("length", 1, MODBUS_WRITE_LIMIT, .optional = true, .help = "of text, in registers"),
    NUMBER("scale", -1000000000, 1000000000, .fallback = "1",
           .help = "the field is the register times this"),
    ENUM("word_order", CHOICES({"high_first", false}, {"low_first", true}),
         .fallback = "high_first", .help = "of a 32-bit value"),
    {0},
};

static bool read_address(const struct args *args, struct modbus_entry *entry, struct fault *fault)
{
    int given = 0;
    for (int table = 0; table < MODBUS_TABLES; table++) {
        const struct value *address = arg(args, modbus_table_names[table]);
        if (!address->present)
            continue;
        given++;
        entry->table = table;
        entry->address = address->number;
    }
    return given == 1 ||
           invalid(fault, NULL, "give one of \"register\", \"coil\" and \"discrete\"");
}

static bool read_subject(const struct config *config, const struct args *args,
                         struct modbus_entry *entry, struct fault *fault)
{
    const char *path = arg(args, "field")->text, *online = arg(args, "online")->text;
    if (!path == !online)
        return invalid(fault, NULL, "give one of \"field\" and \"online\"");
    if (online) {
        entry->target = config_need(config, online, fault);
        return entry->target || invalid(fault, "online", "%s", fault->message);
    }
    const char *slash = strchr(path, '/');
    if (!slash)
        return invalid(fault, "field", "expected NAME/FIELD, such as \"board/home\"");
    AUTO_FREE char *name = xmemdup(path, slash - path);
    entry->target = config_need(config, name, fault);
    entry->field = entry->target ? config_find_field(entry->target, slash + 1, fault) : NULL;
    return entry->field || invalid(fault, "field", "%s", fault->message);
}

static bool only_if(const struct args *args, const char *key, bool suits, const char *what,
                    struct fault *fault)
{
    return suits || !arg(args, key)->given ||
           invalid(fault, key, "\"%s\" is only for %s", key, what);
}

static bool read_format(const struct args *args, struct modbus_entry *entry, struct fault *fault)
{
    entry->format = arg(args, "as")->number;
    entry->scale = arg(args, "scale")->real;
    entry->low_first = arg(args, "word_order")->number;
    enum field_type type = entry->field ? entry->field->type : FIELD_SWITCH;
    bool bit = entry->table != MODBUS_REGISTER, text = entry->format == AS_TEXT;
    bool wide = !text && entry->format >= AS_INT32;
    bool amount = !bit && (type == FIELD_NUMBER || type == FIELD_TIMER);
    entry->length = text ? arg(args, "length")->number : 1 + wide;

    if (bit && type != FIELD_SWITCH && type != FIELD_TIMER)
        return invalid(fault, "field", "a bit holds a switch, or whether a timer runs");
    if (!only_if(args, "as", !bit, "a register", fault))
        return false;
    if (text && type != FIELD_TEXT && type != FIELD_CHOICE)
        return invalid(fault, "as", "\"text\" is only for a text or a choice");
    if (text ? !entry->length : type == FIELD_TEXT)
        return invalid(fault, NULL, "text needs \"as\": \"text\" and a \"length\" in registers");
    if (entry->scale == 0)
        return invalid(fault, "scale", "must not be 0");
    if (entry->address + entry->length > MODBUS_ADDRESSES)
        return invalid(fault, "register", "its %u registers would go past the last, %d",
                       entry->length, MODBUS_ADDRESSES - 1);
    return only_if(args, "length", text, "text", fault) &&
           only_if(args, "word_order", wide, "int32, uint32 and float32", fault) &&
           only_if(args, "scale", amount, "a number or timer in a register", fault);
}

static void read_entry(struct reader *reader, const struct place *map, size_t position,
                       json_t *object)
{
    struct modbus_config *modbus = reader->config->modbus;
    const struct place *place = AT_INDEX(map, position);
    struct modbus_entry entry = {.position = position};
    AUTO_ARGS struct args args = {0};
    struct fault fault;
    if (!reader_section(reader, place, object, modbus_entry_keys, NULL, &args))
        return;
    if (read_address(&args, &entry, &fault) &&
        read_subject(reader->config, &args, &entry, &fault) && read_format(&args, &entry, &fault))
        modbus->entries[modbus->entry_count++] = entry;
    else if (entry.target || !reader->config->lacks_devices)
        reader_report(reader, place, &fault);
}

/* The tables laid end to end. */
static unsigned start_of(const struct modbus_entry *entry)
{
    return entry->table * MODBUS_ADDRESSES + entry->address;
}

static unsigned end_of(const struct modbus_entry *entry)
{
    return start_of(entry) + entry->length;
}

static int compare_entries(const void *first, const void *second)
{
    const struct modbus_entry *a = first, *b = second;
    return (int)start_of(a) - (int)start_of(b) ?: (int)a->position - (int)b->position;
}

static void check_overlaps(struct reader *reader, const struct place *map)
{
    const struct modbus_config *modbus = reader->config->modbus;
    const struct modbus_entry *furthest = modbus->entries;
    for (size_t i = 1; i < modbus->entry_count; i++) {
        const struct modbus_entry *entry = &modbus->entries[i];
        const char *table = modbus_table_names[entry->table];
        if (start_of(entry) < end_of(furthest))
            reader_fault(reader, AT(AT_INDEX(map, entry->position), table),
                         "%s %u overlaps map[%zu], where %s/%s takes %u to %u", table,
                         entry->address, furthest->position, furthest->target->name,
                         furthest->field ? furthest->field->name : "online", furthest->address,
                         furthest->address + furthest->length - 1);
        if (end_of(entry) > end_of(furthest))
            furthest = entry;
    }
}

static void read_map(struct reader *reader, const struct place *place, json_t *list)
{
    struct modbus_config *modbus = reader->config->modbus;
    if (list && json_array_size(list) == 0)
        reader_fault(reader, place, "must be a list of at least one entry, [{...}]");
    modbus->entries = xcalloc(json_array_size(list), sizeof *modbus->entries);
    for (size_t i = 0; i < json_array_size(list); i++)
        read_entry(reader, place, i, json_array_get(list, i));
    qsort(modbus->entries, modbus->entry_count, sizeof *modbus->entries, compare_entries);
    check_overlaps(reader, place);
}

static void read_allow(struct reader *reader, const struct place *place, json_t *given)
{
    struct modbus_config *modbus = reader->config->modbus;
    AUTO_JSON json_t *list = reader_array(given);
    modbus->allowed_count = json_array_size(list);
    modbus->allowed = xcalloc(modbus->allowed_count, sizeof *modbus->allowed);
    if (list && modbus->allowed_count == 0)
        reader_fault(reader, place, "must name at least one address or network");
    for (size_t i = 0; i < modbus->allowed_count; i++) {
        struct fault fault;
        if (!network_parse(word_read(json_array_get(list, i)) ?: "", &modbus->allowed[i], &fault))
            reader_report(reader, json_is_array(given) ? AT_INDEX(place, i) : place, &fault);
    }
}

void read_modbus(struct reader *reader)
{
    json_t *object = json_object_get(reader->root, "modbus");
    if (!object || json_is_null(object))
        return;
    const struct place *place = AT(NULL, "modbus");
    struct modbus_config *modbus = reader->config->modbus = xcalloc(1, sizeof *modbus);
    AUTO_ARGS struct args args = {0};
    reader_section(reader, place, object, modbus_keys, NULL, &args);
    modbus->max_connections = arg(&args, "max_connections")->number;
    modbus->listen = reader_text(&args, "listen");
    modbus->endpoint.port = STANDARD_PORT;
    json_t *allow = arg(&args, "allow")->json;
    struct fault fault;
    if (modbus->listen && !endpoint_parse(modbus->listen, &modbus->endpoint, &fault))
        reader_report(reader, AT(place, "listen"), &fault);
    else if (modbus->listen && !allow && !endpoint_is_loopback(&modbus->endpoint))
        reader_fault(reader, AT(place, "listen"),
                     "Modbus has no login, so off loopback \"allow\" must list who may connect");
    read_allow(reader, AT(place, "allow"), allow);
    read_map(reader, AT(place, "map"), arg(&args, "map")->json);
}

void free_modbus(struct modbus_config *modbus)
{
    if (!modbus)
        return;
    free(modbus->listen);
    free(modbus->allowed);
    free(modbus->entries);
    free(modbus);
}

const struct modbus_entry *modbus_entry_from(const struct modbus_config *modbus,
                                             enum modbus_table table, unsigned address)
{
    size_t low = 0, high = modbus->entry_count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (end_of(&modbus->entries[middle]) > table * MODBUS_ADDRESSES + address)
            high = middle;
        else
            low = middle + 1;
    }
    return modbus->entries + low;
}

bool modbus_entry_writable(const struct modbus_entry *entry, struct fault *fault)
{
    if (!entry->field || entry->table == MODBUS_DISCRETE)
        return invalid(fault, NULL, "%s %u can only be read", modbus_table_names[entry->table],
                       entry->address);
    bool starts = entry->table == MODBUS_COIL && entry->field->type == FIELD_TIMER;
    return field_allows(&(struct field_change){entry->field, starts ? FIELD_START : FIELD_SET},
                        fault);
}
