/* C-Power commands and replies, byte by byte. */
#include "tests/unit/driver_kit.h"

#include <string.h>

extern const struct driver cpower_driver;

#define DISPLAY(name, options)                                                                     \
    __attribute__((cleanup(display_free))) struct display name;                                    \
    kit_display(&(name), &cpower_driver, options)
#define ON_TCP "{'tcp': true}"
#define OP(name) "{'op': 'cpower." name "'"

/* Those before save_windows are the manual's examples, with its misprints put right. */
static const struct kit_vector vectors[] = {
    {OP("restart_hardware") "}", "ffffffff 0800 0000 6832ff 2d01 00 c701"},
    {OP("query_brightness") "}", "ffffffff 0800 0000 6832ff 4601 01 e101"},
    {OP("set_brightness") ", 'level': 16}",
     "ffffffff 2000 0000 6832ff 4601 00 101010101010101010101010 101010101010101010101010 6003"},
    {OP("query_time") "}", "ffffffff 0800 0000 6832ff 4701 01 e201"},
    {OP("set_time") ", 'year': 2024, 'month': 1, 'day': 26, 'hour': 15, 'minute': 46, 'second': "
                    "41}",
     "ffffffff 0f00 0000 6832ff 4701 00 292e0f 05 1a0118 7f02"},
    {OP("query_version_info") "}", "ffffffff 0800 0000 6832ff 4b01 00 e501"},
    {OP("query_power_status") "}", "ffffffff 0800 0000 6832ff 7601 01 1102"},
    {OP("set_power_status") ", 'on': true}",
     "ffffffff 1100 0000 6832ff 7601 00 01 0000000000000000 1102"},
    {OP("create_windows") ", 'windows': [[0, 0, 48, 32], [48, 0, 48, 32]]}",
     "ffffffff 1d00 0000 6832ff 7b01 1200 0000 01 02 0000000000300020 0030000000300020 fa02"},
    {OP("send_text_to_window") ", 'align': 'center', 'stay': 3, 'color': 'cyan', 'spans': [['H', "
                               "'red', 8], ['e', 'green', 12], ['l'], ['l', 'blue', 24], {'text': "
                               "'o', 'color': 'magenta', 'size': 32}]}",
     "ffffffff 2400 0000 6832ff 7b01 1900 0000 02 00 00 01 01 0003 100048 210065 62006c 43006c "
     "54006f 000000 5305"},
    {OP("send_text_to_window_area") ", 'align': 'center', 'x': 35, 'y': 4, 'width': 26, 'height': "
                                    "8, 'size': 8, 'color': 'yellow', 'text': 123}",
     "ffffffff 1f00 0000 6832ff 7b01 1400 0000 04 00 01 01 0023 0004 001a 0008 00 ffff00 31323300 "
     "0c05"},
    {OP("display_time_in_window") ", 'stay': 3, 'color': 'red'}",
     "ffffffff 1700 0000 6832ff 7b01 0c00 0000 05 00 0003 00 01 38 02 ff0000 00 6303"},
    {OP("return_to_play_default_playlist") "}", "ffffffff 0c00 0000 6832ff 7b01 0100 0000 06 1c02"},
    {OP("play_stored_program") ", 'set_as_default': true, 'programs': [1, 2]}",
     "ffffffff 1000 0000 6832ff 7b01 0500 0000 08 01 02 0102 2802"},
    {OP("pure_text") ", 'align': 'center', 'valign': 'center', 'stay': 3, 'color': 'red', 'text': "
                     "'AB20CDE'}",
     "ffffffff 1e00 0000 6832ff 7b01 1300 0000 12 00 00 05 01 0003 02 ff0000 4142323043444500 "
     "f504"},
    {OP("save_windows") "}", "ffffffff 0f00 0000 6832ff 7b01 0400 0000 07 00 0000 2002"},
    {OP("pure_text") ", 'window': 7, 'effect': 'slide_from_bottom_right', 'align': 'right', "
                     "'valign': 'bottom', 'speed': 100, 'stay': 258, 'size': 56, 'font': 5, "
                     "'text': ''}",
     "ffffffff 1700 0000 6832ff 7b01 0c00 0000 12 07 24 0a 64 0102 57 ffffff 00 2306"},
    {OP("display_time_in_window") ", 'hour_24': 0, 'short_year': 1, 'multiline': 1, 'year': 1, "
                                  "'day': 1, 'minute': 0, 'weekday': 1, 'hands': 1, 'text': 'h'}",
     "ffffffff 1800 0000 6832ff 7b01 0d00 0000 05 00 0000 00 06 ed 02 ffffff 6800 8106"},
    {OP("send_image_to_window") ", 'stay': 5, 'x': 1, 'y': 258, 'data': '474946'}",
     "ffffffff 1900 0000 6832ff 7b01 0e00 0000 03 00 00 01 0005 01 0001 0102 474946 0703"},
    {OP("send_image_to_window") ", 'format': 'gif_file', 'name': 'a.gif'}",
     "ffffffff 1c00 0000 6832ff 7b01 1100 0000 03 00 00 01 0000 02 0000 0000 612e67696600 f103"},
    {OP("set_brightness") ", 'levels': "
                          "[0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,31,255]}",
     "ffffffff 2000 0000 6832ff 4601 00 000102030405060708090a0b 0c0d0e0f1011121314151fff e503"},
    {OP("set_time") "}", "ffffffff 0f00 0000 6832ff 4701 00 001e0f 05 1a0118 4602"},
    {OP("set_time") ", 'year': 2032, 'month': 2, 'day': 29, 'hour': 0, 'minute': 0}",
     "ffffffff 0f00 0000 6832ff 4701 00 000000 00 1d0220 2002"},
    {OP("query_card_version") "}", "ffffffff 0800 0000 6832ff 2e01 00 c801"},
    {OP("query_fonts") "}", "ffffffff 0800 0000 6832ff 7001 02 0c02"},
    {OP("query_temperature") "}", "ffffffff 0800 0000 6832ff 7501 03 1202"},
    {OP("set_variable") ", 'variable': 5, 'text': 'Hi', 'save': true}",
     "ffffffff 1200 0000 6832ff 7b01 0700 0000 0a 01 01 02 05 4869 e002"},
    {OP("set_variable") ", 'variable': 100, 'text': '', 'clear': true, 'spill': true}",
     "ffffffff 1000 0000 6832ff 7b01 0500 0000 0a 02 81 00 64 0b03"},
    {OP("query_power_schedule") "}", "ffffffff 0800 0000 6832ff 4501 01 e001"},
    {OP("set_power_schedule") ", 'on_hour': 6, 'on_minute': 30, 'off_hour': 23}",
     "ffffffff 0e00 0000 6832ff 4501 00 061e 1700 0000 1a02"},
    {OP("query_free_disk_space") "}", "ffffffff 0800 0000 6832ff 2901 01 c401"},
    {OP("remove_file") ", 'name': 'a.gif'}", "ffffffff 0d00 0000 6832ff 2c01 612e67696600 8b03"},
    {OP("open_file_to_write") ", 'name': 'a', 'size': 258}",
     "ffffffff 1600 0000 6832ff 3001 7762 0f1e00 18011a 00 02010000 6100 6703"},
    {OP("write_data_to_file") ", 'data': 'ff0203'}",
     "ffffffff 0c00 0000 6832ff 3201 0300 ff0203 d302"},
    {OP("close_written_file") "}", "ffffffff 0900 0000 6832ff 3301 0000 cd01"},
    {OP("upload_file") ", 'name': 'a', 'data': 'ff0203'}",
     "ffffffff 1600 0000 6832ff 3001 7762 0f1e00 18011a 00 03000000 6100 6703"
     "ffffffff 0c00 0000 6832ff 3201 0300 ff0203 d302"
     "ffffffff 0900 0000 6832ff 3301 0401 d201"},
};

