#include "daemon/cli/session.h"

#include <string.h>

/* A value is text, which each field reads in its own way, unless it is {"add": ...}. */
static json_t *read_value(const char *text, bool adds)
{
    if (adds)
        return json_pack("{s:s}", "add", text);
    AUTO_JSON json_t *json = json_loads(text, 0, NULL);
    return json_object_get(json, "add") ? json_incref(json) : json_string(text);
}

static void print_refusal(const json_t *result)
{
    json_t *message = json_object_get(json_object_get(result, "error"), "message");
    AUTO_FREE char *text = json_is_string(message) ? printable(json_string_value(message)) : NULL;
    if (text)
        cli_fail("%s", text);
}

int cli_set(const struct invocation *invocation)
{
    AUTO_JSON json_t *settings = json_object();
    for (int i = 1; i < invocation->operand_count; i++) {
        const char *operand = invocation->operands[i], *equals = strchr(operand, '=');
        bool adds = equals && equals > operand && equals[-1] == '+';
        AUTO_FREE char *name = equals ? xmemdup(operand, equals - adds - operand) : NULL;
        if (!name || !*name || strcmp(name, "id") == 0 || json_object_get(settings, name) ||
            json_object_set_new(settings, name, read_value(equals + 1, adds)) != 0) {
            cli_fail("expected FIELD=VALUE or FIELD+=AMOUNT, in UTF-8 and once for each field, not "
                     "\"%s\"",
                     operand);
            return EXIT_USAGE;
        }
    }
    return cli_deliver(invocation, "set", settings, print_refusal);
}
