/* The OP7100 driver in conversation with a scripted panel. */
#include "protocols/crc.h"
#include "protocols/op7100/op7100.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

#define PEN(set_font) "290100", "400000", set_font
#define NO_PUSHES "0d0100 > 0d0600 00", "0d0200 > 0d0600 0000"
#define WHITE(corners) "290000", ("2dff00" corners), "290100"
#define LOAD(slot) "1501" slot " 0800 0300", "1502" slot " 400010"
#define TOUCH(index, source) "['touch',{'action':'press','index':" #index ",'source':'" source "'}]"

static struct display display;
static struct request request;
static struct fault fault;
static uint16_t panel_crc_start;

static int set_up(UNUSED void **state)
{
    kit_display(&display, driver_find("op7100"), NULL);
    request = (struct request){.display = &display};
    panel_crc_start = 0;
    return 0;
}

static int tear_down(UNUSED void **state)
{
    request_clear(&request);
    display_free(&display);
    return 0;
}

static enum verdict hear(const struct packet *awaited, const char *body_hex)
{
    AUTO_BUF struct buf packet = {0};
    kit_hex(&packet, "01 00");
    kit_hex(&packet, body_hex);
    packet.bytes[1] = packet.size;
    buf_add_be(&packet, crc_ccitt(panel_crc_start, packet.bytes, packet.size), 2);
    struct reception reception = {packet.bytes, packet.size, .awaited = awaited,
                                  .request = &request, .fault = &fault};
    return display.driver->decode(&display, &reception);
}

/* Each step is "sent" or "sent > reply", from CMD to the data; the reply is else a plain ACK.
 * Returns whether the request succeeded. */
static bool converse(const char *const *steps)
{
    const struct packet *packet = request.first;
    bool ok = true;
    for (; *steps; steps++, packet = packet->next) {
        assert_true(ok);
        assert_non_null(packet);
        AUTO_FREE char *sent = xstrdup(*steps), *ack = xasprintf("%.2s0600", sent);
        char *reply = strchr(sent, '>');
        if (reply)
            *reply++ = '\0';
        AUTO_BUF struct buf expected = {0};
        kit_hex(&expected, sent);
        assert_int_equal(packet->size, expected.size);
        assert_memory_equal(packet->bytes, expected.bytes, expected.size);
        if (hear(packet, reply ? reply : ack) == VERDICT_ACK)
            ok = !packet->then || packet->then(&request, packet, &fault);
        else
            ok = packet->optional;
    }
    assert_true(!ok || !packet);
    request_clear(&request);
    return ok;
}

#define STEPS(...) converse((const char *const[]){__VA_ARGS__, NULL})
#define RUN(hook, ...) (assert_true(display.driver->hook(&request, &fault)), STEPS(__VA_ARGS__))
#define SEND(command, ...) (encode(command), STEPS(__VA_ARGS__))
#define DRAW(widget, old, ...)                                                                     \
    (assert_true(op7100_draw(&request, widget, old, &fault)), STEPS(__VA_ARGS__))

static void encode(const char *command)
{
    AUTO_JSON json_t *object = kit_json(command);
    assert_true(command_encode(&request, object, &fault));
}

static void assert_events(const char *expected)
{
    AUTO_JSON json_t *events = display.events ? display.events : json_array();
    display.events = NULL;
    kit_assert_json(events, expected);
}

static void restart_daemon(void)
{
    json_t *memo = json_incref(display.memo);
    display_free(&display);
    set_up(NULL);
    display.memo = memo;
}

static void crc_start_is_learnt_from_the_complaint(UNUSED void **state)
{
    panel_crc_start = 0xffff;
    encode("{'op':'op7100.send_status'}");
    assert_int_equal(hear(request.first, "0c0600 00"), VERDICT_NOISE);
    assert_int_equal(hear(request.first, "0c1580 01"), VERDICT_RESEND);
    kit_assert_encodes(&display,
                       (struct kit_vector){"{'op':'op7100.send_status'}", "01 05 0c 00 00 72 79"});
    assert_int_equal(hear(request.first, "0c0600 00"), VERDICT_ACK);
}

