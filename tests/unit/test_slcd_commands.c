/* What the SLCD encoder refuses, how it keeps text from acting, and what it asks of the link. */
#include "protocols/slcd/slcd.h"

#include "tests/unit/driver_kit.h"

#include <string.h>

#define OP(name, members) "{'op':'slcd." #name "', " members "}"

static struct display panel, checked;

static int set_up(UNUSED void **state)
{
    kit_display(&panel, driver_find("slcd"), NULL);
    kit_display(&checked, driver_find("slcd"), "{'crc':true}");
    return 0;
}

static int tear_down(UNUSED void **state)
{
    display_free(&panel);
    display_free(&checked);
    return 0;
}

static void assert_line(struct display *display, const char *command, const char *text)
{
    kit_assert_encodes(display, (struct kit_vector){command, .text = text});
}

static void encode(struct request *request, const char *command)
{
    AUTO_JSON json_t *object = kit_json(command);
    struct fault fault;
    request_clear(request);
    if (!command_encode(request, object, &fault))
        fail_msg("%s: %s", command, fault.message);
}

static void crc_prefix_matches_the_manual(UNUSED void **state)
{
    assert_line(&checked, OP(set_color_basic, "'foreground':0, 'background':1"), "~9ACBs 0 1\r");
    assert_line(&checked, OP(text_display, "'text':'Hello'"), "~9F42t \"Hello\"\r");
    assert_line(&checked, "{'op':'slcd.version'}", "~DD79vers\r");

    AUTO_REQUEST struct request request = {.display = &checked};
    AUTO_BUF struct buf payload = {0};
    encode(&request, OP(binary_download, "'index':0, 'data':'4142'"));
    display_frame(&checked, request.last, &payload);
    assert_string_equal(buf_text(&payload), "AB");
}

#define HOSTILE "\\\"`i0`\\\\\\r\\u0000\\u001b\\u0013þ日"
#define AS_ESCAPED "\"\\\"\\x60i0\\x60\\\\\\n\\xfe?\""
#define AS_QUOTED "\"\\x22\\x60i0\\x60\\\\\\n\xfe?\""
#define FACES "'x':1, 'y':2, 'bitmap0':3, 'bitmap1':4"

