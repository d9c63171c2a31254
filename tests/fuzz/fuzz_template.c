/* A template, and after it a payload for each field that it shows. */
#include "common/text.h"
#include "config/template.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct fixture_values values = {.payloads = {bytes, size}};
    struct input part = input_take_part(&values.payloads);
    AUTO_FREE char *text = xmemdup(part.bytes, part.size);
    text_repair(text);
    struct facts facts = fixture_facts(&values);
    struct template template = {0};
    struct fault fault = {0};
    AUTO_BUF struct buf out = {0};
    if (template_parse(&template, text, config_find(fixture(), "g"), &fault))
        template_render(&template, &facts, &out);
    else
        require_usable_fault(&fault);
    REQUIRE(text_valid(buf_text(&out), out.size));
    template_free(&template);
    free(values.latest.value.text);
    return 0;
}
