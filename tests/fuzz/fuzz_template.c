/* A template, and after it a payload for each field that it shows. */
#include "common/text.h"
#include "config/template.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

struct values {
    struct input payloads;
    struct field_change latest;
};

/* A payload that the field refuses leaves it unknown. */
static struct field_value look_up(void *context, const struct field_config *field)
{
    struct values *values = context;
    struct input part = input_take_part(&values->payloads);
    AUTO_FREE char *payload = xmemdup(part.bytes, part.size);
    struct fault fault;
    AUTO_JSON json_t *json = field_payload(field, payload, part.size, &fault);
    free(values->latest.value.text);
    if (!json || !field_parse(field, json, &values->latest, &fault))
        values->latest = (struct field_change){0};
    return values->latest.action == FIELD_SET ? values->latest.value : field->initial;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct values values = {.payloads = {bytes, size}};
    struct input part = input_take_part(&values.payloads);
    AUTO_FREE char *text = xmemdup(part.bytes, part.size);
    text_repair(text);
    struct template template = {0};
    struct fault fault = {0};
    AUTO_BUF struct buf out = {0};
    if (template_parse(&template, text, config_find(fixture(), "g"), &fault))
        template_render(&template, look_up, &values, 1706283000, &out);
    else
        require_usable_fault(&fault);
    REQUIRE(text_valid(buf_text(&out), out.size));
    template_free(&template);
    free(values.latest.value.text);
    return 0;
}
