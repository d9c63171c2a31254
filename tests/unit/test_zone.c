#include "common/zone.h"

#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

enum { HOUR_S = 3600, ROUNDS = 1000 };

struct asker {
    struct zone *zone;
    int hours_ahead;
    int wrong;
};

/* Each hour is a new question, so that no answer comes from memory. */
static void *ask(void *data)
{
    struct asker *asker = data;
    for (time_t hour = 1; hour <= ROUNDS; hour++) {
        struct tm local;
        zone_local(asker->zone, hour * HOUR_S, &local);
        asker->wrong += local.tm_hour != (hour + asker->hours_ahead) % 24 ||
                        zone_moment(asker->zone, &local) != hour * HOUR_S ||
                        strcmp(getenv("NEIGHBOUR") ?: "", "stays") != 0;
    }
    return NULL;
}

static void each_thread_gets_the_time_of_the_zone_that_it_asks_for(void **state UNUSED)
{
    setenv("TZ", "EET-2", 1);
    setenv("NEIGHBOUR", "stays", 1);
    tzset();
    struct fault fault;
    struct asker askers[] = {
        {zone_find("Asia/Tokyo", &fault), 9}, {zone_find("Asia/Dubai", &fault), 4}, {NULL, 2}};
    pthread_t threads[COUNT(askers)];
    for (size_t i = 0; i < COUNT(askers); i++)
        assert_int_equal(pthread_create(&threads[i], NULL, ask, &askers[i]), 0);
    for (size_t i = 0; i < COUNT(askers); i++)
        pthread_join(threads[i], NULL);
    for (size_t i = 0; i < COUNT(askers); i++)
        assert_int_equal(askers[i].wrong, 0);
    assert_string_equal(getenv("TZ"), "EET-2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_thread_gets_the_time_of_the_zone_that_it_asks_for),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
