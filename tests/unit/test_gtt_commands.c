/* The bytes of every GTT command, written from the manual. */
#include "tests/unit/driver_kit.h"

#include <string.h>

#define BARE(name) "{'op':'gtt." name "'}"
#define OP(name, members) "{'op':'gtt." name "', " members "}"
#define BOX "'x':-1, 'y':2, 'width':300, 'height':4"
#define BOX_HEX "ffff 0002 012c 0004"
#define SLIDER BOX ", 'index':1, 'knob_width':5, 'knob_height':6, 'track':7, 'knob':8"
#define SLIDER_HEX "01 ffff 0002 0000 0064 012c 0004 0005 0006 07"

static const struct kit_vector vectors[] = {
    {OP("set_customer_data", "'data':'00fefc'"), "fe34 03 00fefc"},
    {BARE("get_customer_data"), "fe35"},
    {OP("set_backlight_brightness", "'brightness':201"), "fe99 c9"},
    {BARE("get_backlight_brightness"), "fe9a"},
    {OP("write_scratchpad", "'index':258, 'data':[1, 2, 3]"), "fecc 0102 0003 010203"},
    {OP("read_scratchpad", "'index':3, 'length':260"), "fecd 0003 0104"},
    {BARE("enter_mass_storage_mode"), "fe04"},
    {OP("set_communication_channel", "'channel':'i2c'"), "fe05 02"},
    {OP("set_baud_rate", "'baud_rate':115200"), "fe39 0001c200"},
    {OP("set_flow_control_mode", "'flow_control':'off'"), "fe3a 00"},
    {OP("set_i2c_address", "'address':80"), "fef7 50"},
    {OP("echo", "'message':'Hi'"), "feff 486900"},
    {BARE("get_protocol_revision"), "fe00"},
    {BARE("reset_module"), "fe01"},
    {OP("delay", "'time':1000"), "fe02 03e8"},
    {BARE("get_display_metrics"), "fe03"},
    {BARE("get_module_version"), "fe36"},
    {BARE("get_module_type"), "fe37"},
    {BARE("get_module_string"), "fe38"},
    {OP("set_background_drawing_colour", "'color':'#010203'"), "fe56 010203"},
    {BARE("get_background_drawing_colour"), "fe57"},
    {BARE("clear_screen"), "fe58"},
    {OP("scroll_screen", BOX ", 'move_x':-5, 'move_y':6"), "fe59 " BOX_HEX " fffb 0006"},
    {OP("enable_manual_update", "'enable':true"), "fe5a 01"},
    {BARE("manual_update"), "fe5b"},
    {OP("flush_region", BOX), "fe5c " BOX_HEX},
    {OP("set_drawing_colour", "'color':[255, 128, 64]"), "fe63 ff8040"},
    {BARE("get_drawing_colour"), "fe64"},
    {OP("continue_line", "'x':-1, 'y':258"), "fe65 ffff 0102"},
    {OP("draw_line", "'x1':1, 'y1':2, 'x2':479, 'y2':-4"), "fe6c 0001 0002 01df fffc"},
    {OP("draw_pixel", "'x':-32768, 'y':254"), "fe70 8000 00fe"},
    {OP("draw_rectangle", BOX), "fe72 " BOX_HEX},
    {OP("draw_filled_rectangle", BOX), "fe78 " BOX_HEX},
    {OP("draw_circle", "'x':1, 'y':2, 'radius':3"), "fe7b 0001 0002 0003"},
    {OP("draw_filled_circle", "'x':1, 'y':2, 'radius':65535"), "fe7c 0001 0002 ffff"},
    {OP("draw_an_ellipse", "'x':1, 'y':2, 'x_radius':3, 'y_radius':4"), "fe7d 0001 0002 0003 0004"},
    {OP("draw_a_filled_ellipse", "'x':1, 'y':2, 'x_radius':3, 'y_radius':4"),
     "fe7e 0001 0002 0003 0004"},
    {OP("draw_rounded_rectangle", BOX ", 'radius':2"), "fe7f " BOX_HEX " 0002"},
    {OP("draw_filled_rounded_rectangle", BOX ", 'radius':2"), "fe80 " BOX_HEX " 0002"},
    {OP("draw_triangle", "'x1':1, 'y1':2, 'x2':3, 'y2':4, 'x3':5, 'y3':6"),
     "fe81 0001 0002 0003 0004 0005 0006"},
    {OP("draw_filled_triangle", "'x1':1, 'y1':2, 'x2':3, 'y2':4, 'x3':5, 'y3':6"),
     "fe82 0001 0002 0003 0004 0005 0006"},
    {OP("load_font", "'index':7, 'file_name':'\\\\a.ttf'"), "fe28 07 5c612e74746600"},
    {OP("load_bitmap", "'index':7, 'file_name':'a'"), "fe5f 07 6100"},
    {OP("copy_screen_rectangle", "'index':7, " BOX), "fe60 07 " BOX_HEX},
    {OP("load_9_slice", "'index':7, 'file_name':'a'"), "fe90 07 6100"},
    {OP("load_animation", "'index':7, 'file_name':'a'"), "fec0 07 6100"},
    {OP("clear_a_buffer", "'type':'fonts', 'index':7"), "fed0 03 07"},
    {BARE("clear_all_buffers"), "fed1"},
    {OP("create_a_label",
        "'index':7, " BOX
        ", 'rotation':90, 'valign':'bottom', 'align':'center', 'font':9, 'color':'#0a0b0c'"),
     "fe10 07 " BOX_HEX " 005a 01 02 09 0a0b0c"},
    {OP("update_a_label", "'index':7, 'text':'1°'"), "fe11 07 02 31c2b000"},
    {OP("update_a_label", "'index':7, 'format':'ascii', 'text':'é'"), "fe11 07 00 6500"},
    {OP("update_a_label", "'index':7, 'format':'unicode', 'text':'1€'"),
     "fe11 07 01 0002 3100 ac20"},
    {OP("update_a_label", "'index':7, 'format':'unicode'"), "fe11 07 01 0000"},
    {OP("print_unicode_string", "'text':'A😀'"), "fe24 0003 4100 3dd8 00de"},
    {OP("print_utf_8_string", "'text':'A€'"), "fe25 41e282ac00"},
    {OP("set_control_character_mode", "'mode':'windows'"), "fe26 01"},
    {BARE("get_control_character_mode"), "fe27"},
    {OP("get_string_extents", "'text':'Hi'"), "fe2a 486900"},
    {OP("set_text_window", BOX), "fe2b " BOX_HEX},
    {BARE("get_text_window"), "fe2c"},
    {BARE("reset_font"), "fe2d"},
    {OP("set_text_colour", "'color':'#010203'"), "fe2e 010203"},
    {BARE("get_text_colour"), "fe2f"},
    {BARE("get_font"), "fe30"},
    {OP("set_font", "'index':7"), "fe31 07"},
    {OP("set_font_size", "'size':36"), "fe33 24"},
    {BARE("get_font_size"), "fe3d"},
    {BARE("go_home"), "fe48"},
    {OP("set_text_insertion_point", "'x':-1, 'y':2"), "fe79 ffff 0002"},
    {BARE("get_text_insertion_point"), "fe7a"},
    {OP("set_font_rendering_style", "'render_type':'monochrome'"), "fed3 01"},
    {OP("set_font_anchor_style", "'anchor_type':'baseline'"), "fed4 01"},
    {OP("display_bitmap", "'index':7, 'x':1, 'y':-2"), "fe61 07 0001 fffe"},
    {OP("set_bitmap_transparency", "'index':7, 'color':'#ff00fe'"), "fe62 07 ff00fe"},
    {OP("display_9_slice", "'index':7, " BOX), "fe91 07 " BOX_HEX},
    {OP("set_up_animation", "'index':7, 'instance':8, 'x':1, 'y':2"), "fec1 07 08 0001 0002"},
    {OP("start_stop_animation", "'instance':8, 'state':'paused'"), "fec2 08 00"},
    {OP("set_animation_frame", "'instance':8, 'frame':3"), "fec3 08 03"},
    {OP("get_animation_frame", "'instance':8"), "fec4 08"},
    {BARE("stop_all_animations"), "fec6"},
    {OP("clear_animation", "'instance':8"), "fec7 08"},
    {BARE("clear_all_animations"), "fec8"},
    {BARE("resume_all_animations"), "fec9"},
    {BARE("list_all_bargraphs"), "fe66"},
    {OP("define_a_plain_bargraph",
        "'index':7, 'min':-10, 'max':10, " BOX
        ", 'color':'#010203', 'background':'#040506', 'direction':'top_to_bottom'"),
     "fe67 07 fff6 000a " BOX_HEX " 010203 040506 03"},
    {OP("define_a_9_slice_bargraph", "'index':7, " BOX ", 'foreground':8, 'background':9"),
     "fe68 07 0000 0064 " BOX_HEX " 08 09 01"},
    {OP("update_a_bargraph_value", "'index':7, 'value':-2"), "fe69 07 fffe"},
    {OP("update_multiple_bargraph_values", "'index':7, 'values':[1, -2]"), "fe6a 07 02 0001 fffe"},
    {BARE("clear_all_bargraphs"), "fe6b"},
    {OP("reset_a_trace_value", "'index':7"), "fe6d 07"},
    {OP("reset_multiple_trace_values", "'index':7, 'number':2"), "fe6e 07 02"},
    {BARE("list_all_traces"), "fe73"},
    {OP("initialize_a_trace",
        "'index':7, " BOX ", 'min':-10, 'max':10, 'step':2, 'style':129, 'color':'#010203'"),
     "fe74 07 " BOX_HEX " fff6 000a 02 81 010203"},
    {OP("update_a_trace", "'index':7, 'value':300"), "fe75 07 012c"},
    {OP("update_multiple_traces", "'index':7, 'values':[1, 2, 3]"), "fe76 07 03 0001 0002 0003"},
    {BARE("clear_all_traces"), "fe77"},
    {OP("set_trace_min_max", "'index':7, 'min':-10, 'max':10"), "fe94 07 fff6 000a"},
    {OP("get_trace_min_max", "'index':7"), "fe95 07"},
    {BARE("clear_key_buffer"), "fe45"},
    {OP("set_keypad_transmit_mode", "'auto_transmit':'off'"), "fe4f 00"},
    {BARE("set_debounce_time"), "fe55 40"},
    {BARE("set_typematic_interval"), "fe9e 00c8"},
    {BARE("set_typematic_delay"), "fe9f 03e8"},
    {OP("set_auto_repeat_mode", "'mode':'typematic'"), "fea5 02"},
    {OP("assign_keypad_codes", "'key_codes':[49, 50]"), "fed5 02 3132"},
    {OP("create_a_touch_region", "'index':7, " BOX ", 'up_bitmap':8, 'down_bitmap':9"),
     "fe84 07 " BOX_HEX " 08 09"},
    {OP("clear_a_touch_region", "'index':7"), "fe85 07"},
    {BARE("clear_all_touch_regions"), "fe86"},
    {OP("change_touch_reporting_style", "'reporting_type':'coord_move_down'"), "fe87 0d"},
    {BARE("set_dragging_threshold"), "fe89 0003"},
    {BARE("calibrate_touch_screen"), "fe8b"},
    {OP("load_region_file", "'file_name':'a'"), "fe8c 6100"},
    {BARE("restore_touch_calibration"), "fe8d"},
    {OP("set_out_of_region_setting", "'setting':1"), "fe8e 01"},
    {BARE("get_out_of_region_setting"), "fe8f"},
    {OP("set_region_activation_state", "'index':7, 'state':false"), "fe92 07 00"},
    {OP("get_region_activation_state", "'index':7"), "fe93 07"},
    {OP("set_gpo_state", "'number':3, 'setting':'on'"), "fe49 03 01"},
    {OP("activate_motor", "'frequency':150, 'duration':500"), "fea0 0096 01f4"},
    {OP("set_input_feedback", "'input_output_type':9, 'down_frequency':440, 'up_frequency':880"),
     "feb6 09 01b8 0370"},
    {OP("activate_buzzer_and_motor", "'frequency':440, 'duration':50"), "feb7 01b8 0032"},
    {OP("activate_buzzer", "'frequency':440, 'duration':50"), "febb 01b8 0032"},
    {OP("set_default_buzzer_beep", "'frequency':440, 'duration':50"), "febc 01b8 0032"},
    {OP("run_script_file", "'file_name':'a'"), "fe5d 6100"},
    {OP("create_a_scripted_region",
        "'index':7, " BOX ", 'up_bitmap':8, 'down_bitmap':9, 'up_script':'u', 'down_script':'d'"),
     "fe83 07 " BOX_HEX " 08 09 7500 6400"},
    {OP("create_a_scripted_key", "'index':7, 'row':1, 'column':2, 'down_script':'d'"),
     "fe8a 07 01 02 00 6400"},

    /* Later firmware, from the vendor's command list. */
    {OP("set_property", "'object':5, 'property':'label_text', 'value':'Hi'"),
     "fefa 010a 0005 0906 01 0002 4869"},
    {OP("set_property", "'object':2, 'property':770, 'value':-40"), "fefa 0108 0002 0302 ffd8"},
    {OP("set_property", "'object':9, 'property':'0x1b02', 'type':'float', 'value':12.5"),
     "fefa 0119 0009 1b02 41480000"},
    {OP("set_property", "'object':5, 'property':'label_color', 'value':'#010203'"),
     "fefa 0104 0005 0903 01 fefa 0104 0005 0904 02 fefa 0104 0005 0905 03"},
    {OP("get_property", "'object':7, 'property':'label_size'"), "fefa 0107 0007 090a"},
    {OP("append_text", "'object':5, 'property':'label_text', 'value':'°'"),
     "fefa 0111 0005 0906 02 0002 c2b0"},
    {OP("create_object", "'kind':'label', 'object':300"), "fefa 0100 0009 012c"},
    {OP("destroy_object", "'object':3"), "fefa 0101 0003"},
    {BARE("destroy_all_objects"), "fefa 010d"},
    {OP("get_object_kind", "'object':3"), "fefa 010e 0003"},
    {OP("begin_update", "'object':3"), "fefa 0102 0003"},
    {OP("end_update", "'object':3"), "fefa 0103 0003"},
    {OP("redraw_object", "'object':3"), "fefa 0200 0003"},
    {BARE("get_start_cause"), "fefa 1802"},
    {OP("write_file", "'file_name':'a', 'offset':2, 'data':'07'"),
     "fefa 0f07 01 0001 61 00000002 0001 07"},
    {OP("read_file", "'file_name':'a', 'length':9"), "fefa 0f08 01 0001 61 00000000 0009"},
    {OP("list_folder", "'file_name':'a'"), "fefa 0f04 01 0001 61"},
    {OP("get_file_size", "'file_name':'a'"), "fefa 0f00 01 0001 61"},
    {OP("get_file_crc", "'file_name':'a'"), "fefa 0f03 01 0001 61"},
    {BARE("get_free_space"), "fefa 0f01"},
    {OP("delete_file", "'file_name':'a'"), "fefa 0f09 01 0001 61"},
    {OP("create_folder", "'file_name':'a'"), "fefa 0f05 01 0001 61"},
    {OP("move_file", "'file_name':'a', 'new_name':'b'"), "fefa 0f02 01 0001 61 01 0001 62"},
    {OP("set_label_colour", "'index':1, 'color':'red'"), "fe15 01 ff0000"},
    {OP("get_label_colour", "'index':1"), "fe16 01"},
    {OP("set_label_size", "'index':1, 'size':9"), "fe17 01 09"},
    {OP("get_label_size", "'index':1"), "fe18 01"},
    {OP("set_label_background", "'index':1, 'color':'red'"), "fe19 01 ff0000"},
    {OP("get_label_background", "'index':1"), "fe1a 01"},
    {OP("create_a_toggle", "'index':1, 'off_bitmap':2, 'on_bitmap':3, " BOX),
     "fe96 01" BOX_HEX "02 03"},
    {OP("set_toggle_state", "'index':1, 'state':true"), "feaa 01 01"},
    {OP("get_toggle_state", "'index':1"), "feab 01"},
    {OP("create_a_slider", SLIDER), "fea1" SLIDER_HEX "08 01"},
    {OP("create_a_filled_slider", "'fill':9, " SLIDER), "fea3" SLIDER_HEX "09 08 01"},
    {OP("set_slider_value", "'index':1, 'value':-2"), "fea6 01 fffe"},
    {OP("get_slider_value", "'index':1"), "fea7 01"},
    {OP("set_orientation", "'orientation':'upside_down'"), "fe32 02"},
    {OP("clear_a_scripted_key", "'row':1, 'column':2"), "fe46 01 02"},
    {BARE("clear_all_scripted_keys"), "fe47"},
    {BARE("get_ambient_light"), "fe09"},
    {OP("set_led", "'number':1, 'color':'red'"), "fe4a 01 02"},
    {OP("set_keypad_brightness", "'brightness':7"), "fe9b 07"},
};

