/* The index and the plan, against the library's own matching of topics. */
#include "common/memory.h"
#include "daemon/broker/filter.h"
#include "daemon/broker/plan.h"
#include "tests/unit/driver_kit.h"

#include <mosquitto.h>
#include <string.h>

enum { TOPICS = 4 + 16 + 64 + 256, OWNERS = 12 };

static char *topics[TOPICS];

/* Every topic of up to four levels, from one name more than the filters use. */
static int make_topics(void **state UNUSED)
{
    static const char *const names[] = {"a", "a-", "$s", "z"};
    for (size_t i = 0; i < TOPICS; i++)
        topics[i] = i < 4 ? xstrdup(names[i]) : xasprintf("%s/%s", topics[i / 4 - 1], names[i % 4]);
    return 0;
}

static char *random_filter(void)
{
    static const char *const levels[] = {"a", "a", "a-", "a-", "$s", "+"};
    struct buf text = {0};
    long count = random() % 60 ? 2 + random() % 2 : random() % 2;
    for (long i = 0; i < count; i++)
        buf_printf(&text, "%s%s", i ? "/" : "", levels[random() % COUNT(levels)]);
    if (!count || random() % 5 == 0)
        buf_add_string(&text, count ? "/#" : "#");
    return buf_take(&text);
}

static bool matches(const char *filter, const char *topic)
{
    bool result;
    assert_int_equal(mosquitto_topic_matches_sub(filter, topic, &result), MOSQ_ERR_SUCCESS);
    return result;
}

static void count_visit(void *count, struct filter *filter UNUSED)
{
    ++*(size_t *)count;
}

static void ignore(void *context UNUSED, const struct broker_message *message UNUSED)
{
}

static struct subscription *own(struct filter_index *index, const char *text, int qos)
{
    struct filter *filter = index_get(index, text);
    struct subscription *owner = xmalloc(sizeof *owner);
    *owner = (struct subscription){filter, filter->owners, ignore, NULL, qos};
    filter->owners = owner;
    filter->unplaced = true;
    return owner;
}

static void test_a_search_finds_what_trying_each_filter_does(void **state UNUSED)
{
    struct filter_index index = {0};
    for (int step = 0; step < 300; step++) {
        AUTO_FREE char *added = random_filter();
        AUTO_FREE char *sought = random_filter();
        const char *topic = topics[random() % TOPICS];
        index_get(&index, added);
        size_t overlapping = 0, matching = 0, found = 0, matched = 0;
        for (size_t i = 0; i < index.count; i++) {
            overlapping += filters_overlap(index.filters[i]->text, sought);
            matching += matches(index.filters[i]->text, topic);
        }
        index_search(&index, sought, count_visit, &found);
        index_search(&index, topic, count_visit, &matched);
        assert_int_equal(found, overlapping);
        assert_int_equal(matched, matching);
    }
    plan_clear(&index);
}

static void assert_carried_once(const struct filter_index *index, struct subscription **owners,
                                const char *topic)
{
    int wanted_qos = -1, carried_qos = -1, carriers = 0;
    for (size_t i = 0; i < OWNERS; i++) {
        if (owners[i] && owners[i]->qos > wanted_qos && matches(owners[i]->filter->text, topic))
            wanted_qos = owners[i]->qos;
    }
    for (size_t i = 0; i < index->count; i++) {
        if (index->filters[i]->carrier && matches(index->filters[i]->text, topic)) {
            carriers++;
            carried_qos = index->filters[i]->qos;
        }
    }
    assert_in_range(carriers, 0, 1);
    assert_true(carried_qos >= wanted_qos);
}

static void test_each_wanted_topic_has_one_carrier_as_owners_come_and_go(void **state UNUSED)
{
    struct filter_index index = {0};
    struct subscription *owners[OWNERS] = {0};
    for (int step = 0; step < 1500; step++) {
        struct subscription **owner = &owners[random() % OWNERS];
        if (*owner) {
            (*owner)->received = NULL;
            (*owner)->filter->abandoned = true;
        }
        AUTO_FREE char *text = random_filter();
        *owner = step < 1300 && random() % 2 ? own(&index, text, (int)(random() % 3)) : NULL;
        if (step % 3 != 2)
            continue;
        plan_update(&index, false);
        for (size_t i = 0; i < TOPICS; i++)
            assert_carried_once(&index, owners, topics[i]);
    }
    assert_int_equal(index.count, 0);
    plan_clear(&index);
}

static void test_a_join_is_no_wider_than_it_must_be(void **state UNUSED)
{
    static const char *const rows[][3] = {
        {"s/+/set/home", "s/board/set/#", "s/+/set/#"},
        {"a/+", "+/b", "+/+"},
        {"a/#", "+", "+/#"},
        {"a//+", "+//", "+//+"},
    };
    for (size_t i = 0; i < COUNT(rows); i++) {
        AUTO_FREE char *joined = filters_join(rows[i][0], rows[i][1]);
        assert_string_equal(joined, rows[i][2]);
    }
}

static void test_the_members_of_a_refused_join_are_carried_apart(void **state UNUSED)
{
    struct filter_index index = {0};
    struct filter *a = own(&index, "a/+", 0)->filter, *b = own(&index, "+/b", 2)->filter;
    plan_update(&index, false);
    struct filter *joined = plan_carrier(a, false);
    assert_ptr_equal(joined, plan_carrier(b, false));
    joined->refused = joined->abandoned = true;
    plan_update(&index, false);
    assert_true(a->carrier && a->due && b->carrier && b->due && !joined->carrier);
    plan_clear(&index);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_search_finds_what_trying_each_filter_does),
        cmocka_unit_test(test_each_wanted_topic_has_one_carrier_as_owners_come_and_go),
        cmocka_unit_test(test_a_join_is_no_wider_than_it_must_be),
        cmocka_unit_test(test_the_members_of_a_refused_join_are_carried_apart),
    };
    return cmocka_run_group_tests(tests, make_topics, NULL);
}
