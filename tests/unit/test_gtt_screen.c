/* Widgets on a GTT panel. */
#include "protocols/gtt/gtt.h"

#include "tests/unit/driver_kit.h"

#include <string.h>

#define SHOW "fe5b"

static struct display panel;

/* Every glyph is 10 by 20 pixels: at any size if built in, at 20 points if loaded. */
static void use_font(bool scalable)
{
    struct gtt_font *font = &((struct gtt_state *)panel.state)->font;
    *font = (struct gtt_font){.scalable = scalable, .height = scalable ? GTT_MEASURED_POINTS : 20};
    for (size_t i = 0; i < GTT_GLYPHS; i++)
        font->advance[i] = font->height / 2;
}

static int set_up(UNUSED void **state)
{
    kit_display(&panel, driver_find("gtt"), "{'width':480, 'height':272}");
    use_font(false);
    gtt_state(&panel)->greeted = true;
    return 0;
}

static int tear_down(UNUSED void **state)
{
    display_free(&panel);
    return 0;
}

static struct widget make(enum widget_type type, const char *text)
{
    return (struct widget){.type = type,
                           .index = 2,
                           .box = {16, 32, 80, 48},
                           .color = COLOR_DEFAULT,
                           .background = COLOR_DEFAULT,
                           .text = (char *)text};
}

#define BOX "0010 0020 0050 0030"

static void assert_sent(struct request *request, const char *hex)
{
    AUTO_BUF struct buf sent = {0}, expected = {0}, sent_hex = {0}, expected_hex = {0};
    kit_wire(request, &sent);
    kit_hex(&expected, hex);
    buf_add_hex(&sent_hex, sent.bytes, sent.size);
    buf_add_hex(&expected_hex, expected.bytes, expected.size);
    assert_string_equal(buf_text(&sent_hex), buf_text(&expected_hex));
    request_clear(request);
}

static void assert_draws(const struct widget *widget, const struct widget *old, const char *hex)
{
    struct request request = {.display = &panel};
    struct fault fault;
    assert_true(gtt_draw(&request, widget, old, &fault));
    for (const struct packet *packet = request.first; packet; packet = packet->next)
        assert_int_equal(packet->expect, EXPECT_LATER_REPLY);
    assert_sent(&request, hex);
}

static void assert_lines(const struct widget *widget, int points, const char *expected)
{
    AUTO_FIT struct fit fit;
    AUTO_BUF struct buf lines = {0};
    fit_widget(&fit, &panel, widget);
    for (int i = 0; i < fit.count; i++)
        buf_printf(&lines, "%.*s|", fit.lines[i].size, fit.lines[i].text);
    assert_string_equal(buf_text(&lines), expected);
    assert_int_equal(fit.font.id, points);
}

static void text_is_a_label_and_a_new_digit_only_updates_it(UNUSED void **state)
{
    static const char whole[] = "fed0 04 82  fe63 000000 fe78" BOX "fe10 82" BOX
                                "0000 02 01 00 ff0000  fe11 82 02 3100" SHOW;
    struct widget one = make(WIDGET_TEXT, "1");
    one.color = 0xff0000;
    one.align = ALIGN_END;
    one.valign = ALIGN_CENTER;
    struct widget two = one;
    two.text = (char *)"2";
    assert_draws(&one, NULL, whole);
    assert_draws(&two, &one, "fe11 82 02 3200" SHOW);
    assert_draws(&one, &one, whole);
    two.color = 0x00ff00;
    assert_draws(&one, &two, whole);
}

static void hostile_text_stays_in_its_label(UNUSED void **state)
{
    struct widget old = make(WIDGET_TEXT, ""), new = make(WIDGET_TEXT, "\a\r\"`\\þXЖ");
    assert_draws(&new, &old, "fe11 82 02 20 22 60 5c c3be 58 d096 00" SHOW);
    panel.encoding = "ISO-8859-1";
    assert_draws(&new, &old, "fe11 82 02 20 22 60 5c c3be 58 5a48 00" SHOW);
}

static void the_built_in_font_is_cut_or_wrapped(UNUSED void **state)
{
    struct widget text = make(WIDGET_TEXT, "Gate 4 is open now");
    assert_lines(&text, 0, "Gate...|");
    text.message = true;
    assert_lines(&text, 0, "Gate 4|is op...|");
    text.text = (char *)"a\nb";
    assert_lines(&text, 0, "a|b|");
    text.text = (char *)"ЖЖЖЖЖЖЖЖЖ";
    assert_lines(&text, 0, "ЖЖЖЖЖЖЖЖ|Ж|");
    text.box = (struct box){0, 0, 1, 1};
    assert_lines(&text, 0, ">|");
}

static void a_loaded_font_is_sized_to_fit(UNUSED void **state)
{
    use_font(true);
    struct widget old = make(WIDGET_TEXT, "1"), text = make(WIDGET_TEXT, "2");
    assert_draws(&text, &old, "fe31 ff fe33 30 fe11 82 02 3200" SHOW);
    text.size = 16;
    assert_lines(&text, 16, "2|");
    text.text = (char *)"0123456789abcdef";
    assert_lines(&text, 10, "0123456789abcdef|");
}

