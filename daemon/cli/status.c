#include "daemon/cli/survey.h"

#include <string.h>

static const struct format {
    const char *name;
    int (*print)(const struct survey *survey);
} formats[] = {
    {"table", survey_print_table},
    {"json", survey_print_json},
    {"prometheus", survey_print_prometheus},
    {"nagios", survey_print_nagios},
};

struct surveyor {
    struct session session;
    const struct invocation *invocation;
    const struct format *format;
};

static void follow(struct session *session, const char *name)
{
    session_follow(session, name, "availability");
    session_follow(session, name, "status");
}

static void on_connected(struct session *session)
{
    follow(session, BRIDGE_LEVEL "+");
    follow(session, "+");
}

/* For a broker that shows nothing to wildcards. */
static void follow_by_name(struct session *session, const char *name)
{
    AUTO_FREE char *as_bridge = xasprintf(BRIDGE_LEVEL "%s", bridge_named(name));
    follow(session, as_bridge);
    follow(session, name);
    size_t i;
    json_t *member;
    json_array_foreach(session_members(session, name), i, member)
        if (json_is_string(member))
            follow(session, json_string_value(member));
}

static void on_settled(struct session *session)
{
    const struct surveyor *surveyor = (struct surveyor *)session;
    const struct invocation *invocation = surveyor->invocation;
    for (int i = 0; session->by_name && i < invocation->operand_count; i++)
        follow_by_name(session, invocation->operands[i]);
    if (session_await(session))
        return;
    struct survey survey;
    survey_take(&survey, session, invocation);
    if (session->by_name && json_object_size(session->availabilities) && !invocation->operand_count)
        cli_fail("the broker shows nothing retained to wildcards, so only the displays of this "
                 "configuration are listed");
    session_end(session, surveyor->format->print(&survey));
    survey_free(&survey);
}

/* NULL after printing why. */
static const struct format *choose_format(const struct invocation *invocation)
{
    const char *name = invocation->format ?: invocation->json ? "json" : "table";
    if (invocation->json && strcmp(name, "json") != 0) {
        cli_fail("--json contradicts --format %s", name);
        return NULL;
    }
    struct suggestion nearest = {.typed = name};
    for (const struct format *format = formats; format < formats + COUNT(formats); format++) {
        if (strcmp(format->name, name) == 0)
            return format;
        suggestion_offer(&nearest, format->name);
    }
    cli_fail("unknown format \"%s\"%s", name, suggestion_text(&nearest));
    return NULL;
}

int cli_status(const struct invocation *invocation)
{
    static const struct session_handlers handlers = {on_connected, NULL, on_settled, session_fail};
    struct surveyor surveyor = {.invocation = invocation, .format = choose_format(invocation)};
    if (!surveyor.format)
        return EXIT_USAGE;
    for (int i = 0; i < invocation->operand_count; i++)
        if (!session_check_name(bridge_named(invocation->operands[i])))
            return EXIT_FAILURE;
    int status = session_run(&surveyor.session, invocation, &handlers);
    loop_free();
    /* A broker that answers, and then tells nothing, gives an incomplete survey. */
    if (status && surveyor.session.was_connected &&
        surveyor.format->print == survey_print_prometheus)
        return survey_print_prometheus(&(struct survey){0});
    return status;
}
