/* online(), and the news for those who depend on it. */
#include "daemon/fields/internal.h"

enum {
    CHANGED = 1 << 0,           /* watches have yet to hear of it */
    CHANGED_ROUTINELY = 1 << 1, /* likewise, with a start or a reload */
    /* Each member of a group may ask about the group, so the answer is kept. */
    ANSWERED = 1 << 2,
    ONLINE = 1 << 3,
};

bool fields_online(struct fields *fields, const struct target_config *target)
{
    if (!fields->presence)
        fields->presence = xcalloc(fields->config->target_count, sizeof *fields->presence);
    uint8_t *flags = &fields->presence[target->index];
    if (!(*flags & ANSWERED))
        *flags |= ANSWERED | (devices_all_online(fields->devices, target) ? ONLINE : 0);
    return *flags & ONLINE;
}

/* The step waits for the loop, since its rules may give work to a link that is in mid-change. */
void presence_notice(void *context, struct device *device, enum device_news news)
{
    struct fields *fields = context;
    const struct target_config *target = device->target;
    if (news != NEWS_PRESENCE || !fields->presence)
        return;
    bool never_was_or_retired = device->routine && device->presence == DEVICE_OFFLINE;
    unsigned change = never_was_or_retired ? 0 : device->routine ? CHANGED_ROUTINELY : CHANGED;
    for (size_t i = 0; i <= target->related_count; i++) {
        uint8_t *flags = &fields->presence[(i ? target->related[i - 1] : target)->index];
        *flags = (*flags & ~(ANSWERED | ONLINE)) | change;
    }
    timer_no_later(&fields->presence_timer, clock_ms());
}

static void take(struct fields *fields, unsigned change)
{
    fields_begin(fields);
    fields->restoring = change == CHANGED_ROUTINELY;
    for (size_t i = 0; i < fields->config->target_count; i++) {
        if (fields->presence[i] & change)
            watches_notice_presence(fields, &fields->config->targets[i]);
        fields->presence[i] &= ~change;
    }
    fields_end(fields);
}

void presence_take(void *fields)
{
    take(fields, CHANGED);
    take(fields, CHANGED_ROUTINELY);
}

void presence_free(struct fields *fields)
{
    timer_cancel(&fields->presence_timer);
    free(fields->presence);
    fields->presence = NULL;
}
