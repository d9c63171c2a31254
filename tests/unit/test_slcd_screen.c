/* What the daemon does unasked on an SLCD: the handshake, the heartbeat and widgets. */
#include "protocols/slcd/slcd.h"

#include "tests/unit/driver_kit.h"

#include <stdio.h>
#include <string.h>

#define PLAIN "o 0 0\rd n\r"

static struct display panel;
static struct request request;
static struct fault fault;

static int set_up(UNUSED void **state)
{
    kit_display(&panel, driver_find("slcd"), NULL);
    slcd_state(&panel)->symbols_tested = UINT8_MAX;
    request = (struct request){.display = &panel};
    return 0;
}

static int tear_down(UNUSED void **state)
{
    request_clear(&request);
    display_free(&panel);
    return 0;
}

static void assert_sent(const char *expected)
{
    AUTO_BUF struct buf sent = {0};
    kit_wire(&request, &sent);
    assert_string_equal(buf_text(&sent), expected);
    request_clear(&request);
}

/* Gives each awaited packet the next of the replies, which '|' parts. '=' repeats the token. */
static void converse(request_builder *build, const char *replies)
{
    request_clear(&request);
    assert_true(build(&request, &fault));
    for (const struct packet *packet = request.first; packet; packet = packet->next) {
        if (packet->expect != EXPECT_REPLY)
            continue;
        AUTO_BUF struct buf input = {0};
        for (; *replies && *replies != '|'; replies++)
            buf_printf(&input, *replies == '=' ? "%.7s\r>\r" : "%.1s",
                       *replies == '=' ? (const char *)packet->bytes + 5 : replies);
        replies += *replies == '|';
        enum verdict verdict = VERDICT_MORE;
        while (input.size) {
            struct reception got = {input.bytes, input.size, true, packet, &request, 0, &fault};
            verdict = slcd_decode(&panel, &got);
            buf_consume(&input, got.used);
        }
        assert_true(verdict == VERDICT_ACK || (verdict == VERDICT_NAK && packet->optional));
        assert_true(verdict != VERDICT_ACK || !packet->then ||
                    packet->then(&request, packet, &fault));
    }
    assert_string_equal(replies, "");
}

static void greet(const char *version)
{
    AUTO_FREE char *replies = xasprintf(">\r|21314\r|=|off\r|=|8\r|=|%s\r|=", version);
    converse(panel.driver->greet, replies);
}

static void assert_probes(uint32_t silent_ms, const char *opening)
{
    AUTO_FREE char *expected = xasprintf("%stemp\r", opening);
    request_clear(&request);
    request.silent_ms = silent_ms;
    assert_true(panel.driver->probe(&request, &fault));
    assert_sent(expected);
    panel.interrupted = true;
}

static void aborts_wait_for_a_macro_and_come_ever_more_seldom(UNUSED void **state)
{
    static const uint32_t aborts_at_ms[] = {10000, 20000, 40000, 80000, 140000, 200000};
    assert_probes(0, "\r\r\r\r");
    for (size_t i = 0; i < COUNT(aborts_at_ms); i++) {
        assert_probes(aborts_at_ms[i] - 1, "\r\r\r\r");
        assert_probes(aborts_at_ms[i], "*abt\r");
    }
    converse(panel.driver->probe, "!\r>\r|>\r21.5\r|=");
    assert_probes(0, "\r");
    assert_probes(10000, "\r\r\r\r");
    assert_probes(10001, "*abt\r");
}

static void the_greeting_learns_the_panel(UNUSED void **state)
{
    greet("2.9.0c/8/P SLCD+ \"X\"");
    assert_sent("set i19 21314\rget i19\r*binr 0\rt? \"\\x60\"\rvers\r");
    kit_assert_json(panel.info, "{'model':'SLCD+', 'firmware':'2.9.0'}");
    assert_int_equal(panel.width * 1000 + panel.height, 240320);

    panel.width = panel.height = 0;
    greet("2.10.0tft/hc/L SLCD43 \"AT043TN24\"");
    assert_int_equal(panel.width * 1000 + panel.height, 480272);
    panel.width = 400;
    greet("2.10.0tft/hc/L SLCD43 \"AT043TN24\"");
    assert_int_equal(panel.width, 400);
}

