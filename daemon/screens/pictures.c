#include "daemon/screens/pictures.h"

#include "common/offload.h"
#include "daemon/loop.h"
#include "daemon/screens/picture_file.h"

#include <errno.h>
#include <malloc.h>
#include <search.h>
#include <string.h>

enum {
    /* Pictures that no longer show are kept, up to here, for pages that come round again. */
    KEPT_PIXELS = 1 << 21,
    KEPT_SLOTS = 256,
    GRACE_MS = 1000, /* for those who asked for a picture to come and take it */
};

struct slot {
    struct slot_key {
        uint64_t image;
        struct picture_target target;
    } key;
    TAILQ_ENTRY(slot) by_use, in_line;
    LIST_HEAD(, picture_waiter) waiters;
    struct image *source; /* while it is in line */
    int64_t used_at, read_at_us;
    uint64_t content; /* a hash of the bytes that `picture` was made of */
    struct picture *picture;
    struct fault *fault; /* if there is no picture */
};

/* The thread's, while it works. */
struct conversion {
    const struct image *source;
    char *folder;
    struct picture_target target;
    uint64_t content;
    bool same; /* as the slot has already */
    struct picture *picture;
    struct fault fault;
};

struct pictures {
    void *by_key;                    /* a tsearch() tree */
    TAILQ_HEAD(, slot) by_use, line; /* the latest first; and the one being converted first */
    char *folder;
    struct offload *offload;
    struct conversion conversion;
    struct timer next, sweep;
};

static int compare_keys(const void *a, const void *b)
{
    const struct slot_key *one = a, *other = b;
    if (one->image != other->image)
        return one->image < other->image ? -1 : 1;
    return memcmp(&one->target, &other->target, sizeof one->target);
}

static void remove_slot(struct pictures *pictures, struct slot *slot)
{
    tdelete(slot, &pictures->by_key, compare_keys);
    TAILQ_REMOVE(&pictures->by_use, slot, by_use);
    image_unref(slot->source);
    picture_unref(slot->picture);
    free(slot->fault);
    free(slot);
}

static void sweep(void *context)
{
    struct pictures *pictures = context;
    int64_t pixels = 0, count = 0, now = clock_ms(), removed = 0;
    for (struct slot *slot = TAILQ_FIRST(&pictures->by_use), *next; slot; slot = next) {
        next = TAILQ_NEXT(slot, by_use);
        if (slot->source || (slot->picture && slot->picture->references > 1))
            continue;
        pixels += slot->picture ? slot->picture->width * slot->picture->height : 0;
        if (++count <= KEPT_SLOTS && pixels <= KEPT_PIXELS)
            continue;
        if (now < slot->used_at + GRACE_MS) {
            timer_no_later(&pictures->sweep, now + GRACE_MS / 4);
        } else {
            remove_slot(pictures, slot);
            removed++;
        }
    }
    if (removed)
        malloc_trim(0);
}

static void convert(void *data)
{
    struct conversion *conversion = data;
    const struct image *source = conversion->source;
    struct fault *fault = &conversion->fault;
    if (source->make) {
        conversion->picture = source->make(source->text, fault);
        return;
    }
    AUTO_BUF struct buf bytes = {0};
    if (source->is_file ? picture_file_read(conversion->folder, source->text, &bytes, fault)
                        : picture_file_decode(source->text, &bytes, fault)) {
        uint64_t content = hash_bytes(bytes.bytes, bytes.size);
        conversion->same = content == conversion->content;
        conversion->content = content;
        if (!conversion->same)
            conversion->picture = picture_convert((const uint8_t *)buf_text(&bytes), bytes.size,
                                                  conversion->target, fault);
    }
    if (!conversion->picture && !conversion->same)
        fault_set(fault, fault->code, source->is_file ? "file" : "data", "%.80s: %s",
                  source->is_file ? source->text : "the picture", fault->message);
}

static void converted(void *data, void *context)
{
    const struct conversion *conversion = data;
    struct pictures *pictures = context;
    struct slot *slot = TAILQ_FIRST(&pictures->line);
    pictures->offload = NULL;
    free(conversion->folder);
    if (!conversion->same) {
        picture_unref(slot->picture);
        free(slot->fault);
        slot->picture = conversion->picture;
        slot->content = slot->picture ? conversion->content : 0;
        slot->fault = slot->picture ? NULL : xmemdup(&conversion->fault, sizeof(struct fault));
    }
    TAILQ_REMOVE(&pictures->line, slot, in_line);
    image_unref(slot->source);
    slot->source = NULL;
    slot->used_at = clock_ms();
    for (struct picture_waiter *waiter; (waiter = LIST_FIRST(&slot->waiters));) {
        picture_waiter_leave(waiter);
        waiter->wake(waiter->context);
    }
    timer_no_later(&pictures->sweep, clock_ms() + GRACE_MS / 4);
    timer_after(&pictures->next, 0);
}

