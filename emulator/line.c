#include "emulator/line.h"
#include "emulator/pacer.h"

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
};

static void close_event(struct event **event)
{
    if (!*event)
        return;
    int fd = event_get_fd(*event);
    event_free(*event);
    close(fd);
    *event = NULL;
}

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

static void to_host(void *context, const uint8_t *bytes, size_t size, UNUSED int64_t due)
{
    struct line *line = context;
    if (!line->writable || evbuffer_get_length(line->unsent) > OUTPUT_BACKLOG)
        return;
    evbuffer_add(line->unsent, bytes, size);
    flush(event_get_fd(line->writable), EV_WRITE, line);
}

static void to_displays(void *context, const uint8_t *bytes, size_t size, int64_t due)
{
    struct line *line = context;
    if (line->settings.echo)
        to_host(line, bytes, size, due);
    line->heard_at = due;
    for (size_t i = 0; i < line->listener_count; i++)
        line->listeners[i].received(line->listeners[i].context, bytes, size);
    line->heard_at = 0;
    if (line->settings.baud && line->readable && pacer_waiting(line->inbound) < INPUT_BACKLOG)
        event_add(line->readable, NULL);
}

static ssize_t take_input(struct line *line)
{
    uint8_t bytes[INPUT_BACKLOG];
    ssize_t size = read(event_get_fd(line->readable), bytes, sizeof bytes);
    if (size > 0)
        pacer_write(line->inbound, bytes, size, now_ns());
    return size;
}

static void on_readable(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    struct line *line = context;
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

int listen_on_loopback(int *port, struct fault *fault)
{
    struct sockaddr_in address = {
        .sin_family = AF_INET, .sin_port = htons(*port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int fd = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0 || evutil_make_listen_socket_reuseable(fd) < 0 ||
        bind(fd, (struct sockaddr *)&address, size) < 0 || listen(fd, SOMAXCONN) < 0 ||
        getsockname(fd, (struct sockaddr *)&address, &size) < 0) {
        fail(fault, "cannot listen on 127.0.0.1:%d: %s", *port, strerror(errno));
        if (fd >= 0)
            close(fd);
        return -1;
    }
    *port = ntohs(address.sin_port);
    return fd;
}

static void watch_door(struct line *line, int fd, event_callback_fn callback)
{
    line->door = must(event_new(line->base, fd, EV_READ | EV_PERSIST, callback, line));
    event_add(line->door, NULL);
}

static bool open_tcp(struct line *line, struct fault *fault)
{
    int port = line->settings.port, fd = listen_on_loopback(&port, fault);
    if (fd < 0)
        return false;
    snprintf(line->name, sizeof line->name, "tcp://127.0.0.1:%d", port);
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
                          .unsent = must(evbuffer_new()),
                          .inbound = pacer_new(base, settings.baud, to_displays, line),
                          .outbound = pacer_new(base, settings.baud, to_host, line)};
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

void line_send(struct line *line, const uint8_t *bytes, size_t size)
{
    /* An answer starts when its request was due, however late we woke up to deliver that. */
    if (pacer_waiting(line->outbound) <= OUTPUT_BACKLOG)
        pacer_write(line->outbound, bytes, size, line->heard_at ? line->heard_at : now_ns());
}

void line_set_baud(struct line *line, int baud)
{
    pacer_set_baud(line->inbound, baud);
    pacer_set_baud(line->outbound, baud);
}
