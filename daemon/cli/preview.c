#include "daemon/preview/preview.h"
#include "daemon/cli/cli.h"

#include <string.h>

/* As a new [name, field, value], or NULL. */
static json_t *read_setting(const char *text)
{
    size_t slash = strcspn(text, "/"), equals = strcspn(text, "=");
    if (slash == 0 || slash + 1 >= equals || !text[equals])
        return NULL;
    return json_pack("[s%, s%, s]", text, slash, text + slash + 1, equals - slash - 1,
                     text + equals + 1);
}

static bool read_options(const struct invocation *invocation, struct preview_options *options,
                         struct fault *fault)
{
    for (int i = 0; i < invocation->setting_count; i++)
        if (json_array_append_new(options->settings, read_setting(invocation->settings[i])) != 0)
            return invalid(fault, NULL, "--set takes NAME/FIELD=VALUE, in UTF-8, not \"%.200s\"",
                           invocation->settings[i]);
    if (options->png_folder && !*options->png_folder)
        return invalid(fault, NULL, "--png takes a folder");
    if (!invocation->http_port)
        return true;
    char *end;
    long port = strtol(invocation->http_port, &end, 10);
    if (*end || end == invocation->http_port || port < 0 || port > UINT16_MAX)
        return invalid(fault, NULL, "--http takes a port from 0 to 65535, not \"%.200s\"",
                       invocation->http_port);
    options->port = (int)port;
    return !options->png_folder || invalid(fault, NULL, "give --http or --png, not both");
}

int cli_preview(const struct invocation *invocation)
{
    AUTO_JSON json_t *settings = json_array();
    struct preview_options options = {invocation->config_path, invocation->png_folder,
                                      .settings = settings, .debug = invocation->debug};
    struct fault fault;
    if (!read_options(invocation, &options, &fault)) {
        cli_fail("%s", fault.message);
        return EXIT_USAGE;
    }
    cli_prepare_for_bridge();
    return preview_run(&options, &fault) ? EXIT_SUCCESS : cli_fail("%s", fault.message);
}
