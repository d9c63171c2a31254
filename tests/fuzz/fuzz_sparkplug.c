/* Sparkplug messages, each a digit for its verb and then its payload. Those of a node go to the
 * fields that read it, and commands to our own. The loop never runs, and no port is opened. */
#include "daemon/sparkplug/commands.h"
#include "daemon/sparkplug/peer.h"
#include "tests/fuzz/fuzz.h"

#include "common/text.h"
#include "daemon/log.h"

#include <string.h>

static const char text[] =
    "{'state_dir': '/nonexistent', 'devices': {'c': {'protocol': 'gtt', 'link': '/nonexistent/c'}},"
    " 'groups': {'all': {'devices': ['c'], 'fields': {"
    "  't': {'type': 'timer'},"
    "  'n': {'type': 'number', 'min': -9, 'max': 99,"
    "        'source': {'sparkplug': 'g/n/d', 'metric': 'n', 'scale': 2}},"
    "  's': {'type': 'text', 'source': {'sparkplug': 'g/n/d', 'metric': 'm/m/s'}},"
    "  'b': {'type': 'switch', 'source': {'sparkplug': 'g/n', 'metric': 'b'}},"
    "  'c': {'type': 'choice', 'options': ['a', '1'],"
    "        'source': {'sparkplug': 'g/n/d', 'metric': 'n'}}}}}}";

void __wrap_serial_open(void);
void __wrap_serial_open(void)
{
}

static void complain(void *context UNUSED, const char *complaint)
{
    broken(complaint, __FILE__, __LINE__);
}

static struct config *configuration(void)
{
    static struct config *config;
    if (config)
        return config;
    AUTO_FREE char *json = xstrdup(text);
    for (char *quote = json; (quote = strchr(quote, '\''));)
        *quote = '"';
    log_set_level(LOG_ERR);
    REQUIRE(wire_load());
    return config = config_parse("/nonexistent/fixture", json, strlen(json), complain, NULL);
}

static void write_fields(const struct parts *parts, struct subject *group, struct input bytes)
{
    AUTO_ARENA struct arena arena = {0};
    struct fault fault;
    const Spb__Payload *payload = wire_unpack(&arena, bytes.bytes, bytes.size, &fault);
    fields_begin(parts->fields);
    if (!payload || !command_write(parts, group, payload, &fault))
        require_usable_fault(&fault);
    fields_end(parts->fields);
}

static void require_fit_values(const struct fields *fields, const struct target_config *group)
{
    for (size_t i = 0; i < group->field_count; i++) {
        const struct field_config *field = &group->fields[i];
        const struct field_value value = field_now(fields, field);
        REQUIRE(!value.text || text_valid(value.text, strlen(value.text)));
        if (value.known && (field->type == FIELD_NUMBER || field->type == FIELD_TIMER))
            REQUIRE(value.number >= field->min && value.number <= field->max);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct parts parts = {configuration(), .devices = devices_new()};
    parts.fields = fields_new(parts.devices);
    struct subject group = {config_find(parts.config, "all")};
    struct peer peer = {parts.fields, .next_seq = -1};
    const struct field_config *readers[4];
    for (size_t i = 0; i < COUNT(readers); i++)
        readers[i] = config_find_field(group.target, (char[]){"nsbc"[i], '\0'}, NULL);
    fields_begin(parts.fields);
    devices_configure(parts.devices, parts.config);
    fields_configure(parts.fields, parts.config);
    tags_bind(&peer.tags, parts.fields, readers, COUNT(readers));
    fields_end(parts.fields);

    for (struct input input = {bytes, size}; input.size;) {
        struct input part = input_take_part(&input);
        enum verb verb = input_choose(&part, ANY_VERB);
        AUTO_FREE char *topic = wire_topic("g", verb, "n", verb >= DBIRTH ? "d" : NULL);
        if (verb == DCMD)
            write_fields(&parts, &group, part);
        peer_receive(&peer, &(struct broker_message){topic, (const char *)part.bytes, part.size});
        require_fit_values(parts.fields, group.target);
        REQUIRE(verb != DDEATH || !field_now(parts.fields, readers[0]).known);
    }
    peer_clear(&peer);
    devices_retire(parts.devices, NULL);
    fields_free(parts.fields);
    devices_free(parts.devices);
    return 0;
}
