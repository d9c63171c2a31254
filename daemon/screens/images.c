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

struct image *images_add(struct images *images, bool is_file, const char *text)
{
    uint64_t key = image_key(is_file, text);
    struct image *image = images_find(images, key);
    if (image)
        return image;
    size_t size = strlen(text);
    image = xmalloc(sizeof *image + size + 1);
    *image = (struct image){.key = key, .is_file = is_file, .size = size, .references = 1};
    memcpy(image->text, text, size + 1);
    LIST_INSERT_HEAD(images, image, entry);
    return image;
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
