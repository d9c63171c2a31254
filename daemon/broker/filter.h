/* Topic filters as sets of topics. A topic is a filter without wildcards. */
#pragma once

#include <stdbool.h>

/* By the standard, and within the number of levels beyond which Mosquitto hangs up. */
bool filter_valid(const char *filter);
bool topic_valid(const char *topic);
bool filter_is_wild(const char *filter);

/* Whether some topic matches both, and whether every topic of `inner` matches `outer`. */
bool filters_overlap(const char *a, const char *b);
bool filter_covers(const char *outer, const char *inner);

/* The narrowest filter that covers two that overlap. The caller frees it. */
char *filters_join(const char *a, const char *b);
