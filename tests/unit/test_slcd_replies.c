/* What an SLCD sends: prompts, answers, notifications, flow control and noise. */
#include "protocols/slcd/slcd.h"

#include "tests/unit/driver_kit.h"

#include <string.h>

#define OP(name, members) "{'op':'slcd." #name "', " members "}"
#define BARE(name) "{'op':'slcd." #name "'}"
#define FENCE "~sb0000\r>\r"
#define OK "'outcome':'ok'"
#define PRESS(index) "['touch', {'action':'press', 'index':" #index "}]"
#define LINE(text) "['line', {'text':'" text "'}]"

static struct display panel;

static int set_up(UNUSED void **state)
{
    kit_display(&panel, driver_find("slcd"), NULL);
    return 0;
}

static int tear_down(UNUSED void **state)
{
    display_free(&panel);
    return 0;
}

static void assert_bytes(const char *command, const char *bytes, size_t size, const char *expected)
{
    AUTO_JSON json_t *result = kit_exchange(&panel, command, NULL, (const uint8_t *)bytes, size);
    kit_assert_json(result, expected);
}

#define assert_heard(command, bytes, expected)                                                     \
    assert_bytes(command, bytes, sizeof(bytes) - 1, "{" expected "}")

static void assert_refusal(const char *command, const char *bytes, const char *outcome,
                           const char *words)
{
    AUTO_JSON json_t *result =
        kit_exchange(&panel, command, NULL, (const uint8_t *)bytes, strlen(bytes));
    assert_string_equal(json_string_value(json_object_get(result, "outcome")), outcome);
    assert_non_null(strstr(json_string_value(json_object_get(result, "error")), words));
}

static void every_prompt_has_its_meaning(UNUSED void **state)
{
    assert_heard(BARE(clear_screen), ">\r", OK);
    assert_heard(BARE(clear_screen), ">", "'outcome':'waiting'");
    assert_refusal(BARE(clear_screen), "!\r", "rejected", "refused");
    assert_refusal(BARE(clear_screen), ":no such font\r!\r", "rejected", "no such font");
    assert_refusal(BARE(clear_screen), "^\r\x11", "rejected", "overflowed");
    assert_refusal(BARE(clear_screen), "?\r", "rejected", "framing");
    assert_refusal(BARE(clear_screen), "#\r", "resend", "CRC");
    assert_refusal(OP(binary_download, "'index':0, 'data':'00'"), ">\r!\r", "rejected", "gave up");
    assert_refusal(OP(binary_download, "'index':0, 'data':'00'"), ">\r#\r", "rejected", "CRC");
    assert_heard(OP(binary_download, "'index':0, 'data':'00'"), ">\r", "'outcome':'waiting'");
    assert_heard(BARE(check_color_mode), ">\r", OK ", 'data':{'high_color':true}");
    assert_heard(BARE(check_color_mode), "!\r", OK ", 'data':{'high_color':false}");
}

static void a_line_error_takes_the_following_prompt_with_it(UNUSED void **state)
{
    struct packet packet = {0};
    struct fault fault;
    struct reception reception = {(const uint8_t *)"?\r!\r", 2, .awaited = &packet,
                                  .fault = &fault};
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_MORE);
    reception.size = 4;
    reception.silence = true;
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_NAK);
    assert_int_equal(reception.used, 4);
}

