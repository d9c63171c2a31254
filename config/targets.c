/* The names of the devices and groups, where each is written, and which are members of which. */
#include "config/keys.h"
#include "config/range.h"
#include "config/reader.h"

#include <fnmatch.h>
#include <string.h>

enum { EXPANSION_LIMIT = 100000 }; /* a few lines could otherwise use up the memory at a reload */

const struct param group_keys[] = {
    LIST("devices", PARAMS(TEXT("device")), .help = "the members: names, or patterns such as bay*"),
    JSON("fields", .optional = true, .help = "values that all members see, by name"),
    JSON("pages", .optional = true, .help = "pages that each member gets, after its own"),
    JSON("rules", .optional = true, .help = "what to do at a member's event, or at a condition"),
    {0},
};

/* How a target is written. The devices of a range have one key, and so their faults one place. */
struct entry {
    const char *key;
    json_t *object; /* owned */
    bool filled;    /* the address was put into some of its text */
};

json_t *reader_target(const struct reader *reader, const struct target_config *target,
                      struct place places[2])
{
    const struct entry *entry = &reader->entries[target->index];
    places[1] = (struct place){.key = target->device ? "devices" : "groups"};
    places[0] = (struct place){.parent = &places[1], .key = entry->key};
    return entry->object;
}

static void add_target(struct reader *reader, const struct place *place, const char *name,
                       struct entry entry)
{
    struct config *config = reader->config;
    bool device = strcmp(place->parent->key, "devices") == 0;
    if (reader_check_name(reader, place, name) && strcmp(name, "bridge") == 0)
        reader_fault(reader, place, "the name \"bridge\" is reserved");
    const struct target_config *holder = config_find(config, name);
    if (holder) {
        const char *key = reader->entries[holder->index].key;
        if (device || strcmp(key, name) != 0)
            reader_fault(reader, place, "the name \"%s\" is taken by devices.%s", name, key);
        else
            reader_fault(reader, place, "a device has this name already");
        return;
    }
    size_t index = config->target_count++;
    config->targets[index] =
        (struct target_config){xstrdup(name), config, index,
                               .device = device ? xcalloc(1, sizeof(struct device_config)) : NULL,
                               .region = config->region};
    names_add(&config->by_name, &config->targets[index]);
    reader->entries[index] = entry;
    json_incref(entry.object);
}

static bool has_addresses(json_t *object, struct fault *fault)
{
    const struct driver *driver = driver_find(word_read(json_object_get(object, "protocol")) ?: "");
    return !driver || param_check_key(driver->options, NULL, "address", fault) ||
           invalid(fault, NULL, "%s displays have no address, so each needs an entry of its own",
                   driver->name);
}

static void add_range(struct reader *reader, const struct place *place, json_t *object)
{
    struct range range;
    struct fault fault;
    if (!has_addresses(object, &fault) ||
        !range_parse(json_object_get(object, "address"), &range, &fault)) {
        reader_report(reader, AT(place, "address"), &fault);
        reader->config->lacks_devices = true;
        return;
    }
    for (size_t i = 0; i < range.count; i++) {
        AUTO_FREE char *name = range_fill_text(place->key, range.addresses[i]);
        AUTO_JSON json_t *filled = range_fill(object, range.addresses[i]);
        AUTO_JSON json_t *own = json_copy(filled);
        json_object_set_new(own, "address", json_integer(range.addresses[i]));
        add_target(reader, place, name, (struct entry){place->key, own, filled != object});
    }
}

static size_t count_addresses(json_t *object)
{
    struct range range;
    return range_parse(json_object_get(object, "address"), &range, &(struct fault){0}) ? range.count
                                                                                       : 0;
}

static void add_device(struct reader *reader, const struct place *place, json_t *object)
{
    if (range_mentioned(place->key)) {
        add_range(reader, place, object);
    } else if (count_addresses(object) > 1) {
        reader_fault(reader, AT(place, "address"),
                     "several addresses need a name for each, as \"%.*s{address}\"",
                     (int)strcspn(place->key, "{"), place->key);
        reader->config->lacks_devices = true;
    } else {
        add_target(reader, place, place->key, (struct entry){place->key, object});
    }
}

