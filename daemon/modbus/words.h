/* A value as an entry's registers; there are `entry->length` of them. A bit passes for an int16. */
#pragma once

#include "config/modbus.h"

/* What is unknown or does not fit becomes the format's pattern for that. */
void words_encode(const struct modbus_entry *entry, struct field_value value, uint16_t *words);

bool words_say_unknown(const struct modbus_entry *entry, const uint16_t *words);

/* Fails for what the field refuses. On success the caller owns change->value.text. */
bool words_decode(const struct modbus_entry *entry, const uint16_t *words,
                  struct field_change *change, struct fault *fault);