static void start_next(void *context)
{
    static const struct offload_type type = {convert, converted};
    struct pictures *pictures = context;
    struct slot *slot = TAILQ_FIRST(&pictures->line);
    if (!slot || pictures->offload)
        return;
    struct conversion *conversion = &pictures->conversion;
    *conversion = (struct conversion){slot->source, xstrdup(pictures->folder), slot->key.target,
                                      slot->content};
    slot->read_at_us = clock_us();
    pictures->offload = offload_start(loop_base(), &type, conversion, pictures);
    if (pictures->offload)
        return;
    fault_set(&conversion->fault, FAULT_BUSY, NULL, "cannot convert a picture: %s",
              strerror(errno));
    converted(conversion, pictures);
}

static bool is_current(const struct slot *slot, const struct picture_order *order)
{
    if (slot->picture && !order->image->is_file)
        return true;
    return !slot->source && slot->read_at_us >= order->read_since &&
           (slot->picture || slot->read_at_us >= order->retry_since);
}

static struct slot *add_slot(struct pictures *pictures, struct slot_key key)
{
    struct slot *slot = xmalloc(sizeof *slot);
    *slot = (struct slot){.key = key};
    if (!tsearch(slot, &pictures->by_key, compare_keys))
        abort();
    TAILQ_INSERT_HEAD(&pictures->by_use, slot, by_use);
    return slot;
}

/* One at a time for each waiter, or a field that names pictures could queue them faster than they
 * convert. */
static void await(struct pictures *pictures, struct slot *slot, struct image *source,
                  struct picture_waiter *waiter)
{
    if (!slot->source) {
        slot->source = image_ref(source);
        TAILQ_INSERT_TAIL(&pictures->line, slot, in_line);
        timer_after(&pictures->next, 0);
    }
    LIST_INSERT_HEAD(&slot->waiters, waiter, entry);
    waiter->waiting = true;
}

enum preparation pictures_get(struct pictures *pictures, const struct picture_order *order,
                              struct picture_waiter *waiter, struct picture **picture,
                              struct fault *fault)
{
    const struct slot_key key = {order->image->key, order->target};
    struct slot **found = tfind(&key, &pictures->by_key, compare_keys);
    struct slot *slot = found ? *found : NULL;
    *picture = NULL;
    if (!slot || !is_current(slot, order)) {
        if (!waiter->waiting)
            await(pictures, slot ? slot : add_slot(pictures, key), order->image, waiter);
        return PREPARE_LATER;
    }
    slot->used_at = clock_ms();
    TAILQ_REMOVE(&pictures->by_use, slot, by_use);
    TAILQ_INSERT_HEAD(&pictures->by_use, slot, by_use);
    *picture = slot->picture;
    if (slot->fault)
        *fault = *slot->fault;
    return slot->picture ? PREPARED : PREPARE_FAILED;
}

void picture_waiter_leave(struct picture_waiter *waiter)
{
    if (waiter->waiting)
        LIST_REMOVE(waiter, entry);
    waiter->waiting = false;
}

void pictures_set_folder(struct pictures *pictures, const char *folder)
{
    free(pictures->folder);
    pictures->folder = xstrdup(folder);
}

struct pictures *pictures_new(void)
{
    struct pictures *pictures = xmalloc(sizeof *pictures);
    *pictures = (struct pictures){.by_use = TAILQ_HEAD_INITIALIZER(pictures->by_use),
                                  .line = TAILQ_HEAD_INITIALIZER(pictures->line),
                                  .next = {start_next, pictures},
                                  .sweep = {sweep, pictures}};
    return pictures;
}

void pictures_free(struct pictures *pictures)
{
    offload_finish(pictures->offload);
    while (!TAILQ_EMPTY(&pictures->by_use))
        remove_slot(pictures, TAILQ_FIRST(&pictures->by_use));
    timer_free(&pictures->next);
    timer_free(&pictures->sweep);
    free(pictures->folder);
    free(pictures);
}
