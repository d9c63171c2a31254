/* The two ways to find displays. Each is given the keys that all entries of `devices` begin with,
 * appends an entry to `found` for each display, and tells its progress on stderr. False, after
 * printing why, if it could not even ask. */
#pragma once

#include "protocols/scan.h"

/* Tries the settings of the entry's link, the usual first, until some are answered. */
bool scan_link(const struct driver *driver, json_t *keys, json_t *found);

/* Calls "host" or "host:port" by UDP. The plan has a `call`. */
bool scan_call(const struct driver *driver, const char *where, json_t *keys, json_t *found);
