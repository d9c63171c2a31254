/* What systemd hands a service, and what it is told in return. These are its documented, stable
 * protocols: libsystemd would bring a megabyte of libraries for a few datagrams. */
#pragma once

#include "common/memory.h"

/* Sends lines such as "READY=1". False unless systemd is listening. */
bool systemd_notify(const char *format, ...) PRINTF(1);

/* 0 without a watchdog. */
int64_t systemd_watchdog_us(void);

/* How many descriptors a socket unit has passed, from the first on. */
enum { SYSTEMD_FIRST_SOCKET = 3 };
int systemd_socket_count(void);

/* `device` may be NULL; neither it nor `message` may hold a line break. False unless our standard
 * error is the journal, and that took it. */
bool systemd_log(int priority, const char *device, const char *message);
