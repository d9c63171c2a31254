/* Values from other people's payloads. In these tables ` stands for a double quote. */
#include "config/config.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

/* What a row expects, if not a value. */
#define UNKNOWN "(unknown)"
#define UNUSABLE "(unusable)"
#define KEPT "(kept)"

struct row {
    const char *payload, *expected;
};

static char *with_quotes(const char *text)
{
    char *copy = xstrdup(text);
    for (char *at = copy; (at = strchr(at, '`'));)
        *at = '"';
    return copy;
}

static void complain(void *context UNUSED, const char *text)
{
    fail_msg("%s", text);
}

static struct config *configure(const char *field)
{
    AUTO_FREE char *text = xasprintf(
        "{`devices`: {`d`: {`protocol`: `gtt`, `link`: `/none`, `fields`: {`f`: {%s}}}}}", field);
    AUTO_FREE char *json = with_quotes(text);
    return config_parse("test", json, strlen(json), complain, NULL);
}

static struct config *with_source(const char *type, const char *keys)
{
    AUTO_FREE char *field = xasprintf("`type`: `%s`, `source`: {`topic`: `t`, %s}", type, keys);
    return configure(field);
}

static const struct field_config *field_of(const struct config *config)
{
    return config_find_field(config->targets, "f", NULL);
}

static char *outcome(const struct config *config, struct payload *payload)
{
    static const char *const words[] = {
        [READING_UNKNOWN] = UNKNOWN, [READING_UNUSABLE] = UNUSABLE, [READING_ABSENT] = KEPT};
    struct field_value value;
    struct fault fault = {0};
    struct buf text = {0};
    enum reading reading = source_read(field_of(config), payload, &value, &fault);
    assert_int_equal(value.known, reading == READING_VALUE);
    assert_true(reading != READING_UNUSABLE || *fault.message);
    if (value.known)
        field_format(field_of(config), &value, &text);
    buf_add_string(&text, value.known ? "" : words[reading]);
    free(value.text);
    return buf_take(&text);
}

static void assert_reads(const struct config *config, const char *bytes, size_t size,
                         const char *expected)
{
    struct payload *payload = payload_new(bytes, size);
    AUTO_FREE char *got = outcome(config, payload);
    payload_free(payload);
    if (strcmp(got, expected) != 0)
        fail_msg("%.200s gives %s, not %s", bytes, got, expected);
}

static void check_rows(const char *type, const char *keys, const struct row *rows)
{
    struct config *config = with_source(type, keys);
    for (; rows->payload; rows++) {
        AUTO_FREE char *bytes = with_quotes(rows->payload);
        assert_reads(config, bytes, strlen(bytes), rows->expected);
    }
    config_free(config);
}

#define CHECK(type, keys, ...) check_rows(type, keys, (const struct row[]){__VA_ARGS__, {0}})

static void a_number_may_have_a_unit_or_a_decimal_comma(void **state UNUSED)
{
    CHECK("number", "", {"18.4 ℃", "18.4"}, {"18.4°C", "18.4"}, {"18.4\xb0 C", "18.4"},
          {"18,5", "18.5"}, {"-0,125 kW", "-0.125"}, {"1234,567", "1234.567"}, {"45 %", "45"},
          {"45% RH", "45"}, {"1,200.5 kWh", "1200.5"}, {"1.200,5", "1200.5"},
          {"1,200,000", "1200000"}, {"\u22123\u00a0m/s", "-3"}, {"12 µg/m³", "12"},
          {"1013hPa", "1013"}, {"1.5e3 W", "1500"}, {"300 K", "300"}, {"`7 pcs`", "7"},
          {"\xef\xbb\xbf 7\r\n", "7"}, {"{`set`: 7}", "7"}, {"", UNKNOWN}, {"None", UNKNOWN},
          {"null", UNKNOWN}, {"Unavailable", UNKNOWN});
}

static void what_could_be_another_number_is_unusable(void **state UNUSED)
{
    static const char *const texts[] = {
        "1,200", "1,200 W", "12:30",  "1.2.3", "3 of 5", "1.2k",       "1.2K",   "1.2 M",
        "1.2k€", "10-20",   "1 200",  "1/2",   "1,2,3",  "5 million",  "3 pm",   "2nd",
        "1h30",  "10²",     "<5",     "5+",    "1e",     "404 Error",  "12 Jan", "192.168.100.200",
        "nan",   "-inf",    "1e999",  "1e20",  "18,",    "1,20.5",     "5 m 20", "reset",
        "-",     ".",       "1.#INF", "5 /",   "5 kg/",  "{\"add\":1}"};
    struct config *config = with_source("number", "");
    for (size_t i = 0; i < COUNT(texts); i++)
        assert_reads(config, texts[i], strlen(texts[i]), UNUSABLE);
    config_free(config);
}

