/* A growing run of bytes. Start as {0}; the holder frees it. */
#pragma once

#include "common/memory.h"

struct buf {
    uint8_t *bytes; /* once anything was added, followed by a NUL that `size` leaves out */
    size_t size, capacity;
};

void buf_free(struct buf *buf);
#define AUTO_BUF __attribute__((cleanup(buf_free)))

void buf_add(struct buf *buf, const void *bytes, size_t size);
void buf_add_byte(struct buf *buf, uint8_t byte);
void buf_add_zeros(struct buf *buf, size_t count);
void buf_add_string(struct buf *buf, const char *text);
void buf_add_be(struct buf *buf, uint64_t number, size_t size);
void buf_add_le(struct buf *buf, uint64_t number, size_t size);
void buf_add_hex(struct buf *buf, const uint8_t *bytes, size_t size);
void buf_printf(struct buf *buf, const char *format, ...) PRINTF(2);

/* Removes the first `size` bytes. */
void buf_consume(struct buf *buf, size_t size);

/* Never NULL; valid until the next change. */
const char *buf_text(const struct buf *buf);

/* Hands the text over to the caller and leaves the buffer empty. */
char *buf_take(struct buf *buf);

uint64_t read_be(const uint8_t *bytes, size_t size);
uint64_t read_le(const uint8_t *bytes, size_t size);

/* FNV-1a: tells changed content from unchanged, and is no defence against forgery. Saved state
 * holds its values, so it must not change. */
uint64_t hash_bytes(const void *bytes, size_t size);
