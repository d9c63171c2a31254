#include "daemon/store/disk.h"

#include "common/file.h"
#include "common/json_text.h"
#include "daemon/loop.h"
#include "daemon/store/saved.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define STATE_NAME "state.json"
#define PICTURE_START "picture-"

static void make_folders(const char *folder)
{
    AUTO_FREE char *path = xasprintf("%s/", folder);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0700);
    }
}

bool disk_lock(const char *folder, int *descriptor, bool *used_before, struct fault *fault)
{
    AUTO_FREE char *mark = xasprintf("%s/in-use", folder);
    *used_before = access(mark, F_OK) == 0;
    make_folders(folder);
    /* The folder itself, which nobody can delete or replace by mistake. */
    *descriptor = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (*descriptor >= 0 && flock(*descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        close(*descriptor);
        return fail(fault, FAULT_BUSY, NULL,
                    "another signbridge is using %s; each needs a \"state_dir\" of its own",
                    folder);
    }
    int marked = open(mark, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    if (marked >= 0)
        close(marked);
    return true;
}

static char *set_aside(const char *path, const char *why)
{
    AUTO_FREE char *aside = xasprintf("%s.damaged-%" PRId64, path, wall_ms());
    bool moved = rename(path, aside) == 0;
    return xasprintf("the saved state cannot be used (%s); starting from defaults, and %s %s", why,
                     moved ? "keeping it as" : "failed to set aside", moved ? aside : path);
}

bool disk_read(const char *folder, json_t **state, char **trouble)
{
    AUTO_FREE char *path = xasprintf("%s/" STATE_NAME, folder);
    AUTO_BUF struct buf text = {0};
    *state = NULL;
    *trouble = NULL;
    if (!file_read(path, SIZE_MAX, &text) && errno != EISDIR) {
        if (errno != ENOENT && errno != ENOTDIR)
            *trouble = xasprintf("cannot read %s: %s; it is kept as it is, and nothing is saved "
                                 "until it can be read",
                                 path, strerror(errno));
        return !*trouble;
    }
    struct fault fault;
    AUTO_JSON json_t *root = json_text_parse(buf_text(&text), text.size, NULL, &fault);
    json_int_t format = json_integer_value(json_object_get(root, "format"));
    if (format == STATE_FORMAT && json_is_object(json_object_get(root, "names")))
        *state = json_incref(root);
    else
        *trouble = set_aside(path, !root                   ? fault.message
                                   : format > STATE_FORMAT ? "a newer signbridge wrote it"
                                                           : "it is not a state file");
    return true;
}

void disk_picture_name(char name[PICTURE_NAME_SIZE], uint64_t key)
{
    snprintf(name, PICTURE_NAME_SIZE, PICTURE_START "%016" PRIx64, key);
}

/* False if it is not a name that we give. */
static bool key_of(const char *name, uint64_t *key)
{
    char again[PICTURE_NAME_SIZE];
    *key = strtoull(name + strnlen(name, strlen(PICTURE_START)), NULL, 16);
    disk_picture_name(again, *key);
    return strcmp(name, again) == 0;
}

struct image *disk_read_picture(const char *folder, const char *name, struct images *images)
{
    uint64_t key;
    if (!key_of(name, &key))
        return NULL;
    struct image *image = images_find(images, key);
    AUTO_FREE char *path = xasprintf("%s/%s", folder, name);
    AUTO_BUF struct buf text = {0};
    if (!image && file_read(path, SIZE_MAX, &text) && image_key(false, buf_text(&text)) == key)
        image = images_add(images, false, buf_text(&text));
    return image;
}

void snapshot_add_name(struct snapshot *snapshot, const char *picture_name)
{
    if (!snapshot->picture_names)
        snapshot->picture_names = json_object();
    json_object_set_new(snapshot->picture_names, picture_name, json_true());
}

void snapshot_add_image(struct snapshot *snapshot, struct image *image)
{
    char name[PICTURE_NAME_SIZE];
    disk_picture_name(name, image->key);
    if (json_object_get(snapshot->picture_names, name))
        return;
    snapshot_add_name(snapshot, name);
    snapshot->images = xrealloc(snapshot->images, (snapshot->image_count + 1) * sizeof(void *));
    snapshot->images[snapshot->image_count++] = image_ref(image);
}

/* Returns an error number. */
static int replace_file(int folder, const char *name, const void *bytes, size_t size)
{
    static const char temporary[] = STATE_NAME ".new";
    int descriptor = openat(folder, temporary, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (descriptor < 0)
        return errno;
    size_t done = 0;
    for (ssize_t part = 0; done < size && part >= 0; done += part > 0 ? part : 0)
        part = write(descriptor, (const char *)bytes + done, size - done);
    bool good =
        done == size && fsync(descriptor) == 0 && renameat(folder, temporary, folder, name) == 0;
    int error = good ? 0 : errno;
    close(descriptor);
    /* The new name survives a power cut only once the folder is on disk too. */
    if (good)
        fsync(folder);
    else
        unlinkat(folder, temporary, 0);
    return error;
}

static int write_pictures(int folder, const struct snapshot *snapshot)
{
    int error = 0;
    for (size_t i = 0; !error && i < snapshot->image_count; i++) {
        const struct image *image = snapshot->images[i];
        char name[PICTURE_NAME_SIZE];
        struct stat status;
        disk_picture_name(name, image->key);
        if (fstatat(folder, name, &status, 0) != 0 || (size_t)status.st_size != image->size)
            error = replace_file(folder, name, image->text, image->size);
    }
    return error;
}

/* Pictures go first, so that the state names none that is missing. But one that finds no room does
 * not keep the values from being saved. */
void snapshot_write(struct snapshot *snapshot)
{
    make_folders(snapshot->folder);
    DIR *listing = opendir(snapshot->folder);
    if (!listing) {
        snapshot->error = errno;
        return;
    }
    int folder = dirfd(listing), pictures_error = write_pictures(folder, snapshot);
    int error = replace_file(folder, STATE_NAME, snapshot->text.bytes, snapshot->text.size);
    uint64_t key;
    for (const struct dirent *entry; !error && (entry = readdir(listing));)
        if (key_of(entry->d_name, &key) && !json_object_get(snapshot->picture_names, entry->d_name))
            unlinkat(folder, entry->d_name, 0);
    closedir(listing);
    snapshot->error = error ? error : pictures_error;
}

void snapshot_clear(struct snapshot *snapshot)
{
    for (size_t i = 0; i < snapshot->image_count; i++)
        image_unref(snapshot->images[i]);
    free(snapshot->images);
    json_decref(snapshot->picture_names);
    buf_free(&snapshot->text);
    *snapshot = (struct snapshot){.folder = snapshot->folder};
}
