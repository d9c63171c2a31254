/* The OP7100's packets. The CRCs were worked out with Python's binascii.crc_hqx(). */
#include "protocols/crc.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

#define HOSTILE "a\\u0000\\u0001`\\\\\\u0022\\rþ日"
#define STATUS "{'op':'op7100.send_status'}"
#define CLEAR "{'op':'op7100.clear_screen'}"

static const struct kit_vector vectors[] = {
    {"{'op':'op7100.init'}", "01 05 0a0000 d1d5"},
    {"{'op':'op7100.send_status'}", "01 05 0c0000 6375"},
    {"{'op':'op7100.send_last_push'}", "01 05 0d0200 3227"},
    {"{'op':'op7100.send_last_push','source':'cell'}", "01 05 0d0100 6774"},
    {"{'op':'op7100.send_string'}", "01 05 0e0000 0d15"},
    {"{'op':'op7100.send_long_integer'}", "01 05 0f0000 3a25"},
    {"{'op':'op7100.send_float'}", "01 05 100000 5577"},
    {"{'op':'op7100.send_char'}", "01 05 110000 6247"},
    {"{'op':'op7100.send_tod'}", "01 05 120000 3b17"},
    {"{'op':'op7100.clear_string_buffer'}", "01 05 140000 89b7"},
    {"{'op':'op7100.delete_bit_map','index':250}", "01 05 1500fa f0d2"},
    {"{'op':'op7100.load_bit_map','index':7,'width':3,'height':4,'data':'aa50'}",
     "01 09 150107 0300 0400 899a 01 07 150207 aa50 9795"},
    {"{'op':'op7100.delete_font','index':4}", "01 05 160004 a753"},
    {"{'op':'op7100.load_font','index':20,'width':9,'height':1,'start_char':65,'end_char':66,'data'"
     ":'ff80 0100'}",
     "01 09 160114 09 01 41 42 7eb4 01 09 160214 ff800100 61a0"},
    {"{'op':'op7100.disable_cells'}", "01 05 180000 fcd6"},
    {"{'op':'op7100.disable_cells','cell':64}", "01 05 184000 f11a"},
    {"{'op':'op7100.enable_cells','cell':9}", "01 05 190900 717e"},
    {"{'op':'op7100.super_reset'}", "01 05 1a0000 92b6"},
    {"{'op':'op7100.start_macro','macro':258}", "01 05 1e0201 3835"},
    {"{'op':'op7100.end_macro','macro':258}", "01 05 1f0201 0f05"},
    {"{'op':'op7100.clear_screen'}", "01 05 280000 3973"},
    {"{'op':'op7100.set_brush_type','brush':'xor'}", "01 05 290200 6821"},
    {"{'op':'op7100.pixel','x':319,'y':239}", "01 09 2a0000 3f01 ef00 e029"},
    {"{'op':'op7100.line','x0':1,'y0':2,'x1':300,'y1':4}", "01 0d 2b0000 0100 0200 2c01 0400 6f7f"},
    {"{'op':'op7100.circle','filled':true,'x':160,'y':120,'radius':50}",
     "01 0b 2cff00 a000 7800 3200 e007"},
    {"{'op':'op7100.rectangle','x0':40,'y0':2,'x1':80,'y1':4}",
     "01 0d 2d0000 2800 0200 5000 0400 869d"},
    {"{'op':'op7100.polygon','filled':1,'points':[[1,2],[300,4],{'x':5,'y':6}]}",
     "01 11 2eff03 0100 0200 2c01 0400 0500 0600 9bc4"},
    {"{'op':'op7100.blank_region','set':true,'x0':1,'y0':2,'x1':3,'y1':4}",
     "01 0d 2f0100 0100 0200 0300 0400 85ed"},
    {"{'op':'op7100.invert_region','x0':1,'y0':2,'x1':3,'y1':4}",
     "01 0d 300000 0100 0200 0300 0400 34a6"},
    {"{'op':'op7100.store_region','index':255,'x0':1,'y0':2,'x1':3,'y1':4}",
     "01 0d 3100ff 0100 0200 0300 0400 60d2"},
    {"{'op':'op7100.restore_region','index':9}", "01 09 320009 ffff ffff baf7"},
    {"{'op':'op7100.put_bit_map','index':7,'x':8,'y':9}", "01 09 330007 0800 0900 6baa"},
    {"{'op':'op7100.scroll_region','direction':'left','pixels':5,'x0':40,'y0':0,'x1':320,'y1':16}",
     "01 0f 340400 0500 2800 0000 4001 1000 fb29"},
    {"{'op':'op7100.set_font','index':3}", "01 05 3c0003 96b3"},
    {"{'op':'op7100.put_text','x':10,'y':20,'text':'Hi'}", "01 0c 3f0000 0a00 1400 486900 703a"},
    {"{'op':'op7100.set_text_dir','direction':'downward'}", "01 05 400300 5eea"},
    {"{'op':'op7100.back_light'}", "01 05 460100 8a28"},
    {"{'op':'op7100.set_contrast','value':63}", "01 06 470000 3f 7028"},
    {"{'op':'op7100.beep','duration':100}", "01 07 480000 6400 a48b"},
    {"{'op':'op7100.set_cell_active','cell':10,'unsolicited':true,'beep':true}",
     "01 06 4a0a00 03 79b0"},
    {"{'op':'op7100.define_button','button':300,'upper_left':1,'lower_right':10,'frame':true,'"
     "rounded':true}",
     "01 09 4b0c00 2c01 01 0a f23d"},
    {"{'op':'op7100.define_button','button':1,'upper_left':1,'lower_right':1,'unsolicited':1,'beep'"
     ":1,'invert_on_push':1,'inverted':1,'bit_map':7,'text':'A\\nB'}",
     "01 0e 4bf300 0100 01 01 07 410a4200 b394"},
    {"{'op':'op7100.delete_button','button':300}", "01 07 4c0000 2c01 b9c9"},
    {"{'op':'op7100.display_button','button':300}", "01 07 4d0000 2c01 1398"},
    {"{'op':'op7100.remove_button','button':300}", "01 07 4e0000 2c01 fd4a"},
    {"{'op':'op7100.disable_button','button':300}", "01 07 4f0000 2c01 571b"},
    {"{'op':'op7100.enable_button','button':300}", "01 07 4f0100 2c01 21af"},
    {"{'op':'op7100.disable_buttons_area','upper_left':1,'lower_right':64}",
     "01 07 4f0200 01 40 922c"},
    {"{'op':'op7100.enable_buttons_area','upper_left':2,'lower_right':11}",
     "01 07 4f0300 02 0b 4864"},
    {"{'op':'op7100.link_cell_to_macro','cell':5,'macro':258}", "01 09 500100 0500 0201 d71b"},
    {"{'op':'op7100.link_button_to_macro','link':false,'button':300}",
     "01 09 510000 2c01 0000 af90"},
    {"{'op':'op7100.stop_macro_loop'}", "01 05 520000 26ba"},
    {"{'op':'op7100.set_string','value':'ab'}", "01 08 540000 616200 6358"},
    {"{'op':'op7100.set_long_integer','value':-2}", "01 09 550000 feffffff ce61"},
    {"{'op':'op7100.set_float','value':-1.5}", "01 09 560000 0000c0bf b9f8"},
    {"{'op':'op7100.set_char','value':'x'}", "01 06 570000 78 53ac"},
    {"{'op':'op7100.set_tod','second':1,'minute':2,'hour':3,'day':29,'month':2,'year':2024}",
     "01 0c 580000 01 02 03 1d 02 7c 04 c079"},
    {"{'op':'op7100.remove_keyboard_macro'}", "01 05 590000 d64b"},
    {"{'op':'op7100.play_keyboard_macro','unsolicited':true,'password':true,'prompt':'PIN'}",
     "01 12 590105 00 00000000 00000000 50494e00 298b"},
    {"{'op':'op7100.play_keyboard_macro','remove_on_enter':true,'type':'long_integer','low_limit':-"
     "1}",
     "01 0f 59014a 00 ffffffff 00000000 00 9bed"},
    {"{'op':'op7100.play_keyboard_macro','type':'float','low_limit':1,'high_limit':2.5}",
     "01 0f 5901d0 00 0000803f 00002040 00 6687"},
    {"{'op':'op7100.draw_macro','macro':32767}", "01 05 64ff7f dd38"},
    {"{'op':'op7100.shift_draw_macro','macro':1,'x':-8,'y':16}", "01 09 650100 f8ff 1000 eba9"},
    {"{'op':'op7100.delete_macro','macro':258}", "01 05 660201 499c"},
    {"{'op':'op7100.delay_play','delay':70000}", "01 09 690000 70110100 2feb"},
    {"{'op':'op7100.loop_macro'}", "01 05 6a0000 4abe"},
    {"{'op':'op7100.display_button_q','style':'inverted','button':300}", "01 07 6b0200 2c01 3bc1"},
    {"{'op':'op7100.buffer_display_enable','enable':true}", "01 05 6c0100 cb2f"},
};

