/* Small tools that every part of the emulator uses. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/param.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define UNUSED __attribute__((unused))
#define AUTO_FREE __attribute__((cleanup(free_pointee)))
#define AUTO_JSON __attribute__((cleanup(json_decrefp)))

#define NS_PER_MS INT64_C(1000000)
#define NS_PER_SECOND INT64_C(1000000000)

/* Why something failed, in words for the user. */
struct fault {
    char message[200];
};

/* Fills `fault` and returns false. */
bool fail(struct fault *fault, const char *format, ...) PRINTF(2);

/* Returns `memory`, or ends the process if an allocation gave NULL: must(calloc(1, size)). */
void *must(void *memory) __attribute__((returns_nonnull));

/* The monotonic clock. */
int64_t now_ns(void);

/* Sets a timer for a moment of that clock. */
struct event;
void wake_at(struct event *timer, int64_t when);

/* Reads a decimal or 0x number. `key` names it in the fault. */
bool parse_number(const char *key, const char *text, int min, int max, int *value,
                  struct fault *fault);

/* CRC-16 with the polynomial 0x1021, most significant bit first. */
uint16_t crc16(uint16_t start, const uint8_t *bytes, size_t size);

/* Lower-case hex with no separators. The caller owns the result. */
char *to_hex(const uint8_t *bytes, size_t size);

/* Converts from an iconv character set; a byte that is invalid there becomes U+FFFD.
 * The caller owns the result, which is NULL only if iconv does not know `encoding`. */
char *to_utf8(const char *encoding, const uint8_t *bytes, size_t size);

/* The other way, for a character set that has all of Unicode. The caller owns the result. */
char *from_utf8(const char *encoding, const char *text, size_t *size);

/* A JSON string from bytes that ought to be UTF-8. The caller owns the result. */
json_t *lenient_string(const void *bytes, size_t size);

/* Writes a character and a NUL, five bytes at most, and returns the NUL's place. */
char *utf8_put(char *out, uint32_t character);

/* Returns the character at `*text` and steps past it. `*text` must not point at the final NUL. */
uint32_t utf8_next(const char **text);

static inline void free_pointee(void *pointer)
{
    free(*(void **)pointer);
}
