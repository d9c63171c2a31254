/* The state folder: state.json, a file for each picture that it names, and a lock. */
#pragma once

#include "common/buf.h"
#include "common/fault.h"
#include "daemon/screens/images.h"

/* Holds the folder against other daemons until `*descriptor` is closed; that is -1 if the disk
 * allows no lock. Fails only if another holds it. `*used_before` tells of an earlier run. */
bool disk_lock(const char *folder, int *descriptor, bool *used_before, struct fault *fault);

/* `*state` is new JSON, or NULL if there is no file or it was damaged, in which case it is set
 * aside. `*trouble` is a new message, or NULL. False if the file could not be read, and may be
 * good. */
bool disk_read(const char *folder, json_t **state, char **trouble);

/* The name under which a picture is saved. */
enum { PICTURE_NAME_SIZE = 32 };
void disk_picture_name(char name[PICTURE_NAME_SIZE], uint64_t key);

/* A new reference, or NULL if it is missing or damaged. */
struct image *disk_read_picture(const char *folder, const char *name, struct images *images);

/* All that the folder should hold. Start as {.folder = ...}. */
struct snapshot {
    const char *folder;
    struct buf text;
    json_t *picture_names; /* the keys; any other picture is deleted */
    struct image **images; /* to be written unless they are there */
    size_t image_count;
    int error; /* out */
};

/* Takes a reference of its own, unless it has this one already. */
void snapshot_add_image(struct snapshot *snapshot, struct image *image);
void snapshot_add_name(struct snapshot *snapshot, const char *picture_name);

/* Blocks, and is safe on any thread. */
void snapshot_write(struct snapshot *snapshot);
void snapshot_clear(struct snapshot *snapshot);
