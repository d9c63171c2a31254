#include "emulator/line.h"
#include "emulator/pacer.h"
#include "emulator/speed.h"

#include <errno.h>
#include <event2/buffer.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <pty.h>
#include <stdio.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    INPUT_BACKLOG = 4096,     /* past this the host has to wait, as for a UART */
    OUTPUT_BACKLOG = 1 << 20, /* past this a host that does not read loses bytes */
};

struct line {
    struct event_base *base;
    struct line_settings settings;
    char name[32];
    struct line_listener *listeners;
    size_t listener_count;

    struct event *door; /* the listening socket, or the watch on the pty */
    int terminal;       /* the pty's host side, held so that it outlives each host */
    bool linked;

    struct event *readable, *writable; /* NULL with no host */
    struct evbuffer *unsent;
    struct pacer *inbound, *outbound;
    int64_t heard_at; /* during delivery, when the bytes were due; else 0 */

    int baud;
    struct speed_watch *speed; /* NULL if any speed will do */
    const void *talker;        /* of what is in `outbound` */
    uint64_t collisions;
};

static void hang_up(struct line *line)
{
    if (line->writable)
        event_free(line->writable);
    line->writable = NULL;
    close_event(&line->readable);
    evbuffer_drain(line->unsent, evbuffer_get_length(line->unsent));
    pacer_discard(line->outbound);
}

static void flush(evutil_socket_t fd, UNUSED short what, void *context)
{
    struct line *line = context;
    bool broken = evbuffer_write(line->unsent, fd) < 0 && errno != EAGAIN;
    if (!broken && evbuffer_get_length(line->unsent))
        event_add(line->writable, NULL);
}

static void to_host(struct line *line, const uint8_t *bytes, size_t size)
{
    if (!line->writable || evbuffer_get_length(line->unsent) > OUTPUT_BACKLOG)
        return;
    evbuffer_add(line->unsent, bytes, size);
    flush(event_get_fd(line->writable), EV_WRITE, line);
}

static void from_displays(void *context, const uint8_t *bytes, size_t size, UNUSED int64_t due)
{
    struct line *line = context;
    if (!line->speed || speed_is(line->speed, pacer_baud(line->outbound))) {
        to_host(line, bytes, size);
    } else if (line->settings.wrong_speed == SPEED_NOISE) {
        AUTO_FREE uint8_t *rubbish = must(malloc(size));
        speed_garble(rubbish, bytes, size);
        to_host(line, rubbish, size);
    }
}

static void to_displays(void *context, const uint8_t *bytes, size_t size, int64_t due)
{
    struct line *line = context;
    if (line->settings.echo)
        to_host(line, bytes, size);
    line->heard_at = due;
    for (size_t i = 0; i < line->listener_count; i++)
        line->listeners[i].received(line->listeners[i].context, bytes, size);
    line->heard_at = 0;
    if (line->settings.baud && line->readable && pacer_waiting(line->inbound) < INPUT_BACKLOG)
        event_add(line->readable, NULL);
}

/* On a half-duplex line, talking over another destroys what is left of both. */
static bool collides(struct line *line, bool other_is_talking)
{
    if (!line->settings.half_duplex || !other_is_talking)
        return false;
    line->collisions++;
    pacer_discard(line->inbound);
    pacer_discard(line->outbound);
    if (line->readable)
        event_add(line->readable, NULL);
    return true;
}

static bool is_host_in_step(const struct line *line)
{
    return !line->speed || speed_just_was(line->speed, line->baud);
}

static void mishear(struct line *line, uint8_t *bytes, size_t size)
{
    if (line->settings.wrong_speed == SPEED_NOISE) {
        speed_garble(bytes, bytes, size);
        pacer_write(line->inbound, bytes, size, now_ns());
    }
    if (line->settings.wrong_speed == SPEED_NOISE || line->settings.echo)
        to_host(line, bytes, size);
}

static ssize_t take_input(struct line *line)
{
    uint8_t bytes[INPUT_BACKLOG];
    ssize_t size = read(event_get_fd(line->readable), bytes, sizeof bytes);
    if (size <= 0 || collides(line, pacer_waiting(line->outbound)))
        return size;
    if (is_host_in_step(line))
        pacer_write(line->inbound, bytes, size, now_ns());
    else
        mishear(line, bytes, size);
    return size;
}

static void on_readable(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    struct line *line = context;
    if (pacer_waiting(line->inbound) && !is_host_in_step(line)) {
        event_del(line->readable); /* what is still on its way may change the line's speed */
        return;
    }
    ssize_t size = take_input(line);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        hang_up(line);
    else if (pacer_waiting(line->inbound) >= INPUT_BACKLOG)
        event_del(line->readable);
}

static void attach_host(struct line *line, int fd)
{
    line->readable = must(event_new(line->base, fd, EV_READ | EV_PERSIST, on_readable, line));
    line->writable = must(event_new(line->base, fd, EV_WRITE, flush, line));
    event_add(line->readable, NULL);
}

