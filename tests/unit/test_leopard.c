#include "protocols/crc.h"
#include "protocols/leopard/leopard.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

#define HOSTILE "a\\u0000\\u0001`\\\\\\u0022\\rþ日"
#define SCREEN "{'op':'leopard.select_screen','screen':1}"
#define TYPES_HEAD "2a 00 00 01 b0 00"
#define PARAMETERS_HEAD "2a 00 00 00 7f 00"
#define TOUCH(index, source) "['touch',{'action':'press','index':" #index ",'source':'" source "'}]"
#define IR(direction, number) "['ir',{'direction':'" direction "','number':" #number "}]"

static const struct kit_vector vectors[] = {
    {"{'op':'leopard.write_parameter','parameter':6,'value':1}", "c8 28 06 00 01 00 00 f7"},
    {"{'op':'leopard.write_parameter','parameter':10,'value':258}", "c8 28 0a 01 02 00 00 fd"},
    {"{'op':'leopard.write_variable','variable':10,'value':258}", "c8 29 0a 02 01 00 00 fe"},
    {"{'op':'leopard.select_screen','screen':24}", "c8 29 3f 18 00 00 00 48"},
    {"{'op':'leopard.read_parameters'}", "2a 00 00 00 7f 00 a5 7d"},
    {"{'op':'leopard.read_variables'}", "2a 00 00 8f b7 00 2d eb"},
    {"{'op':'leopard.read_inputs'}", "2a 00 00 8d b5 00 25 e9"},
    {"{'op':'leopard.set_relay','module':2,'relay':7,'on':true}", "c8 33 02 07 01 00 00 05"},
    {"{'op':'leopard.set_clock','year':2024,'month':1,'day':26,'hour':15,'minute':46}",
     "f13d 0000 0604 0501 0602 0100 0402 05 "
     "00000000000000000000000000000000000000000000000000000000000000000000 52"},
    {"{'op':'leopard.read_module_types'}", "2a 00 00 01 b0 00 94 27"},
    {"{'op':'leopard.send_x10','house':'A','key':'unit_1'}", "c8 37 00 00 01 00 00 00"},
    {"{'op':'leopard.send_x10','house':'a','key':'on'}", "c8 37 00 12 01 00 00 12"},
    {"{'op':'leopard.send_x10','house':'P','key':'dim','repeat':5}", "c8 37 0f 14 05 00 00 27"},
    {"{'op':'leopard.send_ir','number':1023}", "c8 5a ff 03 00 00 00 24"},
    {"{'op':'leopard.send_module_ir','module':2,'zone':3,'number':258}", "c8 5c 02 03 02 01 00 2c"},
    {"{'op':'leopard.write_text','x':264,'y':20,'text':'Hi'}",
     "f16d 01 02 0801 1400 4869 "
     "000000000000000000000000000000000000000000000000000000000000000000000000000000 2f"},
    {"{'op':'leopard.write_text','backlight':false,'font':'12x16','clear':true,'beep':true,'text':'"
     "xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx'}",
     "f16d 0e 27 0000 0000 "
     "787878787878787878787878787878787878787878787878787878787878787878787878787878 0000 db"},
};

static struct display display;

