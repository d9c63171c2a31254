#include "common/library.h"

#include <dlfcn.h>
#include <pthread.h>
#include <string.h>

static bool find_functions(const struct library *library, struct fault *fault)
{
    void *handle = dlopen(library->file, RTLD_NOW), **function = library->functions;
    bool found = handle != NULL;
    for (const char *at = library->names; found && *at; at = strchr(at, ' ') + 1) {
        AUTO_FREE char *name = xmemdup(at, strcspn(at, " "));
        *function = dlsym(handle, name);
        found = *function++ != NULL;
    }
    return found || fail(fault, FAULT_UNSUPPORTED, NULL, "a library is missing: %s", dlerror());
}

bool library_load(struct library *library, struct fault *fault)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    if (library->loaded)
        return true;
    pthread_mutex_lock(&lock);
    library->loaded = library->loaded || find_functions(library, fault);
    pthread_mutex_unlock(&lock);
    return library->loaded;
}
