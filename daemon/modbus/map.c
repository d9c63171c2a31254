#include "daemon/modbus/map.h"

#include "daemon/modbus/presets.h"
#include "daemon/modbus/words.h"

#include <string.h>
#include <sys/param.h>

struct map {
    struct fields *fields;
    const struct devices *devices;
    struct store *store;
    const struct modbus_config *config;
    struct preset *presets; /* by entry */
};

struct map *map_new(struct fields *fields, const struct devices *devices, struct store *store)
{
    struct map *map = xmalloc(sizeof *map);
    *map = (struct map){fields, devices, store};
    return map;
}

void map_free(struct map *map)
{
    free(map->presets);
    free(map);
}

/* The entries that a span touches. */
struct range {
    const struct modbus_entry *first, *end;
};

static struct range range_of(const struct map *map, struct span span)
{
    const struct modbus_entry *last = map->config->entries + map->config->entry_count;
    struct range range = {.first = modbus_entry_from(map->config, span.table, span.address)};
    for (range.end = range.first; range.end < last; range.end++)
        if (range.end->table != span.table || range.end->address >= span.address + span.count)
            break;
    return range;
}

static struct preset *preset_of(const struct map *map, const struct modbus_entry *entry)
{
    return &map->presets[entry - map->config->entries];
}

static bool same_field(const struct field_config *a, const struct field_config *b)
{
    return a && b && strcmp(a->name, b->name) == 0 && strcmp(a->owner->name, b->owner->name) == 0;
}

static struct preset earlier_preset(const struct map *map, const struct modbus_entry *entry)
{
    if (!map->config)
        return map->store ? preset_saved(map->store, entry) : (struct preset){0};
    struct range old = range_of(map, (struct span){entry->table, entry->address, 1});
    bool stays = old.first < old.end && same_field(old.first->field, entry->field);
    return stays ? *preset_of(map, old.first) : (struct preset){0};
}

static void save_presets(const struct map *map, struct range range)
{
    for (; map->store && range.first < range.end; range.first++)
        preset_save(map->store, range.first, preset_of(map, range.first));
}

void map_configure(struct map *map, const struct modbus_config *config)
{
    struct preset *presets = xcalloc(config->entry_count, sizeof *presets);
    for (size_t i = 0; i < config->entry_count; i++)
        presets[i] = earlier_preset(map, &config->entries[i]);
    free(map->presets);
    map->presets = presets;
    map->config = config;
    if (map->store)
        presets_clear(map->store);
    save_presets(map, (struct range){config->entries, config->entries + config->entry_count});
}

static bool is_timer(const struct modbus_entry *entry)
{
    return entry->field && entry->field->type == FIELD_TIMER;
}

static struct field_value value_of(const struct map *map, const struct modbus_entry *entry)
{
    if (!entry->field)
        return (struct field_value){true, devices_all_online(map->devices, entry->target)};
    if (is_timer(entry) && entry->table != MODBUS_REGISTER)
        return (struct field_value){true, field_is_running(map->fields, entry->field)};
    struct field_value value = field_now(map->fields, entry->field);
    if (is_timer(entry))
        value.number = timer_shown(entry->field, value.number);
    return value;
}

static bool read_entry(const struct map *map, const struct modbus_entry *entry, struct span span,
                       uint16_t *cells, struct fault *fault)
{
    struct field_value value = value_of(map, entry);
    if (entry->table != MODBUS_REGISTER && !value.known)
        return fail(fault, NO_ANSWER, NULL, "%s/%s is unknown, which a bit cannot say",
                    entry->target->name, entry->field->name);
    uint16_t words[MODBUS_WRITE_LIMIT];
    words_encode(entry, value, words);
    unsigned from = MAX(entry->address, span.address);
    unsigned to = MIN(entry->address + entry->length, span.address + span.count);
    memcpy(cells + (from - span.address), words + (from - entry->address),
           (to - from) * sizeof *words);
    return true;
}

static bool unmapped(enum modbus_table table, unsigned address, struct fault *fault)
{
    return fail(fault, BAD_ADDRESS, NULL, "%s %u is not mapped", modbus_table_names[table],
                address);
}

