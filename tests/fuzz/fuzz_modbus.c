/* What a Modbus client sends, answered from real fields. The loop never runs. */
#include "daemon/modbus/request.h"
#include "tests/fuzz/fixture.h"

#include <string.h>

/* Every format, on the fields of the fixture, sorted by address. */
static const struct {
    const char *field;
    struct modbus_entry entry;
} layout[] = {
    {"score", {MODBUS_REGISTER, 0, 1, .format = AS_INT16, .scale = 1}},
    {"real", {MODBUS_REGISTER, 1, 2, .format = AS_FLOAT32, .scale = 1e9}},
    {"real", {MODBUS_REGISTER, 3, 2, .format = AS_INT32, .low_first = true, .scale = -0.001}},
    {"heat", {MODBUS_REGISTER, 5, 1, .format = AS_UINT16, .scale = 1e-300}},
    {"down", {MODBUS_REGISTER, 6, 2, .format = AS_UINT32, .scale = 0.1}},
    {"half", {MODBUS_REGISTER, 8, 2, .format = AS_FLOAT32, .scale = 1}},
    {"open", {MODBUS_REGISTER, 10, 1, .format = AS_INT16, .scale = 1}},
    {"half", {MODBUS_REGISTER, 12, 2, .format = AS_TEXT, .scale = 1}},
    {"name", {MODBUS_REGISTER, 256, MODBUS_WRITE_LIMIT, .format = AS_TEXT, .scale = 1}},
    {"brightness", {MODBUS_REGISTER, 65535, 1, .format = AS_UINT16, .scale = 1}},
    {"open", {MODBUS_COIL, 0, 1, .scale = 1}},
    {"down", {MODBUS_COIL, 1, 1, .scale = 1}},
    {"power", {MODBUS_COIL, 9, 1, .scale = 1}},
    {"up", {MODBUS_DISCRETE, 3, 1, .scale = 1}},
};

static void count_change(void *count, const struct field_config *field UNUSED)
{
    ++*(unsigned *)count;
}

static void try_frame(struct map *map, struct input part, const unsigned *changes)
{
    AUTO_FREE uint8_t *frame = memcpy(xmalloc(part.size), part.bytes, part.size);
    AUTO_BUF struct buf reply = {0};
    struct fault fault;
    unsigned before = *changes;
    bool good = request_answer(map, frame, &reply, &fault);
    REQUIRE(reply.size <= FRAME_LIMIT && frame_size(reply.bytes, reply.size) == reply.size);
    REQUIRE(memcmp(reply.bytes, frame, 4) == 0 && reply.bytes[6] == frame[6]);
    REQUIRE(reply.bytes[7] == (good ? frame[7] : frame[7] | 0x80));
    REQUIRE((good && frame[7] > 4) || *changes == before);
    if (!good)
        require_usable_fault(&fault);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct modbus_entry entries[COUNT(layout)];
    for (size_t i = 0; i < COUNT(layout); i++) {
        entries[i] = layout[i].entry;
        entries[i].target = config_find(fixture(), "all");
        entries[i].field = config_find_field(entries[i].target, layout[i].field, NULL);
        REQUIRE(entries[i].field);
    }
    const struct modbus_config modbus = {.entries = entries, .entry_count = COUNT(entries)};
    unsigned changes = 0;
    struct field_listener listener = {.changing = count_change, .context = &changes};
    struct devices *devices = devices_new();
    struct fields *fields = fields_new(devices);
    fields_listen(fields, &listener);
    fields_begin(fields);
    fields_configure(fields, fixture());
    fields_end(fields);
    struct map *map = map_new(fields, devices, NULL);
    map_configure(map, &modbus);

    struct input input = {bytes, size};
    for (size_t whole;
         (whole = frame_size(input.bytes, input.size)) <= input.size && whole != FRAME_INVALID;)
        try_frame(map, input_take(&input, whole), &changes);
    map_free(map);
    fields_free(fields);
    devices_free(devices);
    return 0;
}
