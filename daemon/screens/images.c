#include "daemon/screens/images.h"

#include "common/buf.h"

#include <string.h>

uint64_t image_key(bool is_file, const char *text)
{
    return hash_bytes(text, strlen(text)) + is_file;
}

struct image *images_find(const struct images *images, uint64_t key)
{
    struct image *image;
    LIST_FOREACH(image, images, entry)
        if (image->key == key)
            return image_ref(image);
    return NULL;
}

static struct image *add(struct images *images, const struct image *model, const char *text)
{
    struct image *image = images_find(images, model->key);
    if (image)
        return image;
    image = xmalloc(sizeof *image + model->size + 1);
    *image = *model;
    image->references = 1;
    memcpy(image->text, text, model->size + 1);
    LIST_INSERT_HEAD(images, image, entry);
    return image;
}

struct image *images_add(struct images *images, bool is_file, const char *text)
{
    return add(images, &(struct image){image_key(is_file, text), is_file, .size = strlen(text)},
               text);
}

struct image *images_add_recipe(struct images *images, picture_maker *make, const char *recipe,
                                size_t size)
{
    return add(images, &(struct image){hash_bytes(recipe, size), .make = make, .size = size},
               recipe);
}

struct image *image_ref(struct image *image)
{
    if (image)
        image->references++;
    return image;
}

void image_unref(struct image *image)
{
    if (image && --image->references == 0) {
        LIST_REMOVE(image, entry);
        free(image);
    }
}
