/* What the fuzz targets and the property tests share. */
#pragma once

#include "protocols/driver.h"

/* Each target defines it; libFuzzer or replay.c calls it. */
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

/* A broken promise is a finding, as a crash is. */
#define REQUIRE(condition) ((condition) ? (void)0 : broken(#condition, __FILE__, __LINE__))
_Noreturn void broken(const char *condition, const char *file, int line);

/* It can go into a result: it says something, in UTF-8. */
void require_usable_fault(const struct fault *fault);

/* Bytes that stand for choices. Once they run out, every choice is the first. */
struct input {
    const uint8_t *bytes;
    size_t size;
};

/* From 0 to `count` - 1. */
uint64_t input_choose(struct input *input, uint64_t count);

/* At most `size` bytes. */
struct input input_take(struct input *input, size_t size);

/* What comes before the next separator, which is dropped; without one, all that is left. */
#define INPUT_SEPARATOR "\n|"
struct input input_take_part(struct input *input);

/* A new command for the row, with each argument within its range. The driver may still refuse the
 * combination. */
json_t *sample_command(const struct driver *driver, const struct command *row, struct input *input);

/* One of the driver's rows. */
const struct command *sample_row(const struct driver *driver, struct input *input);

/* A display in one of the ways that the driver can be set up. display_free() it. */
enum { SAMPLE_VARIANTS = 4 };
void sample_display(struct display *display, const struct driver *driver, unsigned variant);

/* Lays the screen out for `widget`, which it borrows, and draws that twice: afresh, then over
 * other text. */
bool sample_draw(struct request *request, struct widget widget, struct fault *fault);