static struct display panel;

static int set_up(UNUSED void **state)
{
    kit_display(&panel, driver_find("gtt"), NULL);
    return 0;
}

static int tear_down(UNUSED void **state)
{
    display_free(&panel);
    return 0;
}

static void encode(struct request *request, const char *command)
{
    AUTO_JSON json_t *object = kit_json(command);
    struct fault fault;
    if (!command_encode(request, object, &fault))
        fail_msg("%s", fault.message);
}

static void every_row_matches_the_manual(UNUSED void **state)
{
    kit_assert_every_row(&panel, vectors, COUNT(vectors));
}

static void the_manual_has_123_commands_of_which_36_reply(UNUSED void **state)
{
    size_t rows = 0, replying = 0;
    AUTO_BUF struct buf dangerous = {0};
    for (const struct command_table *table = panel.driver->tables; strchr(table->rows->ref, '.');
         table++) {
        for (const struct command *row = table->rows; row->name; row++, rows++) {
            replying += row->reply != NULL;
            if (row->flags & CMD_DANGEROUS)
                buf_printf(&dangerous, "%s ", row->ref);
        }
    }
    assert_int_equal(rows, 123);
    assert_int_equal(replying, 36);
    assert_string_equal(buf_text(&dangerous), "2.1 2.3 2.4 2.5 ");
}

