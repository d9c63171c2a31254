/* The C library knows one zone at a time, so it is switched for a moment, and the answer is kept.
 */
#include "common/zone.h"

#include <stdio.h>
#include <string.h>

struct zone {
    struct zone *next;
    time_t minute; /* that `local` is of, counted from the epoch */
    struct tm local;
    struct tm asked; /* of zone_moment() last */
    time_t answered;
    char name[];
};

static bool exists(const char *name)
{
    const char *folder = getenv("TZDIR");
    AUTO_FREE char *path = xasprintf("%s/%s", folder ? folder : "/usr/share/zoneinfo", name);
    FILE *file = strchr(name, '.') || *name == '/' || strstr(name, "//") ? NULL : fopen(path, "re");
    char magic[sizeof "TZif"] = "";
    bool good = file && fgets(magic, sizeof magic, file) && strcmp(magic, "TZif") == 0;
    if (file)
        fclose(file);
    return good;
}

struct zone *zone_find(const char *name, struct fault *fault)
{
    static struct zone *known;
    for (struct zone *zone = known; zone; zone = zone->next)
        if (strcmp(zone->name, name) == 0)
            return zone;
    if (!exists(name)) {
        fault_set(fault, FAULT_INVALID_ARGUMENT, NULL,
                  "\"%.64s\" is not a time zone that tzdata has, such as Europe/Berlin", name);
        return NULL;
    }
    struct zone *zone = xcalloc(1, sizeof *zone + strlen(name) + 1);
    *zone = (struct zone){known, .minute = -1};
    memcpy(zone->name, name, strlen(name));
    return known = zone;
}

/* Returns the name that it replaces, which the caller owns. */
static char *switch_to(const char *name)
{
    char *previous = xstrdup(getenv("TZ"));
    if (name)
        setenv("TZ", name, true);
    else
        unsetenv("TZ");
    tzset();
    return previous;
}

void zone_local(struct zone *zone, time_t moment, struct tm *local)
{
    if (!zone) {
        localtime_r(&moment, local);
        return;
    }
    if (zone->minute != moment / 60) {
        AUTO_FREE char *usual = switch_to(zone->name);
        localtime_r(&moment, &zone->local);
        free(switch_to(usual));
        zone->minute = moment / 60;
    }
    *local = zone->local;
    local->tm_sec = (int)(moment % 60);
}

static bool same_time(struct tm a, struct tm b)
{
    return timegm(&a) == timegm(&b);
}

time_t zone_moment(struct zone *zone, const struct tm *local)
{
    struct tm copy = *local;
    if (!zone)
        return mktime(&copy);
    if (!same_time(zone->asked, copy)) {
        AUTO_FREE char *usual = switch_to(zone->name);
        zone->asked = copy;
        zone->answered = mktime(&copy);
        free(switch_to(usual));
    }
    return zone->answered;
}