static int set_up(UNUSED void **state)
{
    kit_display(&display, driver_find("leopard"), NULL);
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

static void text_keeps_to_its_limits(UNUSED void **state)
{
    kit_assert_encodes(
        &display, (struct kit_vector){
                      "{'op':'leopard.write_text','text':'" HOSTILE "'}",
                      "f16d 01 08 0000 0000 61605c222074683f "
                      "000000000000000000000000000000000000000000000000000000000000000000 e1"});
    kit_assert_refused(&display, "{'op':'leopard.write_text','text':'a','x':4}",
                       FAULT_INVALID_ARGUMENT, "x");
    kit_assert_refused(&display, "{'op':'leopard.write_text','text':'\\u0000'}",
                       FAULT_INVALID_ARGUMENT, "text");
    kit_assert_refused(&display, "{'op':'leopard.write_text','text':'þþþþþþþþþþþþþþþþþþþþ'}",
                       FAULT_INVALID_ARGUMENT, "text");
}

static void events_come_in_either_length_and_before_the_reply(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {"f2 00 07 00", TOUCH(7, "button")},
        {"f2 00 07 00 00 f3 00 3b 00 f3 00 00 00 55",
         TOUCH(7, "button") "," TOUCH(59, "cell") "," TOUCH(0, "cell")},
        {"f3 00 06 00 06", TOUCH(6, "cell")},
        {"f3 00 01 00 f0", TOUCH(1, "cell")},
        {"fe 0c 07 fb 06 12", "['x10',{'direction':'received','house':'M','key':'unit_8'}],['x10',{"
                              "'direction':'sent','house':'G','key':'on'}]"},
        {"fd 06", IR("received", 6)},
        {"fd ff 03 fc 05 fc 06 00", IR("received", 1023) "," IR("sent", 5) "," IR("sent", 6)},
        {"ff f0 02 0f 01", "['io',{}],['io',{'module':2,'point':15,'state':true}]"},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        AUTO_FREE char *alone = xasprintf("{'events':[%s]}", cases[i][1]);
        AUTO_FREE char *answered = xasprintf("{'outcome':'ok','events':[%s]}", cases[i][1]);
        AUTO_FREE char *with_ack = xasprintf("%s 06 00 06", cases[i][0]);
        kit_assert_exchange(&display, NULL, cases[i][0], alone);
        kit_assert_exchange(&display, SCREEN, with_ack, answered);
    }
}

static void noise_is_no_event(UNUSED void **state)
{
    kit_assert_exchange(&display, SCREEN, "00 2a 55 fe 10 00 f2 06 00 06",
                        "{'outcome':'ok','noise':7}");
    kit_assert_exchange(&display, NULL, "f3 00 3c 00 f0 00 00 00 f2 00", "{'noise':10}");
}

/* The data is `hex`, then `filler`. */
static void make_block(struct buf *block, const char *head, const char *hex, uint8_t filler)
{
    kit_hex(block, head);
    kit_hex(block, hex);
    while (block->size < 262)
        buf_add_byte(block, filler);
    buf_add_be(block, crc_ccitt(0xffff, block->bytes, block->size), 2);
}

static void assert_probe(const struct buf *block, size_t size, const char *expected)
{
    AUTO_JSON json_t *result =
        kit_exchange(&display, NULL, display.driver->probe, block->bytes, size);
    json_object_del(result, "data");
    kit_assert_json(result, expected);
}

static void only_its_own_whole_block_answers_a_read(UNUSED void **state)
{
    AUTO_BUF struct buf types = {0}, other = {0};
    make_block(&types, TYPES_HEAD, "f3 00 01 00 ff 06 00 06", 0xfe);
    make_block(&other, PARAMETERS_HEAD, "0000 0201", 0);
    assert_probe(&types, types.size, "{'outcome':'ok'}");
    assert_probe(&other, other.size, "{'outcome':'waiting'}");
    assert_probe(&types, 100, "{'outcome':'waiting','noise':100}");
    types.bytes[50] ^= 1;
    assert_probe(&types, types.size, "{'outcome':'waiting','noise':264}");
    kit_assert_exchange(&display, "{'op':'leopard.read_parameters'}", "06 00 06",
                        "{'outcome':'waiting'}");

    AUTO_JSON json_t *result =
        kit_exchange(&display, "{'op':'leopard.read_parameters'}", NULL, other.bytes, other.size);
    json_t *parameters = json_object_get(json_object_get(result, "data"), "parameters");
    assert_int_equal(json_array_size(parameters), 128);
    kit_assert_json(json_array_get(parameters, 1), "258");
}