static struct display display;

static int set_up(UNUSED void **state)
{
    kit_display(&display, driver_find("op7100"), NULL);
    return 0;
}

static int tear_down(UNUSED void **state)
{
    display_free(&display);
    return 0;
}

static void every_row_gives_the_manuals_bytes(UNUSED void **state)
{
    kit_assert_every_row(&display, vectors, COUNT(vectors));
}

static void crc_gives_the_check_values_and_any_start_is_found(UNUSED void **state)
{
    uint8_t bytes[11] = "123456789";
    assert_int_equal(crc_ccitt(0, bytes, 9), 0x31c3);
    assert_int_equal(crc_ccitt(0xffff, bytes, 9), 0x29b1);
    for (unsigned start = 0; start <= 0xffff; start++) {
        uint16_t crc = crc_ccitt(start, bytes, 9);
        bytes[9] = crc >> 8;
        bytes[10] = crc;
        assert_int_equal(crc_ccitt_start(bytes, sizeof bytes), start);
    }
}

static void long_loads_continue_in_packets_of_255_bytes(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &display};
    AUTO_FREE char *data = xasprintf("%01000d", 0);
    struct fault fault;
    assert_true(command_add(&request, &fault, "load_bit_map", "{s:i, s:i, s:i, s:s}", "index", 1,
                            "width", 100, "height", 40, "data", data));
    AUTO_BUF struct buf wire = {0};
    kit_wire(&request, &wire);
    assert_int_equal(wire.size, 11 + 255 + 255 + 11);
    assert_memory_equal(wire.bytes + 11 + 255, "\x01\xfd\x15\x02\x01", 5);
    assert_memory_equal(wire.bytes + 11 + 255 + 255, "\x01\x09\x15\x02\x01", 5);
}