static void on_client(evutil_socket_t fd, UNUSED short what, void *context)
{
    struct line *line = context;
    int client = accept4(fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (client < 0)
        return;
    setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    if (line->readable) /* a host may send, close and connect again before we have read */
        take_input(line);
    hang_up(line);
    attach_host(line, client);
    for (size_t i = 0; i < line->listener_count && !pacer_waiting(line->inbound); i++)
        line->listeners[i].connected(line->listeners[i].context);
}

static void watch_door(struct line *line, int fd, event_callback_fn callback)
{
    line->door = must(event_new(line->base, fd, EV_READ | EV_PERSIST, callback, line));
    event_add(line->door, NULL);
}

static bool open_tcp(struct line *line, struct fault *fault)
{
    int fd = listen_on_loopback(SOCK_STREAM, &line->settings.tcp, fault);
    if (fd < 0)
        return false;
    snprintf(line->name, sizeof line->name, "tcp://127.0.0.1:%d", line->settings.tcp);
    watch_door(line, fd, on_client);
    return true;
}

/* A real port stops being exclusive at its last close. A pty does not, which would lock out the
 * successor of a host that was killed. */
static void on_terminal_closed(evutil_socket_t fd, UNUSED short what, void *context)
{
    const struct line *line = context;
    char events[1024];
    if (read(fd, events, sizeof events) > 0)
        ioctl(line->terminal, TIOCNXCL);
}

static bool open_pty(struct line *line, struct fault *fault)
{
    const char *path = line->settings.pty;
    struct termios raw = {.c_cflag = CREAD | CLOCAL | B9600};
    cfmakeraw(&raw);
    int master;
    if (openpty(&master, &line->terminal, NULL, &raw, NULL) < 0)
        return fail(fault, "cannot make a pty: %s", strerror(errno));
    evutil_make_socket_nonblocking(master);
    attach_host(line, master);
    if (line->settings.wrong_speed)
        line->speed = speed_watch_new(line->base, line->terminal);
    ptsname_r(master, line->name, sizeof line->name);

    struct stat old;
    if (lstat(path, &old) == 0 && S_ISLNK(old.st_mode)) /* left by an emulator that was killed */
        unlink(path);
    if (symlink(line->name, path) < 0)
        return fail(fault, "cannot make the link %s: %s", path, strerror(errno));
    line->linked = true;

    int watch = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
    if (watch >= 0) {
        inotify_add_watch(watch, line->name, IN_CLOSE);
        watch_door(line, watch, on_terminal_closed);
    }
    return true;
}

struct line *line_open(struct event_base *base, struct line_settings settings, struct fault *fault)
{
    struct line *line = must(malloc(sizeof *line));
    *line = (struct line){.base = base,
                          .settings = settings,
                          .terminal = -1,
                          .baud = settings.baud,
                          .unsent = must(evbuffer_new()),
                          .inbound = pacer_new(base, settings.baud, to_displays, line),
                          .outbound = pacer_new(base, settings.baud, from_displays, line)};
    if (settings.pty ? open_pty(line, fault) : open_tcp(line, fault))
        return line;
    line_close(line);
    return NULL;
}

void line_close(struct line *line)
{
    if (line->linked)
        unlink(line->settings.pty);
    hang_up(line);
    close_event(&line->door);
    speed_watch_free(line->speed);
    if (line->terminal >= 0)
        close(line->terminal);
    pacer_free(line->inbound);
    pacer_free(line->outbound);
    evbuffer_free(line->unsent);
    free(line->listeners);
    free(line);
}

const struct line_settings *line_settings(const struct line *line)
{
    return &line->settings;
}

const char *line_name(const struct line *line)
{
    return line->settings.pty ? line->settings.pty : line->name;
}

void line_listen(struct line *line, struct line_listener listener)
{
    line->listeners =
        must(reallocarray(line->listeners, line->listener_count + 1, sizeof listener));
    line->listeners[line->listener_count++] = listener;
}

void line_send(struct line *line, const void *talker, const uint8_t *bytes, size_t size)
{
    if (collides(line, pacer_waiting(line->inbound) ||
                           (pacer_waiting(line->outbound) && talker != line->talker)))
        return;
    line->talker = talker;
    /* An answer starts when its request was due, however late we woke up to deliver that. */
    if (pacer_waiting(line->outbound) <= OUTPUT_BACKLOG)
        pacer_write(line->outbound, bytes, size, line->heard_at ? line->heard_at : now_ns());
}

void line_catch_up(struct line *line)
{
    if (!line->readable && !line->settings.pty)
        on_client(event_get_fd(line->door), EV_READ, line);
    while (line->readable && take_input(line) > 0)
        continue;
}

void line_set_baud(struct line *line, int baud)
{
    line->baud = baud;
    pacer_set_baud(line->inbound, baud);
    pacer_set_baud(line->outbound, baud);
}

uint64_t line_collisions(const struct line *line)
{
    return line->collisions;
}
