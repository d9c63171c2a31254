/* An I²C display cannot say that it has something to send, and each transfer blocks. So a thread
 * polls it, and to the loop it is one end of a socket pair. Writes go through that behind their
 * sizes, which keeps each a transfer of its own. */
#include "common/offload.h"
#include "transports/stream.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/i2c-dev.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    READ_SIZE = 32,
    LONGEST_WRITE = 8192, /* the kernel's limit */
    /* Polls slow down to this while nothing happens. Tight polling is reported to hang panels. */
    LONGEST_PAUSE_MS = 20,
};

struct poller {
    int bus, loop;
    uint8_t address;
    int error; /* why it has ended */
};

static bool pass_write(struct poller *poller)
{
    uint8_t bytes[LONGEST_WRITE];
    uint16_t size;
    if (recv(poller->loop, &size, sizeof size, MSG_WAITALL) != sizeof size ||
        recv(poller->loop, bytes, size, MSG_WAITALL) != size)
        return false;
    errno = EIO; /* for a short write */
    return write(poller->bus, bytes, size) == size;
}

/* Returns how long to wait before the next read, or -1. A read that a busy display has refused is
 * only silence: the next write will tell if it is gone. */
static int pass_read(struct poller *poller, int pause_ms)
{
    static const uint8_t idle[READ_SIZE];
    uint8_t bytes[READ_SIZE];
    ssize_t size = read(poller->bus, bytes, sizeof bytes);
    if (size > 0 && send(poller->loop, bytes, size, MSG_NOSIGNAL) != size)
        return -1;
    bool news = size > 0 && memcmp(bytes, idle, size) != 0;
    return news ? 1 : MIN(2 * pause_ms, LONGEST_PAUSE_MS);
}

/* Ends when the loop closes its end. */
static void run_poller(void *data)
{
    struct poller *poller = data;
    struct pollfd loop = {poller->loop, POLLIN};
    for (int pause_ms = 1; pause_ms > 0;) {
        if (poll(&loop, 1, pause_ms) <= 0)
            pause_ms = pass_read(poller, pause_ms);
        else
            pause_ms = !(loop.revents & POLLHUP) && pass_write(poller) ? 1 : -1;
    }
    poller->error = errno;
}

static void on_poller_ended(void *data, void *context)
{
    const struct poller *poller = data;
    struct transport *transport = context;
    transport->offload = NULL;
    stream_fail(transport, "the display does not answer at I²C address 0x%02x: %s", poller->address,
                strerror(poller->error));
}

static void poller_free(void *data)
{
    struct poller *poller = data;
    close(poller->bus);
    close(poller->loop);
    free(poller);
}

static const char *explain(int error)
{
    switch (error) {
    case ENOENT:
        return "no such device; is the bus enabled, and the module i2c-dev loaded?";
    case EACCES:
        return "permission denied; add the user to the bus's group, usually i2c";
    case EPERM:
        return "not permitted; allow it in the service (DeviceAllow=char-i2c rw) or container";
    case EBUSY:
        return "a kernel driver has that address";
    case ENOTTY:
        return "it is not an I²C bus";
    default:
        return strerror(error);
    }
}

static void on_started(UNUSED int fd, UNUSED short what, void *transport)
{
    stream_opened(transport);
}

void i2c_open(struct transport *transport, const struct transport_settings *settings)
{
    static const struct offload_type offload = {run_poller, on_poller_ended, poller_free};

    int bus = open(settings->address, O_RDWR | O_NOCTTY | O_CLOEXEC), ends[2];
    if (bus < 0 || ioctl(bus, I2C_SLAVE, (unsigned long)settings->i2c_address) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        stream_fail(transport, "cannot use %s: %s", settings->address, explain(errno));
        if (bus >= 0)
            close(bus);
        return;
    }
    transport->fd = ends[0];
    evutil_make_socket_nonblocking(transport->fd);
    struct poller poller = {bus, ends[1], settings->i2c_address};
    transport->offload =
        offload_start(transport->base, &offload, xmemdup(&poller, sizeof poller), transport);
    if (transport->offload)
        stream_wait(transport, transport->fd, EV_WRITE, on_started, NULL);
    else
        stream_fail(transport, "cannot use %s: %s", settings->address, strerror(errno));
}

void i2c_wrap(const uint8_t *bytes, size_t size, struct buf *out)
{
    for (size_t at = 0; at < size; at += LONGEST_WRITE) {
        uint16_t piece = MIN(size - at, LONGEST_WRITE);
        buf_add(out, &piece, sizeof piece);
        buf_add(out, bytes + at, piece);
    }
}
