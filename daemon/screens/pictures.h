/* The one cache of converted pictures. Conversions run off the loop, one at a time. */
#pragma once

#include "daemon/devices/job.h"
#include "daemon/screens/images.h"

struct pictures;

struct picture_order {
    struct image *image;
    struct picture_target target;
    /* By clock_us(): a file that was read before this is read again, and converted again if it has
     * changed. */
    int64_t read_since;
    int64_t retry_since; /* likewise, for a picture that failed */
};

/* Start as {.wake = ..., .context = ...}. */
struct picture_waiter {
    void (*wake)(void *context);
    void *context;
    bool waiting;
    LIST_ENTRY(picture_waiter) entry;
};

/* The caller owns the result, and frees it after its waiters have left. */
struct pictures *pictures_new(void);
void pictures_free(struct pictures *pictures);

/* Copies `folder`, which may be NULL. */
void pictures_set_folder(struct pictures *pictures, const char *folder);

/* After PREPARE_LATER the waiter is woken, to ask again. The picture is borrowed for this turn of
 * the loop, and stays in the cache for as long as anybody keeps a reference. */
enum preparation pictures_get(struct pictures *pictures, const struct picture_order *order,
                              struct picture_waiter *waiter, struct picture **picture,
                              struct fault *fault);

void picture_waiter_leave(struct picture_waiter *waiter);
