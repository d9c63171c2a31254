#include "common/text.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

void broken(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: it is not true that %s\n", file, line, condition);
    abort();
}

void require_usable_fault(const struct fault *fault)
{
    REQUIRE(fault->code <= FAULT_TIMEOUT && *fault->message);
    REQUIRE(text_valid(fault->message, strlen(fault->message)));
    REQUIRE(text_valid(fault->field, strlen(fault->field)));
}

struct input input_take(struct input *input, size_t size)
{
    struct input taken = {input->bytes, MIN(size, input->size)};
    input->bytes += taken.size;
    input->size -= taken.size;
    return taken;
}

uint64_t input_choose(struct input *input, uint64_t count)
{
    size_t size = 0;
    for (uint64_t left = count - 1; left; left >>= 8)
        size++;
    struct input taken = input_take(input, size);
    return read_le(taken.bytes, taken.size) % count;
}

struct input input_take_part(struct input *input)
{
    const uint8_t *end =
        memmem(input->bytes, input->size, INPUT_SEPARATOR, strlen(INPUT_SEPARATOR));
    struct input part = input_take(input, end ? (size_t)(end - input->bytes) : input->size);
    input_take(input, strlen(INPUT_SEPARATOR));
    return part;
}