static void hostile_text_stays_one_string(UNUSED void **state)
{
    static const struct kit_vector hostile[] = {
        {"{'op':'op7100.put_text','x':0,'y':0,'text':'" HOSTILE "'}",
         "01 12 3f0000 0000 0000 61605c220a74683f00 a2b1"},
        {"{'op':'op7100.set_string','value':'" HOSTILE "'}",
         "01 0e 540000 61605c220a74683f00 69d5"},
        {"{'op':'op7100.define_button','button':1,'upper_left':1,'lower_right':1,'text':'" HOSTILE
         "'}",
         "01 12 4b4000 0100 01 01 61605c220a74683f00 1333"},
        {"{'op':'op7100.play_keyboard_macro','prompt':'" HOSTILE "'}",
         "01 17 590100 00 00000000 00000000 61605c220a74683f00 02ad"},
    };
    for (size_t i = 0; i < COUNT(hostile); i++)
        kit_assert_encodes(&display, hostile[i]);
}

static void bad_arguments_are_named(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"load_bit_map','index':1,'width':8,'height':2,'data':'00'", "data"},
        {"load_bit_map','index':251,'width':8,'height':1,'data':'00'", "index"},
        {"load_font','index':4,'width':8,'height':1,'start_char':2,'end_char':1,'data':''",
         "end_char"},
        {"scroll_region','direction':1,'pixels':1,'x0':8,'y0':0,'x1':12,'y1':8", "x1"},
        {"define_button','button':1,'upper_left':2,'lower_right':9", "lower_right"},
        {"set_float','value':'much'", "value"},
        {"set_float','value':1e39", "value"},
        {"set_char','value':'\\u0000'", "value"},
        {"set_char','value':'þ'", "value"},
        {"set_tod','day':29,'month':2,'year':2023", "day"},
        {"play_keyboard_macro','low_limit':1", "low_limit"},
        {"play_keyboard_macro','type':'long_integer','high_limit':1.5", "high_limit"},
        {"play_keyboard_macro','prompt':'þþþþþþþþþþþþþ'", "prompt"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        AUTO_FREE char *command = xasprintf("{'op':'op7100.%s}", cases[i][0]);
        kit_assert_refused(&display, command, FAULT_INVALID_ARGUMENT, cases[i][1]);
    }
}

