/* An expression, and after it a payload for each field that it reads. */
#include "common/text.h"
#include "config/expression.h"
#include "tests/fuzz/fixture.h"
#include "tests/fuzz/fuzz.h"

#include <math.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    struct fixture_values values = {.payloads = {bytes, size}};
    struct input part = input_take_part(&values.payloads);
    AUTO_FREE char *text = xmemdup(part.bytes, part.size);
    text_repair(text);
    struct fault fault = {0};
    struct expression *expression = expression_parse(text, 0, config_find(fixture(), "g"), &fault);
    if (!expression) {
        require_usable_fault(&fault);
        REQUIRE(strncmp(fault.message, "column ", strlen("column ")) == 0);
        return 0;
    }
    struct facts facts = fixture_facts(&values);
    AUTO_DATUM struct datum result = expression_evaluate(expression, &facts);
    REQUIRE((result.kind & expression_kinds(expression)) == result.kind);
    REQUIRE(isfinite(result.number) && facts.lasts_ms >= 0);
    REQUIRE(!result.text == (result.kind != KIND_TEXT));
    REQUIRE(!result.text || text_valid(result.text, strlen(result.text)));
    expression_free(expression);
    free(values.latest.value.text);
    return 0;
}