/* NUL, bell and CR, quotes and a backslash, then þX, which as Latin-1 would clear the screen. */
#define HOSTILE "'\\u0000\\u0007\\r\\u0022`\\\\þXЖ'"
#define AS_ASCII "0a 22 60 5c 7468 58 5a48 00"
#define AS_UTF8 "0a 22 60 5c c3be 58 d096 00"
#define AS_UTF16 "0007 0a00 2200 6000 5c00 fe00 5800 1604"

static void hostile_text_stays_text(UNUSED void **state)
{
    static const struct kit_vector hostile[] = {
        {OP("echo", "'message':" HOSTILE), "feff" AS_ASCII},
        {OP("get_string_extents", "'text':" HOSTILE), "fe2a" AS_ASCII},
        {OP("load_font", "'index':1, 'file_name':" HOSTILE), "fe28 01" AS_ASCII},
        {OP("load_bitmap", "'index':1, 'file_name':" HOSTILE), "fe5f 01" AS_ASCII},
        {OP("load_9_slice", "'index':1, 'file_name':" HOSTILE), "fe90 01" AS_ASCII},
        {OP("load_animation", "'index':1, 'file_name':" HOSTILE), "fec0 01" AS_ASCII},
        {OP("load_region_file", "'file_name':" HOSTILE), "fe8c" AS_ASCII},
        {OP("run_script_file", "'file_name':" HOSTILE), "fe5d" AS_ASCII},
        {OP("create_a_scripted_key", "'index':1, 'row':2, 'column':3, 'up_script':" HOSTILE),
         "fe8a 01 02 03" AS_ASCII "00"},
        {OP("create_a_scripted_region", "'index':1, " BOX ", 'down_script':" HOSTILE),
         "fe83 01" BOX_HEX "00 00 00" AS_ASCII},
        {OP("update_a_label", "'index':1, 'format':0, 'text':" HOSTILE), "fe11 01 00" AS_ASCII},
        {OP("update_a_label", "'index':1, 'format':1, 'text':" HOSTILE), "fe11 01 01" AS_UTF16},
        {OP("update_a_label", "'index':1, 'format':2, 'text':" HOSTILE), "fe11 01 02" AS_UTF8},
        {OP("print_unicode_string", "'text':" HOSTILE), "fe24" AS_UTF16},
        {OP("print_utf_8_string", "'text':" HOSTILE), "fe25" AS_UTF8},
    };
    for (size_t i = 0; i < COUNT(hostile); i++)
        kit_assert_encodes(&panel, hostile[i]);
}

