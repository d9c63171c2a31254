#include "common/text.h"
#include "daemon/cli/cli.h"
#include "protocols/portable.h"

#include <stdio.h>
#include <string.h>

/* As the manuals' examples have it: on a serial line, unless the protocol has a port of its own. */
static bool configure(struct display *display, json_t *options, struct fault *fault)
{
    static const char *const common[] = {"encoding", NULL};
    const char *key, *encoding = json_string_value(json_object_get(options, "encoding"));
    json_t *value;
    if (!json_is_object(options))
        return invalid(fault, NULL, "--device takes an object, such as {\"address\": 2}");
    json_object_foreach(options, key, value)
        if (!param_check_key(display->driver->options, common, key, fault))
            return false;
    if (encoding && !text_encoding_usable(encoding))
        return invalid(fault, "encoding", "unknown encoding \"%s\"", encoding);
    display->encoding = encoding ? encoding : display->encoding;
    display->over_tcp = display->driver->port != 0;
    return display_configure(display, options, fault);
}

static bool encode(struct display *display, json_t *command, struct buf *out, struct fault *fault)
{
    AUTO_REQUEST struct request request = {.display = display, .now = time(NULL)};
    for (const struct command *row = portable_commands; row->name; row++)
        if (strcmp(row->name, word_read(json_object_get(command, "op")) ?: "") == 0)
            return fail(fault, FAULT_UNKNOWN_OP, "op",
                        "\"%s\" is portable; only those of `signbridge commands %s` can be encoded",
                        row->name, display->driver->name);
    if (!command_encode(&request, command, fault))
        return false;
    for (const struct packet *packet = request.first; packet; packet = packet->next) {
        if (packet->auxiliary)
            continue;
        AUTO_BUF struct buf wire = {0};
        display_frame(display, packet, &wire);
        buf_add_hex(out, wire.bytes, wire.size);
        buf_add_byte(out, '\n');
    }
    return true;
}

int cli_encode(const struct invocation *invocation)
{
    const struct driver *driver = cli_driver(invocation->operands[0]);
    if (!driver)
        return EXIT_FAILURE;
    AUTO_BUF struct buf out = {0};
    struct fault fault;
    AUTO_JSON json_t *options = cli_read_json(invocation->device_json ?: "{}", &fault);
    AUTO_JSON json_t *json = options ? cli_read_json(invocation->operands[1], &fault) : NULL;

    struct display display;
    display_init(&display, driver);
    bool good = json && configure(&display, options, &fault), batch = json_is_array(json);
    for (size_t i = 0; good && i < (batch ? json_array_size(json) : 1); i++)
        good = encode(&display, batch ? json_array_get(json, i) : json, &out, &fault);
    display_free(&display);
    if (!good)
        return cli_fail("%s: %s", fault_code_name(fault.code), fault.message);
    fputs(buf_text(&out), stdout);
    return EXIT_SUCCESS;
}
