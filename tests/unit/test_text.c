/* UTF-8, and the displays' character sets. */
#include "common/text.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

static void text_is_converted_or_transliterated(void **state UNUSED)
{
    static const char *const examples[][3] = {
        {"ISO-8859-1", "Zoë €5", "Zo\xeb EUR5"},
        {"ASCII", "Straße “é” 中", "Strasse \"e\" ?"},
        {"CP1251", "Да", "\xc4\xe0"},
        {"GBK", "中a",
         "\xd6\xd0"
         "a"},
        {"UTF-8", "😀\xff", "😀?"},
        {"ASCII", "a\r\nb\rc\nd\te", "a\nb\nc\nd e"},
        {"UTF-8", "a\x01\x1b\x7f\xc2\x9b\u200b\ufeff\ufe0fz", "az"},
        {"ISO-2022-JP", "あ", "?"}, /* its escape sequences are control characters */
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        AUTO_BUF struct buf out = {0};
        text_encode(&out, examples[i][0], examples[i][1], strlen(examples[i][1]));
        assert_string_equal(buf_text(&out), examples[i][2]);
    }
}

static void a_nul_is_left_out(void **state UNUSED)
{
    AUTO_BUF struct buf out = {0};
    AUTO_FREE char *plain = text_without_nul("a\0b", 3);
    text_encode(&out, "ASCII", "a\0b", 3);
    assert_string_equal(buf_text(&out), "ab");
    assert_string_equal(plain, "ab");
}

static void an_encoding_must_keep_ascii(void **state UNUSED)
{
    assert_true(text_encoding_usable("UTF-8") && text_encoding_usable("koi8-r"));
    static const char *const refused[] = {"", "UTF-16", "UTF-7", "IBM037", "ASCII//IGNORE", "nope"};
    for (size_t i = 0; i < COUNT(refused); i++)
        if (text_encoding_usable(refused[i]))
            fail_msg("\"%s\" was accepted", refused[i]);
}

static void a_displays_bytes_become_utf8(void **state UNUSED)
{
    static const char *const examples[][3] = {
        {"ISO-8859-1", "\xe9", "é"},
        {"ASCII", "a\xe9z", "a?z"},
        {"GBK", "\xd6\xd0\xd6", "中?"},
        {"UTF-8", "", ""},
        {"CP1255", "\xf9\xec\xe5\xed",
         "שלום"}, /* iconv holds a letter back, for an accent to come */
        {"CP1258", "Hanoi", "Hanoi"},
        {"CP1258", "a\x81z", "a?z"},
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        AUTO_JSON json_t *text =
            text_decode(examples[i][0], (const uint8_t *)examples[i][1], strlen(examples[i][1]));
        assert_string_equal(json_string_value(text), examples[i][2]);
    }
}

static void only_strict_utf8_is_valid(void **state UNUSED)
{
    /* Stray, cut short, overlong twice, a surrogate, and beyond Unicode. */
    static const char *const examples[][2] = {
        {"\x80", "?"},           {"é\xe2\x82", "é??"},    {"\xc0\xaf", "??"},
        {"\xe0\x9f\xbf", "???"}, {"\xed\xa0\x80", "???"}, {"\xf4\x90\x80\x80", "????"},
    };
    for (size_t i = 0; i < COUNT(examples); i++) {
        AUTO_FREE char *text = xstrdup(examples[i][0]);
        assert_false(text_valid(text, strlen(text)));
        text_repair(text);
        assert_string_equal(text, examples[i][1]);
    }
    const char *good = "aé€\xf4\x8f\xbf\xbf";
    assert_true(text_valid(good, strlen(good)));
    assert_int_equal(text_length(good, strlen(good)), 4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_is_converted_or_transliterated),
        cmocka_unit_test(a_nul_is_left_out),
        cmocka_unit_test(an_encoding_must_keep_ascii),
        cmocka_unit_test(a_displays_bytes_become_utf8),
        cmocka_unit_test(only_strict_utf8_is_valid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
