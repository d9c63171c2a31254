#include "protocols/graphics/picture_decode.h"

#include "common/buf.h"
#include "common/library.h"

#include <png.h>
#include <string.h>

// clang-format off
#define LIBPNG(X) \
    X(png_create_info_struct) X(png_create_read_struct) X(png_destroy_read_struct) X(png_error) \
    X(png_get_error_ptr) X(png_get_image_height) X(png_get_image_width) \
    X(png_get_interlace_type) X(png_get_io_ptr) X(png_longjmp) X(png_read_info) X(png_read_row) \
    X(png_read_update_info) X(png_set_add_alpha) X(png_set_expand) X(png_set_gray_to_rgb) \
    X(png_set_keep_unknown_chunks) X(png_set_longjmp_fn) X(png_set_read_fn) X(png_set_scale_16) \
    X(png_set_user_limits)

static struct { LIBPNG(LIBRARY_MEMBER) } lib;
// clang-format on
static struct library library = {"libpng16.so.16", LIBPNG(LIBRARY_NAME), &lib};

struct source {
    const uint8_t *at;
    size_t left;
};

static void read_source(png_structp png, png_bytep out, size_t size)
{
    struct source *source = lib.png_get_io_ptr(png);
    if (size > source->left)
        lib.png_error(png, "it is cut short");
    memcpy(out, source->at, size);
    source->at += size;
    source->left -= size;
}

static void on_error(png_structp png, png_const_charp message)
{
    fault_set(lib.png_get_error_ptr(png), FAULT_INVALID_ARGUMENT, NULL, "the PNG is damaged: %s",
              message);
    lib.png_longjmp(png, 1);
}

static void on_warning(png_structp png UNUSED, png_const_charp message UNUSED)
{
}

/* An interlaced file is seven small pictures, whose pixels the scaler takes where they belong. */
static void read_rows(png_structp png, bool interlaced, struct scaler *scaler, uint8_t *row)
{
    for (int pass = 0; pass < (interlaced ? PNG_INTERLACE_ADAM7_PASSES : 1); pass++) {
        int x = interlaced ? PNG_PASS_START_COL(pass) : 0;
        int y = interlaced ? PNG_PASS_START_ROW(pass) : 0;
        int across = interlaced ? PNG_PASS_COL_OFFSET(pass) : 1;
        int down = interlaced ? PNG_PASS_ROW_OFFSET(pass) : 1;
        int count = (scaler->source_width - x + across - 1) / across;
        for (; count > 0 && y < scaler->source_height; y += down) {
            lib.png_read_row(png, row, NULL);
            scaler_add(scaler, x, y, across, row, count);
        }
    }
}

/* Errors jump back here, so whatever needs freeing is the caller's. */
static bool read_png(png_structp png, png_infop info, struct scaler *scaler, uint8_t *row,
                     struct fault *fault)
{
    if (setjmp(*lib.png_set_longjmp_fn(png, longjmp, sizeof(jmp_buf))))
        return false;
    lib.png_set_user_limits(png, PNG_UINT_31_MAX,
                            PNG_UINT_31_MAX); /* ours give the clearer message */
    /* Skips every chunk that holds no pixels: compressed text can be huge. */
    lib.png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, NULL, -1);
    lib.png_read_info(png, info);
    if (!scaler_start(scaler, lib.png_get_image_width(png, info),
                      lib.png_get_image_height(png, info), fault))
        return false;
    lib.png_set_expand(png);
    lib.png_set_scale_16(png);
    lib.png_set_gray_to_rgb(png);
    lib.png_set_add_alpha(png, 0xff, PNG_FILLER_AFTER);
    lib.png_read_update_info(png, info);
    read_rows(png, lib.png_get_interlace_type(png, info) != PNG_INTERLACE_NONE, scaler, row);
    return true;
}

/* Exif may follow the pixels, where libpng would come to it too late. */
static int find_orientation(const uint8_t *file, size_t size)
{
    enum { SIGNATURE_SIZE = 8, HEAD_SIZE = 8, CRC_SIZE = 4 };
    for (uint64_t at = SIGNATURE_SIZE; at + HEAD_SIZE <= size;) {
        uint64_t length = read_be(file + at, 4);
        if (memcmp(file + at + 4, "eXIf", 4) == 0 && length <= size - at - HEAD_SIZE)
            return picture_orientation(file + at + HEAD_SIZE, length);
        at += HEAD_SIZE + length + CRC_SIZE;
    }
    return 0;
}

bool picture_decode_png(const uint8_t *file, size_t size, struct scaler *scaler,
                        struct fault *fault)
{
    if (!library_load(&library, fault))
        return false;
    struct source source = {file, size};
    scaler->orientation = find_orientation(file, size);
    AUTO_FREE uint8_t *row = xmalloc(4 * PICTURE_MAX_SIDE);
    png_structp png =
        lib.png_create_read_struct(PNG_LIBPNG_VER_STRING, fault, on_error, on_warning);
    png_infop info = lib.png_create_info_struct(png);
    lib.png_set_read_fn(png, &source, read_source);
    bool ok = info ? read_png(png, info, scaler, row, fault)
                   : fail(fault, FAULT_TOO_LARGE, NULL, "no memory to read the PNG");
    lib.png_destroy_read_struct(&png, &info, NULL);
    return ok;
}