static void hostile_text_stays_text(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {OP(text_display, "'text':'" HOSTILE "'"), "t " AS_ESCAPED "\r"},
        {OP(text_display_in_rectangle, "'text':'" HOSTILE "', 'x0':1, 'y0':2, 'x1':3, 'y1':4"),
         "t " AS_ESCAPED " 1 2 3 4\r"},
        {OP(get_text_display_width_in_pixels, "'text':'" HOSTILE "'"), "t? " AS_ESCAPED "\r"},
        {OP(text_flashing_display, "'index':0, 'text':'" HOSTILE "'"), "tf 0 " AS_ESCAPED "\r"},
        {OP(append_to_scrolling_textbox, "'index':0, 'text':'" HOSTILE "'"),
         "sta 0 " AS_QUOTED "\r"},
        {OP(prepend_scrolling_textbox, "'index':0, 'text':'" HOSTILE "'"), "stp 0 " AS_QUOTED "\r"},
        {OP(button_define_momentary, "'index':0, 'text':'" HOSTILE "', " FACES),
         "bd 0 1 2 1 " AS_QUOTED " 0 0 3 4\r"},
        {OP(button_define_latching_state, "'index':0, 'text1':'" HOSTILE "', " FACES),
         "bd 0 1 2 2 \"\" " AS_QUOTED " 0 0 0 0 3 4\r"},
        {OP(button_define_center_text, "'index':0, 'text0':'" HOSTILE "', " FACES),
         "bdc 0 1 2 1 " AS_QUOTED " 3 4\r"},
        {OP(set_variable, "'name':'s0', 'value':'" HOSTILE "'"), "set s0 " AS_QUOTED "\r"},
        {OP(memory_push, "'text':'" HOSTILE "'"), "mpush " AS_QUOTED "\r"},
        {OP(macro_execute, "'macro':1, 'arguments':['" HOSTILE "', '*abt', '']"),
         "m 1 " AS_QUOTED " \"*abt\" \"\"\r"},
        {OP(touch_macro_assign_with_parameters,
            "'index':1, 'macro':2, 'arguments':['" HOSTILE "']"),
         "xa 1 p 2 " AS_QUOTED "\r"},
        {OP(output_string_main, "'text':'\\\"`\\r\\u0013þ日'"),
         "out \"\\\"\\x60\\r\\x13\\xfe?\"\r"},
        {OP(write_to_aux_port, "'port':1, 'text':'\\u0000\\\"`\\r\\u0085'"),
         "aout1 \"\\x00\\\"\\x60\\r\\x85\"\r"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_line(&panel, cases[i][0], cases[i][1]);
}

static void utf8_panels_get_utf8(UNUSED void **state)
{
    struct display unicode;
    kit_display(&unicode, driver_find("slcd"), "{'encoding':'UTF-8'}");
    assert_line(&unicode, OP(text_display, "'text':'丁'"), "t \"\\xe4\\xb8\\x81\"\r");
    display_free(&unicode);
}

#define BOX "'x0':0, 'y0':0, 'x1':1, 'y1':1"

static void bad_arguments_name_their_field(UNUSED void **state)
{
    static const char *const cases[][2] = {
        {OP(set_font, "'name':'8\\rz'"), "name"},
        {OP(set_font, "'name':'`s0`'"), "name"},
        {OP(macro_execute, "'macro':'1\\u0000'"), "macro"},
        {OP(touch_macro_assign, "'index':1, 'macro':1, 'release_macro':'a b'"), "release_macro"},
        {OP(set_state_button_delimiter, "'delimiter':'\\r'"), "delimiter"},
        {OP(set_state_button_delimiter, "'delimiter':'7'"), "delimiter"},
        {OP(output_string_aux, "'text':'a\\u0000'"), "text"},
        {OP(get_variable, "'name':'i20'"), "name"},
        {OP(get_variable, "'name':'i1\\r'"), "name"},
        {OP(get_variable, "'name':'sA'"), "name"},
        {OP(get_variable_hex, "'name':'s0'"), "name"},
        {OP(set_variable, "'name':'i19', 'value':1"), "name"},
        {OP(set_variable, "'name':'i0', 'value':'1\\rz'"), "value"},
        {OP(set_variable, "'name':'e0', 'value':256"), "value"},
        {OP(set_variable, "'name':'p0', 'value':1"), "value"},
        {OP(set_variable_hex, "'name':'e0', 'value':256"), "value"},
        {OP(text_display, "'text':'a', 'x':1"), "y"},
        {OP(text_display, "'text':'a', 'y':1"), "x"},
        {OP(text_display, "'text':'a', 'mode':'xor'"), "y"},
        {OP(meter_value_band, "'index':0, 'value':1, 'band_min':1"), "band_max"},
        {OP(draw_rectangle, BOX ", 'style':'dotted', 'color':'red'"), "color"},
        {OP(scroll_screen_area, BOX ", 'lines':2, 'direction':'rotate_left'"), "lines"},
        {OP(button_define_momentary, "'index':117, 'text':'12345678901234567890', " FACES), "text"},
        {OP(button_define_center_text, "'index':0, 'type':'latching', " FACES), "text1"},
        {OP(button_define_center_text, "'index':0, 'text1':'a', " FACES), "text1"},
        {OP(binary_bmp_download, BOX ", 'data':'000000'"), "data"},
        {OP(binary_bmp_download, "'x0':2, 'y0':0, 'x1':1, 'y1':1, 'data':'00'"), "x1"},
        {OP(binary_chart_values, "'index':0, 'pens':2, 'values':[1, 2, 3]"), "values"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        kit_assert_refused(&panel, cases[i][0], FAULT_INVALID_ARGUMENT, cases[i][1]);
}

static void nested_commands_cannot_smuggle(UNUSED void **state)
{
    static const char *const lines[] = {"z\\r*MFGRESET", "*MFGRESET",  " xmc FEEB",    "xme0 FEEB",
                                        "baud9600",      "baud0 9600", "`s0`",         "x`s0`",
                                        "~26E9z",        "*com1main",  "ani 0 *RESET", "bcv 0 1",
                                        "*binr 1",       "xmcFEEB"};
    for (size_t i = 0; i < COUNT(lines); i++) {
        AUTO_FREE char *step =
            xasprintf(OP(animation_define, "'index':0, 'command':'%s'"), lines[i]);
        AUTO_FREE char *test = xasprintf(OP(speed_test, "'count':1, 'command':'%s'"), lines[i]);
        kit_assert_refused(&panel, step, FAULT_INVALID_ARGUMENT, "command");
        kit_assert_refused(&panel, test, FAULT_INVALID_ARGUMENT, "command");
    }
    assert_line(&panel, OP(animation_define, "'index':0, 'command':'f13B'"), "ani 0 f13B\r");
    assert_line(&panel, OP(animation_define, "'index':0, 'command':'lv 0 `i0`'"),
                "ani 0 lv 0 `i0`\r");
}

/* `format` has a %s for text of that many characters, which just fits. */
static void assert_limit(struct display *display, const char *format, size_t length, size_t size)
{
    char text[200] = {0};
    AUTO_FREE char *fits = xasprintf(format, (char *)memset(text, 'a', length));
    AUTO_FREE char *too_long = xasprintf(format, (char *)memset(text, 'a', length + 1));
    AUTO_REQUEST struct request request = {.display = display};
    AUTO_BUF struct buf sent = {0};
    encode(&request, fits);
    kit_wire(&request, &sent);
    assert_int_equal(sent.size, size);
    kit_assert_refused(display, too_long, FAULT_TOO_LARGE, "text");
}

static void lines_keep_to_their_limits(UNUSED void **state)
{
    assert_limit(&panel, OP(text_display, "'text':'%s'"), 114, 119);
    assert_limit(&checked, OP(text_display, "'text':'%s'"), 109, 119);
    assert_limit(&panel, OP(text_flashing_display, "'index':0, 'text':'%s'"), 111, 119);
    assert_limit(&panel, OP(output_string_aux, "'text':'%s'"), 119, 127);
    assert_limit(&panel, OP(output_string_aux, "'text':'`%s'"), 115, 127);
}

static void flags_follow_the_arguments(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP(beep_volume, "'level':1"));
    assert_int_equal(request.flags, CMD_REPEATABLE);
    encode(&request, OP(beep_volume, "'level':1, 'adjust':'up'"));
    assert_int_equal(request.flags, 0);
    encode(&request, OP(binary_download, "'index':3, 'data':'00'"));
    assert_false(request.flags & CMD_DANGEROUS);
    encode(&request, OP(binary_download, "'index':4, 'data':'00'"));
    assert_true(request.flags & CMD_DANGEROUS);
}

static void slow_commands_have_their_own_deadline(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP(wait, "'milliseconds':30000"));
    assert_int_equal(request.first->busy_ms, 30000);
    encode(&request, "{'op':'slcd.external_memory_chip_erase'}");
    assert_int_equal(request.first->busy_ms, 60000);
    encode(&request, OP(macro_execute, "'macro':1"));
    assert_int_equal(request.first->busy_ms, 10000);
    encode(&request, OP(binary_chart_values, "'index':0, 'values':[1]"));
    assert_true(request.last->paced);
    assert_int_equal(request.last->busy_ms, 5000);
}

static void the_link_follows_a_change_of_speed(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP(set_baud_rate, "'baud':9600"));
    assert_int_equal(request.first->baud, 9600);
    assert_int_equal(request.first->expect, EXPECT_NOTHING);
    assert_int_equal(request.last->expect, EXPECT_REPLY);

    struct fault fault;
    for (int port = 2; port <= 3; port++) {
        encode(&request, OP(set_port_baud_rate, "'port':3, 'baud':460800"));
        struct packet *fence = request.first->next;
        request_set_data(&request, json_pack("{s:i}", "main", port));
        assert_true(fence->then(&request, fence, &fault));
        assert_int_equal(fence->next->baud, port == 3 ? 460800 : 0);
    }

    panel.over_tcp = true;
    kit_assert_refused(&panel, OP(set_baud_rate, "'baud':9600"), FAULT_UNSUPPORTED, "baud");
    panel.over_tcp = false;
}

static void binary_replies_take_flow_control_from_the_kernel(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP(binary_notification_mode, "'on':true"));
    assert_int_equal(request.first->flow, FLOW_NONE);
    encode(&request, OP(read_from_aux_port_binary, "'port':1"));
    assert_int_equal(request.first->flow, FLOW_NONE);
    encode(&request, OP(binary_notification_mode, "'on':false"));
    assert_int_equal(request.first->flow, FLOW_UNCHANGED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(crc_prefix_matches_the_manual),
        cmocka_unit_test(hostile_text_stays_text),
        cmocka_unit_test(utf8_panels_get_utf8),
        cmocka_unit_test(bad_arguments_name_their_field),
        cmocka_unit_test(nested_commands_cannot_smuggle),
        cmocka_unit_test(lines_keep_to_their_limits),
        cmocka_unit_test(flags_follow_the_arguments),
        cmocka_unit_test(slow_commands_have_their_own_deadline),
        cmocka_unit_test(the_link_follows_a_change_of_speed),
        cmocka_unit_test(binary_replies_take_flow_control_from_the_kernel),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