static void any_reply_can_flag_a_push(UNUSED void **state)
{
    RUN(poll, "0c0000 > 0c0600 00");
    assert_false(display.wants_poll);
    SEND("{'op':'op7100.clear_screen'}", "280000 > 280606");
    assert_true(display.wants_poll);
    RUN(poll, "0d0100 > 0d0600 09", "0d0200 > 0d0600 2c01");
    assert_events("[" TOUCH(9, "cell") "," TOUCH(300, "button") "]");
    RUN(poll, "0c0000 > 0c0604 00");
    SEND("{'op':'op7100.send_last_push'}", "0d0200 > 0d0600 2c01");
    assert_events("[" TOUCH(300, "button") "]");
    RUN(poll, "0c0000 > 0c0600 00");
}

static void a_push_that_comes_both_ways_is_reported_once(UNUSED void **state)
{
    hear(NULL, "0d0600 0700");
    RUN(poll, "0c0000 > 0c0604 00");
    RUN(poll, "0d0200 > 0d0600 0700");
    assert_events("[" TOUCH(7, "button") "]");

    /* The unsolicited packet crosses the query and is taken for its answer. */
    RUN(poll, "0c0000 > 0c0604 00");
    RUN(poll, "0d0200 > 0d0600 0800");
    hear(NULL, "0d0600 0800");
    assert_events("[" TOUCH(8, "button") "]");

    hear(NULL, "0d0600 0700");
    hear(NULL, "0d0600 0700");
    RUN(poll, "0c0000 > 0c0600 00");
    RUN(poll, "0c0000 > 0c0604 00");
    RUN(poll, "0d0200 > 0d0600 0700");
    assert_events("[" TOUCH(7, "button") "," TOUCH(7, "button") "," TOUCH(7, "button") "]");
}

static void an_entry_has_the_keyboards_type(UNUSED void **state)
{
    SEND("{'op':'op7100.play_keyboard_macro','type':'long_integer'}",
         "590108 00 00000000 00000000 00");
    restart_daemon();
    RUN(poll, "0c0000 > 0c0601 00");
    RUN(poll, "0f0000 > 0f0600 2a000000");
    RUN(poll, "0c0000 > 0c0600 00");
    hear(NULL, "0e0601 2d370d00");
    RUN(poll, "0f0000 > 0f0600 f9ffffff");
    assert_events("[['input',{'value':42}],['input',{'value':-7}]]");
    assert_false(display.secret);
}

static void a_password_is_secret_until_the_panel_restarts(UNUSED void **state)
{
    SEND("{'op':'op7100.play_keyboard_macro','password':true}", "590104 00 00000000 00000000 00");
    assert_true(display.secret);
    restart_daemon();
    RUN(probe, "0c0000 > 0c0601 00");
    assert_true(display.secret);
    RUN(greet, "4b0000 d57f 40 40", "4f0000 d57f");
    RUN(poll, "0e0000 > 0e0600 30303700");
    assert_events("[['input',{'value':'007'}]]");
    RUN(probe, "0c0000", "4f0000 d57f");
    assert_true(display.secret && !display.restarted);
    RUN(probe, "0c0000", "4f0000 d57f > 4f1580 0b");
    assert_true(!display.secret && display.restarted);
}

static void a_marker_that_the_panel_cannot_find_is_not_used(UNUSED void **state)
{
    assert_true(RUN(greet, "4b0000 d57f 40 40", "4f0000 d57f > 4f1580 0d"));
    RUN(probe, "0c0000");
    assert_false(display.restarted);
}

static void nothing_of_ours_is_recorded(UNUSED void **state)
{
    SEND("{'op':'op7100.start_macro','macro':5}", "1e0500");
    RUN(poll, NULL);
    assert_true(RUN(probe, "4c0000 d47f > 4c1580 08"));
    assert_true(SEND("{'op':'op7100.send_tod'}", "120000"));
    assert_false(op7100_begin(&request, &(struct scene){0}, &fault));
    assert_int_equal(fault.code, FAULT_BUSY);
    SEND("{'op':'op7100.end_macro','macro':5}", "1f0500");
    RUN(poll, NO_PUSHES);
    RUN(probe, "0c0000");
}