static void what_cannot_work_is_refused(UNUSED void **state)
{
    static const char *const refused[][2] = {
        {OP("set_i2c_address", "'address':81"), "address"},
        {OP("write_scratchpad", "'index':507, 'data':'0102'"), "data"},
        {OP("get_property", "'object':1, 'property':'label_txt'"), "property"},
        {OP("get_property", "'object':1, 'property':65536, 'type':'u8'"), "property"},
        {OP("get_property", "'object':1, 'property':6914"), "type"},
        {OP("get_property", "'object':1, 'property':'label_text', 'type':'u8'"), "type"},
        {OP("set_property", "'object':1, 'property':'gauge_value', 'value':32768"), "value"},
        {OP("append_text", "'object':1, 'property':'gauge_value', 'value':1"), "property"},
        {OP("read_scratchpad", "'index':500, 'length':13"), "length"},
        {OP("create_a_touch_region", "'index':255, " BOX), "index"},
        {OP("update_multiple_traces", "'index':0, 'values':[]"), "values"},
    };
    for (size_t i = 0; i < COUNT(refused); i++)
        kit_assert_refused(&panel, refused[i][0], FAULT_INVALID_ARGUMENT, refused[i][1]);
    kit_assert_encodes(&panel,
                       (struct kit_vector){OP("write_scratchpad", "'index':507, 'data':'01'"),
                                           "fecc 01fb 0001 01"});

    AUTO_FREE char *wide =
        xasprintf(OP("update_a_label", "'index':0, 'format':1, 'text':'%257s'"), "");
    kit_assert_refused(&panel, wide, FAULT_INVALID_ARGUMENT, "text");
    panel.over_tcp = true;
    kit_assert_refused(&panel, OP("set_baud_rate", "'baud_rate':9600"), FAULT_UNSUPPORTED, "op");
}

