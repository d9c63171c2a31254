/* What every driver's tests need: a display, commands as JSON, and bytes as hex. */
#pragma once

#include "protocols/driver.h"

// clang-format off
#include <setjmp.h>
#include <stdarg.h>
#undef fail /* ours; cmocka has its own */
#include <cmocka.h>
// clang-format on

/* JSON in these tests is written with single quotes. The caller owns the result. */
json_t *kit_json(const char *text);
void kit_assert_json(json_t *actual, const char *expected);

/* Appends hex digits, with or without spaces, as bytes. */
void kit_hex(struct buf *out, const char *hex);

/* `options` may also have 'width', 'height', 'encoding', 'tcp' and 'shared'. display_free() it. */
void kit_display(struct display *display, const struct driver *driver, const char *options);

/* Appends the request's packets as they go on the wire, but for auxiliary ones. */
void kit_wire(const struct request *request, struct buf *out);

/* A command, and the bytes that the manual gives for it: `hex`, or `text` for line protocols. */
struct kit_vector {
    const char *command, *hex, *text;
};

void kit_assert_encodes(struct display *display, struct kit_vector vector);

/* Checks each vector, and fails if a row of the driver has none. */
void kit_assert_every_row(struct display *display, const struct kit_vector *vectors, size_t count);

void kit_assert_refused(struct display *display, const char *command, enum fault_code code,
                        const char *field);

/* Plays the daemon's part: fills a request with `command` (JSON), `build`, or nothing if both are
 * NULL, feeds `bytes` to the decoder and ends with silence. Returns a new object with what came of
 * it: 'outcome' ('ok', 'rejected', 'resend' or 'waiting') if there was a request, and 'data',
 * 'error', 'events' and 'noise' where there are any. Fails the test unless the bytes give the same
 * when split at every offset, and one by one. `display` itself is left as it was. */
json_t *kit_exchange(const struct display *display, const char *command, request_builder *build,
                     const uint8_t *bytes, size_t size);

/* kit_exchange() with the reply in hex. */
void kit_assert_exchange(const struct display *display, const char *command, const char *hex,
                         const char *expected);
