/* The validator, with the colours, suggestions and JSON errors that its messages are made of. */
#include "common/json_text.h"
#include "config/field.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

static const struct param whole = INT("n", -5, 300), real = NUMBER("n", 0, 1), truth = BOOL("n");
static const struct param size = ENUM("n", CHOICES({"8", 0}, {"16", 2}, {"Large", 8}));
static const struct param color = COLOR("n"), text = TEXT("n", .min = 1, .max = 4);
static const struct param bytes = BYTES("n", .min = 1, .max = 3);
static const struct param points =
    LIST("n", PARAMS(U8("x"), CONST(1, 0), U8("y", .fallback = "7")), .max = 2);

/* Writes the value as the tables below have it. */
static void describe(const struct param *param, const struct value *value, struct buf *out)
{
    size_t width = param_count(param->items);
    if (param->type == PARAM_TEXT || param->type == PARAM_BYTES)
        buf_add_hex(out, value->bytes, value->size);
    else if (param->type == PARAM_NUMBER)
        buf_printf(out, "%g", value->real);
    else if (param->type != PARAM_LIST && param->type != PARAM_CONST)
        buf_printf(out, param->type == PARAM_COLOR ? "%06lx" : "%ld;", (long)value->number);
    for (size_t i = 0; i < value->size * width; i++)
        describe(&param->items[i % width], &value->items[i], out);
}

struct example {
    const struct param *param;
    const char *json, *outcome;
};

static void assert_examples(const struct example *examples, size_t count, bool good)
{
    for (const struct example *example = examples; count--; example++) {
        AUTO_JSON json_t *json = kit_json(example->json);
        AUTO_BUF struct buf outcome = {0};
        struct value value;
        struct fault fault = {0};
        if (value_read(example->param, json, &value, &fault) != good)
            fail_msg("%s: %s", example->json, good ? fault.message : "was accepted");
        if (good)
            describe(example->param, &value, &outcome);
        value_free(example->param, &value);
        assert_string_equal(good ? buf_text(&outcome) : fault.message, example->outcome);
        assert_true(good || (fault.code == FAULT_INVALID_ARGUMENT && !strcmp(fault.field, "n")));
    }
}

static void values_are_read_in_every_form(void **state UNUSED)
{
    const struct example examples[] = {
        {&whole, "-5", "-5;"},
        {&whole, "300.0", "300;"},
        {&whole, "' 12 '", "12;"},
        {&real, "'0.25'", "0.25"},
        {&truth, "true", "1;"},
        {&truth, "'OFF'", "0;"},
        {&truth, "'yes'", "1;"},
        {&truth, "0", "0;"},
        {&size, "16", "2;"},
        {&size, "8", "0;"},
        {&size, "2", "2;"},
        {&size, "'large'", "8;"},
        {&color, "'Green'", "00ff00"},
        {&color, "'#0aF'", "00aaff"},
        {&color, "'#123456'", "123456"},
        {&color, "[1, '2', 255]", "0102ff"},
        {&text, "12.5", "31322e35"},
        {&text, "'a\\u0000b'", "610062"},
        {&text, "'éééé'", "c3a9c3a9c3a9c3a9"},
        {&bytes, "'0xFE 0a:1b'", "fe0a1b"},
        {&bytes, "[0, 255]", "00ff"},
        {&points, "[[1, 2], {'x': 3}]", "1;2;3;7;"},
        {&points, "[]", ""},
    };
    assert_examples(examples, COUNT(examples), true);
}

static void refusals_name_the_cause(void **state UNUSED)
{
    const struct example examples[] = {
        {&whole, "null", "\"n\" is required"},
        {&whole, "301", "\"n\" must be a whole number from -5 to 300, not 301"},
        {&whole, "-6", "\"n\" must be a whole number from -5 to 300, not -6"},
        {&whole, "1.5", "\"n\" must be a whole number from -5 to 300, not 1.5"},
        {&whole, "''", "\"n\" must be a whole number from -5 to 300, not empty"},
        {&whole, "'1x'", "\"n\" must be a whole number from -5 to 300, not 1x"},
        {&whole, "[1]", "\"n\" cannot be an array"},
        {&real, "'nan'", "\"n\" must be a number from 0 to 1, not nan"},
        {&truth, "2", "\"n\" must be true or false, not \"2\""},
        {&size, "'lrage'",
         "\"n\" must be one of 8, 16, Large, not \"lrage\"; did you mean \"Large\"?"},
        {&color, "'#12345'", "\"n\" must be \"#rrggbb\", not \"#12345\""},
        {&color, "'yelow'",
         "\"n\" must be a colour name, \"#rrggbb\" or [r, g, b], not \"yelow\"; did you mean "
         "\"yellow\"?"},
        {&color, "[1, 2]", "\"n\" must be [r, g, b], but has 2 items"},
        {&color, "[1, 2, 256]", "\"n\" item 2 must be a whole number from 0 to 255, not 256"},
        {&text, "''", "\"n\" must have 1 to 4 characters, not 0"},
        {&text, "'abcde'", "\"n\" must have 1 to 4 characters, not 5"},
        {&bytes, "'abc'", "\"n\" must be pairs of hex digits, but has \"c\" at 2"},
        {&bytes, "12", "\"n\" must be a hex string or an array of bytes"},
        {&bytes, "'00000000'", "\"n\" must have 1 to 3 bytes, not 4"},
        {&points, "{}", "\"n\" must be an array, not an object"},
        {&points, "[[1], [1], [1]]", "\"n\" must have 0 to 2 items, not 3"},
        {&points, "[[1, 2, 3]]", "\"n\" item 0: must have 2 values, not 3"},
        {&points, "[[1], []]", "\"n\" item 1: \"x\" is required"},
    };
    assert_examples(examples, COUNT(examples), false);
}

