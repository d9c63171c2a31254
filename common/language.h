/* How a locale writes dates and numbers. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"

#include <time.h>

/* Wherever one is taken, NULL stands for English names, a decimal point and commas. */
struct language;

/* By a name such as "de_DE". It lasts as long as the process. For one thread at a time. */
const struct language *language_find(const char *name, struct fault *fault);

/* Appends the time by a format of strftime(). */
void language_add_time(struct buf *out, const struct language *language, const char *format,
                       const struct tm *time);

/* Appends `digits`, which have no sign and may have a decimal point. */
void language_add_number(struct buf *out, const struct language *language, const char *digits,
                         bool grouped);