static void every_command_has_its_bytes(void **state UNUSED)
{
    DISPLAY(sign, ON_TCP);
    kit_assert_every_row(&sign, vectors, COUNT(vectors));
}

static void assert_sends(const char *options, const char *command, const char *hex)
{
    DISPLAY(sign, options);
    kit_assert_encodes(&sign, (struct kit_vector){command, hex});
}

static void options_choose_envelope_and_address(void **state UNUSED)
{
    const char *restart = OP("restart_hardware") "}";
    assert_sends(NULL, restart, "a5 683201 2d01 00 c900 ae");
    assert_sends("{'tcp': true, 'framing': 'serial'}", restart, "a5 683201 2d01 00 c900 ae");
    assert_sends("{'tcp': true, 'shared': true}", restart,
                 "ffffffff 0800 0000 683201 2d01 00 c900");
    assert_sends("{'tcp': true, 'id_code': '01020304'}", restart,
                 "01020304 0800 0000 6832ff 2d01 00 c701");
    assert_sends("{'tcp': true, 'framing': 'mac', 'mac': '00:60:6E:00:00:01'}", restart,
                 "a5 303036303665303030303031 00 6832ff 2d01 00 c701 ae");
    assert_sends("{'address': 255}", restart, "a5 6832ff 2d00 00 c601 ae");
    assert_sends("{'address': 255, 'tcp': true, 'shared': true}", restart,
                 "ffffffff 0800 0000 6832ff 2d00 00 c601");
}

