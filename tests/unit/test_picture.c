/* Picture conversion, on files that libgd writes. */
#include "tests/unit/driver_kit.h"

#include <gd.h>
#include <string.h>

enum format { PNG, GIF, JPEG, FORMATS };
enum { RED = 0xff0000, GREEN = 0x00ff00, BLUE = 0x0000ff, WHITE = 0xffffff };

static void destroy(gdImagePtr *image)
{
    gdImageDestroy(*image);
}

#define AUTO_IMAGE __attribute__((cleanup(destroy)))

static struct buf file_of(gdImagePtr image, enum format format)
{
    int size;
    void *bytes = format == PNG   ? gdImagePngPtr(image, &size)
                  : format == GIF ? gdImageGifPtr(image, &size)
                                  : gdImageJpegPtr(image, &size, 100);
    struct buf file = {0};
    buf_add(&file, bytes, size);
    gdFree(bytes);
    return file;
}

static void paint(gdImagePtr image, int x, int y, int width, int height, int32_t color)
{
    int ink = gdImageColorResolve(image, color >> 16, color >> 8 & 0xff, color & 0xff);
    gdImageFilledRectangle(image, x, y, x + width - 1, y + height - 1, ink);
}

static gdImagePtr flat(int width, int height, int32_t color)
{
    gdImagePtr image = gdImageCreate(width, height);
    paint(image, 0, 0, width, height, color);
    return image;
}

/* Red and green above, blue and white below. */
static gdImagePtr quarters(int width, int height)
{
    gdImagePtr image = flat(width, height, WHITE);
    paint(image, 0, 0, width, height / 2, GREEN);
    paint(image, 0, 0, width / 2, height, BLUE);
    paint(image, 0, 0, width / 2, height / 2, RED);
    return image;
}

static struct picture *convert_file(const struct buf *file, struct picture_target target)
{
    struct fault fault;
    struct picture *picture = picture_convert(file->bytes, file->size, target, &fault);
    if (!picture)
        fail_msg("%s", fault.message);
    return picture;
}

static struct picture *convert(gdImagePtr image, enum format format, struct picture_target target)
{
    AUTO_BUF struct buf file = file_of(image, format);
    return convert_file(&file, target);
}

static int32_t pixel(const struct picture *picture, int x, int y)
{
    return read_be(picture->rgb + 3 * (y * picture->width + x), 3);
}

/* A letter a pixel, with '/' between rows. */
static void assert_shows(const struct picture *picture, const char *expected)
{
    AUTO_BUF struct buf shown = {0};
    for (int i = 0; i < picture->width * picture->height; i++) {
        const uint8_t *rgb = picture->rgb + 3 * i;
        buf_add_string(&shown, i && i % picture->width == 0 ? "/" : "");
        buf_add_byte(&shown, ".RGYBMCW"[rgb[0] >> 7 | rgb[1] >> 7 << 1 | rgb[2] >> 7 << 2]);
    }
    assert_string_equal(buf_text(&shown), expected);
}

static void every_format_is_fitted_and_centred(void **state UNUSED)
{
    AUTO_IMAGE gdImagePtr image = quarters(64, 32);
    for (int i = 0; i < 2 * FORMATS; i++) {
        gdImageInterlace(image, i % 2);
        AUTO_FREE struct picture *tall =
            convert(image, i / 2, (struct picture_target){4, 4, PICTURE_RGB888, 0xffff00});
        assert_shows(tall, "YYYY/RRGG/BBWW/YYYY");
        AUTO_FREE struct picture *wide =
            convert(image, i / 2, (struct picture_target){6, 2, PICTURE_RGB888});
        assert_shows(wide, ".RRGG./.BBWW.");
    }
}

static void interlaced_pixels_land_in_their_places(void **state UNUSED)
{
    for (int side = 1; side <= 11; side++) {
        AUTO_IMAGE gdImagePtr image = gdImageCreate(side, 12 - side);
        for (int i = 0; i < side * (12 - side); i++)
            paint(image, i % side, i / side, 1, 1, i * 0x010305);
        gdImageInterlace(image, true);
        /* libgd writes a wrong interlaced GIF of fewer than five rows. */
        for (enum format format = PNG; format <= (12 - side < 5 ? PNG : GIF); format++) {
            AUTO_FREE struct picture *picture =
                convert(image, format, (struct picture_target){side, 12 - side, PICTURE_RGB888});
            for (int i = 0; i < side * (12 - side); i++)
                assert_int_equal(pixel(picture, i % side, i / side), i * 0x010305);
        }
    }
}