/* It touches an entry, or lies between two. */
static bool within_map(const struct map *map, enum modbus_table table, struct range range)
{
    const struct modbus_entry *entries = map->config->entries, *next = range.first;
    return range.first < range.end ||
           (next > entries && next[-1].table == table &&
            next < entries + map->config->entry_count && next->table == table);
}

bool map_read(struct map *map, struct span span, uint16_t *cells, struct fault *fault)
{
    struct range range = range_of(map, span);
    bool good = within_map(map, span.table, range) || unmapped(span.table, span.address, fault);
    memset(cells, 0, span.count * sizeof *cells);
    fields_begin(map->fields);
    for (const struct modbus_entry *entry = range.first; good && entry < range.end; entry++)
        good = read_entry(map, entry, span, cells, fault);
    fields_end(map->fields);
    return good;
}

static bool check_whole(struct span span, struct range range, struct fault *fault)
{
    unsigned next = span.address, end = span.address + span.count;
    for (const struct modbus_entry *entry = range.first; entry < range.end; entry++) {
        if (entry->address > next)
            break;
        next = entry->address + entry->length;
        if (entry->address < span.address || next > end)
            return fail(fault, BAD_ADDRESS, NULL,
                        "registers %u to %u are one value, and must be written together",
                        entry->address, next - 1);
    }
    return next == end || unmapped(span.table, next, fault);
}

static bool reads_as(const struct map *map, const struct modbus_entry *entry, const uint16_t *cells)
{
    uint16_t words[MODBUS_WRITE_LIMIT];
    words_encode(entry, value_of(map, entry), words);
    return memcmp(words, cells, entry->length * sizeof *words) == 0;
}

/* What a write to one entry means. `change->field` stays NULL if that is nothing. */
static bool interpret(const struct map *map, const struct modbus_entry *entry,
                      const uint16_t *cells, struct preset *preset, struct field_change *change,
                      struct fault *fault)
{
    if (!modbus_entry_writable(entry, fault))
        return false;
    const struct field_config *field = entry->field;
    struct field_value now = field_now(map->fields, field);
    if (is_timer(entry) && entry->table == MODBUS_COIL) {
        if (*cells || now.known)
            *change = (struct field_change){field, *cells ? FIELD_START : FIELD_STOP};
        return true;
    }
    if (words_say_unknown(entry, cells)) {
        /* Written back, it must not wipe out a value that was only too large to be read. */
        if (!reads_as(map, entry, cells))
            *change = (struct field_change){field, FIELD_SET};
        return true;
    }
    if (!words_decode(entry, cells, change, fault))
        return false;
    if (!is_timer(entry))
        return true;
    bool repeats = preset_repeats(preset, field, change->value.number);
    bool echoes = field_is_running(map->fields, field) && reads_as(map, entry, cells);
    if (now.known && (repeats || echoes))
        change->value = now;
    return true;
}

bool map_write(struct map *map, struct span span, const uint16_t *cells, struct fault *fault)
{
    struct range range = range_of(map, span);
    if (!check_whole(span, range, fault))
        return false;
    size_t entries = range.end - range.first, count = 0;
    AUTO_FREE struct field_change *changes = xcalloc(entries, sizeof *changes);
    AUTO_FREE struct preset *presets =
        xmemdup(preset_of(map, range.first), entries * sizeof *presets);
    bool good = true;
    fields_begin(map->fields);
    for (size_t i = 0; good && i < entries; i++) {
        const struct modbus_entry *entry = &range.first[i];
        good = interpret(map, entry, cells + (entry->address - span.address), &presets[i],
                         &changes[count], fault);
        count += changes[count].field != NULL;
    }
    good =
        good && fields_change(map->fields, changes, count, (struct cause){FROM_CONTROLLER}, fault);
    fields_end(map->fields);
    if (good)
        memcpy(preset_of(map, range.first), presets, entries * sizeof *presets);
    save_presets(map, range);
    for (size_t i = 0; i < count; i++)
        free(changes[i].value.text);
    return good;
}
