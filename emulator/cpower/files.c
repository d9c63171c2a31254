/* The card's flash disk. */
#include "emulator/cpower/card.h"

enum { DISK_SIZE = 2 << 20, MAX_WRITE = 512, MAX_NAME = 64, BAD_CHECKSUM = 0xff };

void blob_append(struct blob *blob, const uint8_t *bytes, size_t size)
{
    if (!size)
        return;
    blob->bytes = must(realloc(blob->bytes, blob->size + size));
    memcpy(blob->bytes + blob->size, bytes, size);
    blob->size += size;
}

void blob_clear(struct blob *blob)
{
    free(blob->bytes);
    *blob = (struct blob){0};
}

static void drop_file(struct file **link)
{
    struct file *file = *link;
    *link = file->next;
    blob_clear(&file->content);
    free(file->name);
    free(file);
}

void files_free(struct file **files)
{
    while (*files)
        drop_file(files);
}

static struct file **find_link(struct card *card, const char *name)
{
    struct file **link = &card->files;
    while (*link && strcasecmp((*link)->name, name) != 0)
        link = &(*link)->next;
    return link;
}

const struct file *cpower_find_file(struct card *card, const char *name)
{
    return *find_link(card, name);
}

static size_t free_space(const struct card *card)
{
    size_t space = DISK_SIZE;
    for (const struct file *file = card->files; file; file = file->next)
        space -= file->content.size;
    return space;
}

bool cpower_free_space(struct display *display, struct reader *data, struct body *reply,
                       struct fault *fault)
{
    int disk = read_byte(data);
    size_t space = disk ? free_space(display->firmware) : 0; /* the system disk is full */
    put(reply, 1);
    for (int i = 0; i < 4; i++)
        put(reply, (int)(space >> 8 * i & 0xff));
    return check_length(data, fault) && (disk <= 1 || fail(fault, "there is no disk %d", disk));
}

bool cpower_remove_file(struct display *display, struct reader *data, struct body *reply,
                        struct fault *fault)
{
    struct file **link = find_link(display->firmware, read_string(data));
    if (!check_length(data, fault))
        return false;
    put(reply, *link != NULL);
    if (*link) {
        drop_file(link);
        display->counters.flash_writes++;
    }
    return true;
}

bool cpower_open_file(struct display *display, struct reader *data, struct body *reply,
                      struct fault *fault)
{
    struct card *card = display->firmware;
    uint8_t head[9]; /* the mode, the file's time, 00 */
    read_bytes(data, head, sizeof head);
    size_t size = read_le32(data);
    const char *name = read_string(data);
    if (!check_length(data, fault))
        return false;
    if (head[0] != 'w' || head[1] != 'b' || !*name || strlen(name) > MAX_NAME)
        return fail(fault, "the mode must be wb, and the name 1 to %d bytes", MAX_NAME);
    if (size > free_space(card))
        return fail(fault, "no room for %zu bytes", size);
    files_free(&card->upload);
    card->upload = must(malloc(sizeof *card->upload));
    *card->upload = (struct file){.name = must(strdup(name)), .declared_size = size};
    put(reply, 1);
    return true;
}

bool cpower_write_file(struct display *display, struct reader *data, struct body *reply,
                       struct fault *fault)
{
    struct file *file = ((struct card *)display->firmware)->upload;
    size_t count = read_le16(data);
    if (!file)
        return fail(fault, "no file is open");
    if (data->overrun || count != data->left || count > MAX_WRITE)
        return fail(fault, "a write says %zu bytes and has %zu; 512 fit", count, data->left);
    if (file->content.size + count > file->declared_size)
        return fail(fault, "more than the %zu bytes that were announced", file->declared_size);
    blob_append(&file->content, data->at, count);
    put(reply, 1);
    return true;
}

bool cpower_close_file(struct display *display, struct reader *data, struct body *reply,
                       struct fault *fault)
{
    struct card *card = display->firmware;
    struct file *file = card->upload;
    int given = read_le16(data);
    bool whole = file && read_all(data) && file->content.size == file->declared_size;
    if (!whole || given != cpower_checksum(file->content.bytes, file->content.size)) {
        files_free(&card->upload);
        put(reply, whole ? BAD_CHECKSUM : 0);
        return fail(fault, whole ? "the file's checksum is wrong" : "no whole file is open");
    }
    struct file **link = find_link(card, file->name);
    if (*link)
        drop_file(link);
    file->next = *link;
    *link = file;
    card->upload = NULL;
    display->counters.flash_writes++;
    put(reply, 1);
    return true;
}
