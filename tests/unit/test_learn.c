#include "tests/unit/driver_kit.h"

enum { TEXT_SKILL, PROBE_SKILL };

static const struct driver driver = {
    .state_size = 1,
    .skills = (const struct skill[]){{"text", WAYS("new", "old")},
                                     {"probe", WAYS("a", "b", "c"), .any_will_do = true},
                                     {0}},
};

/* Each letter is a request that worked, was refused or met silence, or else the display going
 * offline or ten minutes passing. Returns the way that would be built next. */
static int play(struct display *display, int skill, const char *script)
{
    struct request request = {.display = display, .now = 1};
    for (; *script; script++) {
        if (*script == 'o') {
            learn_forget(display);
        } else if (*script == '.') {
            request.now += 600;
        } else {
            learn_way(&request, skill);
            request_add(&request, "", 1);
            learn_from_last(&request, skill);
            learn_from_packet(&request, request.last,
                              *script == 'w'   ? OUTCOME_WORKED
                              : *script == 'r' ? OUTCOME_REFUSED
                                               : OUTCOME_SILENCE);
            request_clear(&request);
        }
    }
    return learn_way(&request, skill);
}

static void ways_follow_the_evidence(UNUSED void **state)
{
    static const struct {
        int skill;
        const char *script;
        int way;
        const char *learned;
    } cases[] = {
        {TEXT_SKILL, "w", 0},          {TEXT_SKILL, "r", 1},
        {TEXT_SKILL, "rw", 1, "old"},  {TEXT_SKILL, "rr", 0},
        {TEXT_SKILL, "sw", 0},         {TEXT_SKILL, "ssw", 1, "old"},
        {TEXT_SKILL, "wrrwss", 0},     {TEXT_SKILL, "wrsrw", 1, "old"},
        {TEXT_SKILL, "rwo", 0},        {TEXT_SKILL, "rw....", 1, "old"},
        {TEXT_SKILL, "ssw.w", 0},      {TEXT_SKILL, "ssw.sw.", 1, "old"},
        {TEXT_SKILL, "ssw.sw..w", 0},  {PROBE_SKILL, "ssw....", 2, "c"},
        {PROBE_SKILL, "swow", 1, "b"}, {PROBE_SKILL, "sss", 0},
    };
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct display display;
        display_init(&display, &driver);
        assert_int_equal(play(&display, cases[i].skill, cases[i].script), cases[i].way);
        const char *learned =
            json_string_value(learn_recall(&display, driver.skills[cases[i].skill].name));
        assert_string_equal(learned ? learned : "", cases[i].learned ? cases[i].learned : "");
        display_free(&display);
    }
}

static void a_packet_of_an_abandoned_way_teaches_nothing(UNUSED void **state)
{
    struct display display;
    display_init(&display, &driver);
    struct request request = {.display = &display};
    request_add(&request, "", 1);
    learn_from_last(&request, TEXT_SKILL);
    learn_from_packet(&request, request.last, OUTCOME_REFUSED);
    assert_true(request.try_again);
    learn_from_packet(&request, request.last, OUTCOME_REFUSED);
    assert_int_equal(learn_current(&display, TEXT_SKILL), 1);
    request_clear(&request);
    display_free(&display);
}

static void of_several_packets_only_the_last_proves_a_way(UNUSED void **state)
{
    struct display display;
    display_init(&display, &driver);
    struct request request = {.display = &display};
    request_add(&request, "", 1);
    request_add(&request, "", 1);
    learn_from_all_after(&request, NULL, TEXT_SKILL);
    learn_from_packet(&request, request.first, OUTCOME_WORKED);
    learn_from_packet(&request, request.last, OUTCOME_REFUSED);
    assert_int_equal(learn_current(&display, TEXT_SKILL), 1);
    request_clear(&request);
    display_free(&display);
}

/* Asks to write once a second, and counts how often it may. */
static int writes_between(request_builder *may_write, struct display *display, time_t from,
                          time_t to)
{
    int writes = 0;
    for (time_t now = from; now < to; now++) {
        struct fault fault;
        writes += may_write(&(struct request){.display = display, .now = now}, &fault);
    }
    return writes;
}

static void flash_is_rationed_and_rest_earns_it_back(UNUSED void **state)
{
    enum { DAY = 86400 };
    struct display display = {0};
    assert_int_equal(writes_between(flash_may_write, &display, DAY, DAY + 5), 5);
    assert_int_equal(writes_between(flash_may_write, &display, DAY + 5, DAY + 65), 5);
    writes_between(flash_may_write, &display, DAY + 65, 2 * DAY);
    assert_in_range(writes_between(flash_may_write, &display, 2 * DAY, 3 * DAY), 42, 43);
    assert_int_equal(writes_between(flash_may_write, &display, 4 * DAY, 4 * DAY + 5), 5);
    assert_int_equal(writes_between(flash_may_write, &display, 0, 2),
                     1); /* the clock was set back */
}

static void a_wish_waits_only_seconds_until_the_reserve_is_spent(UNUSED void **state)
{
    enum { DAY = 86400 };
    struct display display = {0};
    writes_between(flash_may_write, &display, 0, DAY);
    assert_in_range(writes_between(flash_may_write, &display, DAY, DAY + 160), 0, 1);
    assert_in_range(writes_between(flash_may_write_soon, &display, DAY + 160, DAY + 240), 9, 10);
    assert_in_range(writes_between(flash_may_write_soon, &display, DAY + 240, DAY + 2000), 14, 15);
    assert_in_range(writes_between(flash_may_write_soon, &display, DAY + 2000, 2 * DAY), 42, 55);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ways_follow_the_evidence),
        cmocka_unit_test(a_packet_of_an_abandoned_way_teaches_nothing),
        cmocka_unit_test(of_several_packets_only_the_last_proves_a_way),
        cmocka_unit_test(flash_is_rationed_and_rest_earns_it_back),
        cmocka_unit_test(a_wish_waits_only_seconds_until_the_reserve_is_spent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
