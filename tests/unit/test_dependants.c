/* What a change costs among a thousand displays, counted in evaluations. */
#include "daemon/log.h"
#include "daemon/rules/rules.h"
#include "daemon/screens/internal.h"
#include "tests/unit/driver_kit.h"

#include <string.h>

enum { DISPLAYS = 1000 };

static struct {
    struct config *config;
    struct devices *devices;
    struct fields *fields;
    struct screens *screens;
    struct rules *rules;
    int evaluations, redrawings;
} site;

struct datum __real_expression_evaluate(const struct expression *expression, struct facts *facts);
struct datum __wrap_expression_evaluate(const struct expression *expression, struct facts *facts);

struct datum __wrap_expression_evaluate(const struct expression *expression, struct facts *facts)
{
    site.evaluations++;
    return __real_expression_evaluate(expression, facts);
}

static void count_outdated(void *context UNUSED)
{
    site.redrawings = 0;
    const struct screen *screen;
    TAILQ_FOREACH(screen, &site.screens->outdated, among_outdated)
        site.redrawings++;
}

static void complain(void *context UNUSED, const char *text)
{
    fail_msg("%s", text);
}

/* "both" depends on "made" along two ways. */
static struct config *thousand_displays(void)
{
    AUTO_BUF struct buf text = {0}, names = {0};
    buf_add_string(&text, "{'devices': {");
    for (int i = 0; i < DISPLAYS; i++) {
        buf_printf(&names, "'s%d',", i);
        buf_printf(&text,
                   "'s%d': {'protocol': 'leopard', 'link': '/nonexistent/%d', 'fields': {"
                   " 'made': {'type': 'number'}, 'spare': {'type': 'number'},"
                   " 'both': {'type': 'number', 'value': 'made + share'},"
                   " 'share': {'type': 'number', 'value': 'made / target'},"
                   " 'idle': {'type': 'timer', 'runs_when': 'spare > 5'}},"
                   " 'rules': [{'when': 'both > 1000', 'do': {'op': 'beep'}}],"
                   " 'pages': {'p': [{'text': '{100 * share}'}]}},",
                   i, i);
    }
    buf_printf(&text,
               "}, 'groups': {'all': {'devices': [%s], 'fields': {"
               " 'target': {'type': 'number', 'default': 10}, 'unused': {'type': 'number'}}}}}",
               buf_text(&names));
    for (char *quote = (char *)text.bytes; (quote = strchr(quote, '\''));)
        *quote = '"';
    return config_parse("/nonexistent/site", buf_text(&text), text.size, complain, NULL);
}

static void run_loop(int ms)
{
    event_base_loopexit(loop_base(), &(struct timeval){ms / 1000, ms % 1000 * 1000});
    event_base_dispatch(loop_base());
}

static int open_site(void **state UNUSED)
{
    static struct field_listener listener = {.concluding = count_outdated};
    log_set_level(LOG_ERR);
    site.config = thousand_displays();
    site.devices = devices_new();
    site.fields = fields_new(site.devices);
    site.screens = screens_new(site.devices, site.fields);
    site.rules = rules_new(site.devices, site.fields, site.screens);
    fields_listen(site.fields, &listener);
    fields_begin(site.fields);
    devices_configure(site.devices, site.config);
    fields_configure(site.fields, site.config);
    screens_configure(site.screens, site.config);
    rules_configure(site.rules, site.config);
    fields_end(site.fields);
    for (int i = 0; i < DISPLAYS; i++) {
        struct composition composition;
        compose(screen_of(site.screens, &site.config->targets[i]), &composition);
        scene_free(&composition.scene);
    }
    return 0;
}

static int close_site(void **state UNUSED)
{
    devices_retire(site.devices, NULL);
    rules_free(site.rules);
    screens_free(site.screens);
    fields_free(site.fields);
    devices_free(site.devices);
    config_free(site.config);
    loop_free();
    return 0;
}

static void assert_costs(const char *name, const char *field, int value, int evaluations,
                         int redrawings)
{
    while (!TAILQ_EMPTY(&site.screens->outdated))
        run_loop(1);
    site.evaluations = 0;
    AUTO_JSON json_t *settings = json_pack("{s:i}", field, value);
    struct fault fault;
    assert_true(fields_set(site.fields, config_find(site.config, name), settings,
                           (struct cause){FROM_CLIENT}, &fault));
    assert_int_equal(site.evaluations, evaluations);
    assert_int_equal(site.redrawings, redrawings);
}

static void a_change_evaluates_only_what_depends_on_it_and_each_once(void **state UNUSED)
{
    assert_costs("s7", "made", 3, 3, 1);
    assert_costs("s7", "made", 3, 0, 0);
    assert_costs("s7", "spare", 1, 1, 0);
    assert_costs("all", "unused", 1, 0, 0);
    assert_costs("all", "target", 20, DISPLAYS + 2, 1); /* the other shares stay 0 */
}

static void nothing_is_evaluated_while_nothing_changes(void **state UNUSED)
{
    site.evaluations = 0;
    run_loop(1100);
    assert_int_equal(site.evaluations, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_change_evaluates_only_what_depends_on_it_and_each_once),
        cmocka_unit_test(nothing_is_evaluated_while_nothing_changes),
    };
    return cmocka_run_group_tests(tests, open_site, close_site);
}