static void mac_and_its_framing_need_each_other(void **state UNUSED)
{
    const char *const halves[] = {"{'framing': 'mac'}", "{'mac': '00606e000001'}"};
    for (size_t i = 0; i < COUNT(halves); i++) {
        __attribute__((cleanup(display_free))) struct display sign;
        display_init(&sign, &cpower_driver);
        AUTO_JSON json_t *options = kit_json(halves[i]);
        struct fault fault;
        assert_false(display_configure(&sign, options, &fault));
        assert_string_equal(fault.field, "mac");
    }
}

static void sentinels_are_escaped_only_between_sentinels(void **state UNUSED)
{
    const char *write = OP("write_data_to_file") ", 'data': 'a5aaae'}";
    assert_sends(NULL, write, "a5 683201 3201 0300 aa05 aa0a aa0e ce02 ae");
    assert_sends(ON_TCP, write, "ffffffff 0c00 0000 6832ff 3201 0300 a5aaae cc03");
    const char *restart = OP("restart_hardware") "}";
    assert_sends("{'address': 165}", restart, "a5 6832 aa05 2d01 00 6d01 ae");
    assert_sends("{'address': 230}", restart, "a5 6832e6 2d01 00 aa0e01 ae");
}

#define HOSTILE "'text': '\\\"`\\\\\\r\\u0000\\u001c\\u00fe\\u20ac\\u4e2d'"

static void text_stays_text(void **state UNUSED)
{
    assert_sends(ON_TCP, OP("pure_text") ", " HOSTILE "}",
                 "ffffffff 2000 0000 6832ff 7b01 1500 0000 12 0000 0001 0000 02 ffffff "
                 "22605c0dfe4555523f00 5008");
    assert_sends(ON_TCP, OP("display_time_in_window") ", " HOSTILE "}",
                 "ffffffff 2000 0000 6832ff 7b01 1500 0000 05 00 0000 00 01 38 02 ffffff "
                 "22605c0dfe4555523f00 7b08");
    assert_sends(ON_TCP, OP("send_text_to_window_area") ", 'width': 10, 'height': 10, " HOSTILE "}",
                 "ffffffff 2500 0000 6832ff 7b01 1a00 0000 04 00 01 00 00000000000a000a 02 ffffff "
                 "22605c0dfe4555523f00 5b08");
    assert_sends(ON_TCP, OP("send_text_to_window") ", " HOSTILE "}",
                 "ffffffff 3000 0000 6832ff 7b01 2500 0000 02 0000 0001 0000 720022 720060 72005c "
                 "72000d 7200fe 720045 720055 720052 72003f 000000 5309");
    assert_sends(ON_TCP, OP("remove_file") ", 'name': 'a\\u0000b'}",
                 "ffffffff 0a00 0000 6832ff 2c01 616200 8902");
}

static void a_wide_character_is_one_cell_and_a_transliteration_several(void **state UNUSED)
{
    assert_sends(
        "{'tcp': true, 'encoding': 'GBK'}", OP("send_text_to_window") ", 'text': '\\u4e2da'}",
        "ffffffff 1b00 0000 6832ff 7b01 1000 0000 02 0000 0001 0000 72d6d0 720061 000000 1305");
    assert_sends(
        ON_TCP, OP("send_text_to_window") ", 'text': '\\u2103'}",
        "ffffffff 1b00 0000 6832ff 7b01 1000 0000 02 0000 0001 0000 7200b0 720043 000000 ff03");
}