static void a_broken_neighbour_spoils_nothing(void **state UNUSED)
{
    static const char *const neighbours[] = {"`x`:nan",
                                             "`x`:-Infinity",
                                             "`x`:ovf",
                                             "`x`:",
                                             "'x':'it\\'s'",
                                             "x:True",
                                             "`x`:None",
                                             "`x`:007",
                                             "`x`:1e999",
                                             "`x`:123456789012345678901234567890",
                                             "`x`:1,`x`:2",
                                             "`x`:[1,,2,]",
                                             "`x`:`a\tb\nc`",
                                             "`x`:`\xfc\\q\\ud800`",
                                             "`x`:`5` pipe`",
                                             "`x`:18,5",
                                             "`x`:12:30",
                                             "`x`:ON",
                                             ""};
    for (size_t i = 0; i < COUNT(neighbours); i++) {
        AUTO_FREE char *before = xasprintf("{%s,`t`:19.5}", neighbours[i]);
        AUTO_FREE char *after = xasprintf("{`t`:19.5,%s}", neighbours[i]);
        CHECK("number", "`path`: `/t`", {before, "19.5"}, {after, "19.5"});
    }
}

static void loose_json_is_read_where_there_is_no_doubt(void **state UNUSED)
{
    CHECK("number", "`path`: `/t`", {"{'t': +1}", "1"}, {"{t: .5}", "0.5"}, {"{`t`:010}", "10"},
          {"{`t`:5.}", "5"}, {"{`t`:18,5,`h`:4}", "18.5"}, {"{`t`:21.5 °C}", "21.5"},
          {"{`t`:1 `h`:2}", "1"}, {"{`t`:1,`t`:1}", "1"}, {"{`t`:1}3,`h`:4}", "1"},
          {"{`h`:1}\n{`t`:2}", "2"}, {"{`t`:None}", UNKNOWN}, {"{`t`:``}", UNKNOWN},
          {"{`t`:1,`t`:2}", UNUSABLE}, {"{`t`:1}{`t`:2}", UNUSABLE}, {"{`t`:1,200}", UNUSABLE},
          {"{`t`:18, 5}", UNUSABLE}, {"{`t`:1 2}", UNUSABLE}, {"{`t`:12\r\n", UNUSABLE},
          {"{`t`:NaN}", UNUSABLE}, {"{`x`:true,`t`:}", UNUSABLE},
          {"{`t`:18446744073709551615}", UNUSABLE}, {"{`t`:[1]}", UNUSABLE}, {"offline", UNUSABLE},
          {"unavailable", UNKNOWN}, {"", UNKNOWN});
    CHECK("text", "`path`: `/t`", {"{`t`:89490200001234567890}", "89490200001234567890"},
          {"{`t`:`\\u00fc\\ud83d\\ude00\\``}", "ü😀\""}, {"{`t`:`OK\\u0000OPPED`}", "OK"},
          {"{`t`:Run}", "Run"}, {"{`t`:nan}", UNUSABLE}, {"{`t`:`Z\xfcrich`}", UNUSABLE});
    CHECK("switch", "`path`: `/t`", {"{'t': True}", "ON"}, {"{`t`:` off `}", "OFF"},
          {"{`t`:`toggle`}", UNUSABLE});
}

static void a_cut_message_never_gives_a_cut_value(void **state UNUSED)
{
    static const char *const paths[] = {"/a/1/v", "$.a[-1].v", "$.a[?@.id == 'b'].v", "$.n[-2]"};
    AUTO_FREE char *whole =
        with_quotes("{`a`:[{`id`:`bb`,`v`:7},{`id`:`b`,`v`:-12.5e1}],`n`:[1,`-125`,3]}");
    for (size_t i = 0; i < COUNT(paths); i++) {
        AUTO_FREE char *keys = xasprintf("`path`: `%s`", paths[i]);
        struct config *config = with_source("number", keys);
        const char *needed = strstr(whole, i == 0 || i == 2 ? "}]" : i == 1 ? "]," : "]}");
        for (size_t size = 1; size <= strlen(whole); size++) {
            AUTO_FREE char *cut = xmemdup(whole, size);
            assert_reads(config, cut, size, whole + size > needed ? "-125" : UNUSABLE);
        }
        config_free(config);
    }
}

