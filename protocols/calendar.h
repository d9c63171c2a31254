/* The time that a command gives a display's clock. */
#pragma once

#include "protocols/driver.h"

// clang-format off
#define CALENDAR_PARAMS(...) INT("minute", 0, 59, .optional = true, __VA_ARGS__), \
    INT("hour", 0, 23, .optional = true, __VA_ARGS__), \
    INT("day", 1, 31, .optional = true, __VA_ARGS__), \
    INT("month", 1, 12, .optional = true, __VA_ARGS__), \
    INT("year", 2000, 2099, .optional = true, __VA_ARGS__)
// clang-format on

/* Reads CALENDAR_PARAMS, with 0 seconds. If no argument at all is given, it is the request's moment
 * in the display's local time. */
bool calendar_read(const struct request *request, const struct args *args, struct tm *time,
                   struct fault *fault);
