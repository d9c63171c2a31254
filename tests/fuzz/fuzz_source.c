/* A path, a quality's path, and a payload that a field of each type reads with and without them. */
#include "common/json_loose.h"
#include "common/text.h"
#include "config/path.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <string.h>

static struct path *take_path(struct input *input)
{
    struct input part = input_take_part(input);
    AUTO_FREE char *text = xmemdup(part.bytes, part.size);
    text_repair(text);
    struct fault fault;
    struct path *path = path_parse(text, &fault);
    REQUIRE(path || strncmp(fault.message, "column ", 7) == 0);
    return path;
}

static void read_as(const char *name, struct source_config source, struct payload *payload)
{
    struct field_config field = *config_find_field(config_find(fixture(), "g"), name, NULL);
    field.source = &source;
    struct field_value value;
    struct fault fault = {0};
    enum reading reading = source_read(&field, payload, &value, &fault);
    REQUIRE(value.known == (reading == READING_VALUE));
    if (reading == READING_UNUSABLE)
        require_usable_fault(&fault);
    REQUIRE(value.number >= field.min && value.number <= field.max);
    REQUIRE(!value.text || text_valid(value.text, strlen(value.text)));
    free(value.text);
}

static void require_proper_json_unchanged(const char *text)
{
    AUTO_JSON json_t *proper =
        *text == '{' || *text == '[' ? json_loads(text, JSON_REJECT_DUPLICATES, NULL) : NULL;
    size_t brackets = 0;
    for (const char *at = text; *at; at++)
        brackets += *at == '{' || *at == '[';
    if (!proper || brackets >= JSON_LOOSE_DEPTH_LIMIT)
        return;
    struct fault fault;
    AUTO_JSON json_t *loose = json_loose_parse(text, &fault);
    REQUIRE(json_equal(proper, loose));
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const fields[] = {"name", "score", "real", "open", "half"};
    struct input input = {bytes, size};
    const struct source_config bare = {.valid_min = -INFINITY, .valid_max = INFINITY, .scale = 1};
    struct source_config source = bare;
    source.value_path = take_path(&input);
    source.quality_path = take_path(&input);
    AUTO_FREE char *text = xmemdup(input.bytes, input.size);
    struct payload *payload = payload_new(text, input.size);
    for (size_t i = 0; i < COUNT(fields); i++) {
        read_as(fields[i], source, payload);
        read_as(fields[i], bare, payload);
    }
    require_proper_json_unchanged(text);
    payload_free(payload);
    path_free(source.value_path);
    path_free(source.quality_path);
    return 0;
}