/* Text may hold a NUL. Nothing else may, or what follows it would be dropped unseen. */
static void a_nul_does_not_end_a_value(void **state UNUSED)
{
    const struct example examples[] = {
        {&whole, "'1\\u00002'", "\"n\" must not contain a NUL character"},
        {&truth, "'on\\u0000x'", "\"n\" must not contain a NUL character"},
        {&size, "'8\\u0000'", "\"n\" must not contain a NUL character"},
        {&color, "'red\\u0000'", "\"n\" must not contain a NUL character"},
        {&bytes, "'01\\u000002'", "\"n\" must not contain a NUL character"},
        {&bytes, "['1\\u00002']", "\"n\" item 0 must be a whole number from 0 to 255, not empty"},
    };
    assert_examples(examples, COUNT(examples), false);
    AUTO_JSON json_t *json = kit_json("'1\\u00002'");
    assert_false(number_read(json, &(double){0}));
    assert_false(truth_read(json, &(bool){0}));
}

static void a_nul_does_not_end_an_op_or_a_fields_word(void **state UNUSED)
{
    struct display display;
    kit_display(&display, driver_find("gtt"), NULL);
    kit_assert_refused(&display, "{'op': 'gtt.clear_screen\\u0000x'}", FAULT_INVALID_ARGUMENT,
                       "op");
    display_free(&display);
    AUTO_JSON json_t *words = kit_json("['start\\u0000x', '1:00\\u0000x']");
    const struct field_config timer = {.name = (char[]){"t"}, .type = FIELD_TIMER, .max = 100};
    struct field_change change;
    struct fault fault;
    for (size_t i = 0; i < json_array_size(words); i++)
        assert_false(field_parse(&timer, json_array_get(words, i), &change, &fault));
}

static void arguments_have_defaults_and_known_keys(void **state UNUSED)
{
    const struct param *params =
        PARAMS(U8("speed", .fallback = "3"), U8("stay", .optional = true), U8("timeout_ms"));
    AUTO_JSON json_t *good = kit_json("{'op': 1, 'timeout_ms': 9, 'speed': null}");
    AUTO_JSON json_t *bad = kit_json("{'timeout': 9}");
    AUTO_ARGS struct args args = {0};
    struct fault fault;
    assert_true(args_read(&args, params, good, command_envelope, &fault));
    assert_int_equal(arg(&args, "speed")->number, 3);
    assert_true(arg(&args, "speed")->present && !arg(&args, "speed")->given);
    assert_false(arg(&args, "stay")->present);
    assert_true(arg(&args, "timeout_ms")->given);
    assert_false(args_read(&args, params, bad, NULL, &fault));
    assert_string_equal(fault.field, "timeout");
    assert_string_equal(fault.message, "unknown key \"timeout\"; did you mean \"timeout_ms\"?");
}

static void numbers_are_written_as_people_write_them(void **state UNUSED)
{
    const double numbers[] = {7, -0.0, 0.1 + 0.2, 999999999999999, -2.5};
    const char *const texts[] = {"7", "0", "0.3", "999999999999999", "-2.5"};
    for (size_t i = 0; i < COUNT(numbers); i++) {
        char written[NUMBER_TEXT_SIZE];
        number_format(written, numbers[i]);
        assert_string_equal(written, texts[i]);
    }
    AUTO_JSON json_t *json =
        json_pack("[o, o, o]", number_to_json(7), number_to_json(0.1 + 0.2), color_to_json(0xff));
    AUTO_BUF struct buf out = {0};
    json_text_add(&out, json);
    assert_string_equal(buf_text(&out), "[7,0.3,\"#0000ff\"]");
}

