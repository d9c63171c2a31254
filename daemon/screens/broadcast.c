/* A broadcast device beside cards on a bus. What it shows holds them all, and once it has nothing
 * more to show, each card is drawn anew. */
#include "daemon/screens/internal.h"

static void gather_audience(const struct screens *screens, struct screen *broadcaster)
{
    for (size_t i = 0; i < screens->roster.config->device_count; i++) {
        struct screen *card = screens->roster.items[i];
        if (card == broadcaster || card->config->device->link != broadcaster->config->device->link)
            continue;
        card->broadcaster = broadcaster;
        card->next_on_bus = broadcaster->next_on_bus;
        broadcaster->next_on_bus = card;
    }
}

void broadcast_configure(const struct screens *screens)
{
    size_t count = screens->roster.config->device_count;
    for (size_t i = 0; i < count; i++) {
        struct screen *screen = screens->roster.items[i];
        screen->broadcaster = screen->next_on_bus = NULL;
    }
    for (size_t i = 0; i < count; i++) {
        struct screen *screen = screens->roster.items[i];
        if (screen->device->display.broadcast && screen->device->display.shared)
            gather_audience(screens, screen);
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