static void a_payload_ends_at_a_nul(void **state UNUSED)
{
    struct config *text = with_source("text", ""), *number = with_source("number", "`path`: `/t`");
    assert_reads(text, "OK\0OPPED", 8, "OK");
    assert_reads(text, "O\0K\0", 4, UNUSABLE);
    assert_reads(number, "{\"t\":1}\0\xff}", 10, "1");
    assert_reads(number, "{\"t\":1\0002}", 9, UNUSABLE);
    config_free(text);
    config_free(number);
}

static void a_widened_float_is_narrowed_and_a_double_is_not(void **state UNUSED)
{
    CHECK("number", "", {"21.299999237060547", "21.3"}, {"-21.2999992370605 C", "-21.3"},
          {"123456.703125", "123456.7"}, {"16777217", "16777217"}, {"1234567.125", "1234567.125"},
          {"0.1234567890123", "0.1234567890123"}, {"0.0009765625", "0.0009765625"});
    CHECK("number", "`scale`: 10", {"21.299999237060547", "213"});
    CHECK("text", "", {"21.299999237060547", "21.3"}, {"021.50", "021.50"}, {"", ""});
    CHECK("text", "`path`: `/t`", {"{`t`:0.10000000149011612}", "0.1"});
}

static void what_is_absent_is_kept_unless_a_list_got_shorter(void **state UNUSED)
{
    CHECK("number", "`path`: `/r/1/v`", {"{`r`:[0,{`v`:5}]}", "5"}, {"{`p`:1}", KEPT},
          {"{`r`:[0,{}]}", KEPT}, {"{`r`:[0]}", UNKNOWN}, {"{`r`:null}", UNKNOWN});
    CHECK("number", "`path`: `$.r[-1]`", {"{`r`:[]}", UNKNOWN});
    CHECK("number", "`path`: `/r/1`, `absent`: `keep`", {"{`r`:[0]}", KEPT});
    CHECK("number", "`path`: `/r`, `absent`: `unknown`", {"{}", UNKNOWN});
}

static void quality_belongs_to_its_sample(void **state UNUSED)
{
    CHECK("number", "`path`: `$[?@.id=='a'].v`, `quality`: `$[?@.id == 'a'].q`",
          {"[{id:a,v:419,q:false},{id:a,v:421,q:true},{id:b,v:74,q:false}]", "421"},
          {"[{id:a,v:1,q:192}]", "1"}, {"[{id:a,v:1,q:Good}]", "1"}, {"[{id:b,v:74,q:0}]", KEPT},
          {"[]", KEPT}, {"[{id:a,v:1,q:true},{id:a,v:0,q:false}]", UNKNOWN},
          {"[{id:a,v:1,q:true},{id:a,q:false}]", UNKNOWN}, {"[{id:a,q:false}]", UNKNOWN},
          {"[{id:a,v:0,q:false},{id:a,q:true}]", UNKNOWN}, {"[{id:a,v:1,q:null}]", UNKNOWN},
          {"[{id:a,v:1,q:true},{id:a,v:2}]", UNUSABLE}, {"[{id:a,v:1,q:tr", UNUSABLE});
    CHECK("number", "`path`: `/v`, `quality`: `/q`, `good`: [0, `ok`]", {"{v:1,q:0.0}", "1"},
          {"{v:1,q:OK}", "1"}, {"{v:1,q:true}", UNKNOWN}, {"{v:1}", UNUSABLE}, {"{}", KEPT});
}

static void valid_is_judged_before_scaling(void **state UNUSED)
{
    CHECK("number", "`valid`: [0, 6000], `scale`: 0.1", {"6000", "600"}, {"0", "0"},
          {"65535", UNKNOWN}, {"-1", UNKNOWN});
}

/* Without an index these would run into the limit on work, as the last ones do. */
static void an_offset_leaves_no_residue(void **state UNUSED)
{
    CHECK("number", "`scale`: 0.01, `offset`: -273.15", {"27315", "0"}, {"27325", "0.1"},
          {"27314", "-0.01"}, {"29815", "25"});
    CHECK("number", "`offset`: 1", {"999999999999998", "999999999999999"}, {"1e-9", "1.000000001"},
          {"123456789012.25", "123456789013.25"});
}

static void no_number_stands_for_an_option(void **state UNUSED)
{
    struct config *config =
        configure("`type`: `choice`, `options`: [`run`, `7`], `source`: {`topic`: `t`}");
    static const struct row rows[] = {
        {"RUN", "run"}, {"7", "7"}, {"0", UNUSABLE}, {"-2147483648", UNUSABLE}};
    for (size_t i = 0; i < COUNT(rows); i++)
        assert_reads(config, rows[i].payload, strlen(rows[i].payload), rows[i].expected);
    config_free(config);
}