static void drawing_waits_for_no_reply(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP("draw_rectangle", BOX));
    assert_ptr_equal(request.first, request.last);
    assert_int_equal(request.first->expect, EXPECT_LATER_REPLY);
}

static void a_delay_has_its_own_deadline(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP("delay", "'time':40000"));
    assert_int_equal(request.last->expect, EXPECT_REPLY);
    assert_int_equal(request.last->busy_ms, 40000);
}

static void a_new_speed_is_taken_up_between_two_echoes(UNUSED void **state)
{
    AUTO_REQUEST struct request request = {.display = &panel};
    encode(&request, OP("set_baud_rate", "'baud_rate':9600"));
    const struct packet *change = request.first->next;
    assert_memory_equal(request.first->bytes, "\xfe\xff", 2);
    assert_int_equal(change->expect, EXPECT_NOTHING);
    assert_int_equal(change->baud, 9600);
    assert_memory_equal(change->next->bytes, "\xfe\xff", 2);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(every_row_matches_the_manual),
        TEST(the_manual_has_123_commands_of_which_36_reply),
        TEST(hostile_text_stays_text),
        TEST(what_cannot_work_is_refused),
        TEST(drawing_waits_for_no_reply),
        TEST(a_delay_has_its_own_deadline),
        TEST(a_new_speed_is_taken_up_between_two_echoes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