static void replies_are_decoded(UNUSED void **state)
{
    static const char *const cases[][3] = {
        {"send_status", "01 06 0c0682 0d d9e0",
         "{'data_entered':false,'cell_hit':true,'button_hit':false,'error_occurred':true,'last_"
         "error':13}"},
        {"send_last_push", "01 07 0d0600 2c01 2569", "{'index':300}"},
        {"send_string", "01 09 0e0600 48690d00 95ba", "{'value':'Hi'}"},
        {"send_string", "01 06 0e0600 00 98df", "{'value':''}"},
        {"send_long_integer", "01 09 0f0600 feffffff 5a59", "{'value':-2}"},
        {"send_float", "01 09 100600 cdcccc3d 65c3", "{'value':0.1}"},
        {"send_float", "01 09 100600 0000c07f 919c", "{'value':null}"},
        {"send_char", "01 06 110600 78 a809", "{'value':'x'}"},
        {"send_char", "01 06 110600 00 5796", "{'value':''}"},
        {"send_tod", "01 0c 120600 0102031d027c04 7c2a",
         "{'second':1,'minute':2,'hour':3,'day':29,'month':2,'year':2024,'weekday':4}"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        AUTO_FREE char *command = xasprintf("{'op':'op7100.%s'}", cases[i][0]);
        AUTO_FREE char *expected = xasprintf("{'outcome':'ok','data':%s}", cases[i][2]);
        kit_assert_exchange(&display, command, cases[i][1], expected);
    }
}

static void every_refusal_has_its_words(UNUSED void **state)
{
    static const char *const words[] = {
        "not list",
        "CRC",
        "short",
        "command is not recognized",
        "implemented",
        "option",
        "clock",
        "queue is full",
        "not allowed in a macro",
        "1000 bytes",
        "no macro",
        "does not exist",
        "memory",
        "out of range",
        "playing",
        "not list",
    };
    for (size_t error = 0; error < COUNT(words); error++) {
        uint8_t nak[8] = {1, 6, 0x28, 0x15, 0x80, error};
        uint16_t crc = crc_ccitt(0, nak, 6);
        nak[6] = crc >> 8;
        nak[7] = crc;
        AUTO_JSON json_t *result = kit_exchange(&display, CLEAR, NULL, nak, sizeof nak);
        kit_assert_json(json_object_get(result, "outcome"),
                        error == 1 || error == 7 ? "'resend'" : "'rejected'");
        assert_non_null(strstr(json_string_value(json_object_get(result, "error")), words[error]));
    }
}

static void noise_and_foreign_replies_are_not_the_answer(UNUSED void **state)
{
    kit_assert_exchange(&display, CLEAR, "ff 01 02 01 40 01 05 28 06 00 93 d5",
                        "{'outcome':'ok','noise':5}");
    kit_assert_exchange(&display, CLEAR, "01 05 28 06 00 93 d4", "{'outcome':'waiting','noise':7}");
    kit_assert_exchange(&display, CLEAR, "01 06 0c 06 00 00 75 b7", "{'outcome':'waiting'}");
    kit_assert_exchange(&display, STATUS, "01 05 0c 00 00 63 75", "{'outcome':'waiting'}");
    kit_assert_exchange(&display, "{'op':'op7100.send_tod'}", "01 06 120600 01 dc6b",
                        "{'outcome':'waiting'}");
}

static void unsolicited_packets_are_events(UNUSED void **state)
{
    kit_assert_exchange(
        &display, CLEAR,
        "01 06 0d0600 09 922a 01 07 0d0200 2c01 ef98 01 09 0e0600 48690d00 95ba 01 05 28 06 00 93 "
        "d5",
        "{'outcome':'ok','events':[['touch',{'action':'press','index':9,'source':'cell'}],"
        "['touch',{'action':'press','index':300,'source':'button'}],['input',{'value':'Hi'}]]}");
    /* Late answers: nothing was pushed, and a string that nobody has just entered. */
    kit_assert_exchange(&display, NULL, "01 07 0d0600 0000 76c3 01 08 0e0600 486900 9ce6", "{}");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(every_row_gives_the_manuals_bytes, set_up, tear_down),
        cmocka_unit_test_setup_teardown(crc_gives_the_check_values_and_any_start_is_found, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(long_loads_continue_in_packets_of_255_bytes, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(hostile_text_stays_one_string, set_up, tear_down),
        cmocka_unit_test_setup_teardown(bad_arguments_are_named, set_up, tear_down),
        cmocka_unit_test_setup_teardown(replies_are_decoded, set_up, tear_down),
        cmocka_unit_test_setup_teardown(every_refusal_has_its_words, set_up, tear_down),
        cmocka_unit_test_setup_teardown(noise_and_foreign_replies_are_not_the_answer, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(unsolicited_packets_are_events, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
