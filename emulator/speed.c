#include "emulator/speed.h"

#include <asm/termbits.h>
#include <sys/ioctl.h>

enum { SAMPLE_US = 10000 };

struct speed_watch {
    int terminal;
    int samples[2]; /* the latest first */
    struct event *timer;
};

/* A pty forgets the data bits and whether parity is on, but not that it is odd. That gives 0. */
static int read_baud(const struct speed_watch *watch)
{
    struct termios2 settings;
    if (ioctl(watch->terminal, TCGETS2, &settings) < 0 || settings.c_cflag & PARODD)
        return 0;
    return (int)settings.c_ospeed;
}

static void sample(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    struct speed_watch *watch = context;
    watch->samples[1] = watch->samples[0];
    watch->samples[0] = read_baud(watch);
}

struct speed_watch *speed_watch_new(struct event_base *base, int terminal)
{
    struct speed_watch *watch = must(calloc(1, sizeof *watch));
    watch->terminal = terminal;
    watch->timer = must(event_new(base, -1, EV_PERSIST, sample, watch));
    event_add(watch->timer, &(struct timeval){.tv_usec = SAMPLE_US});
    return watch;
}

void speed_watch_free(struct speed_watch *watch)
{
    if (watch)
        event_free(watch->timer);
    free(watch);
}

bool speed_is(const struct speed_watch *watch, int baud)
{
    return read_baud(watch) == baud;
}

bool speed_just_was(const struct speed_watch *watch, int baud)
{
    return speed_is(watch, baud) || watch->samples[0] == baud || watch->samples[1] == baud;
}

void speed_garble(uint8_t *rubbish, const uint8_t *bytes, size_t size)
{
    static const uint8_t stretched_bits[] = {0x80, 0x00, 0xf8, 0x78, 0xe0, 0xc0, 0x98};
    for (size_t i = 0; i < size; i++)
        rubbish[i] = stretched_bits[bytes[i] % COUNT(stretched_bits)];
}
