/* What Python cannot judge: faults, unknown values, timers and the clock. */
#include "config/expression.h"
#include "protocols/param.h"
#include "tests/fuzz/fixture.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

static const int64_t some_time_ms = 1706283012250; /* Friday 2024-01-26 15:30:12.25 UTC */

static struct field_value look_up(void *context UNUSED, const struct field_config *field)
{
    static const struct {
        const char *name;
        struct field_value value;
    } values[] = {
        {"name", {true, .text = (char *)"Zoë"}},
        {"score", {true, 7}},
        {"open", {true, 1}},
        {"half", {true, 1}},
        {"down", {true, 23.41}},
        {"up", {true, 23.9}},
    };
    for (size_t i = 0; i < COUNT(values); i++)
        if (strcmp(values[i].name, field->name) == 0)
            return values[i].value;
    return (struct field_value){0};
}

/* Appends the result or the fault, and returns how long that lasts. */
static int64_t evaluate(const char *text, struct buf *out)
{
    struct fault fault;
    struct expression *expression = expression_parse(text, 0, config_find(fixture(), "g"), &fault);
    if (!expression) {
        buf_add_string(out, fault.message);
        return 0;
    }
    struct facts facts = {look_up, .wall_ms = some_time_ms};
    AUTO_DATUM struct datum result = expression_evaluate(expression, &facts);
    char number[NUMBER_TEXT_SIZE];
    number_format(number, result.number);
    buf_add_string(out, !result.kind ? "unknown" : result.text ? result.text : number);
    expression_free(expression);
    return facts.lasts_ms;
}

static int64_t assert_gives(const char *text, const char *expected)
{
    AUTO_BUF struct buf out = {0};
    int64_t lasts_ms = evaluate(text, &out);
    assert_string_equal(buf_text(&out), expected);
    return lasts_ms;
}

static void what_is_made_from_an_unknown_value_is_unknown(void **state UNUSED)
{
    static const char *const texts[] = {
        "heat * 0",
        "not heat",
        "heat == heat",
        "7 in [7, heat]",
        "max(1, heat)",
        "heat or 5",
        "1 if heat else 1",
        "open and heat",
        "1 / 0",
        "1 // 0",
        "1 % 0",
        "1e308 * 10",
        "heat > 1 or false",
        "heat > 1 and true",
        "heat > 1 or 5",
        "seconds_until(name)",
    };
    for (size_t i = 0; i < COUNT(texts); i++)
        assert_gives(texts[i], "unknown");
}

static void an_unknown_value_that_is_not_needed_does_no_harm(void **state UNUSED)
{
    assert_gives("score or heat", "7");
    assert_gives("known(heat) and heat > 1", "0");
    assert_gives("known(1 / 0)", "0");
    assert_gives("score if open else heat", "7");
    assert_gives("2 < 1 < heat", "0");
    assert_gives("heat > 80 or score > 5", "1");
    assert_gives("heat > 80 and score > 9", "0");
}

static void halves_round_as_in_templates(void **state UNUSED)
{
    assert_gives("round(2.5)", "3");
    assert_gives("round(-2.5)", "-3");
    assert_gives("round(1.255, 2)", "1.26");
    assert_gives("round(1250, -2)", "1300");
}

static void a_timer_is_what_it_shows_but_two_are_compared_exactly(void **state UNUSED)
{
    assert_gives("down", "23.5");
    assert_gives("up", "23");
    assert_gives("down < up", "1");
}

static void the_clock_is_local_and_says_when_it_changes(void **state UNUSED)
{
    setenv("TZ", "EET-2EEST,M3.5.0/3,M10.5.0/4", 1);
    tzset();
    assert_int_equal(assert_gives("now.hour * 100 + now.minute", "1730"), 47750);
    assert_gives("now.weekday * 10000 + now.day * 100 + now.month", "42601");
    assert_int_equal(assert_gives("seconds_until('2024-01-26T17:31')", "48"), 750);
    assert_gives("seconds_until('2024-01-26')", "-63012");
    assert_gives("seconds_until('2024-01-26T15:31Z')", "48");
    assert_gives("seconds_until('2024-01-26T17:31:02.250')", "50");
    assert_gives("seconds_until('2024-01-26 21:01:00.000+05:30')", "48");
    assert_gives("seconds_until('2024-01-26T10:31:00-0500')", "48");
    assert_gives("seconds_until('2024-04-01') - seconds_until('2024-03-31')", "82800");
    assert_int_equal(assert_gives("open or now.hour", "1"), 0);
}

