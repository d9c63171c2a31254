/* Fitting text into a box, and what becomes of its characters. */
#include "protocols/fit.h"

#include "tests/unit/driver_kit.h"

#include <string.h>

/* A box of `columns` by `rows` small cells. The large font takes twice as much each way. */
struct example {
    const char *text;
    int columns, rows;
    const char *shown; /* lines, each ended by '|'; after "L " if large, "~ " if scrolling */
    bool cut;
    struct widget look;
    const char *alphabet;
};

static void assert_fitted(const struct example *examples, size_t count, int pixel_ms)
{
    for (const struct example *example = examples; example < examples + count; example++) {
        const struct lettering lettering = {
            .room = {0, 0, 4 * example->columns, 8 * example->rows},
            .alphabet = example->alphabet ? example->alphabet : "ISO-8859-1",
            .pixel_ms = pixel_ms,
            .font_count = 2,
            .fonts = {{1, 8, 16}, {0, 4, 8, .single_bytes = true}},
        };
        struct widget widget = example->look;
        widget.text = (char *)example->text;
        AUTO_FIT struct fit fit;
        fit_text(&fit, &lettering, &widget);
        AUTO_BUF struct buf shown = {0};
        buf_printf(&shown, "%s%s", fit.font.id ? "L " : "", fit.pass_ms ? "~ " : "");
        for (int i = 0; i < fit.count; i++)
            buf_printf(&shown, "%.*s|", fit.lines[i].size, fit.lines[i].text);
        assert_string_equal(buf_text(&shown), example->shown);
        assert_int_equal(fit.cut, example->cut);
    }
}

static void a_number_is_whole_or_hashes(void **state UNUSED)
{
    static const struct example examples[] = {
        {"104", 6, 2, "L 104|"},
        {"104", 5, 2, "104|"},
        {"104", 2, 1, "##|", true},
        {"104", 5, 2, "L ##|", true, {.size = 16}},
        {"1234", 3, 8, "###|", true},
        {"1234", 3, 8, "###|", true, {.message = true}},
        {"1 250", 4, 8, "####|", true, {.message = true}},
        {"-12.5%", 5, 1, "#####|", true},
        {"10:00", 4, 1, "####|", true},
        {"12 - 10", 6, 4, "######|", true},
        {"  7", 2, 1, "7|"},
        {"104", 2, 1, "10|", true, {.cuts = true}},
    };
    assert_fitted(examples, COUNT(examples), 0);
    assert_fitted(examples, COUNT(examples), 20);
}

static void words_end_in_a_mark_where_nothing_scrolls(void **state UNUSED)
{
    static const struct example examples[] = {
        {"Do not enter", 10, 1, "Do not...|", true},
        {"Do not enter", 10, 2, "Do not|enter|"},
        {"Visitors", 4, 1, "Vis>|", true},
        {"Home 1250", 8, 1, "Home...|", true},
        {"Home: -1,250.5 kW", 12, 1, "Home:...|", true},
        {"1250 kW", 4, 1, "####|", true},
        {"-1250 kW", 4, 1, "####|", true},
        {"Bay A12345", 4, 4, "Bay|A|>|", true},
        {"-.5 V", 2, 4, "##|", true},
        {"Up -$1250", 5, 3, "Up|>|", true},
        {"T=\u221225.5", 16, 4, "L T=|\u221225.5|", .alphabet = "UTF-8"},
        {"٣٫١٤ V", 12, 4, "L ######|", true, .alphabet = "UTF-8"},
        {"1e+21 J", 4, 3, "####|", true},
        {"12½ in", 2, 3, "##|", true},
        {"12½ in", 4, 3, "####|", true, .alphabet = "ASCII"},
        {"10² m", 3, 3, "###|", true, .alphabet = "ASCII"},
        {"Lanes 1, 2, 300", 5, 3, "Lanes|1, 2,|300|"},
        {"a\nb\nc", 8, 2, "a|b...|", true},
        {"Wolverhampton", 8, 2, "Wolverha|mpton|", false, {.message = true}},
        {"Do not enter", 10, 1, "Do not ent|", true, {.cuts = true}},
        {"a\n\nb", 8, 3, "a||b|"},
    };
    assert_fitted(examples, COUNT(examples), 0);
}

static void words_scroll_in_the_largest_font(void **state UNUSED)
{
    static const struct example examples[] = {
        {"Do not enter\nthe hall", 6, 2, "L ~ Do not enter the hall|"},
        {"1250 kW", 4, 1, "~ 1250 kW|"},
        {"7", 4, 2, "L ~ 7|", false, {.scroll = true}},
        {"", 4, 2, "L ", false, {.scroll = true}},
        {"Gate 4 is open", 16, 4, "L Gate 4|is open|", false, {.message = true}},
        {"歡迎光臨", 8, 2, "L ~ 歡迎光臨|", .alphabet = "BIG5"},
        {"歡迎光臨", 8, 4, "L 歡迎|光臨|", .alphabet = "BIG5"},
    };
    assert_fitted(examples, COUNT(examples), 20);
}

static void a_reserve_keeps_the_size_steady(void **state UNUSED)
{
    static const struct example examples[] = {
        {"9:59", 8, 2, "L 9:59|"},
        {"9:59", 8, 2, "9:59|", false, {.reserve = 5}},
        {"9:59", 4, 1, "9:59|", false, {.reserve = 5}},
    };
    assert_fitted(examples, COUNT(examples), 0);
}

static void characters_are_whole_and_in_visual_order(void **state UNUSED)
{
    static const struct example examples[] = {
        {"Gru\u0308n Cafe\u0301", 9, 1, "Grün Café|"},
        {"\u2068Ana\u2069\u00ad\u202c\u2060", 3, 1, "Ana|"},
        {"👩🏽‍🚒🇩🇪1️⃣", 3, 1, "??1|"},
        {"👨‍👩‍👧", 9, 2, "L 👨|", .alphabet = "UTF-8"},
        {"Москва Ωμέγα", 20, 1, "Moskva Omega|"},
        {"10² m²", 9, 1, "10^2 m2|", .alphabet = "ASCII"},
        {"שער (12)", 9, 1, "(12) רעש|", .alphabet = "ISO-8859-8"},
        {"Gate שער", 9, 1, "Gate רעש|", .alphabet = "ISO-8859-8"},
        {"אבג דהו", 4, 2, "גבא|והד|", .alphabet = "ISO-8859-8"},
        {"אבג דהו זחט", 8, 1, "...ד גבא|", true, .alphabet = "ISO-8859-8"},
        {"باب", 20, 2, "L \ufe8f\ufe8e\ufe91|", .alphabet = "UTF-8"},
    };
    assert_fitted(examples, COUNT(examples), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_number_is_whole_or_hashes),
        cmocka_unit_test(words_end_in_a_mark_where_nothing_scrolls),
        cmocka_unit_test(words_scroll_in_the_largest_font),
        cmocka_unit_test(a_reserve_keeps_the_size_steady),
        cmocka_unit_test(characters_are_whole_and_in_visual_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
