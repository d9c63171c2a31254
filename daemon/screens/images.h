/* Pictures as commands give them, each held once however many displays want it. */
#pragma once

#include "common/memory.h"

#include <sys/queue.h>

struct fault;
typedef struct picture *picture_maker(const char *recipe, struct fault *fault);

/* Immutable, so any thread may read one while the loop holds a reference. */
struct image {
    uint64_t key; /* tells it from others, also in a later run */
    bool is_file;
    picture_maker *make; /* or NULL */
    size_t size;
    unsigned references;
    LIST_ENTRY(image) entry;
    char text[]; /* a name in "pictures_dir", base64, or what make() takes */
};

/* Start as {0}. */
LIST_HEAD(images, image);

/* Each returns a new reference. A recipe is followed by a NUL; images_find() gives NULL if nobody
 * holds that one. */
struct image *images_add(struct images *images, bool is_file, const char *text);
struct image *images_add_recipe(struct images *images, picture_maker *make, const char *recipe,
                                size_t size);
struct image *images_find(const struct images *images, uint64_t key);

/* NULL is allowed in both. */
struct image *image_ref(struct image *image);
void image_unref(struct image *image);

uint64_t image_key(bool is_file, const char *text);
