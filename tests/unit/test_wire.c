/* Binary layouts, both ways. */
#include "protocols/wire.h"
#include "tests/unit/driver_kit.h"

static const struct wire_style big = {.encoding = "ISO-8859-1"};
static const struct wire_style little = {.little_endian = true, .encoding = "UTF-8"};

/* `expected` is hex, or the fault's message. */
static void assert_put(struct wire_style style, const struct param *params, const char *arguments,
                       const char *expected)
{
    AUTO_JSON json_t *object = kit_json(arguments);
    AUTO_ARGS struct args args = {0};
    AUTO_BUF struct buf out = {0}, hex = {0};
    struct fault fault;
    assert_true(args_read(&args, params, object, NULL, &fault));
    bool good = wire_put(&out, style, params, args.values, &fault);
    buf_add_hex(&hex, out.bytes, out.size);
    assert_string_equal(good ? buf_text(&hex) : fault.message, expected);
}

/* `expected` is NULL if the bytes are too few. */
static void assert_get(struct wire_style style, const struct param *fields, const char *hex,
                       const char *expected)
{
    AUTO_BUF struct buf bytes = {0};
    kit_hex(&bytes, hex);
    AUTO_JSON json_t *object = wire_get(style, fields, bytes.bytes, bytes.size);
    if (expected)
        kit_assert_json(object, expected);
    else
        assert_null(object);
}

static void assert_both(struct wire_style style, const struct param *params, const char *json,
                        const char *hex)
{
    assert_put(style, params, json, hex);
    assert_get(style, params, hex, json);
}

static void numbers_follow_the_byte_order(void **state UNUSED)
{
    const struct param *params =
        PARAMS(S16("a"), CONST(2, 0x0102), U32("b"), U16("c", .swapped = true), COLOR("d"));
    const char *json = "{'a': -2, 'b': 4294967294, 'c': 258, 'd': '#0a0b0c'}";
    assert_both(big, params, json, "fffe0102fffffffe02010a0b0c");
    assert_both(little, params, json, "feff0201feffffff01020a0b0c");
    assert_both(big, PARAMS(S32("a")), "{'a': -2147483648}", "80000000");
}

static void small_values_share_a_byte(void **state UNUSED)
{
    assert_put(big, PARAMS(INT("a", 0, 3, .size = 1, .shift = 4), BOOL("b", .shift = 7), BOOL("c")),
               "{'a': 3, 'b': true, 'c': true}", "b1");
}

static void choices_are_named_where_they_can_be(void **state UNUSED)
{
    const struct param *params =
        PARAMS(ENUM("a", CHOICES({"x", 4}), .size = 1), BOOL("b", .size = 1));
    assert_both(big, params, "{'a': 'x', 'b': true}", "0401");
    assert_get(big, params, "0500", "{'a': 5, 'b': false}");
}

static void runs_end_in_a_nul_or_have_a_count(void **state UNUSED)
{
    const struct param *params =
        PARAMS(TEXT("a"), TEXT("b", .size = 1), BYTES("c", .size = 2),
               LIST("d", PARAMS(U8("x"), U8("y")), .size = 1), LIST("e", PARAMS(U16("n"))));
    const char *json = "{'a': 'é', 'b': 'hé', 'c': 'ff', 'd': [{'x': 1, 'y': 2}], 'e': [3, 4]}";
    assert_both(big, params, json, "e9000268e90001ff01010200030004");
    assert_both(little, params, json, "c3a9000368c3a90100ff01010203000400");
    assert_both(big, PARAMS(BYTES("a", .min = 2, .max = 2), U8("b")), "{'a': '0102', 'b': 3}",
                "010203");
    assert_put(big, PARAMS(TEXT("a"), U8("b")), "{'a': 'x\\u0000y', 'b': 1}", "78790001");
}

static void limits_count_bytes_on_the_wire(void **state UNUSED)
{
    assert_put(little, PARAMS(TEXT("a", .max = 3)), "{'a': 'éé'}",
               "\"a\" takes 4 bytes in UTF-8; the limit is 3");
    AUTO_FREE char *arguments = xasprintf("{'a': '%0*d'}", 2 * 256, 0);
    assert_put(big, PARAMS(BYTES("a", .size = 1)), arguments,
               "\"a\" is too long for its length field");
}

static void replies_may_be_longer_but_not_shorter(void **state UNUSED)
{
    const struct param *params = PARAMS(U16("a"), U8("b", .optional = true));
    assert_both(big, params, "{'a': 1}", "0001");
    assert_get(big, params, "000102ffff", "{'a': 1, 'b': 2}");
    assert_get(big, params, "00", NULL);
    assert_get(big, params, "", NULL);
    assert_get(big, PARAMS(TEXT("a")), "6869", "{'a': 'hi'}");
    assert_get(big, PARAMS(BYTES("a", .size = 1)), "02ff", NULL);
    assert_get(big, PARAMS(LIST("a", PARAMS(U16("n")))), "000100", NULL);
    assert_get(big, PARAMS(LIST("a", PARAMS(U8("n")), .size = 4)), "ffffffff01", NULL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_follow_the_byte_order),
        cmocka_unit_test(small_values_share_a_byte),
        cmocka_unit_test(choices_are_named_where_they_can_be),
        cmocka_unit_test(runs_end_in_a_nul_or_have_a_count),
        cmocka_unit_test(limits_count_bytes_on_the_wire),
        cmocka_unit_test(replies_may_be_longer_but_not_shorter),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
