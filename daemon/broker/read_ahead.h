/* libmosquitto reads each packet in three or more system calls, and has no hook for its input. So
 * the program defines read(), which the dynamic linker prefers to libc's, and serves those calls
 * from one read of the socket. Every other call goes to libc unchanged. A library that reads in
 * some other way is merely not sped up. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* It is filled once, which leaves time for the displays during a flood. Its owner has the library
 * read until it is empty, since the loop will not wake for bytes that have left the socket. */
struct read_ahead {
    int fd;
    size_t used, size;
    char bytes[4096];
};

void read_ahead_init(struct read_ahead *ahead, int fd);

/* Serves this thread's reads of that descriptor from `ahead`, until it is called with NULL. */
void read_ahead_use(struct read_ahead *ahead);

static inline bool read_ahead_waits(const struct read_ahead *ahead)
{
    return ahead->used < ahead->size;
}
