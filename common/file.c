#include "common/file.h"

#include <errno.h>
#include <stdio.h>

bool file_read(const char *path, size_t limit, struct buf *out)
{
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    char block[16384];
    for (size_t size; out->size <= limit && (size = fread(block, 1, sizeof block, file)) > 0;)
        buf_add(out, block, size);
    int error = ferror(file) ? errno : out->size > limit ? EFBIG : 0;
    fclose(file);
    errno = error;
    return error == 0;
}