static void a_bar_paints_only_the_difference(UNUSED void **state)
{
    struct widget low = make(WIDGET_BAR, ""), high = low;
    low.filled = 16;
    high.filled = 20;
    assert_draws(&low, NULL,
                 "fe63 00ff00 fe78 0010 0020 0010 0030 fe63 000000 fe78 0020 0020 0040 0030" SHOW);
    assert_draws(&high, &low, "fe63 00ff00 fe78 0020 0020 0004 0030" SHOW);
    low.upright = high.upright = true;
    assert_draws(&low, &high, "fe63 000000 fe78 0010 003c 0050 0004" SHOW);
}

static void a_button_is_hit_by_region_or_by_position(UNUSED void **state)
{
    static const char *const touches[] = {"{'index':130}", "{'index':2}", "{'x':95, 'y':32}",
                                          "{'x':96, 'y':32}"};
    struct widget button = make(WIDGET_BUTTON, "Go");
    for (size_t i = 0; i < COUNT(touches); i++) {
        AUTO_JSON json_t *touch = kit_json(touches[i]);
        assert_int_equal(gtt_hits(&panel, &button, touch), i % 2 == 0);
    }
}

static void a_page_is_limited_by_the_panels_slots(UNUSED void **state)
{
    struct widget widgets[128] = {[63].type = WIDGET_BUTTON, [64].type = WIDGET_BUTTON};
    struct fault fault;
    for (size_t count = 1; count <= COUNT(widgets); count++)
        assert_int_equal(gtt_check(&panel, &(struct scene){widgets, count}, &fault),
                         count != 65 && count != 128);
}

static struct picture *blank_picture(int width, int height)
{
    struct picture *picture = xcalloc(1, sizeof *picture + (size_t)width * height * 3);
    picture->width = width;
    picture->height = height;
    return picture;
}

static void a_flat_picture_is_a_few_rectangles(UNUSED void **state)
{
    AUTO_FREE struct picture *picture = blank_picture(80, 48);
    for (size_t y = 1; y < 5; y++)
        for (size_t x = 2; x < 9; x++)
            picture->rgb[(y * 80 + x) * 3] = 0xc1;
    struct widget image = make(WIDGET_IMAGE, "");
    image.picture = picture;
    assert_draws(&image, NULL, "fe63 000000 fe78" BOX "fe63 c10000 fe78 0012 0021 0007 0004" SHOW);
}

static void noise_stays_within_its_box_and_its_budget(UNUSED void **state)
{
    AUTO_FREE struct picture *picture = blank_picture(479, 271);
    for (size_t i = 0; i < (size_t)479 * 271 * 3; i++)
        picture->rgb[i] = hash_bytes(&i, sizeof i) >> 24;
    AUTO_REQUEST struct request request = {.display = &panel};
    gtt_draw_picture(&request, (struct box){0, 0, 479, 271}, picture);
    assert_in_range(request.size, 10000, 30100);
    for (const struct packet *packet = request.first; packet; packet = packet->next) {
        assert_in_range(packet->size, 10, 520);
        for (const uint8_t *at = packet->bytes; at < packet->bytes + packet->size; at += 10) {
            at += at[1] == 0x63 ? 5 : 0;
            assert_memory_equal(at, "\xfe\x78", 2);
            assert_in_range(read_be(at + 2, 2) + read_be(at + 6, 2), 1, 479);
            assert_in_range(read_be(at + 4, 2) + read_be(at + 8, 2), 1, 271);
        }
    }
}

static void power_is_the_backlight(UNUSED void **state)
{
    struct request request = {.display = &panel};
    struct fault fault;
    assert_true(
        gtt_set_brightness(&request, -1, &fault) && gtt_set_brightness(&request, 50, &fault) &&
        gtt_set_power(&request, false, 50, &fault) && gtt_set_power(&request, true, 20, &fault) &&
        gtt_set_power(&request, false, -1, &fault));
    assert_sent(&request, "fe99 80 fe99 00 fe99 33 fe9a fe99 00");
}

static void a_large_digit_is_rectangles_and_changes_alone(UNUSED void **state)
{
    struct widget old = make(WIDGET_TEXT, "8."), new = make(WIDGET_TEXT, "-.");
    old.size = new.size = 48;
    assert_draws(&new, &old,
                 "fe63 000000 fe78 0010 0020 0024 0030 fe63 ffffff fe78 0013 0035 001e 0006" SHOW);
    panel.over_i2c = true;
    AUTO_REQUEST struct request request = {.display = &panel};
    struct fault fault;
    assert_true(gtt_draw(&request, &old, NULL, &fault));
    for (const struct packet *packet = request.first; packet->next; packet = packet->next)
        assert_int_equal(packet->size, packet->bytes[1] == 0x63 ? 5 : 10);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(text_is_a_label_and_a_new_digit_only_updates_it),
        TEST(hostile_text_stays_in_its_label),
        TEST(the_built_in_font_is_cut_or_wrapped),
        TEST(a_loaded_font_is_sized_to_fit),
        TEST(a_bar_paints_only_the_difference),
        TEST(a_button_is_hit_by_region_or_by_position),
        TEST(a_page_is_limited_by_the_panels_slots),
        TEST(a_flat_picture_is_a_few_rectangles),
        TEST(noise_stays_within_its_box_and_its_budget),
        TEST(power_is_the_backlight),
        TEST(a_large_digit_is_rectangles_and_changes_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