static void scaling_averages_by_area(void **state UNUSED)
{
    AUTO_IMAGE gdImagePtr stripe = flat(3, 3, 0);
    paint(stripe, 1, 0, 1, 3, WHITE);
    AUTO_FREE struct picture *small =
        convert(stripe, PNG, (struct picture_target){2, 2, PICTURE_RGB888});
    assert_int_equal(pixel(small, 1, 1), 0x555555);

    AUTO_IMAGE gdImagePtr tiny = quarters(2, 2);
    AUTO_FREE struct picture *large =
        convert(tiny, PNG, (struct picture_target){4, 4, PICTURE_RGB888});
    assert_shows(large, "RRGG/RRGG/BBWW/BBWW");

    AUTO_IMAGE gdImagePtr line = flat(PICTURE_MAX_SIDE, 1, RED);
    AUTO_FREE struct picture *thin =
        convert(line, PNG, (struct picture_target){3, 3, PICTURE_RGB888});
    assert_shows(thin, ".../RRR/...");
}

static void the_background_shows_through(void **state UNUSED)
{
    struct picture_target target = {2, 2, PICTURE_RGB888, 0xff00ff};
    AUTO_IMAGE gdImagePtr keyed = quarters(2, 2);
    gdImageColorTransparent(keyed, gdImageColorExact(keyed, 0, 255, 0));
    for (enum format format = PNG; format <= GIF; format++) {
        AUTO_FREE struct picture *picture = convert(keyed, format, target);
        assert_shows(picture, "RM/BW");
    }
    AUTO_IMAGE gdImagePtr veil = gdImageCreateTrueColor(1, 1);
    gdImageAlphaBlending(veil, false);
    gdImageSaveAlpha(veil, true);
    gdImageSetPixel(veil, 0, 0, gdTrueColorAlpha(0, 255, 0, 63));
    AUTO_FREE struct picture *blend = convert(veil, PNG, target);
    assert_int_equal(pixel(blend, 0, 0), 0x7e817e);
}

static void only_a_gifs_first_frame_is_shown_at_its_offset(void **state UNUSED)
{
    AUTO_BUF struct buf file = {0};
    kit_hex(&file, "474946383961 0200 0200 80 00 00 ff0000 00ff00"
                   "2c 0100 0100 0100 0100 00 02 02 4401 00"
                   "2c 0100 0100 0100 0100 00 02 02 4c01 00 3b");
    AUTO_FREE struct picture *picture =
        convert_file(&file, (struct picture_target){2, 2, PICTURE_RGB888});
    assert_shows(picture, "../.R");
}

static void photographs_are_turned_upright(void **state UNUSED)
{
    static const char *const upright[] = {"RRGG/BBWW",   "GGRR/WWBB",   "WWBB/GGRR",
                                          "BBWW/RRGG",   "RB/RB/GW/GW", "BR/BR/WG/WG",
                                          "WG/WG/BR/BR", "GW/GW/RB/RB"};
    AUTO_IMAGE gdImagePtr image = quarters(64, 32);
    AUTO_BUF struct buf plain = file_of(image, JPEG);
    for (int turn = 1; turn <= 8; turn++) {
        AUTO_BUF struct buf file = {0};
        kit_hex(&file, "ffd8 ffe1 001e 457869660000");
        kit_hex(&file, turn % 2 ? "4d4d002a 00000008 0001 0112 0003 00000001 00"
                                : "49492a00 08000000 0100 1201 0300 01000000");
        buf_add_le(&file, turn, turn % 2 ? 3 : 4);
        buf_add(&file, plain.bytes + 2, plain.size - 2);
        struct picture_target target = {turn < 5 ? 4 : 2, turn < 5 ? 2 : 4, PICTURE_RGB888};
        AUTO_FREE struct picture *picture = convert_file(&file, target);
        assert_shows(picture, upright[turn - 1]);
    }
}

static void dithering_keeps_the_tone_and_leaves_exact_colours_flat(void **state UNUSED)
{
    AUTO_IMAGE gdImagePtr image = flat(64, 32, 0x404040);
    paint(image, 32, 0, 32, 32, WHITE);
    for (enum picture_depth depth = PICTURE_MONO; depth <= PICTURE_RGB565; depth++) {
        AUTO_FREE struct picture *picture =
            convert(image, PNG, (struct picture_target){64, 34, depth, .dither = DITHER_ALWAYS});
        int total = 0;
        for (int i = 0; i < 64 * 34; i++) {
            int x = i % 64, y = i / 64, blue = pixel(picture, x, y) & 0xff;
            if (y == 0 || y == 33 || x >= 32)
                assert_int_equal(pixel(picture, x, y), y % 33 ? WHITE : 0);
            else if (depth == PICTURE_RGB565)
                assert_true(blue == 58 || blue == 66);
            else
                assert_true(blue == 0 || blue == 255);
            total += x < 32 ? blue : 0;
        }
        assert_in_range(total / (32 * 32), 0x40 - 4, 0x40 + 4);
    }
}

static void mono_goes_by_lightness_and_the_hash_by_content(void **state UNUSED)
{
    AUTO_IMAGE gdImagePtr image = flat(1, 1, GREEN);
    AUTO_FREE struct picture *mono =
        convert(image, PNG, (struct picture_target){1, 1, PICTURE_MONO});
    AUTO_FREE struct picture *same =
        convert(image, GIF, (struct picture_target){1, 1, PICTURE_MONO});
    AUTO_FREE struct picture *green =
        convert(image, PNG, (struct picture_target){1, 1, PICTURE_RGB111});
    assert_shows(mono, "W");
    assert_shows(green, "G");
    assert_int_equal(mono->hash, same->hash);
    assert_int_not_equal(mono->hash, green->hash);
}

