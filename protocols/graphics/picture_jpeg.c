#include "protocols/graphics/picture_decode.h"

#include "common/library.h"

#include <setjmp.h>
#include <stdio.h>
#include <string.h>

/* These need stdio.h first. */
#include <jerror.h>
#include <jpeglib.h>

// clang-format off
#define LIBJPEG(X) \
    X(jpeg_CreateDecompress) X(jpeg_destroy_decompress) X(jpeg_mem_src) X(jpeg_read_header) \
    X(jpeg_read_scanlines) X(jpeg_save_markers) X(jpeg_start_decompress) X(jpeg_std_error)

static struct { LIBJPEG(LIBRARY_MEMBER) } lib;
// clang-format on
static struct library library = {JPEG_LIB_VERSION == 62 ? "libjpeg.so.62" : "libjpeg.so.8",
                                 LIBJPEG(LIBRARY_NAME), &lib};

enum {
    /* A progressive file is held whole; this is room for the largest with the usual sampling. */
    MEMORY_LIMIT = 64 << 20,
    SCAN_LIMIT = 100, /* each scan costs a pass over the picture, and encoders write about ten */
    EXIF_MARKER = JPEG_APP0 + 1,
};

struct reader {
    struct jpeg_decompress_struct jpeg;
    struct jpeg_error_mgr errors;
    struct jpeg_progress_mgr progress;
    struct fault *fault;
    jmp_buf escape;
};

static void on_error(j_common_ptr jpeg)
{
    struct reader *reader = jpeg->client_data;
    char message[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, message);
    if (jpeg->err->msg_code == JERR_NO_BACKING_STORE)
        fault_set(reader->fault, FAULT_TOO_LARGE, NULL,
                  "the progressive JPEG needs more than %d MiB to decode", MEMORY_LIMIT >> 20);
    else
        fault_set(reader->fault, FAULT_INVALID_ARGUMENT, NULL, "the JPEG is damaged: %s",
                  jpeg->err->msg_code == JWRN_JPEG_EOF ? "it is cut short" : message);
    longjmp(reader->escape, 1);
}

/* The library would paint lost pixels grey and only warn. Other warnings are harmless. */
static void on_message(j_common_ptr jpeg, int level UNUSED)
{
    int code = jpeg->err->msg_code;
    if (code == JWRN_JPEG_EOF || code == JWRN_HIT_MARKER || code == JWRN_HUFF_BAD_CODE ||
        code == JWRN_MUST_RESYNC)
        on_error(jpeg);
}

static void on_progress(j_common_ptr jpeg)
{
    struct reader *reader = jpeg->client_data;
    if (reader->jpeg.input_scan_number <= SCAN_LIMIT)
        return;
    fault_set(reader->fault, FAULT_TOO_LARGE, NULL, "the JPEG has more than %d scans", SCAN_LIMIT);
    longjmp(reader->escape, 1);
}

static int orientation(jpeg_saved_marker_ptr marker)
{
    static const char exif[] = "Exif\0";
    for (; marker; marker = marker->next)
        if (marker->data_length >= sizeof exif + 8 && memcmp(marker->data, exif, sizeof exif) == 0)
            return picture_orientation(marker->data + sizeof exif,
                                       marker->data_length - sizeof exif);
    return 0;
}

/* Print files hold their inks inverted, as Adobe's programs write them. */
static void cmyk_to_rgba(uint8_t *pixel, size_t count)
{
    for (; count > 0; count--, pixel += 4) {
        for (int c = 0; c < 3; c++)
            pixel[c] = pixel[c] * pixel[3] / 255;
        pixel[3] = 255;
    }
}

/* Errors jump back here, so whatever needs freeing is the caller's. */
static bool read_jpeg(struct reader *reader, const uint8_t *file, size_t size,
                      struct scaler *scaler, uint8_t *row)
{
    struct jpeg_decompress_struct *jpeg = &reader->jpeg;
    if (setjmp(reader->escape))
        return false;
    lib.jpeg_CreateDecompress(jpeg, JPEG_LIB_VERSION, sizeof *jpeg);
    jpeg->mem->max_memory_to_use = MEMORY_LIMIT;
    jpeg->progress = &reader->progress;
    lib.jpeg_mem_src(jpeg, file, size);
    lib.jpeg_save_markers(jpeg, EXIF_MARKER, 0xffff);
    lib.jpeg_read_header(jpeg, TRUE);
    scaler->orientation = orientation(jpeg->marker_list);
    if (!scaler_start(scaler, jpeg->image_width, jpeg->image_height, reader->fault))
        return false;

    jpeg->out_color_space = jpeg->num_components == 4 ? JCS_CMYK : JCS_EXT_RGBA;
    lib.jpeg_start_decompress(jpeg);
    for (int y = 0; y < scaler->source_height; y++) {
        lib.jpeg_read_scanlines(jpeg, &row, 1);
        if (jpeg->out_color_space == JCS_CMYK)
            cmyk_to_rgba(row, jpeg->output_width);
        scaler_add(scaler, 0, y, 1, row, jpeg->output_width);
    }
    return true;
}

bool picture_decode_jpeg(const uint8_t *file, size_t size, struct scaler *scaler,
                         struct fault *fault)
{
    if (!library_load(&library, fault))
        return false;
    struct reader reader = {.progress.progress_monitor = on_progress, .fault = fault};
    reader.jpeg.client_data = &reader;
    reader.jpeg.err = lib.jpeg_std_error(&reader.errors);
    reader.errors.error_exit = on_error;
    reader.errors.emit_message = on_message;
    AUTO_FREE uint8_t *row = xmalloc(4 * PICTURE_MAX_SIDE);
    bool ok = read_jpeg(&reader, file, size, scaler, row);
    lib.jpeg_destroy_decompress(&reader.jpeg);
    return ok;
}
