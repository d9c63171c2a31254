#include "common/text.h"
#include "daemon/cli/session.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

static const struct column {
    const char *title, *key;
} columns[] = {
    {"DISPLAY", "name"},         {"STATE", "online"},    {"BRIDGE", "bridge"},
    {"PROTOCOL", "protocol"},    {"MODEL", "model"},     {"SYNCED", "synced"},
    {"RTT_MS", "round_trip_ms"}, {"PROBLEM", "problem"},
};

struct survey {
    struct session session;
    bool json;
};

/* A new string, or NULL for a display that is up. */
static json_t *problem_of(const struct session *session, const char *name, json_t *status)
{
    const char *bridge = session_bridge_of(session, name);
    if (!bridge)
        return json_string("configured, but not on the broker");
    if (!session_bridge_is_online(session, bridge))
        return json_string("its bridge is offline");
    if (session_is_online(session, name))
        return NULL;
    json_t *error = json_object_get(json_object_get(status, "last_error"), "message");
    return json_is_string(error) ? json_incref(error) : json_string("it has not answered yet");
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

static json_t *describe(const struct session *session, const char *name)
{
    json_t *status = json_object_get(session->statuses, name);
    json_t *problem = problem_of(session, name, status);
    json_t *display = json_pack("{s:s, s:b, s:o?}", "name", name, "online", !problem, "problem",
                                problem ? problem : warnings_of(status));
    json_object_update_missing(display, status);
    return display;
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp(*(const char *const *)a, *(const char *const *)b);
}

/* With those of the configuration, or a broker that has lost its retained topics would look well.
 */
static json_t *list_displays(const struct session *session)
{
    const struct config *config = session->config;
    AUTO_FREE const char **names =
        xcalloc(json_object_size(session->statuses) + config->device_count, sizeof *names);
    size_t count = 0;
    const char *name;
    json_t *status;
    json_object_foreach(session->statuses, name, status)
        if (session_bridge_of(session, name) && !session_members(session, name))
            names[count++] = name;
    for (size_t i = 0; i < config->device_count; i++)
        if (!session_bridge_of(session, config->targets[i].name))
            names[count++] = config->targets[i].name;
    qsort(names, count, sizeof *names, compare_names);
    json_t *displays = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(displays, describe(session, names[i]));
    return displays;
}

/* Without a display, the title. */
static void add_cell(struct buf *out, const struct column *column, json_t *display)
{
    json_t *value = json_object_get(display, column->key);
    bool online = json_is_true(json_object_get(display, "online"));
    if (!display)
        buf_add_string(out, column->title);
    else if (strcmp(column->key, "online") == 0)
        buf_add_string(out, online ? "online" : "offline");
    else if (json_string_length(value))
        add_printable(out, json_string_value(value), json_string_length(value));
    else if (online && json_is_boolean(value))
        buf_add_string(out, json_is_true(value) ? "yes" : "no");
    else if (online && json_is_number(value))
        buf_printf(out, "%.1f", json_number_value(value));
    else
        buf_add_byte(out, '-');
}

/* Widens the columns to fit, and appends the row. */
static void add_row(struct buf *out, size_t *widths, json_t *display)
{
    for (size_t i = 0; i < COUNT(columns); i++) {
        size_t start = out->size;
        add_cell(out, &columns[i], display);
        size_t length = text_length(buf_text(out) + start, out->size - start);
        widths[i] = MAX(widths[i], length);
        if (i + 1 < COUNT(columns))
            buf_printf(out, "%*s", (int)(widths[i] - length + 2), "");
    }
    buf_add_byte(out, '\n');
}

static void print_table(json_t *displays)
{
    size_t widths[COUNT(columns)] = {0};
    AUTO_BUF struct buf table = {0};
    for (int pass = 0; pass < 2; pass++) { /* the first only measures */
        table.size = 0;
        add_row(&table, widths, NULL);
        for (size_t i = 0; i < json_array_size(displays); i++)
            add_row(&table, widths, json_array_get(displays, i));
    }
    fputs(buf_text(&table), stdout);
}

/* A broker may drop part of a large burst, and the missing displays might be the ones that are
 * down. The bridges' own counts tell. */
static bool check_complete(const struct session *session)
{
    json_int_t missing = 0;
    const char *name;
    json_t *status;
    json_object_foreach(session->statuses, name, status) {
        const char *bridge = session_bridge_of(session, name);
        if (bridge && !session_members(session, name))
            missing -= session_bridge_is_online(session, bridge);
        else if (session_is_online(session, name))
            missing += json_integer_value(json_object_get(status, "devices"));
    }
    if (missing > 0)
        cli_fail("the broker did not deliver the status of %lld display(s); check its access list "
                 "and its limit on queued messages",
                 missing);
    return missing <= 0;
}

static void on_connected(struct session *session)
{
    session_follow(session, "bridge/+", "availability");
    session_follow(session, "bridge/+", "status");
    session_follow(session, "+", "availability");
    session_follow(session, "+", "status");
}

static void on_settled(struct session *session)
{
    AUTO_JSON json_t *displays = list_displays(session);
    if (((struct survey *)session)->json)
        print_json_line(displays);
    else
        print_table(displays);
    if (session->by_name && json_object_size(session->availabilities))
        cli_fail("the broker shows nothing retained to wildcards, so only the displays of this "
                 "configuration are listed");
    bool well = check_complete(session);
    for (size_t i = 0; i < json_array_size(displays); i++)
        well &= json_is_true(json_object_get(json_array_get(displays, i), "online"));
    session_end(session, well ? EXIT_SUCCESS : EXIT_FAILURE);
}

static void on_lost(struct session *session)
{
    session_end(session, EXIT_FAILURE);
}

int cli_status(const struct invocation *invocation)
{
    static const struct session_handlers handlers = {on_connected, NULL, on_settled, on_lost};
    struct survey survey = {.json = invocation->json};
    int status = session_run(&survey.session, invocation, &handlers);
    loop_free();
    return status;
}
