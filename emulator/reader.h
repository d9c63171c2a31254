/* Takes fields from a command. Reading past the end gives zeros and is remembered, so a handler
 * reads all its fields first and checks once. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct reader {
    const uint8_t *at;
    size_t left;
    bool overrun;
};

static inline int read_byte(struct reader *reader)
{
    if (!reader->left) {
        reader->overrun = true;
        return 0;
    }
    reader->left--;
    return *reader->at++;
}

static inline int read_be16(struct reader *reader)
{
    int high = read_byte(reader);
    return high << 8 | read_byte(reader);
}

static inline int read_le16(struct reader *reader)
{
    int low = read_byte(reader);
    return low | read_byte(reader) << 8;
}

static inline uint32_t read_le32(struct reader *reader)
{
    uint32_t low = read_le16(reader);
    return low | (uint32_t)read_le16(reader) << 16;
}

static inline void read_bytes(struct reader *reader, uint8_t *out, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out[i] = read_byte(reader);
}

/* A string that ends in NUL. The result points into the command. */
static inline const char *read_string(struct reader *reader)
{
    const char *string = (const char *)reader->at;
    if (!reader->left || !memchr(string, 0, reader->left)) {
        reader->overrun = true;
        return "";
    }
    reader->at += strlen(string) + 1;
    reader->left -= strlen(string) + 1;
    return string;
}

/* Whether the fields took exactly the bytes that there were. */
static inline bool read_all(const struct reader *reader)
{
    return !reader->overrun && !reader->left;
}
