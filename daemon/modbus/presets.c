#include "daemon/modbus/presets.h"

#include "daemon/loop.h"

#include <sys/param.h>

#define NOTES "presets"
#define IN_THE_LAST_RUN INT64_MAX /* which whatever comes first follows closely */

/* The same value is a repetition when it follows closely; and once it has done so often, even after
 * an outage. */
enum { CYCLE_MS = 2000, SAVED_REPEATS = 3, CYCLIC_REPEATS = 10 };

bool preset_repeats(struct preset *preset, const struct field_config *timer, double seconds)
{
    int64_t now = clock_ms(), cycle_ms = MAX(timer->stale_after_ms, CYCLE_MS);
    bool cyclic = preset->repeats == CYCLIC_REPEATS;
    bool repeats = preset->written_at && preset->seconds == seconds &&
                   (cyclic || now - preset->written_at < cycle_ms);
    *preset = (struct preset){seconds, now, repeats ? preset->repeats + !cyclic : 0};
    return repeats;
}

/* A new string, or NULL if the entry is no preset. */
static char *key_of(const struct modbus_entry *entry)
{
    if (entry->table != MODBUS_REGISTER || !entry->field || entry->field->type != FIELD_TIMER)
        return NULL;
    return xasprintf("%s/%s at %u", entry->target->name, entry->field->name, entry->address);
}

void preset_save(struct store *store, const struct modbus_entry *entry, const struct preset *preset)
{
    AUTO_FREE char *key = key_of(entry);
    json_t *notes = store_notes(store, NOTES);
    bool keeps_coming = preset->repeats >= SAVED_REPEATS;
    if (!key || keeps_coming == !!json_object_get(notes, key))
        return;
    if (keeps_coming)
        json_object_set_new(notes, key, json_real(preset->seconds));
    else
        json_object_del(notes, key);
    store_notes_changed(store, SAVE_SPARINGLY); /* a timer that merely runs gives no other cause */
}

struct preset preset_saved(struct store *store, const struct modbus_entry *entry)
{
    AUTO_FREE char *key = key_of(entry);
    json_t *seconds = key ? json_object_get(store_notes(store, NOTES), key) : NULL;
    if (!json_is_number(seconds))
        return (struct preset){0};
    return (struct preset){json_number_value(seconds), IN_THE_LAST_RUN, SAVED_REPEATS};
}

void presets_clear(struct store *store)
{
    json_object_clear(store_notes(store, NOTES));
}
