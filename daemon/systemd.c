#include "daemon/systemd.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

/* The socket is kept, so that it still works when the descriptors have run out. */
static bool send_datagram(const char *path, const char *text)
{
    static int own = -1;
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t size = path ? strlen(path) : 0;
    if (size == 0 || size >= sizeof address.sun_path)
        return false;
    memcpy(address.sun_path, path, size);
    if (path[0] == '@') /* an abstract name */
        address.sun_path[0] = '\0';
    if (own < 0)
        own = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    return sendto(own, text, strlen(text), MSG_NOSIGNAL, (struct sockaddr *)&address,
                  offsetof(struct sockaddr_un, sun_path) + size) >= 0;
}

bool systemd_notify(const char *format, ...)
{
    char text[256];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    return send_datagram(getenv("NOTIFY_SOCKET"), text);
}

static int64_t number_from(const char *variable, int64_t fallback)
{
    const char *text = getenv(variable);
    return text ? strtoll(text, NULL, 10) : fallback;
}

int64_t systemd_watchdog_us(void)
{
    return number_from("WATCHDOG_PID", getpid()) == getpid() ? number_from("WATCHDOG_USEC", 0) : 0;
}

int systemd_socket_count(void)
{
    return number_from("LISTEN_PID", 0) == getpid() ? (int)number_from("LISTEN_FDS", 0) : 0;
}

/* JOURNAL_STREAM is inherited by shells too, so it counts only if it names our stderr. */
static bool stderr_is_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    if (!stream || fstat(STDERR_FILENO, &status) != 0)
        return false;
    char ours[48];
    snprintf(ours, sizeof ours, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, ours) == 0;
}

bool systemd_log(int priority, const char *device, const char *message)
{
    if (!stderr_is_journal())
        return false;
    AUTO_FREE char *entry =
        xasprintf("MESSAGE=%s\nPRIORITY=%d\nSYSLOG_IDENTIFIER=signbridge\n%s%s%s", message,
                  priority, device ? "DEVICE=" : "", device ? device : "", device ? "\n" : "");
    return send_datagram("/run/systemd/journal/socket", entry);
}
