/* Decoding does not depend on how the bytes were split: random dialogues of good answers, damaged
 * answers, events and noise come out the same whole, byte by byte and in random pieces. */
#include "tests/fuzz/dialogue.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

enum { DIALOGUES = 300, STEPS = 16 };

static unsigned seed;

/* In hex: whole messages, parts of them, and contents for answers. */
static const struct vocabulary {
    const char *protocol, *words[16];
} vocabularies[] = {
    {"cpower",
     {"0001", "00", "01", "a5", "ae", "aa05", "e832017b", "ffffffff0b000000", "0001020304050607"}},
    {"gtt",
     {"fe", "fc", "00", "fc8700020005", "fc87000501001000fc", "fca500020041", "fcff0004",
      "01e00110050605"}},
    {"slcd",
     {"0d", "3e0d", "210d", "3f0d", "5e0d", "11", "13", "78313238", "733132310d", "3132", "20",
      "32332e350d", "5805", "3a", "0a"}},
    {"op7100", {"0600", "0607", "150001", "150007", "15000d", "01", "05", "68690d00", "00"}},
    {"leopard",
     {"060006", "06", "00", "f3000500", "f2000100", "fe0102", "fd05", "f0010201", "ff", "2a0000"}},
};

static void add_content(struct buf *script, const struct vocabulary *vocabulary)
{
    size_t count = 0;
    while (vocabulary->words[count])
        count++;
    for (int left = rand_r(&seed) % 5; left; left--) {
        size_t choice = rand_r(&seed) % (count + 1);
        if (choice < count)
            kit_hex(script, vocabulary->words[choice]);
        else
            buf_add_byte(script, rand_r(&seed));
    }
}

static void write_script(struct buf *script, const struct vocabulary *vocabulary)
{
    static const char kinds[] = "PGLBDCCCAAAAAAMMRRRRRST";
    buf_add_le(script, rand_r(&seed), 2);
    if (strcmp(vocabulary->protocol, "slcd") == 0 && rand_r(&seed) % 2)
        buf_add_string(script, INPUT_SEPARATOR "J{\"op\": \"slcd.binary_notification_mode\", "
                                               "\"on\": true}" INPUT_SEPARATOR "A");
    for (int i = 0; i < STEPS; i++) {
        char kind = kinds[rand_r(&seed) % strlen(kinds)];
        buf_printf(script, INPUT_SEPARATOR "%c", kind);
        if (kind == 'C' || kind == 'M')
            buf_add_le(script, rand_r(&seed), kind == 'C' ? 1 : 2);
        if (strchr("AMR", kind))
            add_content(script, vocabulary);
    }
}

static void check_driver(const struct driver *driver, const struct vocabulary *vocabulary)
{
    AUTO_FREE char *acknowledgement = xasprintf("verdict %d\n", VERDICT_ACK);
    int acknowledged = 0, noisy = 0, eventful = 0;
    for (int i = 0; i < DIALOGUES; i++) {
        AUTO_BUF struct buf text = {0};
        write_script(&text, vocabulary);
        const struct input script = {text.bytes, text.size};
        AUTO_FREE char *whole = dialogue_play(driver, script, 0, 0);
        for (unsigned longest = 1; longest < 20; longest *= 4) {
            AUTO_FREE char *split = dialogue_play(driver, script, longest, i);
            assert_string_equal(split, whole);
        }
        acknowledged += strstr(whole, acknowledgement) != NULL;
        noisy += !strstr(whole, "noise 0,");
        eventful += strstr(whole, "event ") != NULL;
    }
    assert_true(acknowledged > DIALOGUES / 10 && noisy > DIALOGUES / 10);
    assert_true(eventful > 0 || !driver->events);
}

static void splitting_changes_nothing(void **state UNUSED)
{
    size_t i = 0;
    for (; drivers[i]; i++) {
        assert_true(i < COUNT(vocabularies));
        seed = 1;
        check_driver(driver_find(vocabularies[i].protocol), &vocabularies[i]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(splitting_changes_nothing)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
