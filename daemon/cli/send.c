/* Each command travels under an id that no other client has, since MQTT 3.1.1 has no other way to
 * tell results apart. The user's own id is put back into what is printed. */
#include "common/json_text.h"
#include "daemon/cli/session.h"
#include "daemon/screens/commands.h"
#include "daemon/topics/inbox.h"
#include "protocols/portable.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    PING_AFTER_MS = 2000,
    PING_ANSWER_MS = 6000,
    LAST_RESULTS_MS = 500, /* a stopping bridge's "offline" may overtake them */
};

struct sender {
    struct session session;
    result_printer *print;
    const char *name, *leaf;
    char token[32];
    struct buf payload;
    json_t *commands; /* as the user wrote them, by the id that they travel under */
    json_t *answered; /* the keys are "ID DEVICE" */
    json_t *finished; /* the keys are the devices that have done all that was sent */
    size_t expected;  /* results; 0 until the commands are sent */
    char *bridge;
    bool failed, pinged, marked, progress_shown;
    bool hears_cmd, hears_set; /* the bridge has answered there */
    struct timer timer;
};

static bool sends_commands(const struct sender *sender)
{
    return strcmp(sender->leaf, "cmd") == 0;
}

/* What the bridge would refuse without naming an id is refused here. */
static bool prepare(struct sender *sender, json_t *json, struct fault *fault)
{
    AUTO_JSON json_t *commands = json_is_array(json) ? json_incref(json) : json_pack("[O]", json);
    if (!commands_check_shape(commands, fault))
        return false;
    snprintf(sender->token, sizeof sender->token, "send-%08x%08x", arc4random(), arc4random());
    size_t i;
    json_t *command;
    json_array_foreach(commands, i, command) {
        if (!json_is_object(command))
            return commands_check_shape(NULL, fault); /* it cannot carry an id */
        json_t *id = json_sprintf("%s-%zu", sender->token, i);
        json_object_set_new(sender->commands, json_string_value(id), json_copy(command));
        json_object_set_new(command, "id", id);
    }
    json_text_add(&sender->payload, json);
    return inbox_check_size(sender->payload.size, fault);
}

static void end_progress(struct sender *sender)
{
    if (sender->progress_shown)
        fputs("\r\033[K", stderr);
    sender->progress_shown = false;
}

static void give_up(struct sender *sender, const char *why)
{
    end_progress(sender);
    AUTO_FREE char *bridge = printable(sender->bridge);
    cli_fail("the bridge \"%s\" %s; %zu of %zu results are missing, and those outcomes are unknown",
             bridge, why, sender->expected - json_object_size(sender->answered), sender->expected);
    session_fail(&sender->session);
}

/* A set of no fields and a command without an op are answered at once, whatever waits for the
 * display. */
static void ping(struct sender *sender, const char *leaf)
{
    AUTO_BUF struct buf text = {0};
    buf_printf(&text, "{\"id\":\"%s-%s\"}", sender->token, leaf);
    session_publish(&sender->session, sender->name, leaf, &text);
}

/* A query that sends nothing to the display, but waits its turn behind the commands. */
static void mark_end(struct sender *sender)
{
    AUTO_BUF struct buf text = {0};
    buf_printf(&text, "{\"id\":\"%s-end\",\"op\":\"get_screen\"}", sender->token);
    session_publish(&sender->session, sender->name, "cmd", &text);
    sender->marked = true;
}

static const char *device_of(const json_t *result)
{
    return json_string_value(json_object_get(result, "device")) ?: "";
}

static char *answer_key(const char *id, const char *device)
{
    return xasprintf("%s %s", id, device);
}

static bool any_is_lost(const struct sender *sender)
{
    const char *device, *id;
    json_t *value, *command;
    json_object_foreach(sender->finished, device, value) {
        json_object_foreach(sender->commands, id, command) {
            AUTO_FREE char *key = answer_key(id, device);
            if (!json_object_get(sender->answered, key))
                return true;
        }
    }
    return false;
}

/* An op may take any time, so the questions are only whether the bridge lives, whether commands
 * reach it, and whether it is past ours: a broker may drop any message without a word. */
