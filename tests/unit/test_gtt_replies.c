/* What a GTT panel sends: replies, events, chatter and damage. */
#include "protocols/gtt/gtt.h"

#include "tests/unit/driver_kit.h"

#include <string.h>

#define BARE(name) "{'op':'gtt." name "'}"
#define OP(name, members) "{'op':'gtt." name "', " members "}"
#define OK(data) "{'outcome':'ok', 'data':{" data "}}"
#define SUCCESS OK("'result':'success'")
#define REJECTED(why) "{'outcome':'rejected', 'error':'the panel says: " why "'}"
#define WAITING "{'outcome':'waiting'}"
#define BRIGHTNESS BARE("get_backlight_brightness")
#define GET(name) OP("get_property", "'object':1, 'property':'" name "'")
#define FENCE(digit) "fcff 0004 73623" #digit "00"

struct exchange {
    const char *command, *hex, *expected;
};

static struct display panel;

static int set_up(UNUSED void **state)
{
    kit_display(&panel, driver_find("gtt"), NULL);
    gtt_state(&panel)->greeted = true;
    return 0;
}

static int tear_down(UNUSED void **state)
{
    display_free(&panel);
    return 0;
}

static void assert_exchanges(const struct exchange *exchanges, size_t count)
{
    for (size_t i = 0; i < count; i++)
        kit_assert_exchange(&panel, exchanges[i].command, exchanges[i].hex, exchanges[i].expected);
}

static void queries_are_decoded(UNUSED void **state)
{
    static const struct exchange exchanges[] = {
        {BARE("get_customer_data"), "fc35 0004 03 00fefc", OK("'data':'00fefc'")},
        {BRIGHTNESS, "fc9a 0001 c9", OK("'brightness':201")},
        {GET("gauge_value"), "fcfa 0005 0109 fe ffd8", OK("'value':-40")},
        {GET("label_text"), "fcfa 000a 010b fe 00 0004 b000 1604", OK("'value':'°Ж'")},
        {GET("label_text"), "fcfa 0008 010b fe 02 0002 c2b0", OK("'value':'°'")},
        {GET("label_text"), "fcfa 0008 010b fe 02 0003 c2b0", WAITING},
        {GET("label_text"), "fcfa 0003 010b 80", REJECTED("no such object (status 128)")},
        {GET("label_text"), "fcfa 0006 010b 81 010000", REJECTED("no such property (status 129)")},
        {OP("get_property", "'object':1, 'property':1, 'type':'float'"),
         "fcfa 0007 011a fe 41aa6666", OK("'value':21.3")},
        {OP("get_property", "'object':1, 'property':1, 'type':'float'"),
         "fcfa 0007 011a fe 7fc00000", OK("'value':null")},
        {BRIGHTNESS, "fc9a 0001 fc", OK("'brightness':252")},
        {OP("read_scratchpad", "'length':2"), "fccd 0004 0002 0a0b", OK("'data':'0a0b'")},
        {OP("echo", "'message':'Hi'"), "fcff 0003 486900", OK("'message':'Hi'")},
        {OP("echo", "'message':'Hi'"), "fcff 0002 4869", OK("'message':'Hi'")},
        {BARE("get_protocol_revision"), "fc00 0002 020d", OK("'major':2, 'minor':13")},
        {BARE("get_display_metrics"), "fc03 0007 01e0 0110 050605",
         OK("'width':480, 'height':272, 'bits_red':5, 'bits_green':6, 'bits_blue':5")},
        {BARE("get_module_version"), "fc36 0002 0102", OK("'major':1, 'minor':2")},
        {BARE("get_module_type"), "fc37 0002 9301", OK("'module':'GTT43A'")},
        {BARE("get_module_type"), "fc37 0002 0001", OK("'module':1")},
        {BARE("get_module_string"), "fc38 0004 47545400", OK("'module_string':'GTT'")},
        {BARE("get_background_drawing_colour"), "fc57 0003 010203", OK("'color':'#010203'")},
        {BARE("get_drawing_colour"), "fc64 0003 fcfefc", OK("'color':'#fcfefc'")},
        {BARE("get_control_character_mode"), "fc27 0001 01", OK("'mode':'windows'")},
        {OP("get_string_extents", "'text':'a'"), "fc2a 0004 0102 0018",
         OK("'width':258, 'height':24")},
        {BARE("get_text_window"), "fc2c 0008 ffff 0002 0003 0004",
         OK("'x':-1, 'y':2, 'width':3, 'height':4")},
        {BARE("get_text_colour"), "fc2f 0003 ffffff", OK("'color':'#ffffff'")},
        {BARE("get_font"), "fc30 0001 07", OK("'index':7")},
        {BARE("get_font_size"), "fc3d 0001 18", OK("'size':24")},
        {BARE("get_text_insertion_point"), "fc7a 0004 0001 fffe", OK("'x':1, 'y':-2")},
        {OP("get_animation_frame", "'instance':1"), "fcc4 0001 05", OK("'frame':5")},
        {BARE("list_all_bargraphs"), "fc66 0009 000000 01fffe 020005",
         OK("'bargraphs':[{'index':1, 'type':'plain', 'value':-2}, {'index':2, 'type':'9_slice', "
            "'value':5}]")},
        {BARE("list_all_traces"), "fc73 0006 000000 070005",
         OK("'traces':[{'index':7, 'value':5}]")},
        {OP("get_trace_min_max", "'index':1"), "fc95 0004 fff6 000a", OK("'min':-10, 'max':10")},
        {BARE("get_out_of_region_setting"), "fc8f 0001 01", OK("'setting':true")},
        {OP("get_region_activation_state", "'index':1"), "fc93 0001 00", OK("'state':false")},
    };
    assert_exchanges(exchanges, COUNT(exchanges));
}

