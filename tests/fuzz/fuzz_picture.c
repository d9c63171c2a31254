/* A picture file, converted for a display that its size chooses, and drawn there. */
#include "tests/fuzz/fuzz.h"

#include <string.h>
#include <zlib.h>

enum { PNG_SIGNATURE = 8, CHUNK_OVERHEAD = 12 };

static void mend_png_checksums(uint8_t *file, size_t size)
{
    if (size < PNG_SIGNATURE || memcmp(file, "\x89PNG", 4) != 0)
        return;
    for (size_t at = PNG_SIGNATURE; at + CHUNK_OVERHEAD <= size;) {
        size_t length = read_be(file + at, 4);
        if (length > size - at - CHUNK_OVERHEAD)
            return;
        uint32_t sum = crc32(0, file + at + 4, length + 4);
        for (int i = 0; i < 4; i++)
            file[at + 8 + length + i] = sum >> (24 - 8 * i);
        at += CHUNK_OVERHEAD + length;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    static const char *const names[] = {"cpower", "gtt", "slcd", "op7100"};
    AUTO_FREE uint8_t *file = xmalloc(size);
    memcpy(file, bytes, size);
    mend_png_checksums(file, size);

    struct display display;
    sample_display(&display, driver_find(names[size % COUNT(names)]), 0);
    const struct picture_target target = {1 + size % 23, 1 + size % 17,
                                          display.driver->picture_depth, 0x336699};
    AUTO_REQUEST struct request request = {.display = &display};
    struct fault fault = {0};
    const struct widget widget = {.type = WIDGET_IMAGE,
                                  .box = {0, 0, target.width, target.height},
                                  .color = COLOR_DEFAULT,
                                  .background = COLOR_DEFAULT,
                                  .text = (char[]){""},
                                  .picture = picture_convert(file, size, target, &fault)};
    REQUIRE(!widget.picture ||
            (widget.picture->width == target.width && widget.picture->height == target.height));
    if (!widget.picture || !sample_draw(&request, widget, &fault))
        require_usable_fault(&fault);
    picture_unref(widget.picture);
    display_free(&display);
    return 0;
}
