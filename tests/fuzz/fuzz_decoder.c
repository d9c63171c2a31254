/* The decoder of the driver FUZZ_DRIVER. The input is a script, as in dialogue.h. */
#include "tests/fuzz/dialogue.h"

#include <stdio.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    const struct driver *driver = driver_find(FUZZ_DRIVER);
    const struct input script = {bytes, size};
    AUTO_FREE char *whole = dialogue_play(driver, script, 0, 0);
    AUTO_FREE char *split = dialogue_play(driver, script, 1 + size / 64, size);
    if (strcmp(whole, split) != 0)
        fprintf(stderr, "whole:\n%s\nsplit:\n%s\n", whole, split);
    REQUIRE(strcmp(whole, split) == 0);
    return 0;
}