static void a_macro_left_open_is_found_and_discarded(UNUSED void **state)
{
    /* It is sent, and its answer is lost. */
    AUTO_BUF struct buf wire = {0};
    encode("{'op':'op7100.start_macro','macro':5}");
    kit_wire(&request, &wire);
    request_clear(&request);
    RUN(probe, "4c0000 d47f > 4c1580 08");
    restart_daemon();
    RUN(probe, "4c0000 d47f > 4c1580 08");
    RUN(greet, "1f0500", "660500", "4b0000 d57f 40 40", "4f0000 d57f");
    RUN(poll, NO_PUSHES);
}

static void a_damaged_memo_does_not_keep_the_panel_offline(UNUSED void **state)
{
    display.memo = kit_json("{'recording': 65536, 'entry_type': -2147483648}");
    assert_true(RUN(greet, "4b0000 d57f 40 40", "4f0000 d57f"));
    assert_true(RUN(poll, "0c0000"));
}

static void a_playing_macro_only_delays_things(UNUSED void **state)
{
    assert_true(RUN(greet, "4b0000 d57f 40 40 > 4b1580 0e", "4f0000 d57f > 4f1580 0e"));
    RUN(probe, "0c0000 > 0c1584 0e");
    RUN(poll, "0d0100 > 0d1580 0e");
    assert_false(display.wants_poll || display.restarted);
    RUN(poll, "0d0100 > 0d0600 00", "0d0200 > 0d0600 0700");
    assert_events("[" TOUCH(7, "button") "]");
    RUN(probe, "0c0000");
    assert_true(display.restarted);
}

static void power_waits_for_a_macro(UNUSED void **state)
{
    SEND("{'op':'op7100.start_macro','macro':5}", "1e0500");
    assert_true(op7100_set_power(&request, false, -1, &fault));
    SEND("{'op':'op7100.end_macro','macro':5}", "1f0500");
    RUN(poll, "460000 > 461580 0e");
    RUN(poll, NO_PUSHES, "460000");
    RUN(poll, "0c0000");
}

static struct widget widget(enum widget_type type, struct box box, const char *text)
{
    return (struct widget){.type = type, .box = box, .text = (char *)text};
}

static void a_changed_digit_is_patched(UNUSED void **state)
{
    struct widget a = widget(WIDGET_TEXT, (struct box){8, 4, 64, 16}, "12:34"), b = a, c = a;
    b.text = (char *)"12:35";
    c.text = (char *)"þ\x01 too long for all that";
    DRAW(&a, NULL, PEN("3c0002"), "3f0000 0800 0400 31323a333400");
    DRAW(&b, &a, "2f0000 3800 0400 4400 1300", "3f0000 3800 0400 3500");
    DRAW(&b, &b, WHITE("0800 0400 4700 1300"), "3f0000 0800 0400 31323a333500");
    display.disturbed = true;
    DRAW(&a, &b, PEN("3c0002"), "2f0000 3800 0400 4400 1300", "3f0000 3800 0400 3400");
    b.text = (char *)"12.34";
    DRAW(&b, &a, WHITE("2000 0400 2b00 1300"), "3f0000 2000 0400 2e3300");
    DRAW(&c, &b, "3c0001", WHITE("0800 0400 4700 1300"), "3f0000 0800 0400 746820746f6f00",
         "3f0000 0800 0c00 6c6f6e6720666f2e2e2e00");
}

static void a_bar_draws_only_its_change(UNUSED void **state)
{
    struct widget low = widget(WIDGET_BAR, (struct box){0, 0, 100, 10}, ""), high = low;
    low.filled = 16;
    high.filled = 32;
    DRAW(&low, NULL, "290100", "2dff00 0000 0000 0f00 0900");
    DRAW(&high, &low, "2dff00 1000 0000 1f00 0900");
    DRAW(&low, &high, WHITE("1000 0000 1f00 0900"));
    DRAW(&low, &low, "2dff00 0000 0000 0f00 0900", WHITE("1000 0000 6300 0900"));
}