static void a_lost_marker_means_a_restart(UNUSED void **state)
{
    greet("2.10.0tft/hc/L SLCD43");
    converse(panel.driver->probe, ">\r|23.5\r|21314\r|=");
    converse(panel.driver->probe, ">\r|134\r|>\r24.0\r|>\r21314\r>\r=");
    assert_false(panel.restarted);
    assert_null(panel.events);
    kit_assert_json(json_object_get(panel.info, "readings"), "{'temperature':24.0}");
    converse(panel.driver->probe, ">\r|23.5\r|0\r|=");
    assert_true(panel.restarted);
}

static void old_firmware_works_without_the_marker(UNUSED void **state)
{
    converse(panel.driver->greet, "!\r|!\r|=|!\r|=|!\r|=|!\r|=|!\r|!\r|=|!\r|!\r|=|!\r|=");
    assert_true(panel.needs_refresh);
    assert_int_equal(panel.width * 1000 + panel.height, 320240);
    panel.misjudged = false;
    const char *plain = ">\r|!\r|=", *asking = ">\r|!\r|=|!\r|=|!\r|!\r|=|!\r|=";
    for (int beat = 1; beat <= 5; beat++) /* its guesses are reviewed ever more seldom */
        converse(panel.driver->probe, beat == 3 || beat == 5 ? plain : asking);
    assert_false(panel.restarted || panel.misjudged);
}

static struct widget make(enum widget_type type, const char *text)
{
    return (struct widget){.type = type,
                           .index = 2,
                           .box = {10, 20, 100, 40},
                           .color = COLOR_DEFAULT,
                           .background = COLOR_DEFAULT,
                           .text = (char *)text};
}

static void assert_draws(const struct widget *widget, const struct widget *old, const char *lines)
{
    panel.disturbed = true;
    assert_true(slcd_draw(&request, widget, old, &fault));
    assert_sent(lines);
}

static void begin_clears_and_defines_the_buttons(UNUSED void **state)
{
    struct widget widgets[] = {make(WIDGET_TEXT, "a"), make(WIDGET_BUTTON, "Go")};
    assert_true(slcd_begin(&request, &(struct scene){widgets, 2}, &fault));
    assert_sent(PLAIN "S FFF 000\rz\rxs 253 10 20 109 59\rxset 253 +r\r");
    assert_draws(&widgets[1], NULL,
                 PLAIN "r 10 20 109 59 1 FFF\rr 11 21 108 58 1 346\r"
                       "S FFF 346\rf 16x32i\rta LT\rt \"Go\" 13 23 N\r");
    AUTO_JSON json_t *ours = kit_json("{'index':253}"), *other = kit_json("{'index':2}");
    assert_true(slcd_hits(&panel, &widgets[1], ours));
    assert_false(slcd_hits(&panel, &widgets[1], other));
}

#define WIPE "r 10 20 109 59 1 000\r"
#define LARGE "S FFF 000\rf 16x32i\rta LT\r"

static void text_is_wiped_only_where_it_is_not_covered(UNUSED void **state)
{
    struct widget nine = make(WIDGET_TEXT, "9"), ten = make(WIDGET_TEXT, "10");
    struct widget none = make(WIDGET_TEXT, "");
    nine.align = ten.align = ALIGN_END;
    nine.valign = ten.valign = ALIGN_CENTER;
    assert_draws(&nine, NULL, PLAIN LARGE "t \"9\" 94 24 N\r");
    assert_draws(&ten, &nine, PLAIN LARGE "t \"10\" 78 24 N\r");
    assert_draws(&nine, &ten, PLAIN WIPE LARGE "t \"9\" 94 24 N\r");
    assert_draws(&nine, &nine, PLAIN WIPE LARGE "t \"9\" 94 24 N\r");
    assert_draws(&none, &nine, PLAIN WIPE);
    ten.background = 0x0000ff;
    assert_draws(&ten, &nine,
                 PLAIN "r 10 20 109 59 1 00F\rS FFF 00F\rf 16x32i\rta LT\rt \"10\" 78 24 N\r");
}

