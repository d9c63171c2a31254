/* The C library knows one zone at a time, so it is switched for a moment, and the answer is kept.
 */
#include "common/zone.h"

#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct zone {
    struct zone *next;
    char **environment;
    time_t minute; /* that `local` is of, counted from the epoch */
    struct tm local;
    struct tm asked; /* of zone_moment() last */
    time_t answered;
    char name[];
};

/* Guards the C library's zone, and the answers. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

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

/* The process's, behind a TZ that hides any other. */
static char **environment_for(const char *name)
{
    pthread_mutex_lock(&lock);
    size_t count = 0;
    while (environ[count])
        count++;
    char **environment = xcalloc(count + 2, sizeof(void *));
    environment[0] = xasprintf("TZ=%s", name);
    memcpy(environment + 1, environ, count * sizeof(void *));
    pthread_mutex_unlock(&lock);
    return environment;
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
    *zone = (struct zone){known, environment_for(name), .minute = -1};
    memcpy(zone->name, name, strlen(name));
    return known = zone;
}

/* Returns the one that it replaces. Other threads may be reading the environment, which setenv()
 * would change under them. */
static char **switch_to(char **environment)
{
    char **previous = __atomic_exchange_n(&environ, environment, __ATOMIC_SEQ_CST);
    tzset();
    return previous;
}

static void local_in(struct zone *zone, time_t moment, struct tm *local)
{
    if (zone->minute != moment / 60) {
        char **usual = switch_to(zone->environment);
        localtime_r(&moment, &zone->local);
        switch_to(usual);
        zone->minute = moment / 60;
    }
    *local = zone->local;
    local->tm_sec = (int)(moment % 60);
}

void zone_local(struct zone *zone, time_t moment, struct tm *local)
{
    pthread_mutex_lock(&lock);
    if (zone)
        local_in(zone, moment, local);
    else
        localtime_r(&moment, local);
    pthread_mutex_unlock(&lock);
}

static bool same_time(struct tm a, struct tm b)
{
    return timegm(&a) == timegm(&b);
}

static time_t moment_in(struct zone *zone, struct tm local)
{
    if (!same_time(zone->asked, local)) {
        char **usual = switch_to(zone->environment);
        zone->asked = local;
        zone->answered = mktime(&local);
        switch_to(usual);
    }
    return zone->answered;
}

time_t zone_moment(struct zone *zone, const struct tm *local)
{
    struct tm copy = *local;
    pthread_mutex_lock(&lock);
    time_t moment = zone ? moment_in(zone, copy) : mktime(&copy);
    pthread_mutex_unlock(&lock);
    return moment;
}