static void a_button_senses_on_the_cells_that_it_covers(UNUSED void **state)
{
    struct widget buttons[] = {widget(WIDGET_BUTTON, (struct box){50, 10, 100, 40}, "Go"),
                               widget(WIDGET_BUTTON, (struct box){150, 10, 10, 14}, "")};
    assert_true(op7100_begin(&request, &(struct scene){buttons, 1}, &fault));
    assert_true(STEPS("4f0200 01 40", "4c0000 5a7f > 4c1580 0b", "4b0200 5a7f 02 0c", "4d0000 5a7f",
                      "280000"));
    DRAW(buttons, NULL, PEN("3c0003"), "2d0000 3200 0a00 9500 3100", "3f0000 3400 0c00 476f00");
    AUTO_JSON json_t *ours = kit_json("{'index':32602}"), *cell = kit_json("{'index':2}");
    assert_true(op7100_hits(&display, buttons, ours));
    assert_false(op7100_hits(&display, buttons, cell));
    assert_true(op7100_check(&display, &(struct scene){buttons, 1}, &fault));
    assert_false(op7100_check(&display, &(struct scene){buttons, 2}, &fault));
    assert_non_null(strstr(fault.message, "share a touch cell"));
}

static void a_picture_is_written_once_unless_it_is_lost(UNUSED void **state)
{
    AUTO_FREE struct picture *picture = xcalloc(1, sizeof *picture + 3 * 3 * 3);
    *picture = (struct picture){1, 3, 3, .hash = 0x1234};
    memset(picture->rgb + 3, 0xff, 3 * 7);
    struct widget image = widget(WIDGET_IMAGE, (struct box){1, 2, 3, 3}, "");
    image.picture = picture;
    DRAW(&image, NULL, "1500db > 151580 0b", LOAD("db"), "290100", "3300db 0000 0200");
    restart_daemon();
    DRAW(&image, NULL, "290100", "3300db 0000 0200");
    assert_false(display.restarted);
    DRAW(&image, NULL, "3300db 0000 0200 > 331580 0d");
    assert_true(display.restarted);
    assert_false(DRAW(&image, NULL, "1500dc", LOAD("dc") " > 151580 0c"));
    DRAW(&image, NULL, "1500dc", LOAD("dc"), "3300dc 0000 0200");
    SEND("{'op':'op7100.super_reset'}", "1a0000");
    DRAW(&image, NULL, "1500dc", LOAD("dc"), "3300dc 0000 0200");
}

static void a_refusal_does_not_report_an_old_push_again(UNUSED void **state)
{
    hear(NULL, "0d0600 0700");
    RUN(poll, "0c0000 > 0c0600 00");
    SEND("{'op':'op7100.end_macro','macro':5}", "1f0500 > 1f1580 0a");
    RUN(poll, "0d0100 > 0d0600 00", "0d0200 > 0d0600 0700");
    assert_events("[" TOUCH(7, "button") "]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(crc_start_is_learnt_from_the_complaint, set_up, tear_down),
        cmocka_unit_test_setup_teardown(any_reply_can_flag_a_push, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_push_that_comes_both_ways_is_reported_once, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_refusal_does_not_report_an_old_push_again, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(an_entry_has_the_keyboards_type, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_password_is_secret_until_the_panel_restarts, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_marker_that_the_panel_cannot_find_is_not_used, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(nothing_of_ours_is_recorded, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_macro_left_open_is_found_and_discarded, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_damaged_memo_does_not_keep_the_panel_offline, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_playing_macro_only_delays_things, set_up, tear_down),
        cmocka_unit_test_setup_teardown(power_waits_for_a_macro, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_changed_digit_is_patched, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_bar_draws_only_its_change, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_button_senses_on_the_cells_that_it_covers, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_picture_is_written_once_unless_it_is_lost, set_up,
                                        tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