static void a_fault_may_quote_itself_and_stays_utf8(void **state UNUSED)
{
    struct fault fault;
    fault_set(&fault, FAULT_BUSY, "key", "inner");
    fault_set(&fault, FAULT_TOO_LARGE, fault.field, "outer %s %.1s", fault.message, "é");
    assert_string_equal(fault_code_name(fault.code), "too_large");
    assert_string_equal(fault.field, "key");
    assert_string_equal(fault.message, "outer inner ?");
    fault_set(&fault, FAULT_BUSY, NULL, "%*sé", (int)sizeof fault.message - 2, "");
    assert_string_equal(fault.message + sizeof fault.message - 3, " ?");
}

static void bad_json_is_explained_and_never_quoted(void **state UNUSED)
{
    static const char *const examples[][2] = {
        {"{\n'secret': 1}", "looks like Python"},
        {"{\n\"a\": True}", "looks like Python"},
        {"{\n“secret”: 1}", "typographic quotes"},
        {"{\n\u00a0}", "no-break space"},
        {"\n\"secret\xe9\"", "must be UTF-8"},
        {"{\"a\": 1,\n\"a\": 2}", "duplicate object key near '\"a\"'"},
        {"{\"a\": 1\n\"secret\"}", "invalid JSON at line 2, column 8"},
        {"{\"a\": 1\n\"a secret of over twenty bytes\": 2}", "a comma is missing"},
        {"[true\nfalse]", "a comma is missing"},
        {"{\n„secret“: 1}", "typographic quotes"},
        {"{\n\"a\": \"secret”,\n\"b\": 1}", "typographic quotes"},
        {"{\n\"a\": \"secret,\n\"b\": 1}", "lacks its closing quote"},
        {"\n\"secret", "lacks its closing quote"},
        {"{\n\u200b}", "U+200B"},
        {"{}\n\x1a", "U+001A"},
        {"{\nsecret: 1}", "a key needs double quotes"},
        {"{\n\"a\": secret}", "needs double quotes"},
        {"{\n\"a\": Nonesecret}", "needs double quotes"},
        {"{\n\"a\": 0x28}", "needs double quotes"},
        {"{\n\"a\": 01}", "needs double quotes"},
        {"{\n\"a\": 1-15}", "needs double quotes"},
        {"{\n\"a\": 10:00}", "needs double quotes"},
        {"{\n\"a\": #ff0000}", "needs double quotes"},
        {"{\n\"a\": 0,5}", "a decimal point"},
        {"{\n\"a\": \"C:\\secret\"}", "a backslash is written \\\\"},
        {"{\n\"a\": 1; \"b\": 2}", "a comma, not a semicolon"},
        {"{\n\"a\": 1,, \"b\": 2}", "one comma too many"},
        {"[\n1,]", "one comma too many"},
        {"{\n\"a\": }", "a value is missing"},
        {"{\n/* secret }", "ends with */"},
        {"\n\"secret\": 1", "must stand within { }"},
        {"{\"a\": {}}\n, \"b\": 1}", "one } too many"},
        {"{\"a\": [1\n}", "the [ of line 1 is not closed"},
        {"{\"a\": [1,\n\"b\": 2}", "the [ of line 1 is not closed"},
        {"{\"a\": [],\n\"b\": {\"c\": 1", "the { of line 2 is not closed"},
        {" \n ", "it is empty"},
    };
    struct fault fault;
    for (size_t i = 0; i < COUNT(examples); i++) {
        int line = 0;
        assert_null(json_text_parse(examples[i][0], strlen(examples[i][0]), &line, &fault));
        if (!strstr(fault.message, examples[i][1]) || strstr(fault.message, "secret"))
            fail_msg("%s gives: %s", examples[i][0], fault.message);
        assert_int_equal(fault.code, FAULT_INVALID_JSON);
        assert_int_equal(line, 2);
    }
    AUTO_JSON json_t *marked = json_text_parse("\xef\xbb\xbf"
                                               "12 and more",
                                               5, NULL, &fault);
    kit_assert_json(marked, "12");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_are_read_in_every_form),
        cmocka_unit_test(refusals_name_the_cause),
        cmocka_unit_test(a_nul_does_not_end_a_value),
        cmocka_unit_test(a_nul_does_not_end_an_op_or_a_fields_word),
        cmocka_unit_test(arguments_have_defaults_and_known_keys),
        cmocka_unit_test(numbers_are_written_as_people_write_them),
        cmocka_unit_test(a_fault_may_quote_itself_and_stays_utf8),
        cmocka_unit_test(bad_json_is_explained_and_never_quoted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
