/* Allocation that cannot fail (the process ends instead), and locals that free themselves. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))
#define UNUSED __attribute__((unused))

/* The caller owns each result. */
void *xmalloc(size_t size) __attribute__((returns_nonnull));
void *xcalloc(size_t count, size_t size) __attribute__((returns_nonnull));
void *xrealloc(void *memory, size_t size) __attribute__((returns_nonnull));
void *xmemdup(const void *memory, size_t size); /* adds a NUL */
char *xstrdup(const char *text);                /* NULL gives NULL */
char *xasprintf(const char *format, ...) PRINTF(1);

/* Passes on what a library has allocated. */
void *xchecked(void *memory) __attribute__((returns_nonnull));

static inline void free_indirect(void *pointer)
{
    free(*(void **)pointer);
}

#define AUTO_FREE __attribute__((cleanup(free_indirect)))
#define AUTO_JSON __attribute__((cleanup(json_decrefp)))
