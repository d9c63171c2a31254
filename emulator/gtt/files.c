/* The files and folders that the host writes to the card. */
#include "emulator/gtt/gtt.h"

#include <stdio.h>
#include <string.h>

enum { CARD_SIZE = 16 << 20, MAX_SIDE = 2048 };

struct gtt_stored {
    struct gtt_stored *next;
    char *path; /* with no leading backslash */
    bool is_folder;
    uint8_t *bytes;
    size_t size;
};

/* The caller owns the result. */
static char *path_of(const struct gtt *gtt, const struct gtt_call *call, int which)
{
    char *path = gtt_decode(gtt, call->encoded[which]);
    return *path == '\\' ? memmove(path, path + 1, strlen(path)) : path;
}

static struct gtt_stored **find(struct gtt *gtt, const char *path)
{
    struct gtt_stored **link = &gtt->stored;
    while (*link && strcasecmp((*link)->path, path) != 0)
        link = &(*link)->next;
    return link;
}

static struct gtt_stored *find_or_make(struct gtt *gtt, const struct gtt_call *call, bool is_folder)
{
    AUTO_FREE char *path = path_of(gtt, call, 0);
    struct gtt_stored **link = find(gtt, path);
    if (!*link) {
        *link = must(malloc(sizeof **link));
        **link = (struct gtt_stored){NULL, must(strdup(path)), is_folder, must(malloc(1))};
    }
    return *link;
}

/* Answers, and returns NULL, if there is none. */
static struct gtt_stored **find_named(struct gtt *gtt, const struct gtt_call *call)
{
    AUTO_FREE char *path = path_of(gtt, call, 0);
    struct gtt_stored **link = find(gtt, path);
    if (!*link)
        gtt_reply_status(gtt, call, GTT_FILE_NOT_FOUND);
    return *link ? link : NULL;
}

static void drop(struct gtt_stored **link)
{
    struct gtt_stored *file = *link;
    *link = file->next;
    free(file->path);
    free(file->bytes);
    free(file);
}

void gtt_forget_files(struct gtt *gtt)
{
    while (gtt->stored)
        drop(&gtt->stored);
}

static size_t free_space(const struct gtt *gtt)
{
    size_t space = CARD_SIZE;
    for (const struct gtt_stored *file = gtt->stored; file; file = file->next)
        space -= file->size;
    return space;
}

static void finish_write(struct gtt *gtt, const struct gtt_call *call, bool written)
{
    gtt->display->counters.flash_writes += written;
    gtt_reply_status(gtt, call, written ? GTT_SUCCESS : GTT_FAILURE);
}

static void write_file(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_stored *file = find_or_make(gtt, call, false);
    size_t start = (uint32_t)call->arg[0], end = start + call->size;
    bool fits = !file->is_folder && start <= file->size && end <= file->size + free_space(gtt);
    if (fits) {
        file->size = MAX(file->size, end);
        file->bytes = must(realloc(file->bytes, file->size + 1));
        memcpy(file->bytes + start, call->data, call->size);
    }
    finish_write(gtt, call, fits);
}

static void make_folder(struct gtt *gtt, const struct gtt_call *call)
{
    finish_write(gtt, call, find_or_make(gtt, call, true)->is_folder);
}

static void delete_file(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_stored **link = find_named(gtt, call);
    if (!link)
        return;
    drop(link);
    finish_write(gtt, call, true);
}

static void move_file(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_stored **link = find_named(gtt, call);
    if (!link)
        return;
    AUTO_FREE char *path = path_of(gtt, call, 1);
    bool is_free = !*find(gtt, path);
    if (is_free) {
        free((*link)->path);
        (*link)->path = must(strdup(path));
    }
    finish_write(gtt, call, is_free);
}

static void read_file(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_stored **link = find_named(gtt, call);
    if (!link)
        return;
    size_t start = MIN((uint32_t)call->arg[0], (*link)->size);
    gtt_reply_bytes(gtt, call, false, (*link)->bytes + start,
                    MIN((size_t)call->arg[1], (*link)->size - start));
}