static bool encode_data(struct request *request, const char *op, size_t size, struct fault *fault)
{
    AUTO_BUF struct buf hex = {0};
    for (size_t i = 0; i < size; i++)
        buf_printf(&hex, "%02zx", i % 251);
    AUTO_JSON json_t *command = json_pack("{s:s, s:s}", "op", op, "data", buf_text(&hex));
    request_clear(request);
    return command_encode(request, command, fault);
}

static void long_messages_go_in_pieces_of_200(void **state UNUSED)
{
    DISPLAY(sign, ON_TCP);
    AUTO_REQUEST struct request request = {.display = &sign};
    struct fault fault;
    const char *op = "cpower.send_image_to_window";
    assert_true(encode_data(&request, op, 189, &fault));
    assert_ptr_equal(request.first, request.last);
    assert_true(encode_data(&request, op, 390, &fault));
    assert_memory_equal(request.first->bytes, "\x7b\x01\xc8\x00\x00\x02\x03", 7);
    assert_memory_equal(request.first->next->bytes, "\x7b\x01\xc8\x00\x01\x02\xbd", 7);
    assert_memory_equal(request.last->bytes, "\x7b\x01\x01\x00\x02\x02\x8a", 7);
    for (const struct packet *piece = request.first; piece; piece = piece->next)
        assert_int_equal(piece->expect, EXPECT_REPLY);

    assert_true(encode_data(&request, op, 51189, &fault));
    assert_memory_equal(request.last->bytes, "\x7b\x01\xc8\x00\xff\xff", 6);
    assert_false(encode_data(&request, op, 51190, &fault));
    assert_int_equal(fault.code, FAULT_TOO_LARGE);
}

static void a_close_sums_the_acknowledged_writes(void **state UNUSED)
{
    DISPLAY(sign, ON_TCP);
    AUTO_REQUEST struct request request = {.display = &sign};
    struct fault fault;
    assert_true(encode_data(&request, "cpower.write_data_to_file", 513, &fault));
    assert_int_equal(request.flags & CMD_REPEATABLE, 0);
    assert_memory_equal(request.first->bytes, "\x32\x01\x00\x02\x00", 5);
    assert_memory_equal(request.last->bytes, "\x32\x01\x01\x00\x0a", 5);
    assert_true(request.first->then(&request, request.first, &fault));
    /* 0 to 250 twice, then 0 to 9 */
    kit_assert_encodes(&sign, (struct kit_vector){OP("close_written_file") "}",
                                                  "ffffffff 0900 0000 6832ff 3301 4bf5 0d03"});
}

static void contradictions_are_refused(void **state UNUSED)
{
    static const char *const cases[][2] = {
        {OP("set_brightness") "}", "level"},
        {OP("set_brightness") ", 'levels': [1, 2]}", "levels"},
        {OP("set_time") ", 'hour': 3}", "year"},
        {OP("set_time") ", 'year': 2025, 'month': 2, 'day': 29, 'hour': 0, 'minute': 0}", "day"},
        {OP("send_text_to_window") ", 'text': 'a', 'spans': []}", "text"},
        {OP("send_image_to_window") ", 'name': 'a.gif'}", "data"},
        {OP("send_image_to_window") ", 'format': 'package', 'data': '00'}", "name"},
        {OP("pure_text") ", 'text': 'a', 'window': 8}", "window"},
        {OP("pure_text") ", 'text': 'a', 'size': 20}", "size"},
        {OP("create_windows") ", 'windows': []}", "windows"},
    };
    DISPLAY(sign, ON_TCP);
    for (size_t i = 0; i < COUNT(cases); i++)
        kit_assert_refused(&sign, cases[i][0], FAULT_INVALID_ARGUMENT, cases[i][1]);
    DISPLAY(all, "{'address': 255}");
    kit_assert_refused(&all, OP("query_time") "}", FAULT_UNSUPPORTED, "op");
}

static bool is_dangerous(const char *text)
{
    DISPLAY(sign, NULL);
    AUTO_REQUEST struct request request = {.display = &sign};
    AUTO_JSON json_t *command = kit_json(text);
    struct fault fault;
    assert_true(command_encode(&request, command, &fault));
    return request.flags & CMD_DANGEROUS;
}

static void erasing_is_dangerous_and_saving_is_not(void **state UNUSED)
{
    assert_true(is_dangerous(OP("remove_file") ", 'name': 'a'}"));
    assert_true(is_dangerous(OP("save_windows") ", 'erase': true}"));
    assert_false(is_dangerous(OP("save_windows") "}"));
}

