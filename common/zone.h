/* Local time in a time zone other than the process's. */
#pragma once

#include "common/fault.h"

#include <time.h>

/* Wherever one is taken, NULL stands for the process's. */
struct zone;

/* By its name in the time zone database. It lasts as long as the process. For one thread at a
 * time. */
struct zone *zone_find(const char *name, struct fault *fault);

/* As localtime_r() and mktime(). Safe on any thread. */
void zone_local(struct zone *zone, time_t moment, struct tm *local);
time_t zone_moment(struct zone *zone, const struct tm *local);
