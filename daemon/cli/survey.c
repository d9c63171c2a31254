#include "daemon/cli/survey.h"

#include <string.h>

/* The keys of both are names. A bridge's value is true if all its displays are wanted. */
struct scope {
    const struct session *session;
    json_t *displays, *bridges;
};

/* A new string, or NULL for a display that is up. */
static json_t *problem_of(const struct session *session, const char *name)
{
    const char *bridge = session_bridge_of(session, name);
    if (!bridge)
        return json_string("configured, but not on the broker");
    if (!session_bridge_is_online(session, bridge))
        return json_string("its bridge is offline");
    return session_is_online(session, name) ? NULL
                                            : json_string(session_why_offline(session, name));
}

/* A new string, or NULL if there are none. */
static json_t *warnings_of(json_t *status)
{
    AUTO_BUF struct buf all = {0};
    size_t i;
    json_t *warning;
    json_array_foreach(json_object_get(status, "warnings"), i, warning)
        if (json_is_string(warning))
            buf_printf(&all, "%s%s", all.size ? "; " : "", json_string_value(warning));
    return all.size ? json_string(buf_text(&all)) : NULL;
}

static json_t *describe_display(const struct session *session, const char *name)
{
    json_t *status = json_object_get(session->statuses, name);
    json_t *problem = problem_of(session, name);
    json_t *display = json_pack("{s:s, s:b, s:o?}", "name", name, "online", !problem, "problem",
                                problem ? problem : warnings_of(status));
    json_object_update_missing(display, status);
    return display;
}

static json_t *describe_bridge(const struct session *session, const char *name)
{
    AUTO_FREE char *key = xasprintf(BRIDGE_LEVEL "%s", name);
    json_t *bridge =
        json_pack("{s:s, s:b}", "name", name, "online", session_is_online(session, key));
    json_object_update_missing(bridge, json_object_get(session->statuses, key));
    return bridge;
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

static json_t *describe_all(const struct session *session, json_t *keys,
                            json_t *(*describe)(const struct session *, const char *))
{
    AUTO_FREE const char **names = xcalloc(json_object_size(keys) + 1, sizeof *names);
    size_t count = 0;
    const char *name;
    json_t *value, *all = json_array();
    json_object_foreach(keys, name, value)
        names[count++] = name;
    qsort(names, count, sizeof *names, compare_names);
    for (size_t i = 0; i < count; i++)
        json_array_append_new(all, describe(session, names[i]));
    return all;
}

static void add_display(struct scope *scope, const char *name)
{
    const char *bridge = name ? session_bridge_of(scope->session, name) : NULL;
    json_object_set(scope->displays, name, json_true());
    if (bridge && !json_object_get(scope->bridges, bridge))
        json_object_set(scope->bridges, bridge, json_false());
}

/* With the displays of the configuration, or a broker that has lost its retained topics would look
 * well. NULL stands for every bridge. */
static void add_displays_of(struct scope *scope, const char *bridge)
{
    const struct session *session = scope->session;
    const struct config *config = session->config;
    const char *name;
    json_t *status;
    json_object_foreach(session->statuses, name, status) {
        const char *owner = session_bridge_of(session, name);
        if (owner && (!bridge || strcmp(owner, bridge) == 0) && !session_members(session, name))
            add_display(scope, name);
    }
    bool configured = !bridge || strcmp(bridge, config->name) == 0;
    for (size_t i = 0; configured && i < config->device_count; i++)
        if (!session_bridge_of(session, config->targets[i].name))
            add_display(scope, config->targets[i].name);
}

static void add_everything(struct scope *scope)
{
    add_displays_of(scope, NULL);
    const char *name;
    json_t *word;
    json_object_foreach(scope->session->availabilities, name, word)
        if (bridge_named(name) != name)
            json_object_set(scope->bridges, bridge_named(name), json_true());
}

static bool add_target(struct scope *scope, const char *name)
{
    const struct session *session = scope->session;
    bool announced = session_bridge_of(session, name);
    const struct target_config *target = announced ? NULL : config_find(session->config, name);
    json_t *members = announced ? session_members(session, name) : NULL;
    for (size_t i = 0; i < json_array_size(members); i++)
        add_display(scope, json_string_value(json_array_get(members, i)));
    for (size_t i = 0; target && i < member_count(target); i++)
        add_display(scope, member_at(target, i)->name);
    if (announced && !members)
        add_display(scope, name);
    return announced || target;
}

static bool add_bridge(struct scope *scope, const char *bridge)
{
    const struct config *config = scope->session->config;
    if (!session_knows_bridge(scope->session, bridge) &&
        !(config->device_count && strcmp(bridge, config->name) == 0))
        return false;
    add_displays_of(scope, bridge);
    json_object_set(scope->bridges, bridge, json_true());
    return true;
}

static void fail_unknown(const struct session *session, const char *typed)
{
    struct suggestion nearest = {.typed = bridge_named(typed)};
    const char *name;
    json_t *status;
    json_object_foreach(session->statuses, name, status)
        suggestion_offer(&nearest, bridge_named(name));
    AUTO_FREE char *hint = printable(suggestion_text(&nearest));
    cli_fail("the broker knows no display, group or bridge \"%s\"%s", typed, hint);
}

/* A broker may drop part of a large burst, and the missing displays might be the ones that are
 * down. The bridges' own counts tell. */
static bool check_complete(const struct survey *survey, const struct scope *scope)
{
    json_int_t missing = 0;
    size_t i;
    json_t *each;
    json_array_foreach(survey->bridges, i, each) {
        const char *bridge = json_string_value(json_object_get(each, "name"));
        if (!is_online(each) || !json_is_true(json_object_get(scope->bridges, bridge)))
            continue;
        json_int_t expected = json_integer_value(json_object_get(each, "devices"));
        for (size_t j = 0; j < json_array_size(survey->displays) && expected > 0; j++)
            expected -= json_equal(json_object_get(json_array_get(survey->displays, j), "bridge"),
                                   json_object_get(each, "name"));
        missing += expected > 0 ? expected : 0;
    }
    if (missing)
        cli_fail("the broker did not deliver the status of %lld display(s); check its access list "
                 "and its limit on queued messages",
                 missing);
    return !missing;
}

void survey_take(struct survey *survey, const struct session *session,
                 const struct invocation *invocation)
{
    AUTO_JSON json_t *displays = json_object();
    AUTO_JSON json_t *bridges = json_object();
    struct scope scope = {session, displays, bridges};
    *survey = (struct survey){.names_known = true};
    if (!invocation->operand_count)
        add_everything(&scope);
    for (int i = 0; i < invocation->operand_count; i++) {
        const char *name = invocation->operands[i], *bridge = bridge_named(name);
        if (add_target(&scope, name))
            continue;
        if (!add_bridge(&scope, bridge)) {
            fail_unknown(session, name);
            survey->names_known = false;
        } else if (!session_bridge_is_online(session, bridge)) {
            survey->bridge_down = bridge;
        }
    }
    survey->displays = describe_all(session, displays, describe_display);
    survey->bridges = describe_all(session, bridges, describe_bridge);
    survey->complete = check_complete(survey, &scope);
    for (size_t i = 0; i < json_array_size(survey->displays); i++)
        survey->displays_down += !is_online(json_array_get(survey->displays, i));
}

void survey_free(struct survey *survey)
{
    json_decref(survey->displays);
    json_decref(survey->bridges);
}