#define TEXT_OP OP("pure_text") ", 'text': 'a'}"
#define OK "{'outcome': 'ok'}"
#define WAITING "{'outcome': 'waiting'}"
#define DATA(members) "{'outcome': 'ok', 'data': {" members "}}"
#define REJECTED(why) "{'outcome': 'rejected', 'error': 'the card " why "'}"

/* The command, the reply and what comes of it. */
static void assert_exchanges(const char *options, const char *const (*cases)[3], size_t count)
{
    DISPLAY(sign, options);
    for (size_t i = 0; i < count; i++)
        kit_assert_exchange(&sign, cases[i][0], cases[i][1], cases[i][2]);
}

static void replies_are_decoded(void **state UNUSED)
{
    static const char *const cases[][3] = {
        {TEXT_OP, "a5 e83201 7b00 0100 0000 12 a901 ae", OK},
        {TEXT_OP, "a5 683201 7b00 0100 0000 12 2901 ae", OK},
        {OP("restart_hardware") "}", "a5 e83201 2d00 01 4901 ae", OK},
        {OP("query_time") "}", "a5 e83201 4701 01 292e0f 05 1a0118 0202 ae",
         DATA("'year': 2024, 'month': 1, 'day': 26, 'weekday': 'friday', 'hour': 15, 'minute': 46, "
              "'second': 41")},
        {OP("query_brightness") "}",
         "a5 e83201 4601 01 000102030405060708090a0b 0c0d0e0f1011121314151fff 6803 ae",
         DATA("'levels': [0,1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,31,255]")},
        {OP("query_version_info") "}",
         "a5 e83201 4b01 01 0101 0000 0200 0000 0300 0000 0400 000000000000 0500 0000 0600 "
         "00000000 7e01 ae",
         DATA("'boot': 257, 'nxp': 2, 'bios': 3, 'app': 4, 'net': 5, 'logic': 6")},
        {OP("query_card_version") "}", "a5 e83201 2e01 00 32 10 21 000000 3b e801 ae",
         DATA("'card_type': 50, 'logic': '1.0', 'bios': '2.1', 'app': '3.11'")},
        {OP("query_power_status") "}", "a5 e83201 7601 01 01 061e 1700 00000000 cf01 ae",
         DATA("'on': true, 'on_hour': 6, 'on_minute': 30, 'off_hour': 23, 'off_minute': 0")},
        {OP("query_power_status") "}", "a5 e83201 7601 01 00 9301 ae", DATA("'on': false")},
        {OP("set_power_status") ", 'on': false}", "a5 e83201 7601 00 00 9201 ae",
         DATA("'on': false")},
        {OP("query_power_schedule") "}", "a5 e83201 4501 01 061e 1701 0000 9e01 ae",
         DATA("'on_hour': 6, 'on_minute': 30, 'off_hour': 23, 'off_minute': 1")},
        {OP("query_free_disk_space") "}", "a5 e83201 2901 02 aa0a000100 f201 ae",
         DATA("'free': 65706")},
    };
    assert_exchanges(NULL, cases, COUNT(cases));
}

static void refusals_are_put_in_words(void **state UNUSED)
{
    static const char *const cases[][3] = {
        {TEXT_OP, "a5 e83201 7b01 0100 0000 12 aa0a01 ae",
         "{'outcome': 'resend', 'error': 'the card received a damaged packet (status 0x01)'}"},
        {TEXT_OP, "a5 e83201 7b02 9801 ae",
         REJECTED("missed a piece of the message (status 0x02)")},
        {TEXT_OP, "a5 e83201 7b80 1602 ae", REJECTED("refused the message (status 0x80)")},
        {OP("set_time") "}", "a5 e83201 4701 00 6301 ae",
         REJECTED("reported a failure (command 0x47)")},
        {OP("remove_file") ", 'name': 'a'}", "a5 e83201 2c01 02 4a01 ae",
         REJECTED("reported a failure (command 0x2c)")},
        {OP("close_written_file") "}", "a5 e83201 3301 ff 4e02 ae",
         REJECTED("did not receive the file intact (command 0x33)")},
    };
    assert_exchanges(NULL, cases, COUNT(cases));
}

