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
    session_follow(&watcher->session, name, "availability");
    if (strchr(name, '/'))
        return;
    session_follow(&watcher->session, name, "event/+");
    session_follow(&watcher->session, name, "result");
    if (watcher->invocation->operand_count)
        session_follow(&watcher->session, name, "status");
}

/* A name brings its bridge along, and a group its devices. */
static void follow_related(struct watcher *watcher, const char *name)
{
    const char *bridge = session_bridge_of(&watcher->session, name);
    AUTO_FREE char *bridge_name = bridge ? xasprintf("bridge/%s", bridge) : NULL;
    follow(watcher, bridge_name);
    json_t *members = session_members(&watcher->session, name);
    for (size_t i = 0; i < json_array_size(members); i++)
        follow(watcher, json_string_value(json_array_get(members, i)));
}

static bool is_news(struct watcher *watcher, const char *name, const char *leaf,
                    const struct broker_message *message)
{
    if (strcmp(leaf, "result") == 0) {
        AUTO_JSON json_t *result =
            json_loadb(message->payload, message->size, JSON_ALLOW_NUL, NULL);
        return json_is_false(json_object_get(result, "ok"));
    }
    if (strcmp(leaf, "availability") != 0)
        return true;
    AUTO_JSON json_t *word = json_string(message->payload);
    bool same = json_equal(word, json_object_get(watcher->printed, name));
    json_object_set(watcher->printed, name, word);
    return !same;
}

static void on_received(struct session *session, const char *name, const char *leaf,
                        const struct broker_message *message)
{
    struct watcher *watcher = (struct watcher *)session;
    if (strcmp(leaf, "status") == 0) {
        follow_related(watcher, name);
        return;
    }
    if (!is_news(watcher, name, leaf, message))
        return;
    char time[TIMESTAMP_SIZE];
    timestamp_format(time, wall_ms());
    AUTO_FREE char *text =
        xasprintf("%s %s %s %s", time, name, leaf, message->size ? message->payload : "removed");
    AUTO_BUF struct buf line = {0};
    add_printable(&line, text, strlen(text));
    if (puts(buf_text(&line)) < 0 || fflush(stdout) != 0)
        session_end(session, EXIT_FAILURE); /* the reader of a pipe has left */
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
