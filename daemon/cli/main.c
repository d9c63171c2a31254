#include "daemon/cli/cli.h"

#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static const struct subcommand {
    const char *name, *usage, *summary;
    const char *options; /* the short forms of those that it takes */
    int least, most;     /* operands */
    int (*run)(const struct invocation *invocation);
} subcommands[] = {
    {"run", "[--config F] [--debug]", "Run the daemon; --debug traces the wire", "cv", 0, 0,
     cli_run},
    {"check", "[--config F]", "List the configuration's faults", "c", 0, 0, cli_check},
    {"send", "DEVICE JSON [--config F]", "Send commands to a device or group and print the results",
     "c", 2, 2, cli_send},
    {"set", "NAME FIELD=VALUE... [--config F]", "Set fields of a device or group, in one step", "c",
     2, INT_MAX, cli_set},
    {"get", "NAME [FIELD] [--config F]", "Print a field's value, or all of them as JSON", "c", 1, 2,
     cli_get},
    {"show", "NAME [--json] [--config F]", "Print what a display shows", "jc", 1, 1, cli_show},
    {"status", "[--json] [--config F]", "List every display on the broker; fail if one is down",
     "jc", 0, 0, cli_status},
    {"watch", "[NAME...] [--config F]", "Follow events, errors and availability", "c", 0, INT_MAX,
     cli_watch},
    {"scan", "LINK --protocol P [--json] [--debug]",
     "Find displays of unknown settings, with queries only", "pjv", 1, 1, cli_scan},
    {"commands", "PROTOCOL [--json]", "Print a protocol's commands, or those of \"portable\"", "j",
     1, 1, cli_commands},
    {"encode", "PROTOCOL JSON [--device JSON]", "Print a native command's packets in hex", "d", 2,
     2, cli_encode},
};

static const struct option options[] = {
    {"config", required_argument, NULL, 'c'},   {"device", required_argument, NULL, 'd'},
    {"protocol", required_argument, NULL, 'p'}, {"json", no_argument, NULL, 'j'},
    {"debug", no_argument, NULL, 'v'},          {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'V'},        {0},
};

static void print_help(FILE *out)
{
    fputs("signbridge bridges MQTT to LED signs and touch panels.\n\nUsage:\n", out);
    for (size_t i = 0; i < COUNT(subcommands); i++)
        fprintf(out, "  signbridge %s %s\n      %s\n", subcommands[i].name, subcommands[i].usage,
                subcommands[i].summary);
    fputs("  signbridge --help | --version\n\nProtocols:", out);
    for (size_t i = 0; drivers[i]; i++)
        fprintf(out, " %s", drivers[i]->name);
    fputs("\nThe configuration is " DEFAULT_CONFIG_PATH " unless --config names another.\n"
          "JSON may be - for standard input.\n",
          out);
}

int cli_fail(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    fputs("signbridge: ", stderr);
    vfprintf(stderr, format, args);
    fputc('\n', stderr);
    va_end(args);
    return EXIT_FAILURE;
}

static void print_complaint(void *context UNUSED, const char *text)
{
    fprintf(stderr, "%s\n", text);
}

struct config *cli_load_config(const struct invocation *invocation)
{
    return config_load(invocation->config_path, print_complaint, NULL);
}

const struct driver *cli_driver(const char *name)
{
    struct suggestion nearest = {.typed = name};
    for (size_t i = 0; drivers[i]; i++)
        suggestion_offer(&nearest, drivers[i]->name);
    if (!driver_find(name))
        cli_fail("unknown protocol \"%s\"%s", name, suggestion_text(&nearest));
    return driver_find(name);
}

bool cli_read_operand(const char *operand, struct buf *out)
{
    if (strcmp(operand, "-") != 0) {
        buf_add_string(out, operand);
        return true;
    }
    char block[16384];
    for (size_t size; (size = fread(block, 1, sizeof block, stdin)) > 0;)
        buf_add(out, block, size);
    if (ferror(stdin))
        cli_fail("cannot read standard input: %s", strerror(errno));
    return !ferror(stdin);
}

int cli_check(const struct invocation *invocation)
{
    struct config *config = cli_load_config(invocation);
    if (!config)
        return EXIT_FAILURE;
    for (size_t i = 0; i < json_array_size(config->warnings); i++)
        print_complaint(NULL, json_string_value(json_array_get(config->warnings, i)));
    printf("%s: ok, with %zu device(s) and %zu group(s)\n", invocation->config_path,
           config->device_count, config->target_count - config->device_count);
    config_free(config);
    return EXIT_SUCCESS;
}

static int dispatch(struct invocation *invocation, const char *name, const char *given)
{
    struct suggestion nearest = {.typed = name};
    for (const struct subcommand *sub = subcommands; sub < subcommands + COUNT(subcommands);
         sub++) {
        suggestion_offer(&nearest, sub->name);
        if (strcmp(sub->name, name) != 0)
            continue;
        if (invocation->operand_count >= sub->least && invocation->operand_count <= sub->most &&
            given[strspn(given, sub->options)] == '\0')
            return sub->run(invocation);
        cli_fail("usage: signbridge %s %s", sub->name, sub->usage);
        return EXIT_USAGE;
    }
    cli_fail("unknown command \"%s\"%s", name, suggestion_text(&nearest));
    return EXIT_USAGE;
}

int main(int argc, char **argv)
{
    struct invocation invocation = {.config_path = DEFAULT_CONFIG_PATH};
    AUTO_BUF struct buf given = {0};
    for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
        if (option == '?')
            return EXIT_USAGE;
        if (option == 'h')
            print_help(stdout);
        if (option == 'V')
            puts("signbridge " SIGNBRIDGE_VERSION);
        if (option == 'h' || option == 'V')
            return EXIT_SUCCESS;
        invocation.config_path = option == 'c' ? optarg : invocation.config_path;
        invocation.device_json = option == 'd' ? optarg : invocation.device_json;
        invocation.protocol = option == 'p' ? optarg : invocation.protocol;
        invocation.json |= option == 'j';
        invocation.debug |= option == 'v';
        buf_add_byte(&given, option);
    }
    if (optind == argc) {
        print_help(stderr);
        return EXIT_USAGE;
    }
    invocation.operands = argv + optind + 1;
    invocation.operand_count = argc - optind - 1;
    return dispatch(&invocation, argv[optind], buf_text(&given));
}