static void faults_are_named_with_their_column(void **state UNUSED)
{
    static const char *const cases[][2] = {
        {"", "column 1: expected a value, but the expression ends"},
        {"(1 + 2", "column 7: expected \")\", but the expression ends"},
        {"2 ** 3", "column 4: expected a value, not \"*\""},
        {"score = 1", "column 7: expected an operator, not \"=\"; write == to compare"},
        {"open && open", "column 6: expected an operator, not \"&\"; write \"and\""},
        {"1 if open", "column 10: expected \"else\", but the expression ends"},
        {"'é' + 'x", "column 7: this quotation mark has no partner"},
        {"'é' + scor", "column 7: \"g\" has no field \"scor\"; did you mean \"score\"?"},
        {"1st", "column 1: this is no number; for such a name write field('1st')"},
        {"rond(1)", "column 1: there is no function \"rond\"; did you mean \"round\"?"},
        {"1 + min(1)", "column 5: min() takes two values or more, not 1"},
        {"now.year", "column 5: expected hour, minute, weekday, day or month, not \"year\""},
        {"online('alll')", "column 8: there is no device or group \"alll\"; did you mean \"all\"?"},
        {"running(score)", "column 9: running() takes the name of a timer"},
        {"1 + name", "column 5: \"name\" is text, where a number is needed"},
        {"name + score", "column 8: \"score\" is not text, which is needed here"},
        {"open == 'ON'", "column 9: this is text, where a number is needed"},
        {"-(1 if open else 'a')", "column 3: this may be text, where a number is needed"},
        {"score in 5", "column 10: \"in\" needs a list, as [1, 2], or text"},
        {"1 in [1] == 1", "column 13: a list cannot be compared"},
        {"half in ['frist']",
         "column 10: \"half\" has no option \"frist\"; did you mean \"first\"?"},
        {"seconds_until('2027-02-30')",
         "column 15: expected a date and time, as '2027-01-01T00:00'"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        assert_gives(cases[i][0], cases[i][1]);
}

static void assert_repeated_gives(const char *before, const char *after, int count,
                                  const char *expected)
{
    AUTO_BUF struct buf text = {0};
    for (int i = 0; i <= 2 * count; i++)
        buf_add_string(&text, i < count ? before : i == count ? "1" : after);
    assert_gives(buf_text(&text), expected);
}

static void length_and_nesting_have_limits(void **state UNUSED)
{
    assert_repeated_gives("(", ")", 32, "1");
    assert_repeated_gives("(", ")", 33, "column 34: nested more than 32 deep");
    assert_repeated_gives("-", "", 900, "column 34: nested more than 32 deep");
    assert_repeated_gives("not ", "", 33, "column 133: nested more than 32 deep");
    assert_repeated_gives("0 if 0 else ", "", 80, "1");
    assert_repeated_gives("", "+1", 499, "500");
    assert_repeated_gives("", "+1", 500,
                          "column 1001: an expression is at most 1000 bytes long; move a part into "
                          "a field's \"value\"");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_made_from_an_unknown_value_is_unknown),
        cmocka_unit_test(an_unknown_value_that_is_not_needed_does_no_harm),
        cmocka_unit_test(halves_round_as_in_templates),
        cmocka_unit_test(a_timer_is_what_it_shows_but_two_are_compared_exactly),
        cmocka_unit_test(the_clock_is_local_and_says_when_it_changes),
        cmocka_unit_test(faults_are_named_with_their_column),
        cmocka_unit_test(length_and_nesting_have_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
