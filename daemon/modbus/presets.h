/* A timer moves on by itself, so a preset that comes in every cycle would hold it still. This tells
 * such a repetition, which is only a sign of life, from a preset that is meant. */
#pragma once

#include "config/modbus.h"
#include "daemon/store/store.h"

struct preset {
    double seconds;
    int64_t written_at; /* 0: never */
    unsigned repeats;
};

/* Notes a write. Returns whether it only repeats the one before. */
bool preset_repeats(struct preset *preset, const struct field_config *timer, double seconds);

/* Saves a preset that keeps coming, and gives it back to the next run. */
void preset_save(struct store *store, const struct modbus_entry *entry,
                 const struct preset *preset);
struct preset preset_saved(struct store *store, const struct modbus_entry *entry);

/* Forgets all that was saved. */
void presets_clear(struct store *store);