static void assert_amends(const char *from, const char *to, const char *lines)
{
    struct widget old = make(WIDGET_TEXT, from), new = make(WIDGET_TEXT, to);
    old.size = new.size = 8;
    assert_true(slcd_draw(&request, &old, NULL, &fault));
    request_clear(&request);
    assert_true(slcd_draw(&request, &new, &old, &fault));
    assert_sent(lines);
}

static void settings_are_sent_again_only_after_a_doubt(UNUSED void **state)
{
    assert_amends("Home 11", "Home 12", "t \"Home 12\" 10 20 N\r");
    assert_amends("Gate 4 open", "Gate 5 open", "t \"5\" 40 20 N\r");
    assert_amends("Visitors 9", "Visitors 10", "t \"10\" 64 20 N\r");
    assert_true(command_add(&request, &fault, "animation_enable", "{s:i}", "index", 0));
    assert_amends("Gate 4 open", "Gate 5 open",
                  PLAIN "S FFF 000\rf 6x8\rta LT\rt \"Gate 5 open\" 10 20 N\r");
}

static void assert_font(struct widget widget, const char *font, const char *lines)
{
    AUTO_FREE char *expected = xasprintf(PLAIN "S FFF 000\rf %s\rta LT\r%s", font, lines);
    assert_draws(&widget, NULL, expected);
}

static void the_font_suits_the_text_and_the_box(UNUSED void **state)
{
    struct widget widget = make(WIDGET_TEXT, "10:00");
    widget.box = (struct box){0, 0, 200, 100};
    assert_font(widget, "40x80", "t \"10:00\" 0 0 N\r");
    widget.valign = ALIGN_CENTER;
    assert_font(widget, "40x80", "t \"10:00\" 0 17 N\r");
    widget.valign = ALIGN_END;
    assert_font(widget, "40x80", "t \"10:00\" 0 20 N\r");
    widget.valign = ALIGN_START;
    widget.size = 24;
    assert_font(widget, "14x24", "t \"10:00\" 0 0 N\r");
    widget.size = 0;
    widget.text = (char *)"Home";
    assert_font(widget, "16x32i", "t \"Home\" 0 0 N\r");

    widget = make(WIDGET_TEXT, "Gate 4 is now open to all");
    widget.box.height = 8;
    assert_font(widget, "6x8", "t \"Gate 4 is now...\" 10 20 N\r");
    widget.box.height = 40;
    widget.message = true;
    assert_font(widget, "8x9",
                "t \"Gate 4 is\" 10 20 N\rt \"now open to\" 10 29 N\rt \"all\" 10 38 N\r");
}

static void hostile_text_stays_text(UNUSED void **state)
{
    struct widget widget = make(WIDGET_TEXT, "\"`\\\x1b\x13\rþ日");
    assert_draws(&widget, NULL,
                 PLAIN "utf8 off\rS FFF 000\rf 8x16\rta LT\r"
                       "t \"\\\"\\x60\\\\\" 10 20 N\rt \"\\xfe?\" 10 36 N\r");
    panel.encoding = "UTF-8";
    widget.text = (char *)"þ";
    assert_draws(&widget, NULL, PLAIN "utf8 on\r" LARGE "t \"\\xc3\\xbe\" 10 20 N\r");
}

static void long_text_is_split_and_not_cut(UNUSED void **state)
{
    char text[1001] = {0};
    struct widget widget = make(WIDGET_TEXT, memset(text, '`', sizeof text - 1));
    widget.box = (struct box){0, 0, 480, 272};
    widget.message = slcd_state(&panel)->crc = true;
    assert_true(slcd_draw(&request, &widget, NULL, &fault));
    int shown = 0;
    for (const struct packet *packet = request.first; packet; packet = packet->next) {
        AUTO_BUF struct buf line = {0};
        display_frame(&panel, packet, &line);
        assert_in_range(line.size, 1, 119);
        const char *close = strrchr(buf_text(&line), '"');
        if (!close)
            continue;
        char position[32];
        snprintf(position, sizeof position, "\" %d %d N\r", shown % 60 * 8, shown / 60 * 16);
        assert_string_equal(close, position);
        shown += (int)(close - strchr(buf_text(&line), '"')) / 4;
    }
    assert_int_equal(shown, 1000);
}

