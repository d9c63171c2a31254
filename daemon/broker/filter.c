#include "daemon/broker/filter.h"

#include "common/memory.h"

#include <mosquitto.h>
#include <string.h>

enum { MOST_LEVELS = 201 };

/* NULL after the last. */
static const char *next_level(const char *level)
{
    const char *slash = strchr(level, '/');
    return slash ? slash + 1 : NULL;
}

static bool same_level(const char *a, const char *b)
{
    size_t size = strcspn(a, "/");
    return size == strcspn(b, "/") && !memcmp(a, b, size);
}

static bool is_rest(const char *level)
{
    return level && *level == '#';
}

/* A leading wildcard does not match the broker's own topics. */
static bool hidden_from(const char *filter, const char *other)
{
    return *other == '$' && (*filter == '#' || *filter == '+');
}

static bool shape_valid(const char *filter)
{
    size_t levels = 1;
    for (const char *c = filter; *c; c++)
        levels += *c == '/';
    return filter[0] && levels <= MOST_LEVELS;
}

bool filter_valid(const char *filter)
{
    return shape_valid(filter) && mosquitto_sub_topic_check(filter) == MOSQ_ERR_SUCCESS &&
           mosquitto_validate_utf8(filter, (int)strlen(filter)) == MOSQ_ERR_SUCCESS;
}

bool filter_is_wild(const char *filter)
{
    return strpbrk(filter, "+#") != NULL;
}

/* The library checks the encoding as it publishes. */
bool topic_valid(const char *topic)
{
    return shape_valid(topic) && !filter_is_wild(topic);
}

bool filters_overlap(const char *a, const char *b)
{
    if (hidden_from(a, b) || hidden_from(b, a))
        return false;
    for (; !is_rest(a) && !is_rest(b); a = next_level(a), b = next_level(b)) {
        if (!a || !b)
            return a == b;
        if (*a != '+' && *b != '+' && !same_level(a, b))
            return false;
    }
    return true;
}

bool filter_covers(const char *outer, const char *inner)
{
    if (hidden_from(outer, inner))
        return false;
    for (; !is_rest(outer); outer = next_level(outer), inner = next_level(inner)) {
        if (!outer || !inner)
            return outer == inner;
        if (is_rest(inner) || (*outer != '+' && !same_level(outer, inner)))
            return false;
    }
    return true;
}

char *filters_join(const char *a, const char *b)
{
    char *joined = xmalloc(strlen(a) + strlen(b) + 2);
    char *end = joined;
    for (; a && b && !is_rest(a) && !is_rest(b); a = next_level(a), b = next_level(b)) {
        end = same_level(a, b) ? mempcpy(end, a, strcspn(a, "/")) : stpcpy(end, "+");
        *end++ = '/';
    }
    if (a || b)
        stpcpy(end, "#");
    else
        end[-1] = '\0';
    return joined;
}
