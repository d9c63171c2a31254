#include "emulator/support.h"

#include <errno.h>
#include <event2/event.h>
#include <iconv.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define REPLACEMENT "\xef\xbf\xbd"

bool fail(struct fault *fault, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fault->message, sizeof fault->message, format, arguments);
    va_end(arguments);
    return false;
}

void *must(void *memory)
{
    if (!memory) {
        fputs("signbridge-emulator: out of memory\n", stderr);
        abort();
    }
    return memory;
}

int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * NS_PER_SECOND + now.tv_nsec;
}

void wake_at(struct event *timer, int64_t when)
{
    int64_t microseconds = (MAX(when - now_ns(), 0) + 999) / 1000;
    evtimer_add(timer, (&(struct timeval){microseconds / 1000000, microseconds % 1000000}));
}

bool parse_number(const char *key, const char *text, int min, int max, int *value,
                  struct fault *fault)
{
    char *end;
    long number = strtol(text, &end, strncmp(text, "0x", 2) == 0 ? 16 : 10);
    if (end == text || *end || number < min || number > max)
        return fail(fault, "%s must be a number from %d to %d, not \"%s\"", key, min, max, text);
    *value = (int)number;
    return true;
}

uint16_t crc16(uint16_t start, const uint8_t *bytes, size_t size)
{
    unsigned crc = start;
    for (size_t i = 0; i < size; i++) {
        crc ^= (unsigned)bytes[i] << 8;
        for (int bit = 0; bit < 8; bit++)
            crc = crc << 1 ^ (crc & 0x8000 ? 0x1021 : 0);
    }
    return crc & 0xffff;
}

char *to_hex(const uint8_t *bytes, size_t size)
{
    static const char digits[] = "0123456789abcdef";
    char *hex = must(calloc(2 * size + 1, 1));
    for (size_t i = 0; i < size; i++) {
        hex[2 * i] = digits[bytes[i] >> 4];
        hex[2 * i + 1] = digits[bytes[i] & 15];
    }
    return hex;
}

char *to_utf8(const char *encoding, const uint8_t *bytes, size_t size)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return NULL;
    size_t room = 4 * size + 4;
    char *text = must(calloc(room + 1, 1)), *out = text, *in = (char *)bytes;
    while (size && iconv(converter, &in, &size, &out, &room) == (size_t)-1 && errno != E2BIG &&
           room >= strlen(REPLACEMENT)) {
        out = stpcpy(out, REPLACEMENT);
        room -= strlen(REPLACEMENT);
        in++;
        size--;
    }
    iconv(converter, NULL, NULL, &out, &room); /* some converters hold a character back */
    iconv_close(converter);
    return text;
}

char *from_utf8(const char *encoding, const char *text, size_t *size)
{
    iconv_t converter = iconv_open(encoding, "UTF-8");
    size_t left = strlen(text), room = 4 * left;
    char *bytes = must(malloc(room + 1)), *out = bytes, *in = (char *)text;
    iconv(converter, &in, &left, &out, &room);
    iconv_close(converter);
    *size = out - bytes;
    return bytes;
}

json_t *lenient_string(const void *bytes, size_t size)
{
    AUTO_FREE char *text = to_utf8("UTF-8", bytes, size);
    json_t *string = json_string(text);
    return string ? string : json_string(REPLACEMENT);
}

uint32_t utf8_next(const char **text)
{
    uint8_t lead = (uint8_t) * (*text)++;
    if (lead < 0x80)
        return lead;
    int more = lead >= 0xf0 ? 3 : lead >= 0xe0 ? 2 : 1;
    uint32_t character = lead & (0x3f >> more);
    for (; more && (**text & 0xc0) == 0x80; more--)
        character = character << 6 | (*(*text)++ & 0x3f);
    bool surrogate = character >= 0xd800 && character <= 0xdfff;
    return more || lead < 0xc2 || surrogate || character > 0x10ffff ? 0xfffd : character;
}

char *utf8_put(char *out, uint32_t character)
{
    int more = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    *out++ = (char)((more ? 0xff80 >> more : 0) | character >> 6 * more);
    while (more--)
        *out++ = (char)(0x80 | (character >> 6 * more & 0x3f));
    *out = '\0';
    return out;
}