static void a_bar_sends_only_the_difference(UNUSED void **state)
{
    struct widget low = make(WIDGET_BAR, ""), high = low;
    low.filled = 10;
    high.filled = 30;
    assert_draws(&low, NULL, PLAIN "r 10 20 19 59 1 FFF\rr 20 20 109 59 1 000\r");
    assert_draws(&high, &low, PLAIN "r 20 20 39 59 1 FFF\r");
    low.upright = high.upright = true;
    assert_draws(&low, &high, PLAIN "r 10 30 109 49 1 000\r");
    high.color = 0xff0000;
    assert_draws(&high, &low, PLAIN "r 10 30 109 59 1 F00\rr 10 20 109 29 1 000\r");
}

static void pictures_go_in_paced_bands(UNUSED void **state)
{
    struct widget image = make(WIDGET_IMAGE, "");
    assert_draws(&image, NULL, PLAIN WIPE);
    AUTO_FREE struct picture *picture = image.picture = xcalloc(1, sizeof *picture + 100 * 40 * 3);
    picture->rgb[0] = picture->rgb[100 * 20 * 3 + 1] = 0xff;
    assert_false(slcd_draw(&request, &image, NULL, &fault));
    slcd_state(&panel)->pixel_size = 2;
    slcd_state(&panel)->order_tested = true;
    assert_true(slcd_draw(&request, &image, NULL, &fault));
    const struct packet *band = request.first;
    assert_memory_equal(band->bytes, "bbmp 0 10 20 109 39\r", band->size);
    assert_memory_equal(band->next->bytes, "\x00\xf8\x00\x00", 4);
    assert_memory_equal(band->next->next->bytes, "bbmp 0 10 40 109 59\r", band->size);
    assert_memory_equal(request.last->bytes, "\xe0\x07\x00\x00", 4);
    assert_int_equal(request.last->size, 4000);
    assert_true(request.last->paced);

    greet("2.9.0c/8/L SLCD6 \"X\"");
    assert_false(slcd_draw(&request, &image, NULL, &fault));
    AUTO_JSON json_t *result = kit_exchange(
        &panel, "{'op':'slcd.binary_bmp_download', 'x0':0, 'y0':0, 'x1':0, 'y1':0, 'data':'0000'}",
        NULL, (const uint8_t *)">\r", 2);
    kit_assert_json(result,
                    "{'outcome':'rejected', 'error':'this firmware takes one byte a pixel'}");
}

static void check_names_what_cannot_work(UNUSED void **state)
{
    struct widget widget = make(WIDGET_TEXT, "a");
    struct scene scene = {&widget, 1};
    assert_true(slcd_check(&panel, &scene, &fault));
    widget.box.height = 7;
    assert_false(slcd_check(&panel, &scene, &fault));
    widget = make(WIDGET_BUTTON, "a");
    widget.index = 128;
    assert_false(slcd_check(&panel, &scene, &fault));
}

static void settings_spare_the_eeprom(UNUSED void **state)
{
    assert_true(slcd_set_brightness(&request, -1, &fault));
    assert_true(slcd_set_brightness(&request, 100, &fault));
    assert_true(slcd_set_power(&request, false, 100, &fault));
    assert_true(slcd_beep(&request, 9000, 150, &fault));
    assert_sent("xbbs 255\rv off\rbfs 4000\rbeep 150\r");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(aborts_wait_for_a_macro_and_come_ever_more_seldom),
        TEST(the_greeting_learns_the_panel),
        TEST(a_lost_marker_means_a_restart),
        TEST(old_firmware_works_without_the_marker),
        TEST(begin_clears_and_defines_the_buttons),
        TEST(text_is_wiped_only_where_it_is_not_covered),
        TEST(settings_are_sent_again_only_after_a_doubt),
        TEST(the_font_suits_the_text_and_the_box),
        TEST(hostile_text_stays_text),
        TEST(long_text_is_split_and_not_cut),
        TEST(a_bar_sends_only_the_difference),
        TEST(pictures_go_in_paced_bands),
        TEST(check_names_what_cannot_work),
        TEST(settings_spare_the_eeprom),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