static void get_size(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_stored **link = find_named(gtt, call);
    if (link)
        gtt_reply(gtt, call, "bi", (int[]){GTT_SUCCESS, (int)(*link)->size});
}

static void get_crc(struct gtt *gtt, const struct gtt_call *call)
{
    struct gtt_stored **link = find_named(gtt, call);
    if (!link)
        return;
    uint32_t crc = UINT32_MAX;
    for (size_t bit = 0; bit < 8 * (*link)->size; bit++)
        crc = crc >> 1 ^ ((crc ^ (*link)->bytes[bit / 8] >> bit % 8) & 1 ? 0xedb88320 : 0);
    gtt_reply(gtt, call, "bi", (int[]){GTT_SUCCESS, (int)~crc});
}

static void get_free_space(struct gtt *gtt, const struct gtt_call *call)
{
    gtt_reply(gtt, call, "bi", (int[]){GTT_SUCCESS, (int)free_space(gtt)});
}

static void list_folder(struct gtt *gtt, const struct gtt_call *call)
{
    AUTO_FREE char *folder = path_of(gtt, call, 0);
    AUTO_FREE char *names = NULL;
    size_t size = 0;
    FILE *out = must(open_memstream(&names, &size));
    for (const struct gtt_stored *file = gtt->stored; file; file = file->next) {
        const char *slash = strrchr(file->path, '\\');
        size_t length = slash ? slash - file->path : 0;
        if (length == strlen(folder) && strncasecmp(file->path, folder, length) == 0)
            fprintf(out, "%s%c", slash ? slash + 1 : file->path, 0);
    }
    fclose(out);
    gtt_reply_bytes(gtt, call, false, names, size);
}

static gdImagePtr decode_picture(const struct gtt_stored *file)
{
    static const struct {
        uint8_t first;
        gdImagePtr (*decode)(int size, void *bytes);
    } formats[] = {{'B', gdImageCreateFromBmpPtr},
                   {0x89, gdImageCreateFromPngPtr},
                   {0xff, gdImageCreateFromJpegPtr},
                   {'G', gdImageCreateFromGifPtr}};
    for (size_t i = 0; file->size && i < COUNT(formats); i++)
        if (file->bytes[0] == formats[i].first)
            return formats[i].decode((int)file->size, file->bytes);
    return NULL;
}

struct canvas *gtt_load_picture(struct gtt *gtt, const char *path, enum gtt_status *status)
{
    const struct gtt_stored *file = *find(gtt, path + (*path == '\\'));
    gdImagePtr image = file ? decode_picture(file) : NULL;
    *status = image ? GTT_SUCCESS : file ? GTT_BAD_BITMAP_FILE : GTT_FILE_NOT_FOUND;
    if (!image)
        return NULL;
    struct canvas *pixels =
        canvas_new(MIN(gdImageSX(image), MAX_SIDE), MIN(gdImageSY(image), MAX_SIDE));
    canvas_picture(pixels, 0, 0, image, NO_COLOR);
    gdImageDestroy(image);
    return pixels;
}

json_t *gtt_describe_files(const struct gtt *gtt)
{
    json_t *files = json_object();
    for (const struct gtt_stored *file = gtt->stored; file; file = file->next)
        json_object_set_new(files, file->path,
                            file->is_folder ? json_null() : json_integer((json_int_t)file->size));
    return files;
}

const struct gtt_command gtt_file_commands[] = {
    {GTT_LATER + 0x0f00, "T", get_size},     {GTT_LATER + 0x0f01, "", get_free_space},
    {GTT_LATER + 0x0f02, "TT", move_file},   {GTT_LATER + 0x0f03, "T", get_crc},
    {GTT_LATER + 0x0f04, "T", list_folder},  {GTT_LATER + 0x0f05, "T", make_folder},
    {GTT_LATER + 0x0f07, "TiU", write_file}, {GTT_LATER + 0x0f08, "Tiu", read_file},
    {GTT_LATER + 0x0f09, "T", delete_file},  {0},
};
