/* The "modbus" section: where the server listens, and what stands at each address. */
#pragma once

#include "config/endpoint.h"
#include "config/field.h"
#include "protocols/param.h"

enum modbus_table { MODBUS_REGISTER, MODBUS_COIL, MODBUS_DISCRETE, MODBUS_TABLES };
enum modbus_format { AS_INT16, AS_UINT16, AS_INT32, AS_UINT32, AS_FLOAT32, AS_TEXT };
enum {
    MODBUS_ADDRESSES = 65536,
    MODBUS_WRITE_LIMIT = 123, /* registers in one request, and so in one value */
};

/* As the configuration spells them. */
extern const char *const modbus_table_names[MODBUS_TABLES];
extern const struct choice modbus_formats[];

struct modbus_entry {
    enum modbus_table table;
    unsigned address, length;           /* in registers or bits */
    const struct target_config *target; /* as it was named */
    const struct field_config *field;   /* NULL: whether the target is online */
    enum modbus_format format;          /* this and the next two are for registers */
    bool low_first;
    double scale;
    size_t position; /* in the file's list */
};

struct modbus_config {
    char *listen;
    struct endpoint endpoint;
    struct network *allowed; /* none: loopback */
    size_t allowed_count, max_connections;
    struct modbus_entry *entries; /* by table, then by address; none overlap */
    size_t entry_count;
};

/* The first entry that ends after this address. It may be of a later table, or the list's end. */
const struct modbus_entry *modbus_entry_from(const struct modbus_config *modbus,
                                             enum modbus_table table, unsigned address);

/* Says why not in `fault`. */
bool modbus_entry_writable(const struct modbus_entry *entry, struct fault *fault);