static void on_silence(void *context)
{
    struct sender *sender = context;
    const char *owner = session_bridge_of(&sender->session, sender->name);
    if (!session_bridge_is_online(&sender->session, sender->bridge)) {
        give_up(sender, "went offline");
    } else if (!owner || strcmp(owner, sender->bridge) != 0) {
        give_up(sender, "no longer has that name");
    } else if (sender->pinged || (sender->hears_set && !sends_commands(sender))) {
        give_up(sender, "does not answer");
    } else if (sends_commands(sender) && sender->hears_set && !sender->hears_cmd) {
        give_up(sender, "gets \"set\" but not \"cmd\" (check the broker's access list)");
    } else if (any_is_lost(sender)) {
        give_up(sender, "has nothing more to do, so the broker has dropped a message");
    } else {
        if (sends_commands(sender) && sender->hears_cmd && !sender->marked)
            mark_end(sender);
        if (sends_commands(sender) && !sender->hears_set)
            ping(sender, "cmd");
        ping(sender, "set");
        sender->pinged = true;
        timer_after(&sender->timer, PING_ANSWER_MS);
    }
}

static void heard(struct sender *sender)
{
    sender->pinged = false;
    timer_after(&sender->timer, PING_AFTER_MS);
}

/* Nothing is sent to a dead bridge: its session would keep the commands, and run them later. */
static void try_sending(struct sender *sender)
{
    struct session *session = &sender->session;
    const char *bridge = session_bridge_of(session, sender->name);
    if (!bridge || !session_bridge_is_online(session, bridge))
        return;
    json_t *members = sends_commands(sender) ? session_members(session, sender->name) : NULL;
    size_t displays = members ? json_array_size(members) : 1;
    struct fault fault;
    sender->expected = json_object_size(sender->commands) * displays;
    if (!commands_check_results(json_object_size(sender->commands), displays, &fault)) {
        session_end(session, cli_fail("%s", fault.message));
        return;
    }
    if (!sender->expected) {
        session_end(session, cli_fail("the group \"%s\" has no devices", sender->name));
        return;
    }
    sender->bridge = xstrdup(bridge);
    session_publish(session, sender->name, sender->leaf, &sender->payload);
    heard(sender);
}

static void take_result(struct sender *sender, json_t *result, const char *id, json_t *command)
{
    AUTO_FREE char *key = answer_key(id, device_of(result));
    if (json_object_get(sender->answered, key))
        return;
    json_object_set_new(sender->answered, key, json_true());
    json_t *own_id = json_object_get(command, "id");
    if (own_id)
        json_object_set(result, "id", own_id);
    else
        json_object_del(result, "id");
    end_progress(sender);
    sender->print(result);
    sender->failed |= !json_is_true(json_object_get(result, "ok"));
    if (json_object_size(sender->answered) == sender->expected)
        session_end(&sender->session, sender->failed ? EXIT_FAILURE : EXIT_SUCCESS);
}

static void show_progress(struct sender *sender, const char *device, json_t *event)
{
    json_int_t sent = json_integer_value(json_object_get(event, "sent"));
    json_int_t total = json_integer_value(json_object_get(event, "total"));
    if (total <= 0)
        return;
    end_progress(sender);
    sender->progress_shown = isatty(STDERR_FILENO);
    AUTO_FREE char *name = printable(device);
    fprintf(stderr, "%s: %.0f%% (%lld of %lld bytes)%s", name, 100.0 * sent / total, sent, total,
            sender->progress_shown ? "" : "\n");
}

static void on_received(struct session *session, const char *name, const char *leaf,
                        const struct broker_message *message)
{
    struct sender *sender = (struct sender *)session;
    if (!sender->expected) {
        try_sending(sender);
        return;
    }
    AUTO_JSON json_t *json = json_loadb(message->payload, message->size, JSON_ALLOW_NUL, NULL);
    const char *id = json_string_value(json_object_get(json, "id"));
    json_t *command = id ? json_object_get(sender->commands, id) : NULL;
    if (id && strncmp(id, sender->token, strlen(sender->token)) == 0) {
        const char *ending = id + strlen(sender->token);
        bool of_set = strcmp(ending, "-set") == 0;
        if (strcmp(ending, "-end") == 0 && json_is_true(json_object_get(json, "ok")))
            json_object_set(sender->finished, device_of(json), json_true());
        sender->hears_set |= of_set;
        sender->hears_cmd |= !of_set;
        heard(sender);
    }
    if (command && strcmp(leaf, "result") == 0)
        take_result(sender, json, id, command);
    else if (command)
        show_progress(sender, name, json);
    if (!session_bridge_is_online(session, sender->bridge))
        timer_no_later(&sender->timer, clock_ms() + LAST_RESULTS_MS);
}

