#include "protocols/driver.h"

#include <string.h>

#define DRIVERS(X) X(cpower) X(gtt) X(slcd) X(op7100) X(leopard)

#define DECLARE(name) extern const struct driver name##_driver;
#define LIST_ENTRY(name) &name##_driver,

DRIVERS(DECLARE)
const struct driver *const drivers[] = {DRIVERS(LIST_ENTRY) NULL};

const struct driver *driver_find(const char *name)
{
    for (size_t i = 0; drivers[i]; i++)
        if (strcmp(drivers[i]->name, name) == 0)
            return drivers[i];
    return NULL;
}
