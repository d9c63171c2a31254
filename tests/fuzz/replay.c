/* Stands in for libFuzzer in the usual build: runs a target on each file in the given folders. */
#include "tests/fuzz/fuzz.h"

#include <glob.h>
#include <stdio.h>
#include <sys/stat.h>

static void replay(const char *path)
{
    fprintf(stderr, "%s\n", path);
    FILE *file = fopen(path, "rbe");
    struct stat status;
    REQUIRE(file && fstat(fileno(file), &status) == 0);
    AUTO_FREE uint8_t *bytes = xmalloc(status.st_size);
    size_t size = fread(bytes, 1, status.st_size, file);
    fclose(file);
    LLVMFuzzerTestOneInput(bytes, size);
}

int main(int count, char **folders)
{
    for (int i = 1; i < count; i++) {
        AUTO_FREE char *pattern = xasprintf("%s/*", folders[i]);
        glob_t found;
        REQUIRE(glob(pattern, 0, NULL, &found) == 0);
        for (size_t j = 0; j < found.gl_pathc; j++)
            replay(found.gl_pathv[j]);
        globfree(&found);
    }
    return EXIT_SUCCESS;
}