static void a_list_of_all_256_slots_is_read(UNUSED void **state)
{
    uint8_t reply[4 + 768] = {0xfc, 0x73, 0x03, 0x00, [4 + 3 * 200] = 1, 0, 9};
    AUTO_JSON json_t *result =
        kit_exchange(&panel, BARE("list_all_traces"), NULL, reply, sizeof reply);
    kit_assert_json(result, OK("'traces':[{'index':200, 'value':9}]"));
}

static void status_codes_become_words(UNUSED void **state)
{
    static const char load[] = OP("load_bitmap", "'index':1, 'file_name':'a'");
    static const struct exchange exchanges[] = {
        {load, "fc5f 0001 fe", SUCCESS},
        {load, "fc5f 0001 00", REJECTED("file not found (status 0)")},
        {load, "fc5f 0001 01", REJECTED("not a usable bitmap file (status 1)")},
        {load, "fc5f 0001 63", REJECTED("failed (status 99)")},
        {BARE("calibrate_touch_screen"), "fc8b 0001 01", SUCCESS},
        {BARE("calibrate_touch_screen"), "fc8b 0001 0d", SUCCESS},
        {BARE("calibrate_touch_screen"), "fc8b 0001 0c",
         REJECTED("no valid touch calibration (status 12)")},
        {BARE("restore_touch_calibration"), "fc8d 0001 00",
         REJECTED("no valid touch calibration (status 0)")},
        {OP("get_region_activation_state", "'index':1"), "fc93 0001 10",
         REJECTED("no such touch region (status 16)")},
    };
    assert_exchanges(exchanges, COUNT(exchanges));
}

static void optional_replies_may_come_or_not(UNUSED void **state)
{
    static const char load[] = OP("load_animation", "'index':1, 'file_name':'a'");
    static const char activate[] = OP("set_region_activation_state", "'index':1, 'state':1");
    static const struct exchange exchanges[] = {
        {load, FENCE(1), "{'outcome':'ok'}"},
        {load, "fcc0 0001 fe" FENCE(1), SUCCESS},
        {load, "fcc0 0001 00" FENCE(1), REJECTED("file not found (status 0)")},
        {activate, "fcc0 0001 00" FENCE(1), "{'outcome':'ok'}"},
        {activate, "fc92 0001 10" FENCE(1), REJECTED("no such touch region (status 16)")},
    };
    assert_exchanges(exchanges, COUNT(exchanges));
}

static void other_replies_are_not_credited(UNUSED void **state)
{
    static const struct exchange exchanges[] = {
        {BRIGHTNESS, "fc30 0001 07", WAITING},
        {BRIGHTNESS, "fc9a 0000", WAITING},
        {OP("echo", "'message':'Hi'"), "fcff 0002 4800",
         "{'outcome':'waiting', 'events':[['echo', {'text':'H'}]]}"},
        {GET("gauge_value"), "fcfa 0003 0108 fe fcfa 0004 0105 fe 01", WAITING},
        {OP("delay", "'time':1"), FENCE(2), WAITING},
        /* The first reply is to a screen update's own Set Font. */
        {OP("set_font", "'index':3"), "fc31 0001 fe" FENCE(1) "fc31 0001 08",
         REJECTED("no such font (status 8)")},
    };
    assert_exchanges(exchanges, COUNT(exchanges));
}