static void filters_by_id_share_an_index_and_others_have_a_limit(void **state UNUSED)
{
    AUTO_BUF struct buf text = {0};
    for (int i = 0; i < 4000; i++)
        buf_printf(&text, "%c{id:%d,kind:t,v:%d}", i ? ',' : '[', i, i + 1);
    buf_add_byte(&text, ']');
    struct payload *payload = payload_new(buf_text(&text), text.size);
    static const struct {
        const char *path, *expected;
        int times;
    } rows[] = {{"$[?@.kind == 't' && 0 == @.id].v", "1", 4000},
                {"$[?@.id < 1].v", "1", 1000},
                {"$[?@.id < 0].v", KEPT, 1000},
                {"$[?$[?@.id < 0]].v", UNUSABLE, 1},
                {"/7/v", "8", 1},
                {"$[?@.kind == 't' && 9 == @.id].v", "10", 1}};
    for (size_t i = 0; i < COUNT(rows); i++) {
        AUTO_FREE char *keys = xasprintf("`path`: `%s`", rows[i].path);
        struct config *config = with_source("number", keys);
        for (int j = 0; j < rows[i].times; j++) {
            AUTO_FREE char *got = outcome(config, payload);
            assert_string_equal(got, rows[i].expected);
        }
        config_free(config);
    }
    payload_free(payload);
}

static void too_much_is_refused(void **state UNUSED)
{
    struct config *config = with_source("number", "`path`: `/0`");
    AUTO_BUF struct buf spaces = {0}, objects = {0}, deep = {0};
    buf_printf(&spaces, "[1%*s]", 1 << 20, "");
    buf_add_string(&objects, "[1");
    buf_add_string(&deep, "[1,");
    for (int i = 0; i < 100000; i++) {
        buf_add_string(&objects, ",[]");
        buf_add_byte(&deep, '[');
    }
    assert_reads(config, buf_text(&spaces), spaces.size, UNUSABLE);
    assert_reads(config, buf_text(&objects), objects.size, UNUSABLE);
    assert_reads(config, buf_text(&deep), deep.size, "1");
    config_free(config);
}

static void the_fingerprint_follows_what_decides_the_value(void **state UNUSED)
{
    static const char *const keys[] = {"`path`: `/a`", "`scale`: 1, `stale_after`: 5, `path`: `/a`",
                                       "`path`: `/b`", "`path`: `/a`, `valid`: [0, 1]",
                                       "`path`: `/a`, `offset`: 1"};
    static const char saved[] = "1 0 topic\"t\"path\"/a\"";
    for (size_t i = 0; i < COUNT(keys); i++) {
        struct config *config = with_source("number", keys[i]);
        assert_int_equal(field_of(config)->source->fingerprint == hash_bytes(saved, strlen(saved)),
                         i < 2);
        config_free(config);
    }
}

static void a_field_that_can_go_stale_starts_unknown_without_a_default(void **state UNUSED)
{
    static const char *const fields[] = {"`type`: `number`, `stale_after`: 1.1",
                                         "`type`: `timer`, `stale_after`: 1.1",
                                         "`type`: `text`, `stale_after`: 1.1, `default`: `x`"};
    for (size_t i = 0; i < COUNT(fields); i++) {
        struct config *config = configure(fields[i]);
        assert_int_equal(field_of(config)->stale_after_ms, 1100);
        assert_int_equal(field_of(config)->initial.known, i == 2);
        config_free(config);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_number_may_have_a_unit_or_a_decimal_comma),
        cmocka_unit_test(what_could_be_another_number_is_unusable),
        cmocka_unit_test(a_broken_neighbour_spoils_nothing),
        cmocka_unit_test(loose_json_is_read_where_there_is_no_doubt),
        cmocka_unit_test(a_cut_message_never_gives_a_cut_value),
        cmocka_unit_test(a_payload_ends_at_a_nul),
        cmocka_unit_test(a_widened_float_is_narrowed_and_a_double_is_not),
        cmocka_unit_test(what_is_absent_is_kept_unless_a_list_got_shorter),
        cmocka_unit_test(quality_belongs_to_its_sample),
        cmocka_unit_test(valid_is_judged_before_scaling),
        cmocka_unit_test(an_offset_leaves_no_residue),
        cmocka_unit_test(no_number_stands_for_an_option),
        cmocka_unit_test(filters_by_id_share_an_index_and_others_have_a_limit),
        cmocka_unit_test(too_much_is_refused),
        cmocka_unit_test(the_fingerprint_follows_what_decides_the_value),
        cmocka_unit_test(a_field_that_can_go_stale_starts_unknown_without_a_default),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
