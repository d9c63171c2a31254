#include "daemon/cli/session.h"

#include <stdio.h>
#include <string.h>

struct watcher {
    struct session session;
    const struct invocation *invocation;
    json_t *printed; /* the last availability, by name */
};

static void follow(struct watcher *watcher, const char *name)
{
    if (!name)
        return;
    bool of_bridge = bridge_named(name) != name;
    if (!of_bridge)
        session_follow(&watcher->session, name, "status"); /* first: it explains an "offline" */
    session_follow(&watcher->session, name, "availability");
    if (of_bridge)
        return;
    session_follow(&watcher->session, name, "event/+");
    session_follow(&watcher->session, name, "result");
}

/* A name brings its bridge along, and a group its devices. */
static void follow_related(struct watcher *watcher, const char *name)
{
    const char *bridge = session_bridge_of(&watcher->session, name);
    AUTO_FREE char *bridge_name = bridge ? xasprintf(BRIDGE_LEVEL "%s", bridge) : NULL;
    follow(watcher, bridge_name);
    json_t *members = session_members(&watcher->session, name);
    for (size_t i = 0; i < json_array_size(members); i++)
        follow(watcher, json_string_value(json_array_get(members, i)));
}

static void print_line(struct watcher *watcher, const char *name, const char *leaf,
                       const char *rest)
{
    char time[TIMESTAMP_SIZE];
    timestamp_format(time, wall_ms());
    AUTO_FREE char *text = xasprintf("%s %s %s %s", time, name, leaf, *rest ? rest : "removed");
    AUTO_FREE char *line = printable(text);
    if (puts(line) < 0 || fflush(stdout) != 0)
        session_end(&watcher->session, EXIT_FAILURE); /* the reader of a pipe has left */
}

/* Unless it is what was printed last. */
static void print_availability(struct watcher *watcher, const char *name)
{
    const struct session *session = &watcher->session;
    const char *word = json_string_value(json_object_get(session->availabilities, name)) ?: "";
    const char *last = json_string_value(json_object_get(watcher->printed, name));
    if (strcmp(word, last ?: "") == 0)
        return;
    json_object_set_new(watcher->printed, name, json_string(word));
    AUTO_FREE char *explained = strcmp(word, "offline") == 0 && session_bridge_of(session, name)
                                    ? xasprintf("%s (%s)", word, session_why_offline(session, name))
                                    : NULL;
    print_line(watcher, name, "availability", explained ?: word);
}

static bool is_error(const struct broker_message *message)
{
    AUTO_JSON json_t *result = json_loadb(message->payload, message->size, JSON_ALLOW_NUL, NULL);
    return json_is_false(json_object_get(result, "ok"));
}

static void on_received(struct session *session, const char *name, const char *leaf,
                        const struct broker_message *message)
{
    struct watcher *watcher = (struct watcher *)session;
    if (strcmp(leaf, "status") == 0) {
        if (watcher->invocation->operand_count)
            follow_related(watcher, name);
    } else if (strcmp(leaf, "availability") == 0) {
        /* Retained topics come in any order, so an "offline" among them waits for its reason. */
        if (session->settled || !message->retain || session_is_online(session, name))
            print_availability(watcher, name);
    } else if (strcmp(leaf, "result") != 0 || is_error(message)) {
        print_line(watcher, name, leaf, message->payload);
    }
}

static void on_connected(struct session *session)
{
    struct watcher *watcher = (struct watcher *)session;
    for (int i = 0; i < watcher->invocation->operand_count; i++)
        follow(watcher, watcher->invocation->operands[i]);
    if (watcher->invocation->operand_count == 0) {
        follow(watcher, "bridge/+");
        follow(watcher, "+");
    }
}

/* An unknown name is only remarked on, since its bridge may be about to start. */
static void on_settled(struct session *session)
{
    const struct invocation *invocation = ((struct watcher *)session)->invocation;
    const char *name;
    json_t *word;
    json_object_foreach(session->availabilities, name, word)
        print_availability((struct watcher *)session, name);
    for (int i = 0; i < invocation->operand_count; i++)
        if (!session_bridge_of(session, invocation->operands[i]))
            session_fail_unknown(session, invocation->operands[i]);
}

int cli_watch(const struct invocation *invocation)
{
    static const struct session_handlers handlers = {on_connected, on_received, on_settled, NULL};
    for (int i = 0; i < invocation->operand_count; i++)
        if (!session_check_name(invocation->operands[i]))
            return EXIT_FAILURE;
    struct watcher watcher = {.invocation = invocation, .printed = json_object()};
    int status = session_run(&watcher.session, invocation, &handlers);
    json_decref(watcher.printed);
    loop_free();
    return status;
}
