#include "daemon/broker/read_ahead.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/types.h>

/* Not from <unistd.h>, which in a hardened build has a definition too. */
ssize_t read(int fd, void *bytes, size_t size);

static _Thread_local struct read_ahead *in_use;

void read_ahead_init(struct read_ahead *ahead, int fd)
{
    ahead->fd = fd;
    ahead->used = ahead->size = 0;
}

void read_ahead_use(struct read_ahead *ahead)
{
    in_use = ahead;
}

static ssize_t libc_read(int fd, void *bytes, size_t size)
{
    static __typeof__(read) *_Atomic next;
    if (!next)
        next = dlsym(RTLD_NEXT, "read");
    return next(fd, bytes, size);
}

ssize_t read(int fd, void *bytes, size_t size)
{
    struct read_ahead *ahead = in_use;
    if (!ahead || ahead->fd != fd)
        return libc_read(fd, bytes, size);
    if (ahead->size == 0 && size < sizeof ahead->bytes) {
        ssize_t filled = libc_read(fd, ahead->bytes, sizeof ahead->bytes);
        if (filled <= 0)
            return filled;
        ahead->size = filled;
    }
    if (!read_ahead_waits(ahead))
        return libc_read(fd, bytes, size);
    size_t left = ahead->size - ahead->used, taken = size < left ? size : left;
    memcpy(bytes, ahead->bytes + ahead->used, taken);
    ahead->used += taken;
    return (ssize_t)taken;
}
