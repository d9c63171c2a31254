#include "tests/fuzz/fixture.h"

#include <stdio.h>
#include <string.h>

static const char text[] =
    "{'name': 'fuzz', 'log_level': 'error', 'state_dir': '/nonexistent', 'devices': {"
    " 'c': {'protocol': 'cpower', 'link': '/nonexistent/c', 'width': 64, 'height': 32},"
    " 'g': {'protocol': 'gtt', 'link': '/nonexistent/g', 'width': 64, 'height': 32},"
    " 's': {'protocol': 'slcd', 'link': '/nonexistent/s', 'width': 64, 'height': 32},"
    " 'o': {'protocol': 'op7100', 'link': '/nonexistent/o', 'rotate': 5},"
    " 'l': {'protocol': 'leopard', 'link': '/nonexistent/l'}},"
    " 'groups': {'all': {'devices': ['c', 'g', 's', 'o', 'l'], 'fields': {"
    "  'name': {'type': 'text', 'default': 'Home', 'max_length': 40},"
    "  'score': {'type': 'number', 'min': 0, 'max': 99, 'default': 0},"
    "  'real': {'type': 'number'},"
    "  'open': {'type': 'switch'},"
    "  'half': {'type': 'choice', 'options': ['first', 'second', '3']},"
    "  'down': {'type': 'timer', 'direction': 'down', 'default': '10:00', 'tenths': true},"
    "  'up': {'type': 'timer'},"
    "  'heat': {'type': 'number', 'source': {'topic': 'sensor', 'path': '/a/0', 'scale': 1e9}}},"
    "  'pages': {"
    "   'one': [{'text': '{name} {score:02d} {real:+,.2f} {open} {half} {down} {up} {heat}'}],"
    "   'two': [{'bar': 'real', 'box': [0, 0, 64, 16]}]}}}}";

static void complain(void *context UNUSED, const char *complaint)
{
    fprintf(stderr, "%s\n", complaint);
}

struct config *fixture_new(void)
{
    AUTO_FREE char *json = xstrdup(text);
    for (char *quote = json; (quote = strchr(quote, '\''));)
        *quote = '"';
    struct config *config =
        config_parse("/nonexistent/fixture", json, strlen(json), complain, NULL);
    REQUIRE(config);
    return config;
}

const struct config *fixture(void)
{
    static const struct config *config;
    if (!config)
        config = fixture_new();
    return config;
}

static struct field_value any_value(void *context, const struct field_config *field)
{
    struct fixture_values *values = context;
    struct input part = input_take_part(&values->payloads);
    AUTO_FREE char *payload = xmemdup(part.bytes, part.size);
    struct fault fault;
    AUTO_JSON json_t *json = field_payload(field, payload, part.size, &fault);
    free(values->latest.value.text);
    if (!json || !field_parse(field, json, &values->latest, &fault))
        values->latest = (struct field_change){0};
    return values->latest.action == FIELD_SET ? values->latest.value : field->initial;
}

static bool any_running(void *context, const struct field_config *timer UNUSED)
{
    return input_choose(&((struct fixture_values *)context)->payloads, 2);
}

static bool any_online(void *context, const struct target_config *target UNUSED)
{
    return any_running(context, NULL);
}

struct facts fixture_facts(struct fixture_values *values)
{
    return (struct facts){any_value, any_running, any_online, values, 1706283000000};
}
