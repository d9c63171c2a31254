#include "daemon/screens/picture_file.h"

#include "common/file.h"

#include <ctype.h>
#include <errno.h>
#include <openssl/evp.h>
#include <string.h>
#include <sys/stat.h>

enum { FILE_LIMIT = 32 << 20 };

bool picture_file_decode(const char *base64, struct buf *out, struct fault *fault)
{
    if (strncmp(base64, "data:", 5) == 0 && strchr(base64, ','))
        base64 = strchr(base64, ',') + 1;
    AUTO_BUF struct buf digits = {0};
    for (const char *c = base64; *c; c++) {
        if (isalnum((uint8_t)*c) || strchr("+/-_", *c))
            buf_add_byte(&digits, *c == '-' ? '+' : *c == '_' ? '/' : *c);
        else if (!isspace((uint8_t)*c) && *c != '=')
            return invalid(fault, NULL, "it is not base64, from position %td", c - base64);
    }
    size_t size = digits.size * 3 / 4;
    while (digits.size % 4)
        buf_add_byte(&digits, 'A');
    buf_add_zeros(out, digits.size);
    EVP_DecodeBlock(out->bytes, (const uint8_t *)buf_text(&digits), digits.size);
    out->size = size;
    return true;
}

static bool climbs(const char *name)
{
    AUTO_FREE char *framed = xasprintf("/%s/", name);
    return name[0] == '/' || strstr(framed, "/../");
}

bool picture_file_read(const char *folder, const char *name, struct buf *out, struct fault *fault)
{
    if (!folder)
        return invalid(fault, NULL, "files need \"pictures_dir\" in the configuration");
    AUTO_FREE char *root = realpath(folder, NULL);
    if (!root)
        return invalid(fault, NULL, "\"pictures_dir\": %s", strerror(errno));
    /* By name first, so that the error does not tell which files exist outside. */
    if (climbs(name))
        return fail(fault, FAULT_FORBIDDEN, NULL, "it is outside \"pictures_dir\"");
    AUTO_FREE char *joined = xasprintf("%s/%s", root, name), *path = realpath(joined, NULL);
    struct stat status;
    if (!path || stat(path, &status) != 0)
        return invalid(fault, NULL, "%s", strerror(errno));
    if (strncmp(path, root, strlen(root)) != 0 || (root[1] && !strchr("/", path[strlen(root)])))
        return fail(fault, FAULT_FORBIDDEN, NULL, "it is outside \"pictures_dir\"");
    if (!S_ISREG(status.st_mode))
        return invalid(fault, NULL, "it is not a file");
    if (status.st_size > FILE_LIMIT)
        return fail(fault, FAULT_TOO_LARGE, NULL, "it is larger than %d MiB", FILE_LIMIT >> 20);
    return file_read(path, FILE_LIMIT, out) || invalid(fault, NULL, "%s", strerror(errno));
}
