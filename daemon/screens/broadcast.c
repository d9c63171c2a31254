/* A broadcast device beside cards on a bus. What it shows holds them all, and once it has nothing
 * more to show, each card is drawn anew. */
#include "daemon/screens/internal.h"

void broadcast_configure(const struct screens *screens)
{
    const struct config *config = screens->roster.config;
    AUTO_FREE struct screen **by_link = xcalloc(config->link_count, sizeof(void *));
    for (size_t i = 0; i < config->device_count; i++) {
        struct screen *screen = screens->roster.items[i];
        screen->broadcaster = screen->next_on_bus = NULL;
        if (screen->device->display.broadcast)
            by_link[screen->config->device->link->index] = screen;
    }
    for (size_t i = 0; i < config->device_count; i++) {
        struct screen *card = screens->roster.items[i];
        struct screen *broadcaster = by_link[card->config->device->link->index];
        if (!broadcaster || card == broadcaster)
            continue;
        card->broadcaster = broadcaster;
        card->next_on_bus = broadcaster->next_on_bus;
        broadcaster->next_on_bus = card;
    }
}

struct screen *first_in_audience(const struct screen *screen)
{
    return screen->broadcaster ? NULL : screen->next_on_bus;
}

bool broadcast_holds(const struct screen *card)
{
    return card->broadcaster && card->broadcaster->occupied;
}

void broadcast_changed(const struct screen *screen)
{
    for (struct screen *card = first_in_audience(screen); card; card = card->next_on_bus) {
        card->laid_out = false;
        screen_outdate_soon(card);
    }
}

void broadcast_restore(const struct screen *card)
{
    if (!broadcast_holds(card))
        return;
    card->broadcaster->laid_out = false;
    screen_outdate_soon(card->broadcaster);
}