static void answer(struct request *request, const struct packet *packet, const void *bytes,
                   size_t size)
{
    struct fault fault;
    struct reception reception = {bytes, size, .awaited = packet, .request = request,
                                  .fault = &fault};
    assert_int_equal(leopard_decode(&display, &reception), VERDICT_ACK);
    assert_true(!packet->then || packet->then(request, packet, &fault));
}

/* Acknowledges the packets from `packet` on, and checks them as "parameter=value;" and
 * "attributes x,y text;". Empties the request. */
static void assert_sent_from(struct request *request, const struct packet *packet,
                             const char *expected)
{
    AUTO_BUF struct buf sent = {0};
    for (; packet && packet->bytes[0] != 0x2a; packet = packet->next) {
        AUTO_BUF struct buf wire = {0};
        display_frame(&display, packet, &wire);
        const uint8_t *bytes = wire.bytes;
        if (bytes[0] == 200)
            buf_printf(&sent, "%d=%d;", bytes[2], bytes[4]);
        else
            buf_printf(&sent, "%x %d,%d %.*s;", bytes[2], (int)read_le(bytes + 4, 2), bytes[6],
                       bytes[3], bytes + 8);
        answer(request, packet, "\6\0\6", 3);
    }
    assert_string_equal(buf_text(&sent), expected);
    request_clear(request);
}

static void assert_greeting(const char *options, int touch, int reports, int model,
                            const char *writes)
{
    display_free(&display);
    kit_display(&display, driver_find("leopard"), options);
    AUTO_FREE char *words = xasprintf("%024d %02x00 %032d %02x00 %02x00 %02x00 0000 %02x00", 0,
                                      touch, 0, !!reports, reports, !!reports, model);
    AUTO_BUF struct buf block = {0};
    make_block(&block, PARAMETERS_HEAD, words, 0);
    struct request request = {.display = &display};
    struct fault fault;
    assert_true(display.driver->greet(&request, &fault));
    answer(&request, request.first, block.bytes, block.size);
    assert_sent_from(&request, request.first->next, writes);
}

static void greeting_writes_only_what_differs(UNUSED void **state)
{
    assert_greeting(NULL, 0, 0, 1, "6=2;15=1;16=1;17=1;");
    assert_greeting(NULL, 2, 1, 1, "");
    assert_greeting(NULL, 1, 2, 1, "");
    kit_assert_json(display.info, "{'model':'Leopard'}");
    assert_greeting("{'touch_mode':'button','io_events':false}", 2, 1, 1, "6=1;16=0;");
    assert_greeting("{'touch_mode':'grid'}", 0, 1, 0, "6=2;");
    assert_greeting(NULL, 0, 1, 0, "");
    kit_assert_json(display.info, "{'model':'Ocelot'}");
}

static struct widget widget(enum widget_type type, struct box box, const char *text)
{
    return (struct widget){.type = type, .box = box, .text = (char *)text};
}

static void assert_draws(struct widget now, const char *old_text, const char *expected)
{
    struct request request = {.display = &display};
    struct widget old = now;
    old.text = (char *)old_text;
    struct fault fault;
    assert_true(leopard_draw(&request, &now, old_text ? &old : NULL, &fault));
    assert_sent_from(&request, request.first, expected);
}

static void text_stays_on_the_grid_and_rubs_out_the_old(UNUSED void **state)
{
    struct widget text = widget(WIDGET_TEXT, (struct box){3, 10, 69, 16}, "12:34");
    assert_draws(text, NULL, "3 8,10 12:34;");
    assert_draws(text, "12:33", "3 8,10 12:34;");
    assert_draws(text, "12:34", "3 8,10 12:34;");
    assert_draws(text, "far too long", "1 8,10         ;3 8,10 12:34;");
    text.text = (char *)"þ\x01";
    text.align = ALIGN_END;
    assert_draws(text, "1000", "3 8,10    th;");
}

