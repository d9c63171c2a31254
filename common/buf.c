#include "common/buf.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void buf_free(struct buf *buf)
{
    free(buf->bytes);
    *buf = (struct buf){0};
}

/* Returns where the caller must put `size` more bytes. */
static uint8_t *extend(struct buf *buf, size_t size)
{
    if (!buf->bytes || buf->size + size >= buf->capacity) {
        buf->capacity = buf->size * 2 + size + 64;
        buf->bytes = xrealloc(buf->bytes, buf->capacity);
    }
    buf->size += size;
    buf->bytes[buf->size] = 0;
    return buf->bytes + buf->size - size;
}

void buf_add(struct buf *buf, const void *bytes, size_t size)
{
    if (size)
        memcpy(extend(buf, size), bytes, size);
}

void buf_add_byte(struct buf *buf, uint8_t byte)
{
    *extend(buf, 1) = byte;
}

void buf_add_zeros(struct buf *buf, size_t count)
{
    memset(extend(buf, count), 0, count);
}

void buf_add_string(struct buf *buf, const char *text)
{
    buf_add(buf, text, strlen(text));
}

void buf_add_be(struct buf *buf, uint64_t number, size_t size)
{
    uint8_t *out = extend(buf, size);
    for (; size > 0; number >>= 8)
        out[--size] = number;
}

void buf_add_le(struct buf *buf, uint64_t number, size_t size)
{
    uint8_t *out = extend(buf, size);
    for (size_t i = 0; i < size; i++, number >>= 8)
        out[i] = number;
}

void buf_add_hex(struct buf *buf, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    uint8_t *out = extend(buf, size * 2);
    for (size_t i = 0; i < size; i++) {
        *out++ = digits[bytes[i] >> 4];
        *out++ = digits[bytes[i] & 15];
    }
}

void buf_printf(struct buf *buf, const char *format, ...)
{
    char brief[128];
    va_list args;
    va_start(args, format);
    size_t size = vsnprintf(brief, sizeof brief, format, args);
    va_end(args);
    if (size < sizeof brief) {
        buf_add(buf, brief, size);
        return;
    }
    va_start(args, format);
    vsnprintf((char *)extend(buf, size), size + 1, format, args);
    va_end(args);
}

void buf_consume(struct buf *buf, size_t size)
{
    if (size == 0)
        return;
    buf->size -= size;
    memmove(buf->bytes, buf->bytes + size, buf->size);
    buf->bytes[buf->size] = 0;
}

const char *buf_text(const struct buf *buf)
{
    return buf->size ? (const char *)buf->bytes : "";
}

char *buf_take(struct buf *buf)
{
    char *text = xmemdup(buf->bytes, buf->size);
    buf_free(buf);
    return text;
}

uint64_t read_be(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    for (size_t i = 0; i < size; i++)
        number = number << 8 | bytes[i];
    return number;
}

uint64_t read_le(const uint8_t *bytes, size_t size)
{
    uint64_t number = 0;
    while (size > 0)
        number = number << 8 | bytes[--size];
    return number;
}

uint64_t hash_bytes(const void *bytes, size_t size)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const uint8_t *)bytes)[i]) * 0x100000001b3;
    return hash;
}