static const char *const answers[][3] = {
    {BARE(version), "2.9.0tft/hc/L SLCD43 \"AT043TN24\"",
     "{'version':'2.9.0', 'matrix':'tft', 'high_color':true, 'orientation':'landscape',"
     " 'model':'SLCD43', 'panel':'AT043TN24'}"},
    {BARE(version), "2.6.1", "{'version':'2.6.1'}"},
    {BARE(get_panel_type), "AT043TN24 v7", "{'panel':'AT043TN24 v7'}"},
    {BARE(read_temperature), "08.5", "{'temperature':8.5}"},
    {OP(get_text_display_width_in_pixels, "'text':'a'"), "134", "{'width':134}"},
    {OP(get_variable, "'name':'i9'"), "-200", "{'value':-200}"},
    {OP(get_variable, "'name':'p5'"), "20 200", "{'x':20, 'y':200}"},
    {OP(get_variable, "'name':'s0'"), "caf\xe9", "{'value':'café'}"},
    {OP(get_variable, "'name':'s0'"), "", "{'value':''}"},
    {OP(get_variable, "'name':'s0'"), "x128", "{'value':'x128'}"},
    {OP(get_variable, "'name':'s0'"), "!", "{'value':'!'}"},
    {OP(get_variable_hex, "'name':'i9'"), "A5", "{'value':165}"},
    {OP(eeprom_read, "'location':2"), "E1", "{'value':225}"},
    {OP(pixel_read, "'x':0, 'y':0"), "07E0", "{'value':2016}"},
    {BARE(crc_screen), "0x1A2B", "{'crc':6699}"},
    {BARE(crc_processor_code), "0x1A2B\n", "{'crc':6699}"},
    {BARE(get_text_alignment), "LT", "{'align':'left', 'valign':'top'}"},
    {BARE(get_text_mode), "TR", "{'mode':'transparent_reverse'}"},
    {BARE(get_text_mode), "X", "{'mode':'xor'}"},
    {BARE(get_draw_mode), "x", "{'mode':'xor'}"},
    {BARE(get_font), "M12", "{'name':'M12'}"},
    {BARE(get_cursor), "x=10, y=20", "{'x':10, 'y':20}"},
    {BARE(get_touchscreen), "touch off", "{'on':false}"},
    {BARE(get_touch_action), "-LW", "{'lockout':true, 'wander':true}"},
    {BARE(get_touch_debounce), "Debounce = 100ms", "{'delay':100}"},
    {OP(set_typematic_parameters, "'delay':200, 'repeat':50"), "Delay 2000ms, Repeat 500ms",
     "{'delay_ms':2000, 'repeat_ms':500}"},
    {OP(query_state_button, "'index':5"), "1", "{'state':true}"},
    {OP(query_scrolling_textbox, "'index':0"), "5 16 0 0",
     "{'lines':5, 'characters':16, 'reserved':[0, 0]}"},
    {BARE(query_control_port), "r0 m3 a0", "{'saved':0, 'main':3, 'aux':0}"},
    {OP(macro_notify, "'mode':1"), "start", "{'mode':'start'}"},
    {OP(debug_macro, "'on':1"), "on", "{'on':true}"},
    {OP(i2c_read, "'address':160, 'register':0"), "11 22 AA", "{'data':'1122aa'}"},
    {OP(read_frame_buffer_line, "'line':0"), "00,1E,FF,", "{'data':'001eff'}"},
    {OP(read_lcd_controller, "'register':1"), "LCD Reg 01 = 2f\n", "{'register':1, 'value':47}"},
    {OP(write_lcd_controller, "'register':1, 'value':2"), "LCD Reg 01 <- 02\n",
     "{'register':1, 'value':2}"},
    {OP(speed_test, "'count':1, 'command':'z'"), ":time/command = 4 ms", "{'milliseconds':4.0}"},
    {OP(read_from_aux_port, "'port':1"), ":a>b>", "{'text':'a>b'}"},
    {OP(animation_list, "'index':0"), "ani 0 f 13B\rani 0 y 500",
     "{'lines':['ani 0 f 13B', 'ani 0 y 500']}"},
};

/* Each answer between `before` and `after`, first with no prompt behind it and then with one. */
static void assert_answers(const char *before, const char *after, const char *events)
{
    for (size_t i = 0; i < 2 * COUNT(answers); i++) {
        const char *const *answer = answers[i / 2];
        AUTO_FREE char *bytes =
            xasprintf("%s%s\r%s%s" FENCE, before, answer[1], after, i % 2 ? ">\r" : "");
        AUTO_FREE char *expected = xasprintf("{" OK ", 'data':%s%s}", answer[2], events);
        assert_bytes(answer[0], bytes, strlen(bytes), expected);
    }
}

static void answers_are_read_with_or_without_a_prompt(UNUSED void **state)
{
    assert_answers("", "", "");
}

static void notifications_are_never_answers(UNUSED void **state)
{
    assert_answers("x128\r", "", ", 'events':[" PRESS(128) "]");
    assert_answers("", "x128\r", ", 'events':[" PRESS(128) "]");
    slcd_state(&panel)->binary = true;
    assert_answers("X\x05", "X\x80", ", 'events':[" PRESS(5) ", " PRESS(128) "]");
    assert_heard(
        BARE(read_temperature), "X\rX2X>23.5\r" FENCE,
        OK ", 'data':{'temperature':23.5}, 'events':[" PRESS(13) "," PRESS(50) "," PRESS(62) "]");
    assert_heard(BARE(get_font), "X\r8\r" FENCE,
                 OK ", 'data':{'name':'8'}, 'events':[" PRESS(13) "]");
}

