/* Text with fields in it. */
#include "common/number.h"
#include "config/template.h"
#include "tests/fuzz/fixture.h"
#include "tests/unit/driver_kit.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

enum { SOME_TIME = 1706283000 }; /* 2024-01-26 15:30 UTC */

/* Every field has the same number, and NAN is unknown. */
static struct field_value look_up(void *number, const struct field_config *field)
{
    return (struct field_value){!isnan(*(double *)number), *(double *)number,
                                field->type == FIELD_TEXT ? (char *)"Zoë {x}" : NULL};
}

/* `expected` is the text, or the fault's message. */
static void assert_renders(const char *text, double number, const char *expected)
{
    struct template template = {0};
    struct fault fault;
    AUTO_BUF struct buf out = {0};
    bool good = template_parse(&template, text, config_find(fixture(), "g"), &fault);
    if (good)
        template_render(&template, &(struct facts){look_up, .context = &number, SOME_TIME * 1000LL},
                        &out);
    template_free(&template);
    assert_string_equal(good ? buf_text(&out) : fault.message, expected);
}

static void each_type_has_its_bare_form(void **state UNUSED)
{
    assert_renders("{name}|{score}|{open}|{half}|{up}", 1, "Zoë {x}|1|ON|second|0:01");
    assert_renders("{{{score}}} }}{{", 7, "{7} }{");
    assert_renders("{ up }|{ up :5}", 61, "1:01| 1:01");
    assert_renders("", 0, "");
}

static void numbers_are_formatted_as_in_python(void **state UNUSED)
{
    assert_renders("{real:3}|{real:<3}|{real:*^4}|{real:03d}|{real:+}", 7, "  7|7  |*7**|007|+7");
    assert_renders("{real:05}|{real:f}|{real:1}", -12, "-0012|-12.000000|-12");
    assert_renders("{real:,.2f}|{real:,d}", -1234567.891, "-1,234,567.89|-1,234,568");
    assert_renders("{real:,}", 123, "123");
}

static void halves_round_up_and_zero_has_no_sign(void **state UNUSED)
{
    assert_renders("{real:d}", 2.5, "3");
    assert_renders("{real:.1f}", -0.04, "0.0");
    assert_renders("{real:.2f}", 1.255, "1.26");
    assert_renders("{real:.2f}", -1.005, "-1.01");
    assert_renders("{real:.2f}", 1.25499999999, "1.25");
    assert_renders("{real:,.2f}", 999.995, "1,000.00");
    assert_renders("{real:.1f}", 1.15 * 3, "3.5");
    assert_renders("{real:.12f}", 123456.789, "123456.789000000000");
    assert_renders("{real:d}", 123456789012344.5, "123456789012345");
    assert_renders("{real:d}", 12345678901234.45, "12345678901234");
    assert_renders("{real:.3f}", 1e-300, "0.000");
    assert_renders("{real:.1f}", 1e15, "1000000000000000.0");
}

static void every_half_rounds_away_from_zero_at_every_precision(void **state UNUSED)
{
    for (int places = 1, unit = 10; places <= 12; places++, unit = MIN(unit * 10, 10000)) {
        AUTO_FREE char *format = xasprintf("{real:+.%df}", places);
        for (int n = 0; n < 2000; n++) {
            char sign = "+-"[n / 3 % 2];
            AUTO_FREE char *half = xasprintf("%c%d.%0*d5", sign, n / unit, places, n % unit);
            AUTO_FREE char *next =
                xasprintf("%c%d.%0*d", sign, (n + 1) / unit, places, (n + 1) % unit);
            assert_renders(format, strtod(half, NULL), next);
            assert_true(number_round(strtod(half, NULL), places) == strtod(next, NULL));
        }
    }
    assert_true(number_round(1250, -2) == 1300);
}

static void braces_may_hold_an_expression(void **state UNUSED)
{
    assert_renders("{100 / real:.1f}|{real - 9:03}|{real > 2}|{up + 0:4}", 3, "33.3|-06|ON|   3");
    assert_renders("{'a:}' if real else 'b':>4}|{'low' if real < 5 else real:04}", 3, " a:}| low");
    assert_renders("{1 / real:04.1f}", 0, "  --");
    /* Their last digits would be made up. */
    assert_renders("{real * real}|{real * real % 10}|{real * real / real}", 123456789,
                   "--|--|123456789");
    assert_renders("é {1 +}", 0, "column 7: expected a value, but the expression ends");
    assert_renders("{name + name:d}", 0,
                   "\"name + name\" is not a number, so its format has only a width");
}

static void width_counts_characters(void **state UNUSED)
{
    assert_renders("{name:9}|{name:>9}|{up:6}", 65, "Zoë {x}  |  Zoë {x}|  1:05");
}

static void an_unknown_value_is_a_placeholder(void **state UNUSED)
{
    assert_renders("{heat:04.1f}|{real}", NAN, "  --|--");
}

static void the_clock_is_local_time(void **state UNUSED)
{
    setenv("TZ", "EET-2", 1);
    tzset();
    assert_renders("{date} {time} {time:%H:%M:%S}", 0, "2024-01-26 17:30 17:30:00");
}

static void mistakes_are_named(void **state UNUSED)
{
    static const char *const lone[] = {"{score", "a}", "{a{score}}"};
    for (size_t i = 0; i < COUNT(lone); i++)
        assert_renders(lone[i], 0, "a brace has no partner; write {{ or }} to show one");
    assert_renders("{scroe}", 0, "\"g\" has no field \"scroe\"; did you mean \"score\"?");
    assert_renders("{name:.1f}", 0, "\"name\" is not a number, so its format has only a width");
    static const char *const formats[] = {"x", "201", ".13f", "99999999999"};
    for (size_t i = 0; i < COUNT(formats); i++) {
        AUTO_FREE char *text = xasprintf("{real:%s}", formats[i]);
        AUTO_FREE char *message =
            xasprintf("\"%s\" is not a format; some are 3, 02d, .1f, +d and <8", formats[i]);
        assert_renders(text, 0, message);
    }
}

static void a_template_tells_what_it_depends_on(void **state UNUSED)
{
    const struct target_config *device = config_find(fixture(), "g");
    struct template clock = {0}, fields = {0};
    struct fault fault;
    assert_true(template_parse(&clock, "at {time}", device, &fault));
    assert_true(template_parse(&fields, "a {score} {name}", device, &fault));
    double number = 0;
    struct facts facts = {look_up, .context = &number, .wall_ms = 1250};
    AUTO_BUF struct buf out = {0};
    template_render(&fields, &facts, &out);
    assert_int_equal(facts.lasts_ms, 0);
    template_render(&clock, &facts, &out);
    assert_int_equal(facts.lasts_ms, 750);
    assert_null(template_first_field(&clock));
    assert_string_equal(template_first_field(&fields)->name, "score");
    template_free(&clock);
    template_free(&fields);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_type_has_its_bare_form),
        cmocka_unit_test(numbers_are_formatted_as_in_python),
        cmocka_unit_test(halves_round_up_and_zero_has_no_sign),
        cmocka_unit_test(every_half_rounds_away_from_zero_at_every_precision),
        cmocka_unit_test(braces_may_hold_an_expression),
        cmocka_unit_test(width_counts_characters),
        cmocka_unit_test(an_unknown_value_is_a_placeholder),
        cmocka_unit_test(the_clock_is_local_time),
        cmocka_unit_test(mistakes_are_named),
        cmocka_unit_test(a_template_tells_what_it_depends_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