static void on_connected(struct session *session)
{
    const struct sender *sender = (struct sender *)session;
    session_follow(session, sender->name, "result");
    session_follow(session, "+", "event/progress");
    session_follow(session, sender->name, "status");
    session_follow(session, BRIDGE_LEVEL "+", "availability");
}

static void on_settled(struct session *session)
{
    const struct sender *sender = (struct sender *)session;
    const char *owner = session_bridge_of(session, sender->name);
    if (sender->expected)
        return;
    AUTO_FREE char *bridge = owner ? printable(owner) : NULL;
    session_end(session, bridge ? cli_fail("the bridge \"%s\", which has \"%s\", is offline; "
                                           "nothing was sent",
                                           bridge, sender->name)
                                : session_fail_unknown(session, sender->name));
}

static void on_lost(struct session *session)
{
    struct sender *sender = (struct sender *)session;
    if (sender->expected)
        give_up(sender, "is out of reach");
    session_fail(session);
}

static void on_refused(struct session *session, const char *leaf, const char *why)
{
    const struct sender *sender = (struct sender *)session;
    if (strcmp(leaf, sender->leaf) == 0)
        session_end(session, cli_fail("the broker refused the %s: %s",
                                      sends_commands(sender) ? "commands" : "values", why));
}

int cli_deliver(const struct invocation *invocation, const char *leaf, json_t *json,
                result_printer *print)
{
    static const struct session_handlers handlers = {on_connected, on_received, on_settled, on_lost,
                                                     on_refused};
    if (!session_check_name(invocation->operands[0]))
        return EXIT_FAILURE;
    AUTO_JSON json_t *commands = json_object();
    AUTO_JSON json_t *answered = json_object();
    AUTO_JSON json_t *finished = json_object();
    struct sender sender = {.name = invocation->operands[0],
                            .leaf = leaf,
                            .print = print,
                            .commands = commands,
                            .answered = answered,
                            .finished = finished,
                            .timer = {on_silence, &sender}};
    struct fault fault;
    int status = prepare(&sender, json, &fault)
                     ? session_run(&sender.session, invocation, &handlers)
                     : cli_fail("%s: %s", fault_code_name(fault.code), fault.message);
    timer_free(&sender.timer);
    buf_free(&sender.payload);
    free(sender.bridge);
    loop_free();
    return status;
}

static bool needs_arguments(const struct command *row)
{
    for (size_t i = 0; i < param_count(row->params); i++)
        if (!row->params[i].optional && !row->params[i].fallback)
            return true;
    return false;
}

/* `form` is what comes before `argument`, which is quoted for the shell. */
static int suggest(const char *verb, const char *name, const char *form, const char *argument)
{
    AUTO_BUF struct buf quoted = {0};
    for (const char *at = argument; *at; at++)
        buf_printf(&quoted, *at == '\'' ? "'\\%c'" : "%c", *at);
    return cli_fail("expected a command in JSON; perhaps you want:\n  signbridge %s %s %s'%s'",
                    verb, name, form, buf_text(&quoted));
}

/* For words where JSON belongs: a file, a field's value, a command's name, or else text to show. */
static int explain_words(const char *name, const char *words)
{
    AUTO_FREE char *text = printable(words);
    if (fnmatch("*.json", text, FNM_CASEFOLD) == 0)
        return suggest("send", name, "- <", text);
    if (*text != '=' && text[strcspn(text, "= ")] == '=')
        return suggest("set", name, "", text);
    const struct command *row = portable_commands;
    while (row->name && (strcmp(row->name, words) != 0 || needs_arguments(row)))
        row++;
    AUTO_JSON json_t *command = row->name ? json_pack("{s:s}", "op", words)
                                          : json_pack("{s:s, s:s}", "op", "text", "text", text);
    AUTO_BUF struct buf json = {0};
    json_text_add(&json, command);
    return suggest("send", name, "", buf_text(&json));
}

int cli_send(const struct invocation *invocation)
{
    const char *operand = invocation->operands[1];
    char first = operand[strspn(operand, " \t\r\n\xef\xbb\xbf")];
    if (strcmp(operand, "-") != 0 && first != '{' && first != '[')
        return explain_words(invocation->operands[0], operand);
    struct fault fault;
    AUTO_JSON json_t *json = cli_read_json(operand, &fault);
    return json ? cli_deliver(invocation, "cmd", json, print_json_line)
                : cli_fail("%s: %s", fault_code_name(fault.code), fault.message);
}
