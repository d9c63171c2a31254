#include "daemon/roster.h"

const struct target_config *successor_of(const struct target_config *target,
                                         const struct config *next)
{
    const struct target_config *found = next ? config_find(next, target->name) : NULL;
    return found && !found->device == !target->device ? found : NULL;
}

void roster_move(struct roster *roster, const struct config *next,
                 void (*drop)(void *context, void *item), void *context)
{
    void **items = next ? xcalloc(next->target_count, sizeof *items) : NULL;
    for (size_t i = 0; roster->config && i < roster->config->target_count; i++) {
        const struct target_config *successor = successor_of(&roster->config->targets[i], next);
        if (items && successor)
            items[successor->index] = roster->items[i];
        else if (roster->items[i])
            drop(context, roster->items[i]);
    }
    free(roster->items);
    *roster = (struct roster){next, items};
}