/* From an exact copy, so that the sanitizer sees a read past the end. */
static struct picture *try_bytes(const uint8_t *bytes, size_t size, struct fault *fault)
{
    AUTO_FREE uint8_t *exact = xmalloc(size);
    memcpy(exact, bytes, size);
    *fault = (struct fault){0};
    return picture_convert(exact, size, (struct picture_target){8, 4, PICTURE_RGB111}, fault);
}

static void assert_refused(const char *hex, enum fault_code code, const char *words)
{
    AUTO_BUF struct buf file = {0};
    kit_hex(&file, hex);
    struct fault fault;
    assert_null(try_bytes((const uint8_t *)buf_text(&file), file.size, &fault));
    if (fault.code != code || !strstr(fault.message, words))
        fail_msg("%s: %s", fault_code_name(fault.code), fault.message);
}

#define JPEG_SCAN "ffda 0008 01 0100 003f00"

/* These are headers alone, so the refusal comes before any pixel. */
static void limits_are_checked_first(void **state UNUSED)
{
    assert_refused("89504e470d0a1a0a 0000000d 49484452 00002001 00000001 0802000000 16ebdc09 "
                   "00000000 49444154",
                   FAULT_TOO_LARGE, "8193 x 1 ");
    assert_refused("474946383961 0110 0010 00 00 00 2c 0000 0000 0100 0100 00 02", FAULT_TOO_LARGE,
                   "4097 x 4096");
    assert_refused("474946383961 0100 0100 00 00 00 2c 0000 0000 ffff ffff 00 02", FAULT_TOO_LARGE,
                   "65535 x 65535");
    assert_refused("ffd8 ffc0 000b 08 2328 0001 01 011100" JPEG_SCAN, FAULT_TOO_LARGE, "1 x 9000");
    assert_refused("ffd8 ffc2 0011 08 1000 1000 03 011100 021100 031100" JPEG_SCAN, FAULT_TOO_LARGE,
                   "MiB");
    assert_refused("474946383961 0100 0100 00 00 00 2c 0000 0000 0000 0100 00 02",
                   FAULT_INVALID_ARGUMENT, "no pixels");
    assert_refused("474946383961 0100 0100 00 00 00 3b", FAULT_INVALID_ARGUMENT, "no picture");
    assert_refused("", FAULT_INVALID_ARGUMENT, "not a PNG, JPEG or GIF");
    assert_refused("424d3a00000000000000", FAULT_INVALID_ARGUMENT, "not a PNG, JPEG or GIF");
}

static void a_file_cut_short_is_refused_unless_every_pixel_came(void **state UNUSED)
{
    AUTO_IMAGE gdImagePtr image = quarters(16, 8);
    for (int i = 0; i < 2 * FORMATS; i++) {
        gdImageInterlace(image, i % 2);
        AUTO_BUF struct buf file = file_of(image, i / 2);
        struct fault fault;
        AUTO_FREE struct picture *whole = try_bytes(file.bytes, file.size, &fault);
        for (size_t size = 4; size < file.size; size++) {
            AUTO_FREE struct picture *part = try_bytes(file.bytes, size, &fault);
            if (part)
                assert_int_equal(part->hash, whole->hash);
            else
                assert_non_null(strstr(fault.message, "cut short"));
        }
    }
}

static void any_damaged_byte_gives_a_picture_or_a_reason(void **state UNUSED)
{
    AUTO_IMAGE gdImagePtr image = quarters(16, 8);
    for (enum format format = PNG; format < FORMATS; format++) {
        AUTO_BUF struct buf file = file_of(image, format);
        size_t refusals = 0;
        for (size_t i = 0; i < file.size; i++) {
            struct fault fault;
            file.bytes[i] ^= 0x81;
            AUTO_FREE struct picture *picture = try_bytes(file.bytes, file.size, &fault);
            file.bytes[i] ^= 0x81;
            assert_true(!picture == (fault.message[0] != '\0'));
            refusals += !picture;
        }
        assert_true(refusals > 10);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_is_fitted_and_centred),
        cmocka_unit_test(interlaced_pixels_land_in_their_places),
        cmocka_unit_test(scaling_averages_by_area),
        cmocka_unit_test(the_background_shows_through),
        cmocka_unit_test(only_a_gifs_first_frame_is_shown_at_its_offset),
        cmocka_unit_test(photographs_are_turned_upright),
        cmocka_unit_test(dithering_keeps_the_tone_and_leaves_exact_colours_flat),
        cmocka_unit_test(mono_goes_by_lightness_and_the_hash_by_content),
        cmocka_unit_test(limits_are_checked_first),
        cmocka_unit_test(a_file_cut_short_is_refused_unless_every_pixel_came),
        cmocka_unit_test(any_damaged_byte_gives_a_picture_or_a_reason),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
