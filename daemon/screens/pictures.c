#include "daemon/screens/internal.h"
#include "daemon/screens/picture_file.h"
#include "daemon/worker.h"

#include <string.h>

/* Pictures that no longer show are kept for pages that come round again. */
enum { KEPT_PIXELS = 1 << 20, KEPT_SLOTS = 128, FAILURE_MEMORY_MS = 10000 };

struct picture_slot {
    struct task task;
    struct picture_slot *next; /* the most recently used first */
    struct screen *screen;     /* NULL once that is gone */
    bool converting;
    int64_t converted_at;
    uint64_t key;
    struct picture_target target;

    /* The thread's, while converting. */
    char *folder, *file, *base64;
    struct picture *picture;
    struct fault fault;
};

static void free_slot(struct picture_slot *slot)
{
    picture_unref(slot->picture);
    free(slot);
}

static void convert(struct task *task)
{
    struct picture_slot *slot = (struct picture_slot *)task;
    AUTO_BUF struct buf bytes = {0};
    if (slot->file ? picture_file_read(slot->folder, slot->file, &bytes, &slot->fault)
                   : picture_file_decode(slot->base64, &bytes, &slot->fault))
        slot->picture = picture_convert((const uint8_t *)buf_text(&bytes), bytes.size, slot->target,
                                        &slot->fault);
    if (!slot->picture)
        fault_set(&slot->fault, slot->fault.code, slot->file ? "file" : "data", "%.80s: %s",
                  slot->file ? slot->file : "the picture", slot->fault.message);
    free(slot->folder);
    free(slot->file);
    free(slot->base64);
}

static void converted(struct task *task)
{
    struct picture_slot *slot = (struct picture_slot *)task;
    struct screen *screen = slot->screen;
    slot->converting = false;
    slot->converted_at = clock_ms();
    if (!screen) {
        free_slot(slot);
        return;
    }
    struct device *device = screen->target->device;
    if (!slot->picture)
        device_note_error(device, &slot->fault);
    screen_update(screen);
    device_kick(device);
}

static struct picture_slot *start(struct screen *screen, const struct picture_order *order)
{
    struct bridge *bridge = screen->target->bridge;
    struct picture_slot *slot = xmalloc(sizeof *slot);
    *slot = (struct picture_slot){
        .task = {convert, converted},
        .screen = screen,
        .converting = true,
        .key = order->key,
        .target = order->target,
        .folder = xstrdup(bridge->config->pictures_dir),
        .file = xstrdup(order->file),
        .base64 = xstrdup(order->base64),
    };
    worker_add(bridge->picture_worker, &slot->task);
    return slot;
}

static void remove_at(struct picture_slot **place)
{
    struct picture_slot *slot = *place;
    *place = slot->next;
    free_slot(slot);
}

/* A page's pictures do not overlap, so two screens' worth always holds all that is in use. */
static void evict(struct screen *screen)
{
    const struct display *display = &screen->target->device->display;
    int64_t room = KEPT_PIXELS + 2 * (int64_t)display->width * display->height, count = 0;
    for (struct picture_slot **place = &screen->pictures; *place;) {
        room -= (*place)->target.width * (*place)->target.height;
        if ((++count > KEPT_SLOTS || room < 0) && !(*place)->converting)
            remove_at(place);
        else
            place = &(*place)->next;
    }
}

static size_t converting_count(const struct screen *screen)
{
    size_t count = 0;
    for (const struct picture_slot *slot = screen->pictures; slot; slot = slot->next)
        count += slot->converting;
    return count;
}

enum preparation pictures_get(struct screen *screen, const struct picture_order *order,
                              struct picture **picture, struct fault *fault)
{
    *picture = NULL;
    struct picture_slot **place = &screen->pictures;
    while (*place && ((*place)->key != order->key ||
                      memcmp(&(*place)->target, &order->target, sizeof order->target) != 0))
        place = &(*place)->next;
    struct picture_slot *slot = *place;
    /* One at a time, or a field that names pictures could queue them faster than they convert. */
    if (!slot && converting_count(screen))
        return PREPARE_LATER;
    if (slot)
        *place = slot->next;
    else
        slot = start(screen, order);
    slot->next = screen->pictures;
    screen->pictures = slot;
    evict(screen);

    if (slot->converting)
        return PREPARE_LATER;
    *picture = slot->picture;
    *fault = slot->fault;
    return slot->picture ? PREPARED : PREPARE_FAILED;
}

void pictures_forget(struct screen *screen, bool all)
{
    for (struct picture_slot **place = &screen->pictures; *place;) {
        const struct picture_slot *slot = *place;
        if (!slot->converting &&
            (all || (!slot->picture && clock_ms() - slot->converted_at > FAILURE_MEMORY_MS)))
            remove_at(place);
        else
            place = &(*place)->next;
    }
}

void pictures_free(struct screen *screen)
{
    pictures_forget(screen, true);
    for (struct picture_slot *slot = screen->pictures; slot; slot = slot->next)
        slot->screen = NULL;
}