static void a_message_wraps_and_a_full_row_takes_two_packets(UNUSED void **state)
{
    struct widget text = widget(WIDGET_TEXT, (struct box){0, 0, 320, 240},
                                "0123456789012345678901234567890123456789 and more");
    text.message = true;
    assert_draws(text, NULL,
                 "1 0,0 012345678901234567890123456789012345678;1 312,0 9;1 0,12 and more;");
}

static void bars_and_buttons_are_characters(UNUSED void **state)
{
    struct widget bar = widget(WIDGET_BAR, (struct box){0, 0, 40, 24}, "");
    bar.filled = 15;
    assert_draws(bar, NULL, "1 0,0 ##...;1 0,12 ##...;");
    bar.upright = true;
    assert_draws(bar, NULL, "1 0,0 .....;1 0,12 #####;");
    assert_draws(widget(WIDGET_BUTTON, (struct box){0, 0, 72, 20}, "Go"), NULL, "3 0,0 [Go  ];");
}

static void buttons_need_the_grid(UNUSED void **state)
{
    struct widget button = widget(WIDGET_BUTTON, (struct box){30, 50, 70, 60}, "Go");
    struct scene scene = {&button, 1};
    for (int cell = 0; cell < 60; cell++) {
        AUTO_JSON json_t *touch = json_pack("{s:i, s:s}", "index", cell, "source", "cell");
        assert_int_equal(leopard_hits(&display, &button, touch),
                         cell == 11 || cell == 12 || cell == 21 || cell == 22);
    }
    AUTO_JSON json_t *designed = kit_json("{'index':11,'source':'button'}");
    assert_false(leopard_hits(&display, &button, designed));

    struct request request = {.display = &display};
    struct fault fault;
    assert_greeting(NULL, 1, 1, 1, "");
    for (int i = 0; i < 2; i++) {
        assert_true(leopard_begin(&request, &scene, &fault));
        assert_sent_from(&request, request.first, i ? "5 0,0  ;" : "6=2;5 0,0  ;");
    }
    assert_true(leopard_check(&display, &scene, &fault));
    assert_greeting("{'touch_mode':'button'}", 1, 1, 1, "");
    assert_false(leopard_check(&display, &scene, &fault));
}

static void light_and_beep_leave_the_screen_as_it_is(UNUSED void **state)
{
    struct request request = {.display = &display};
    struct fault fault;
    leopard_set_power(&request, false, -1, &fault);
    assert_sent_from(&request, request.first, "0 312,228  ;");
    assert_draws(widget(WIDGET_TEXT, (struct box){0, 0, 64, 16}, "Hi"), NULL, "2 0,0 Hi;");
    leopard_beep(&request, 0, 0, &fault);
    leopard_set_power(&request, true, -1, &fault);
    leopard_beep(&request, 0, 0, &fault);
    assert_sent_from(&request, request.first, "a 0,0 Hi;3 0,0 Hi;b 0,0 Hi;");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(every_row_gives_the_manuals_bytes, set_up, tear_down),
        cmocka_unit_test_setup_teardown(text_keeps_to_its_limits, set_up, tear_down),
        cmocka_unit_test_setup_teardown(events_come_in_either_length_and_before_the_reply, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(noise_is_no_event, set_up, tear_down),
        cmocka_unit_test_setup_teardown(only_its_own_whole_block_answers_a_read, set_up, tear_down),
        cmocka_unit_test_setup_teardown(greeting_writes_only_what_differs, set_up, tear_down),
        cmocka_unit_test_setup_teardown(text_stays_on_the_grid_and_rubs_out_the_old, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_message_wraps_and_a_full_row_takes_two_packets, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(bars_and_buttons_are_characters, set_up, tear_down),
        cmocka_unit_test_setup_teardown(buttons_need_the_grid, set_up, tear_down),
        cmocka_unit_test_setup_teardown(light_and_beep_leave_the_screen_as_it_is, set_up,
                                        tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