static void late_and_foreign_replies_are_not_credited(void **state UNUSED)
{
    static const char *const cases[][3] = {
        {TEXT_OP, "a5 e83202 7b00 0100 0000 12 aa0a01 ae", WAITING},
        {TEXT_OP, "a5 e832ff 7b00 0100 0000 12 a702 ae", WAITING},
        {TEXT_OP, "a5 e83201 7b00 0100 0000 01 9801 ae", WAITING},
        {TEXT_OP, "a5 e83201 2d01 01 4a01 ae", WAITING},
        {OP("return_to_play_default_playlist") "}", "a5 683201 7b01 0100 0000 06 1e01 ae", WAITING},
        {OP("query_brightness") "}", "a5 e83201 4601 01 6301 ae", WAITING},
        {OP("query_power_status") "}", "a5 e83201 7601 00 01 9301 ae", WAITING},
        {OP("set_power_status") ", 'on': true}", "a5 e83201 7601 01 01 00000000 9401 ae", WAITING},
        {NULL, "a5 e83201 2d01 01 4a01 ae", "{}"},
    };
    assert_exchanges("{'shared': true}", cases, COUNT(cases));
}

static void noise_is_skipped_in_every_framing(void **state UNUSED)
{
    static const char *const serial[][3] = {
        {TEXT_OP,
         "00 ae a5 e8 32"
         "a5 e83201 7b00 0100 0000 12 a901 ae",
         "{'outcome': 'ok', 'noise': 5}"},
        {TEXT_OP, "a5 e83201 7b00 0100 0000 12 0000 ae", "{'outcome': 'waiting', 'noise': 14}"},
        {TEXT_OP, "a5 ae a5 aa ae a5 e8", "{'outcome': 'waiting', 'noise': 7}"},
    };
    static const char *const tcp[][3] = {
        {TEXT_OP,
         "ff 00 ff"
         "ffffffff 0c00 0000 e83201 7b00 0100 0000 12 a901",
         "{'outcome': 'ok', 'noise': 3}"},
        {TEXT_OP,
         "ffffffff 0001 0000 e832"
         "ffffffff 0c00 0000 e832ff 7b00 0100 0000 12 a702",
         "{'outcome': 'ok', 'noise': 10}"},
        {TEXT_OP, "ffffffff 0c00 0000 e83201 7b00 0100 0000 12 0000",
         "{'outcome': 'waiting', 'noise': 20}"},
    };
    static const char *const mac[][3] = {
        {TEXT_OP, "a5 303036303665303030303031 00 e832ff 7b00 0100 0000 12 a702 ae", OK},
        {TEXT_OP, "a5 303036303665303030303032 00 e832ff 7b00 0100 0000 12 a702 ae", WAITING},
        {TEXT_OP, "a5 e832ff 7b00 0100 0000 12 a702 ae", "{'outcome': 'waiting', 'noise': 14}"},
    };
    assert_exchanges(NULL, serial, COUNT(serial));
    assert_exchanges(ON_TCP, tcp, COUNT(tcp));
    assert_exchanges("{'tcp': true, 'framing': 'mac', 'mac': '00606e000001'}", mac, COUNT(mac));
}

static void a_frame_that_never_ends_is_given_up(void **state UNUSED)
{
    DISPLAY(sign, NULL);
    const uint8_t endless[2000] = {0xa5};
    struct reception reception = {.bytes = endless, .size = sizeof endless};
    assert_int_equal(cpower_driver.decode(&sign, &reception), VERDICT_NOISE);
    assert_in_range(reception.used, 1, sizeof endless);
}

int main(void)
{
    setenv("TZ", "UTC0", 1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_command_has_its_bytes),
        cmocka_unit_test(options_choose_envelope_and_address),
        cmocka_unit_test(mac_and_its_framing_need_each_other),
        cmocka_unit_test(sentinels_are_escaped_only_between_sentinels),
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(a_wide_character_is_one_cell_and_a_transliteration_several),
        cmocka_unit_test(long_messages_go_in_pieces_of_200),
        cmocka_unit_test(a_close_sums_the_acknowledged_writes),
        cmocka_unit_test(contradictions_are_refused),
        cmocka_unit_test(erasing_is_dangerous_and_saving_is_not),
        cmocka_unit_test(replies_are_decoded),
        cmocka_unit_test(refusals_are_put_in_words),
        cmocka_unit_test(late_and_foreign_replies_are_not_credited),
        cmocka_unit_test(noise_is_skipped_in_every_framing),
        cmocka_unit_test(a_frame_that_never_ends_is_given_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