void read_names(struct reader *reader)
{
    struct config *config = reader->config;
    json_t *devices = json_object_get(reader->root, "devices"), *object;
    json_t *groups = json_object_get(reader->root, "groups");
    reader_expect_object(reader, AT(NULL, "devices"), devices);
    reader_expect_object(reader, AT(NULL, "groups"), groups);
    const char *key;
    size_t expanded = 0;
    json_object_foreach(devices, key, object)
        expanded += range_mentioned(key) ? count_addresses(object) : 0;
    if (expanded > EXPANSION_LIMIT) {
        reader_fault(reader, AT(NULL, "devices"), "ranges may stand for %d devices, not %zu",
                     EXPANSION_LIMIT, expanded);
        devices = groups = NULL;
        expanded = 0;
    }
    size_t room = expanded + json_object_size(devices) + json_object_size(groups);
    config->targets = xcalloc(room, sizeof *config->targets);
    config->by_name = names_with_room(room);
    config->links = xcalloc(room, sizeof(void *));
    reader->links = names_with_room(room);
    reader->entries = xcalloc(room, sizeof *reader->entries);

    json_object_foreach(devices, key, object)
        add_device(reader, AT(AT(NULL, "devices"), key), object);
    config->device_count = config->target_count;
    json_object_foreach(groups, key, object)
        add_target(reader, AT(AT(NULL, "groups"), key), key, (struct entry){key, object});
}

void free_entries(struct reader *reader)
{
    for (size_t i = 0; i < reader->config->target_count; i++)
        json_decref(reader->entries[i].object);
    free(reader->entries);
    free(reader->links.slots);
}

void check_range(struct reader *reader, const struct target_config *device)
{
    struct place place[2];
    reader_target(reader, device, place);
    if (reader->entries[device->index].filled && config_find_field(device, "address", NULL))
        reader_fault(reader, place,
                     "{address} is each device's address here, so no field may have that name");
}

static void relate(struct target_config *target, struct target_config *other)
{
    target->related = xrealloc(target->related, (target->related_count + 1) * sizeof(void *));
    target->related[target->related_count++] = other;
}

/* Patterns may overlap, so it may be a member already. */
static void join(struct target_config *group, struct target_config *member)
{
    if (member->related_count && member->related[member->related_count - 1] == group)
        return;
    relate(group, member);
    relate(member, group);
}

/* A range's own key, too, stands for its devices. */
static void add_matches(struct reader *reader, const struct place *place,
                        struct target_config *group, const char *pattern)
{
    size_t plain = strcspn(pattern, "*?[{\\");
    bool any = false;
    for (size_t i = 0; i < reader->config->device_count; i++) {
        struct target_config *device = &reader->config->targets[i];
        if (strncmp(pattern, device->name, plain) != 0 ||
            (fnmatch(pattern, device->name, 0) != 0 &&
             strcmp(pattern, reader->entries[i].key) != 0))
            continue;
        join(group, device);
        any = true;
    }
    if (!any && !reader->config->lacks_devices)
        reader_fault(reader, place, "no device matches \"%.64s\"", pattern);
}

static void add_member(struct reader *reader, const struct place *place,
                       struct target_config *group, const char *name)
{
    struct target_config *member = config_find(reader->config, name);
    if (member && member->device) {
        join(group, member);
    } else if (!reader->config->lacks_devices) {
        struct suggestion nearest = {.typed = name};
        /* Thousands of wrong names, each held against thousands, would stall a reload. */
        for (size_t i = 0; i < reader->config->device_count && reader->faults < 20; i++)
            suggestion_offer(&nearest, reader->config->targets[i].name);
        reader_fault(reader, place, "there is no device \"%.64s\"%s", name,
                     suggestion_text(&nearest));
    }
}

void read_group(struct reader *reader, struct target_config *group)
{
    struct place outer[2];
    json_t *object = reader_target(reader, group, outer);
    AUTO_ARGS struct args args = {0};
    reader_section(reader, outer, object, group_keys, NULL, &args);
    const struct value *members = arg(&args, "devices");
    if (members->present && members->size == 0)
        reader_fault(reader, AT(outer, "devices"), "a group needs at least one device");
    AUTO_JSON json_t *listed = json_object();
    for (size_t i = 0; i < members->size; i++) {
        const struct place *place = AT_INDEX(AT(outer, "devices"), i);
        const char *name = members->items[i].text;
        if (json_object_get(listed, name))
            reader_fault(reader, place, "\"%s\" is listed twice", name);
        else
            (strpbrk(name, "*?[{") ? add_matches : add_member)(reader, place, group, name);
        json_object_set_new(listed, name, json_true());
    }
}

struct target_config *config_find(const struct config *config, const char *name)
{
    return names_find(&config->by_name, name);
}
