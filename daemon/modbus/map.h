/* The fields as registers and bits. A cell is one of either. */
#pragma once

#include "config/modbus.h"
#include "daemon/fields/fields.h"
#include "daemon/store/store.h"

/* The faults that have an exception of their own. Any other is a bad value. */
#define BAD_FUNCTION FAULT_UNKNOWN_OP
#define BAD_ADDRESS FAULT_FORBIDDEN
#define NO_ANSWER FAULT_OFFLINE

struct span {
    enum modbus_table table;
    unsigned address, count;
};

/* The caller owns the result. `store` may be NULL. */
struct map *map_new(struct fields *fields, const struct devices *devices, struct store *store);
void map_free(struct map *map);

/* Borrows `config` until the next call has returned. */
void map_configure(struct map *map, const struct modbus_config *config);

/* Each is one step. A write is taken whole or not at all. */
bool map_read(struct map *map, struct span span, uint16_t *cells, struct fault *fault);
bool map_write(struct map *map, struct span span, const uint16_t *cells, struct fault *fault);