#define PRESS_7 "['touch', {'action':'press', 'index':7}]"

static void events_are_decoded(UNUSED void **state)
{
    static const struct exchange exchanges[] = {
        {NULL, "fc87 0002 0007 fc87 0002 01ff",
         "{'events':[" PRESS_7 ", ['touch', {'action':'release', 'index':255}]]}"},
        {NULL, "fc87 0005 02 00fc fff6",
         "{'events':[['touch', {'action':'move', 'x':252, 'y':-10}]]}"},
        {NULL, "fceb 0005 1500 0001 01 fceb 0005 1500 012c 00 fceb 0004 1500 0001",
         "{'events':[['object', {'action':'press', 'index':1}], ['object', {'action':'release', "
         "'index':300}]]}"},
        {NULL, "fceb 0008 0200 0014 00 01 42 01",
         "{'events':[['key', {'action':'press', 'code':66}]]}"},
        {NULL, "fcff 0002 2100" FENCE(7), "{'events':[['echo', {'text':'!'}]]}"},
        /* The zeros of an idle I2C bus, which the link would drop. */
        {NULL, "fc87 0005 00 00fc 0014 00",
         "{'events':[['touch', {'action':'press', 'x':252, 'y':20}]], 'noise':1}"},
        {NULL, "fc87 0005 00 0000 00fc 000000",
         "{'events':[['touch', {'action':'press', 'x':0, 'y':252}]], 'noise':3}"},
        {NULL, "fc87 0004 02 03 fffe", "{'events':[['slider', {'index':3, 'value':-2}]]}"},
        {NULL, "fca5 0006 0041 0241 0142",
         "{'events':[['key', {'action':'press', 'code':65}], ['key', {'action':'repeat', "
         "'code':65}], ['key', {'action':'release', 'code':66}]]}"},
        {NULL, "fc87 0002 0907 fca5 0003 0941 00 fc87 0000", "{}"},
        {BRIGHTNESS, "fc87 0002 0007 fc9a 0001 c9",
         "{'outcome':'ok', 'data':{'brightness':201}, 'events':[" PRESS_7 "]}"},
    };
    assert_exchanges(exchanges, COUNT(exchanges));
}

#define AFTER_NOISE(count) "{'outcome':'ok', 'data':{'brightness':201}, 'noise':" #count "}"

static void chatter_and_damage_are_survived(UNUSED void **state)
{
    static const struct exchange exchanges[] = {
        /* A start-up script's replies, then ids that the manual does not know. */
        {BRIGHTNESS, "fc5f 0001 fe fc61 0001 fe fcfa 0003 0102fe fcfd 0000 fc9a 0001 c9",
         OK("'brightness':201")},
        {BRIGHTNESS, "00 00 41 fc9a 0001 c9", AFTER_NOISE(3)},
        /* Short of a length byte, so that it claims 510 bytes. */
        {BRIGHTNESS, "fc5f 01 fe fc9a 0001 c9", AFTER_NOISE(4)},
        {BRIGHTNESS, "fc fc9a 0001 c9", AFTER_NOISE(1)},
        {BRIGHTNESS, "fcfa 0100 01 fc9a 0001 c9", AFTER_NOISE(5)},
        /* Short of its last byte: neither a touch on region 252 nor a brightness of 252. */
        {BRIGHTNESS, "fc87 0002 00 fc9a 0001 c9", AFTER_NOISE(5)},
        {BRIGHTNESS, "fc87 0002 fc9a 0001 c9", AFTER_NOISE(4)},
        {BRIGHTNESS, "fc9a 0001 fc9a 0001 c9", AFTER_NOISE(4)},
    };
    assert_exchanges(exchanges, COUNT(exchanges));
}

