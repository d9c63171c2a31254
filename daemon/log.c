#include "daemon/log.h"

#include "common/buf.h"
#include "daemon/loop.h"
#include "daemon/systemd.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum {
    LINE_SIZE = 1024,
    TRACE_BYTES_PER_LINE = 64,
    RATION_BURST = 20,
    RATION_PERIOD_S = 60,
    REPEAT_AFTER_MS = 10 * 60 * 1000,
};

static int shown_level = LOG_INFO;

void log_set_level(int level)
{
    shown_level = level;
}

static bool log_enabled(int level)
{
    return level <= shown_level;
}

void log_at(int level, const char *device, const char *format, ...)
{
    if (!log_enabled(level))
        return;
    char line[LINE_SIZE];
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

int log_allowance(uint32_t *paid_until_s)
{
    uint32_t now = clock_ms() / 1000, until = MAX(*paid_until_s, now) + RATION_PERIOD_S;
    if (until > now + RATION_BURST * RATION_PERIOD_S)
        return LOG_DEBUG;
    *paid_until_s = until;
    return LOG_WARNING;
}

void log_rationed(struct log_ration *ration, const char *format, ...)
{
    char line[LINE_SIZE];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    uint64_t hash = hash_bytes(line, strlen(line));
    bool repeats = hash == ration->last && clock_ms() < ration->last_at + REPEAT_AFTER_MS;
    int level = repeats ? LOG_DEBUG : log_allowance(&ration->paid_until_s);
    log_at(level, NULL, "%s", line);
    if (level == LOG_WARNING)
        *ration = (struct log_ration){hash, clock_ms(), ration->paid_until_s};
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
