/* The log: the journal under systemd, with the device as a field; plain lines elsewhere. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <syslog.h>

/* `level` is the least urgent syslog priority to show. The default is LOG_INFO. */
void log_set_level(int level);

/* `device` may be NULL. Control characters in the message are replaced. */
void log_at(int level, const char *device, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* LOG_WARNING twenty times and then once a minute, else LOG_DEBUG. Start `*paid_until_s` as 0. */
int log_allowance(uint32_t *paid_until_s);

/* For the mistakes of a machine, which repeats them for years. Start as {0}. */
struct log_ration {
    uint64_t last; /* a hash */
    int64_t last_at;
    uint32_t paid_until_s;
};

/* A warning, or at LOG_DEBUG if it repeats the last, or is beyond the allowance. */
void log_rationed(struct log_ration *ration, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Traces bytes in hex at LOG_DEBUG. */
void log_wire(const char *device, const char *direction, const uint8_t *bytes, size_t size);

#define log_error(...) log_at(LOG_ERR, __VA_ARGS__)
#define log_warning(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_info(...) log_at(LOG_INFO, __VA_ARGS__)
#define log_debug(...) log_at(LOG_DEBUG, __VA_ARGS__)
