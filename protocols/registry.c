#include "protocols/scan.h"

#include <string.h>

#define DRIVERS(X) X(cpower) X(gtt) X(slcd) X(op7100) X(leopard)

#define DECLARE(name)                                                                              \
    extern const struct driver name##_driver;                                                      \
    extern const struct scan_plan name##_scan;
#define LIST_ENTRY(name) &name##_driver,
#define PLAN_ENTRY(name) &name##_scan,

DRIVERS(DECLARE)
const struct driver *const drivers[] = {DRIVERS(LIST_ENTRY) NULL};

const struct driver *driver_find(const char *name)
{
    for (size_t i = 0; drivers[i]; i++)
        if (strcmp(drivers[i]->name, name) == 0)
            return drivers[i];
    return NULL;
}

const struct scan_plan *scan_plan_of(const struct driver *driver)
{
    static const struct scan_plan *const plans[] = {DRIVERS(PLAN_ENTRY)};
    size_t i = 0;
    while (i + 1 < COUNT(plans) && drivers[i] != driver)
        i++;
    return plans[i];
}
