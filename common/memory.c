#include "common/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void *xchecked(void *memory)
{
    if (!memory) {
        fputs("signbridge: out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *xmalloc(size_t size)
{
    return xchecked(malloc(size ? size : 1));
}

void *xcalloc(size_t count, size_t size)
{
    return xchecked(calloc(count ? count : 1, size ? size : 1));
}

void *xrealloc(void *memory, size_t size)
{
    return xchecked(realloc(memory, size ? size : 1));
}

void *xmemdup(const void *memory, size_t size)
{
    char *copy = xmalloc(size + 1);
    if (size)
        memcpy(copy, memory, size);
    copy[size] = '\0';
    return copy;
}

char *xstrdup(const char *text)
{
    return text ? xchecked(strdup(text)) : NULL;
}

char *xasprintf(const char *format, ...)
{
    char *text;
    va_list args;
    va_start(args, format);
    int length = vasprintf(&text, format, args);
    va_end(args);
    return xchecked(length < 0 ? NULL : text);
}
