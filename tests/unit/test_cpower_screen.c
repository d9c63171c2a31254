/* How the C-Power driver draws widgets and keeps settings. Packets are compared unframed. */
#include "tests/unit/driver_kit.h"

#include <string.h>

extern const struct driver cpower_driver;

#define SIGN(options)                                                                              \
    __attribute__((cleanup(display_free))) struct display sign;                                    \
    kit_display(&sign, &cpower_driver, options);                                                   \
    AUTO_REQUEST struct request request = {.display = &sign, .now = 1706283000};                   \
    struct fault fault

/* Checks the request's packets, one after another, and empties it. */
static void assert_packets(struct request *request, const char *hex)
{
    AUTO_BUF struct buf expected = {0}, wanted = {0}, sent = {0};
    kit_hex(&expected, hex);
    buf_add_hex(&wanted, expected.bytes, expected.size);
    for (const struct packet *packet = request->first; packet; packet = packet->next)
        buf_add_hex(&sent, packet->bytes, packet->size);
    assert_string_equal(buf_text(&sent), buf_text(&wanted));
    request_clear(request);
}

static struct widget text_widget(const char *text, int width, int height)
{
    return (struct widget){.text = (char *)text,
                           .box = {0, 0, width, height},
                           .color = COLOR_DEFAULT,
                           .background = COLOR_DEFAULT};
}

static void each_widget_gets_a_window(void **state UNUSED)
{
    SIGN("{'width': 300, 'height': 32}");
    struct widget widgets[] = {{.box = {0, 0, 48, 32}}, {.index = 1, .box = {256, 1, 44, 16}}};
    assert_true(cpower_driver.begin(&request, &(struct scene){widgets, 2}, &fault));
    assert_packets(&request, "7b01 1200 0000 01 02 0000000000300020 01000001002c0010");
    assert_true(cpower_driver.begin(&request, &(struct scene){0}, &fault));
    assert_packets(&request, "7b01 0a00 0000 01 01 00000000012c0020"
                             "7b01 0c00 0000 12 00 00 00 01 ffff 04 000000 00");
}

static void a_score_is_one_packet(void **state UNUSED)
{
    SIGN(NULL);
    struct widget score = text_widget("0", 32, 16);
    score.index = 1, score.color = 0xffff00, score.align = ALIGN_END, score.valign = ALIGN_CENTER;
    assert_true(cpower_driver.draw(&request, &score, &score, &fault));
    assert_packets(&request, "7b01 0d00 0000 12 01 00 06 01 ffff 02 ffff00 3000");

    score.color = 0x000000, score.background = 0x00ff00;
    assert_true(cpower_driver.draw(&request, &score, NULL, &fault));
    assert_packets(&request, "7b01 0d00 0000 12 01 00 06 01 ffff 02 00ff00 3000");
}

static void assert_laid_out(const char *options, struct widget widget, int effect, int size_code,
                            const char *text)
{
    SIGN(options);
    assert_true(cpower_driver.draw(&request, &widget, NULL, &fault));
    const uint8_t *message = request.first->bytes + 6;
    assert_int_equal(message[2], effect);
    assert_int_equal(message[7], size_code);
    assert_int_equal(request.first->size, 6 + 11 + strlen(text) + 1);
    assert_string_equal((const char *)message + 11, text);
}

static void text_takes_the_largest_installed_size_that_fits(void **state UNUSED)
{
    assert_laid_out(NULL, text_widget("10:00", 80, 32), 0, 4, "10:00");
    assert_laid_out(NULL, text_widget("10:00", 79, 32), 0, 3, "10:00");
    assert_laid_out(NULL, text_widget("a\nb", 80, 32), 0, 2, "a\r\nb");
    assert_laid_out(NULL, text_widget("wide", 4, 4), 0x0b, 0, "wide");
    assert_laid_out(NULL, text_widget("1", 64, 64), 0, 4, "1");
    assert_laid_out("{'font_sizes': [16, 48]}", text_widget("1", 64, 64), 0, 6, "1");
    assert_laid_out("{'font_sizes': [16, 48]}", text_widget("1", 64, 8), 0, 2, "1");
    struct widget sized = text_widget("1", 64, 64);
    sized.size = 44;
    assert_laid_out(NULL, sized, 0, 5, "1");
}

static void a_message_wraps_at_words_or_else_scrolls(void **state UNUSED)
{
    struct widget message = text_widget("Gate 4 is open", 64, 32);
    message.message = true;
    assert_laid_out(NULL, message, 0, 2, "Gate 4\r\nis open");
    message.text = (char *)"Gate 4\nis open today";
    message.box.height = 12;
    assert_laid_out(NULL, message, 0x0b, 0, "Gate 4 is open today");
    assert_laid_out("{'font_sizes': [8, 12]}", message, 0x0b, 1, "Gate 4 is open today");
    /* No break may fall inside a character of two bytes. */
    message.text = (char *)"a\u4e2d\u4e2d";
    message.box = (struct box){0, 0, 32, 32};
    assert_laid_out("{'encoding': 'GBK'}", message, 0, 2, "a\xd6\xd0\r\n\xd6\xd0");
}

static void drawn_text_stays_text(void **state UNUSED)
{
    assert_laid_out(NULL, text_widget("\"`\\\r\x1c\x11\u00fe\u0416\u4e2d", 64, 16), 0, 0,
                    "\"`\\\r\n\xfeZH?");
}