static void only_its_own_token_passes_a_fence(UNUSED void **state)
{
    slcd_state(&panel)->echoes = true;
#define WAITING "'outcome':'waiting', 'data':{'width':2}"
    assert_heard(BARE(get_pen_width), "2\r>\r", WAITING);
    assert_heard(BARE(get_pen_width), "2\r>\r>\r~sb0000\r", WAITING);
    assert_heard(BARE(get_pen_width), "2\r~sbFFFF\r>\r", WAITING);
    assert_heard(BARE(get_pen_width), ">\r2\r" FENCE, OK ", 'data':{'width':2}");
    assert_heard(BARE(clear_screen), FENCE, "'outcome':'waiting'");
    assert_refusal(BARE(get_pen_width), ">\r" FENCE, "rejected", "no readable answer");
    assert_refusal(BARE(get_pen_width), "!\r", "rejected", "refused");
    assert_heard(BARE(list_macros_detail), ">\r" FENCE, OK ", 'data':{'lines':[]}");
}

static void a_panel_without_tokens_is_given_a_pause(UNUSED void **state)
{
    assert_heard(BARE(get_pen_width), "2\r", WAITING);
    assert_heard(BARE(get_pen_width), "2\r>\r>\r", OK ", 'data':{'width':2}");
}

/* Between an acknowledgement and the next packet, the daemon awaits nothing. */
static void a_listing_is_acknowledged_only_at_its_end(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    struct fault fault;
    assert_true(command_add(&request, &fault, "list_fonts", NULL));
    struct reception reception = {(const uint8_t *)"8\r", 2, false, request.first, &request};
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_OTHER);
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_OTHER);
    reception.size = 0;
    reception.silence = true;
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_ACK);
    kit_assert_json(request.data, "{'lines':['8', '8']}");
}

static void text_notifications_become_events(UNUSED void **state)
{
    assert_heard(NULL, "x23\rr0\rx135 5 10\rs31\rs1270\rs1:1\rl128:-50\rm7\re7\r",
                 "'events':[" PRESS(23) ", ['touch', {'action':'release', 'index':0}],"
                                        "['touch', {'action':'press', 'index':135, 'x':5, 'y':10}],"
                                        "['touch', {'action':'press', 'index':3, 'state':true}],"
                                        "['touch', {'action':'press', 'index':127, 'state':false}],"
                                        "['touch', {'action':'press', 'index':1, 'state':true}],"
                                        "['slider', {'index':128, 'value':-50}],"
                                        "['macro', {'action':'start', 'index':7}], ['macro', "
                                        "{'action':'end', 'index':7}]]");
    assert_heard(NULL, "x256\rs1\rs32\rl128\rx135 5\rReady\r\n\r>\rno end",
                 "'events':[" LINE("x256") "," LINE("s1") "," LINE("s32") "," LINE("l128") "," LINE(
                     "x135 5") "," LINE("Ready") "," LINE("no end") "]");
}

static void binary_notifications_become_the_same(UNUSED void **state)
{
    assert_heard(OP(binary_notification_mode, "'on':true"), "on\r" FENCE,
                 OK ", 'data':{'on':true}");
    slcd_state(&panel)->binary = true;
    assert_heard(
        NULL,
        "X\x13R\x00Y\x87\x05\x00\x0d\x01S\x03\x01L\x80\xce\xffM\x07"
        "E\x11",
        "'events':[" PRESS(19) ", ['touch', {'action':'release', 'index':0}],"
                               "['touch', {'action':'press', 'index':135, 'x':5, 'y':269}],"
                               "['touch', {'action':'press', 'index':3, 'state':true}],"
                               "['slider', {'index':128, 'value':-50}],"
                               "['macro', {'action':'start', 'index':7}], ['macro', "
                               "{'action':'end', 'index':17}]]");
    assert_heard(NULL, "Stop\r", "'events':[" LINE("Stop") "]");
    assert_heard(OP(binary_download, "'index':0, 'data':'00'"), ">\rX\x13\x05\x11>\r",
                 OK ", 'events':[" PRESS(5) "]");
}

