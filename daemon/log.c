#include "daemon/log.h"

#include "daemon/systemd.h"

#include <stdarg.h>
#include <stdio.h>

enum { TRACE_BYTES_PER_LINE = 64 };

static int shown_level = LOG_INFO;

void log_set_level(int level)
{
    shown_level = level;
}

bool log_enabled(int level)
{
    return level <= shown_level;
}

void log_at(int level, const char *device, const char *format, ...)
{
    if (!log_enabled(level))
        return;
    char line[1024];
    int used = device ? snprintf(line, sizeof line, "%.100s: ", device) : 0;
    va_list args;
    va_start(args, format);
    vsnprintf(line + used, sizeof line - used, format, args);
    va_end(args);
    for (char *c = line; *c; c++)
        if ((unsigned char)*c < ' ')
            *c = ' ';

    if (systemd_log(level, device, line))
        return;
    const char *label = level <= LOG_ERR ? "error: " : level == LOG_WARNING ? "warning: " : "";
    fprintf(stderr, "%s%s\n", label, line);
}

void log_wire(const char *device, const char *direction, const uint8_t *bytes, size_t size)
{
    if (!log_enabled(LOG_DEBUG))
        return;
    for (size_t start = 0; start < size; start += TRACE_BYTES_PER_LINE) {
        char hex[TRACE_BYTES_PER_LINE * 3 + 1];
        for (size_t i = 0; i < TRACE_BYTES_PER_LINE && start + i < size; i++)
            snprintf(hex + i * 3, 4, " %02x", bytes[start + i]);
        log_debug(device, "%s%s", direction, hex);
    }
}
