/* Local time in a time zone other than the process's. For the loop's thread only. */
#pragma once

#include "common/fault.h"

#include <time.h>

/* Wherever one is taken, NULL stands for the process's. */
struct zone;

/* By its name in the time zone database. It lasts as long as the process. */
struct zone *zone_find(const char *name, struct fault *fault);

/* As localtime_r() and mktime(). */
void zone_local(struct zone *zone, time_t moment, struct tm *local);
time_t zone_moment(struct zone *zone, const struct tm *local);