static void printed_text_is_only_text(UNUSED void **state)
{
    assert_heard(OP(output_string_main, "'text':'x128\\r!\\r?\\r'"), "x128\r!\r?\r>\r" FENCE,
                 OK ", 'events':[" LINE("x128") "," LINE("!") "," LINE("?") "]");
    assert_heard(OP(output_string_main, "'text':'hi'"), "x5\rhi>\r" FENCE,
                 OK ", 'events':[" PRESS(5) "," LINE("hi") "]");
    assert_heard(BARE(macro_abort), ":aborting on *abt\r>\rrest" FENCE,
                 OK ", 'events':[" LINE(":aborting on *abt") "," LINE("rest") "]");
    assert_heard(BARE(get_pen_width), "hello\r2\r" FENCE,
                 OK ", 'data':{'width':2}, 'events':[" LINE("hello") "]");
}

static void counted_bytes_may_be_anything(UNUSED void **state)
{
#define READ OP(read_from_aux_port_binary, "'port':1")
    assert_heard(READ, "x1\r\x04>\r\x13\x00>\r" FENCE,
                 OK ", 'data':{'data':'3e0d1300'}, 'events':[" PRESS(1) "]");
    assert_heard(READ, "\x00>\r" FENCE, OK ", 'data':{'data':''}");
    assert_refusal(READ, "!\r", "rejected", "refused");
}

static void flow_control_acts_within_a_line(UNUSED void **state)
{
    assert_heard(BARE(read_temperature),
                 "\x13x1\x11"
                 "28\r2\x13"
                 "3.\x11"
                 "5\r~sb00\x13"
                 "00\r>\x11\r",
                 OK ", 'data':{'temperature':23.5}, 'events':[" PRESS(128) "]");
    struct reception reception = {(const uint8_t *)"x1\x13\x11", 3};
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_MORE);
    assert_true(panel.stopped);
    reception.size = 4;
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_MORE);
    assert_false(panel.stopped);
}

static void a_line_outlasts_a_stall(UNUSED void **state)
{
    static const char *const pieces[] = {"x1", "2", "8\r", "l12", "x7\r"};
    for (size_t i = 0; i < COUNT(pieces); i++) {
        struct reception reception = {(const uint8_t *)pieces[i], strlen(pieces[i]), true};
        assert_int_equal(slcd_decode(&panel, &reception), VERDICT_OTHER);
    }
    kit_assert_json(panel.events, "[" PRESS(128) "," LINE("l12") "," PRESS(7) "]");
}

static void noise_is_counted_and_spares_what_follows(UNUSED void **state)
{
    assert_heard(BARE(clear_screen), "\x00\xffx7\r\xfe\xff>\r",
                 OK ", 'noise':4, 'events':[" PRESS(7) "]");
    assert_heard(BARE(get_pen_width),
                 "1\x00"
                 "3\r",
                 "'outcome':'waiting', 'noise':4");

    uint8_t endless[5000];
    struct reception reception = {memset(endless, 'a', sizeof endless), sizeof endless};
    assert_int_equal(slcd_decode(&panel, &reception), VERDICT_NOISE);
}

static void random_bytes_give_the_same_however_they_are_split(UNUSED void **state)
{
    static const char *const pieces[] = {"\r", "\r",   ">\r",  "!\r",  "?\r",  "x",
                                         "s",  "1",    "28",   " ",    ":",    "X",
                                         "L",  "\x13", "\x11", "\x02", "\xff", FENCE};
    uint32_t seed = 1;
    for (size_t round = 0; round < 40 * COUNT(answers); round++) {
        AUTO_BUF struct buf bytes = {0};
        while (bytes.size < 24) {
            seed = seed * 1103515245 + 12345;
            buf_add_string(&bytes, pieces[(seed >> 16) % COUNT(pieces)]);
        }
        slcd_state(&panel)->binary = round / COUNT(answers) % 2;
        json_decref(kit_exchange(&panel, answers[round % COUNT(answers)][0], NULL, bytes.bytes,
                                 bytes.size));
    }
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_prompt_has_its_meaning),
        TEST(a_line_error_takes_the_following_prompt_with_it),
        TEST(answers_are_read_with_or_without_a_prompt),
        TEST(notifications_are_never_answers),
        TEST(only_its_own_token_passes_a_fence),
        TEST(a_panel_without_tokens_is_given_a_pause),
        TEST(a_listing_is_acknowledged_only_at_its_end),
        TEST(text_notifications_become_events),
        TEST(binary_notifications_become_the_same),
        TEST(printed_text_is_only_text),
        TEST(counted_bytes_may_be_anything),
        TEST(flow_control_acts_within_a_line),
        TEST(a_line_outlasts_a_stall),
        TEST(noise_is_counted_and_spares_what_follows),
        TEST(random_bytes_give_the_same_however_they_are_split),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