/* Joins the pieces and decodes the GIF in them. */
static struct picture *drawn_picture(const struct widget *widget, size_t *pieces)
{
    SIGN(NULL);
    assert_true(cpower_driver.draw(&request, widget, NULL, &fault));
    AUTO_BUF struct buf message = {0};
    *pieces = 0;
    for (const struct packet *piece = request.first; piece; piece = piece->next, ++*pieces)
        buf_add(&message, piece->bytes + 6, piece->size - 6);
    assert_memory_equal(message.bytes, "\x03\x02\x00\x01\xff\xff\x01\x00\x00\x00\x00GIF89a", 17);
    struct picture_target target = {widget->box.width, widget->box.height, PICTURE_RGB888};
    return picture_convert(message.bytes + 11, message.size - 11, target, &fault);
}

static void a_bar_is_one_small_picture(void **state UNUSED)
{
    struct widget bar = {.type = WIDGET_BAR,
                         .index = 2,
                         .box = {5, 7, 64, 16},
                         .filled = 10,
                         .color = 0xff8000,
                         .background = 0x000040};
    for (int upright = 0; upright < 2; upright++) {
        bar.upright = upright;
        size_t pieces;
        AUTO_FREE struct picture *shown = drawn_picture(&bar, &pieces);
        assert_int_equal(pieces, 1);
        for (int i = 0; i < 64 * 16; i++) {
            bool lit = upright ? i / 64 >= 6 : i % 64 < 10;
            assert_int_equal(read_be(shown->rgb + 3 * i, 3), lit ? 0xff8000 : 0x000040);
        }
    }
}

static void an_image_arrives_pixel_for_pixel(void **state UNUSED)
{
    enum { SIZE = 3 * 50 * 30 };
    AUTO_FREE struct picture *picture = xmalloc(sizeof *picture + SIZE);
    for (size_t i = 0; i < SIZE; i++)
        picture->rgb[i] = hash_bytes(&i, sizeof i) >> 40 & 1 ? 255 : 0;
    struct widget image = {
        .type = WIDGET_IMAGE, .index = 2, .box = {1, 1, 50, 30}, .picture = picture};
    size_t pieces;
    AUTO_FREE struct picture *shown = drawn_picture(&image, &pieces);
    assert_true(pieces > 1);
    assert_memory_equal(shown->rgb, picture->rgb, SIZE);
    image.picture = NULL;
    assert_laid_out(NULL, image, 0, 3, "");
}

static void answer(struct request *request, const char *data)
{
    struct fault fault;
    request_set_data(request, kit_json(data));
    assert_true(request->first->then(request, request->first, &fault));
}

#define DAY_AT_16 "101010101010101010101010 101010101010101010101010"

static void settings_are_written_only_if_they_differ(void **state UNUSED)
{
    SIGN(NULL);
    assert_true(cpower_driver.set_brightness(&request, -1, &fault));
    assert_packets(&request, "");
    assert_true(cpower_driver.set_brightness(&request, 100, &fault));
    answer(&request, "{'levels': [31, 31]}");
    assert_packets(&request, "4601 01");
    assert_true(cpower_driver.set_brightness(&request, 50, &fault));
    answer(&request, "{'levels': [16, 255]}");
    assert_packets(&request, "4601 01 4601 00" DAY_AT_16);

    assert_true(cpower_driver.set_power(&request, true, 50, &fault));
    assert_true(cpower_driver.set_brightness(&request, 50, &fault));
    answer(&request, "{'on': true}");
    assert_packets(&request, "7601 01 4601 01");
    assert_true(cpower_driver.set_power(&request, false, 50, &fault));
    answer(&request, "{'on': true}");
    assert_packets(&request, "7601 01 7601 00 00 0000000000000000");
}

static void a_broadcast_asks_nothing_and_remembers_its_brightness(void **state UNUSED)
{
    SIGN("{'address': 255}");
    assert_true(cpower_driver.probe(&request, &fault) && cpower_driver.greet(&request, &fault));
    assert_packets(&request, "");
    assert_true(cpower_driver.set_brightness(&request, 50, &fault));
    assert_int_equal(request.first->expect, EXPECT_NOTHING);
    assert_true(request.first->busy_ms >= 100);
    answer(&request, "{}");
    assert_packets(&request, "4600 00" DAY_AT_16);
    assert_true(cpower_driver.set_brightness(&request, 50, &fault));
    assert_packets(&request, "");
}

static void the_clock_is_set_on_greeting_and_every_ten_minutes(void **state UNUSED)
{
    SIGN("{'keep_clock': true}");
    assert_true(cpower_driver.greet(&request, &fault));
    assert_packets(&request, "4701 00 001e0f 05 1a0118  2e01 00  7001 02");
    request.now += 599;
    assert_true(cpower_driver.probe(&request, &fault));
    assert_packets(&request, "7601 01");
    request.now += 1;
    assert_true(cpower_driver.probe(&request, &fault) && cpower_driver.probe(&request, &fault));
    assert_packets(&request, "7601 01  4701 00 00280f 05 1a0118  7601 01");
}

int main(void)
{
    setenv("TZ", "UTC0", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_widget_gets_a_window),
        cmocka_unit_test(a_score_is_one_packet),
        cmocka_unit_test(text_takes_the_largest_installed_size_that_fits),
        cmocka_unit_test(a_message_wraps_at_words_or_else_scrolls),
        cmocka_unit_test(drawn_text_stays_text),
        cmocka_unit_test(a_bar_is_one_small_picture),
        cmocka_unit_test(an_image_arrives_pixel_for_pixel),
        cmocka_unit_test(settings_are_written_only_if_they_differ),
        cmocka_unit_test(a_broadcast_asks_nothing_and_remembers_its_brightness),
        cmocka_unit_test(the_clock_is_set_on_greeting_and_every_ten_minutes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
