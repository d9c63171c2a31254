#include "config/names.h"

#include "common/buf.h"

#include <string.h>

struct names names_with_room(size_t most)
{
    size_t size = 2 * most + 1;
    return (struct names){xcalloc(size, sizeof(void *)), size};
}

/* Where the name is, or else would go. */
static void **slot_of(const struct names *names, const char *name)
{
    size_t i = hash_bytes(name, strlen(name)) % names->size;
    while (names->slots[i] && strcmp(*(char **)names->slots[i], name) != 0)
        i = (i + 1) % names->size;
    return &names->slots[i];
}

void names_add(struct names *names, void *item)
{
    *slot_of(names, *(char **)item) = item;
}

void *names_find(const struct names *names, const char *name)
{
    return *slot_of(names, name);
}
