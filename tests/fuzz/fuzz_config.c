/* A configuration file. It is only read, never run, and the files that it names are made up here:
 * the linker puts these stand-ins in place of the real functions. */
#include "config/config.h"
#include "tests/fuzz/fuzz.h"

#include <errno.h>
#include <string.h>

int __wrap_access(const char *path, int mode);
bool __wrap_file_read(const char *path, size_t limit UNUSED, struct buf *out);

int __wrap_access(const char *path, int mode UNUSED)
{
    errno = ENOENT;
    return strstr(path, "missing") ? -1 : 0;
}

bool __wrap_file_read(const char *path, size_t limit UNUSED, struct buf *out)
{
    buf_add_string(out, path);
    errno = EIO;
    return !strstr(path, "broken");
}

static void complain(void *count, const char *text)
{
    REQUIRE(strncmp(text, "/fuzz.json:", strlen("/fuzz.json:")) == 0);
    ++*(size_t *)count;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    size_t complaints = 0;
    struct config *config =
        config_parse("/fuzz.json", (const char *)bytes, size, complain, &complaints);
    REQUIRE(!config == (complaints > 0));
    config_free(config);
    return 0;
}
