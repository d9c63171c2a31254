/* Finds things by name. Each is a structure that begins with its `char *name`, and is borrowed. */
#pragma once

#include <stddef.h>

struct names {
    void **slots; /* owned */
    size_t size;
};

struct names names_with_room(size_t most);

/* Its name must not be there yet. */
void names_add(struct names *names, void *item);

/* NULL if there is none. */
void *names_find(const struct names *names, const char *name);
