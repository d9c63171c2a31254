/* Prints fields from the retained state, but not what a dead bridge has left behind. */
#include "daemon/cli/session.h"

#include "common/json_text.h"

#include <stdio.h>
#include <string.h>

struct getter {
    struct session session;
    const char *name, *field; /* `field` may be NULL */
    json_t *states;           /* by name */
};

/* A device also sees the fields of the groups that the configuration has it in. NULL past the last.
 */
static const char *owner_name(const struct getter *getter, size_t i)
{
    const struct target_config *target = config_find(getter->session.config, getter->name);
    if (i == 0)
        return getter->name;
    return target && i < owner_count(target) ? owner_at(target, i)->name : NULL;
}

static int print_field(const struct getter *getter, json_t *values)
{
    json_t *value = json_object_get(values, getter->field), *each;
    AUTO_BUF struct buf text = {0};
    if (!value) {
        struct suggestion nearest = {.typed = getter->field};
        const char *name;
        json_object_foreach(values, name, each)
            suggestion_offer(&nearest, name);
        return cli_fail("\"%s\" has no field \"%s\"%s", getter->name, getter->field,
                        suggestion_text(&nearest));
    }
    if (json_is_null(value))
        return cli_fail("the value of \"%s\" is unknown", getter->field);
    if (json_is_string(value))
        add_printable(&text, json_string_value(value), json_string_length(value));
    else if (json_is_boolean(value))
        buf_add_string(&text, json_is_true(value) ? "ON" : "OFF");
    else
        json_text_add(&text, value);
    puts(buf_text(&text));
    return EXIT_SUCCESS;
}

static int print(const struct getter *getter)
{
    AUTO_JSON json_t *values = json_object();
    for (size_t i = 0; owner_name(getter, i); i++) {
        json_t *state = json_object_get(getter->states, owner_name(getter, i)), *value;
        if (!state && i == 0)
            return cli_fail("the broker did not deliver the state of \"%s\"", getter->name);
        const char *name;
        json_object_foreach(state, name, value)
            if (i == 0 || !builtin_by_name(name))
                json_object_set(values, name, value);
    }
    if (getter->field)
        return print_field(getter, values);
    print_json_line(values);
    return EXIT_SUCCESS;
}

static void on_connected(struct session *session)
{
    const struct getter *getter = (struct getter *)session;
    for (size_t i = 0; owner_name(getter, i); i++)
        session_follow(session, owner_name(getter, i), "state");
    session_follow(session, getter->name, "status");
    session_follow(session, "bridge/+", "availability");
}

static void on_received(struct session *session, const char *name, const char *leaf,
                        const struct broker_message *message)
{
    if (strcmp(leaf, "state") == 0)
        json_object_set_new(((struct getter *)session)->states, name,
                            json_loadb(message->payload, message->size, 0, NULL));
}

static void on_settled(struct session *session)
{
    const struct getter *getter = (struct getter *)session;
    const char *bridge = session_bridge_of(session, getter->name);
    if (!bridge)
        session_end(session, session_fail_unknown(session, getter->name));
    else if (!session_bridge_is_online(session, bridge))
        session_end(session, cli_fail("the bridge \"%s\", which has \"%s\", is offline", bridge,
                                      getter->name));
    else
        session_end(session, print(getter));
}

int cli_get(const struct invocation *invocation)
{
    static const struct session_handlers handlers = {on_connected, on_received, on_settled,
                                                     session_fail};
    if (!session_check_name(invocation->operands[0]))
        return EXIT_FAILURE;
    AUTO_JSON json_t *states = json_object();
    struct getter getter = {.name = invocation->operands[0],
                            .field = invocation->operand_count > 1 ? invocation->operands[1] : NULL,
                            .states = states};
    int status = session_run(&getter.session, invocation, &handlers);
    loop_free();
    return status;
}