/* Gives the request whole messages, running `then` as the daemon does. */
static void answer(struct request *request, const char *hex)
{
    AUTO_BUF struct buf input = {0};
    struct fault fault;
    kit_hex(&input, hex);
    for (const struct packet *packet = request->first; input.size;) {
        while (packet && packet->expect != EXPECT_REPLY)
            packet = packet->next;
        struct reception reception = {input.bytes, input.size, true, packet, request, 0, &fault};
        if (panel.driver->decode(&panel, &reception) == VERDICT_ACK && packet) {
            assert_true(!packet->then || packet->then(request, packet, &fault));
            packet = packet->next;
        }
        buf_consume(&input, reception.used);
    }
}

/* Returns how many zeros the request began with. */
static size_t run(request_builder *build, const char *hex)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    struct fault fault;
    assert_true(build(&request, &fault));
    answer(&request, hex);
    return request.first && !request.first->bytes[0] ? request.first->size : 0;
}

#define MARKER "fccd 0006 0004 53427631"
#define SIZE "fc03 0007 01e0 0110 050605"
#define GREETING MARKER SIZE SIZE "fc38 0004 47545400 fc00 0002 020d" FENCE(1)

static void the_greeting_learns_the_panel(UNUSED void **state)
{
    run(panel.driver->greet, GREETING);
    assert_int_equal(panel.width, 480);
    assert_int_equal(panel.height, 272);
    kit_assert_json(panel.info, "{'model':'GTT', 'firmware':'2.13'}");
}

static void a_lost_marker_is_a_restart(UNUSED void **state)
{
    run(panel.driver->greet, GREETING);
    assert_int_equal(run(panel.driver->probe, FENCE(2) MARKER), 0);
    assert_false(panel.restarted);
    assert_int_equal(run(panel.driver->probe, FENCE(4) "fccd 0006 0004 00000000"), 0);
    assert_true(panel.restarted);
}

static void an_interruption_is_followed_by_padding(UNUSED void **state)
{
    run(panel.driver->greet, GREETING);
    assert_int_equal(run(panel.driver->probe, ""), 0);
    panel.interrupted = true;
    assert_int_equal(run(panel.driver->probe, ""), 0);
    /* The longest wait: a scratchpad write's index, length and 512 bytes. */
    assert_in_range(run(panel.driver->probe, FENCE(6) MARKER), 516, 1024);
    assert_true(panel.restarted);
    assert_int_equal(run(panel.driver->probe, FENCE(8) MARKER), 0);
    panel.interrupted = true;
    assert_in_range(run(panel.driver->probe, ""), 516, 1024);
}

static void a_lost_fence_is_redrawn_but_a_late_one_is_not(UNUSED void **state)
{
    run(panel.driver->greet, GREETING);
    run(panel.driver->fence, "");
    run(panel.driver->probe, FENCE(2) FENCE(4) MARKER);
    assert_false(panel.restarted);
    run(panel.driver->fence, "");
    run(panel.driver->probe, FENCE(8) MARKER);
    assert_true(panel.restarted);
    panel.restarted = false;
    run(panel.driver->probe, FENCE(2) "fcff 0005 73623130 00" MARKER);
    assert_false(panel.restarted);
}

static void a_change_that_cannot_be_read_comes_without_a_value(UNUSED void **state)
{
    run(panel.driver->fence, "fceb 0006 0101 0004 0a08 fceb 0006 0101 0004 0a08"
                             "fceb 0006 0101 0005 0a08 fceb 0006 0101 0009 1b02");
    run(panel.driver->poll, "fcfa 0003 0109 80");
    run(panel.driver->poll, "");
    run(panel.driver->poll, "");
    run(panel.driver->poll, "fcfa 0003 0109 82 fcfa 0004 0105 fe 07");
    assert_false(panel.wants_poll);
    kit_assert_json(panel.events,
                    "[['object', {'action':'change', 'index':4, 'property':'slider_value'}],"
                    " ['object', {'action':'change', 'index':5, 'property':'slider_value'}],"
                    " ['object', {'action':'change', 'index':9, 'property':6914, 'value':7}]]");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(queries_are_decoded),
        TEST(a_list_of_all_256_slots_is_read),
        TEST(status_codes_become_words),
        TEST(optional_replies_may_come_or_not),
        TEST(other_replies_are_not_credited),
        TEST(events_are_decoded),
        TEST(chatter_and_damage_are_survived),
        TEST(the_greeting_learns_the_panel),
        TEST(a_lost_marker_is_a_restart),
        TEST(an_interruption_is_followed_by_padding),
        TEST(a_change_that_cannot_be_read_comes_without_a_value),
        TEST(a_lost_fence_is_redrawn_but_a_late_one_is_not),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
