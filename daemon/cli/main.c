#include "daemon/cli/subcommands.h"

#include "common/json_text.h"
#include "config/document.h"

#include <errno.h>
#include <getopt.h>
#include <stdarg.h>
#include <string.h>

static char first_complaint[512];

static void print_complaint(void *context UNUSED, const char *text)
{
    if (!*first_complaint)
        snprintf(first_complaint, sizeof first_complaint, "%s", text);
    fprintf(stderr, "%s\n", text);
}

const char *cli_first_complaint(void)
{
    return *first_complaint ? first_complaint : NULL;
}

int cli_fail(const char *format, ...)
{
    char text[2048];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    fputs("signbridge: ", stderr);
    print_complaint(NULL, text);
    return EXIT_FAILURE;
}

struct config *cli_load_config(const struct invocation *invocation)
{
    return config_load(invocation->config_path, print_complaint, NULL);
}

const struct driver *cli_driver(const char *name)
{
    struct fault fault;
    const struct driver *driver = config_need_driver(name, &fault);
    if (!driver)
        cli_fail("%s", fault.message);
    return driver;
}

json_t *cli_read_json(const char *operand, struct fault *fault)
{
    if (strcmp(operand, "-") != 0)
        return json_text_parse(operand, strlen(operand), NULL, fault);
    AUTO_BUF struct buf bytes = {0}, text = {0};
    char block[16384];
    for (size_t size; (size = fread(block, 1, sizeof block, stdin)) > 0;)
        buf_add(&bytes, block, size);
    if (ferror(stdin)) {
        fault_set(fault, FAULT_INVALID_JSON, NULL, "cannot read standard input: %s",
                  strerror(errno));
        return NULL;
    }
    int line;
    return document_decode(buf_text(&bytes), bytes.size, &text, &line, fault)
               ? json_text_parse(buf_text(&text), text.size, NULL, fault)
               : NULL;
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

/* `given` has the letter of each option, and '?' for one that getopt has complained of. */
static int dispatch(struct invocation *invocation, const char *name, const char *given)
{
    struct suggestion nearest = {.typed = name};
    const struct subcommand *sub = subcommands;
    for (; sub->name && strcmp(sub->name, name) != 0; sub++)
        suggestion_offer(&nearest, sub->name);
    if (!sub->name) {
        cli_fail("unknown command \"%s\"%s", name, suggestion_text(&nearest));
        return EXIT_USAGE;
    }
    if (strchr(given, 'h')) {
        help_print(sub);
        return EXIT_SUCCESS;
    }
    char misplaced = given[strspn(given, sub->options)];
    if (invocation->operand_count >= sub->least && invocation->operand_count <= sub->most &&
        !misplaced)
        return sub->run(invocation);
    for (const struct cli_option *option = cli_options; option->name; option++)
        if (option->letter == misplaced)
            cli_fail("%s does not take --%s", sub->name, option->name);
    help_print_usage(sub);
    return EXIT_USAGE;
}

static void read_options(int argc, char **argv, struct invocation *invocation, struct buf *given)
{
    struct option options[OPTION_LIMIT] = {0};
    for (size_t i = 0; cli_options[i].name; i++)
        options[i] = (struct option){cli_options[i].name,
                                     cli_options[i].argument ? required_argument : no_argument,
                                     .val = cli_options[i].letter};
    for (int option; (option = getopt_long(argc, argv, "c:h", options, NULL)) != -1;) {
        invocation->config_path = option == 'c' ? optarg : invocation->config_path;
        invocation->device_json = option == 'd' ? optarg : invocation->device_json;
        invocation->protocol = option == 'p' ? optarg : invocation->protocol;
        invocation->format = option == 'f' ? optarg : invocation->format;
        invocation->png_folder = option == 'g' ? optarg : invocation->png_folder;
        invocation->http_port = option == 'w' ? optarg : invocation->http_port;
        if (option == 's')
            invocation->settings[invocation->setting_count++] = optarg;
        invocation->json |= option == 'j';
        invocation->debug |= option == 'v';
        buf_add_byte(given, option);
    }
}

static int obey(int argc, char **argv)
{
    AUTO_FREE const char **settings = xcalloc(argc, sizeof *settings);
    struct invocation invocation = {.config_path = DEFAULT_CONFIG_PATH, .settings = settings};
    AUTO_BUF struct buf given = {0};
    read_options(argc, argv, &invocation, &given);
    if (strchr(buf_text(&given), 'V')) {
        puts("signbridge " SIGNBRIDGE_VERSION);
        return EXIT_SUCCESS;
    }
    if (optind < argc && strcmp(argv[optind], "help") == 0) {
        buf_add_byte(&given, 'h');
        optind++;
    }
    if (optind == argc) {
        bool asked = strchr(buf_text(&given), 'h');
        help_print_overview(asked ? stdout : stderr);
        return asked ? EXIT_SUCCESS : EXIT_USAGE;
    }
    invocation.operands = argv + optind + 1;
    invocation.operand_count = argc - optind - 1;
    int status = dispatch(&invocation, argv[optind], buf_text(&given));
    bool for_nagios = invocation.format && strcmp(invocation.format, "nagios") == 0;
    return for_nagios && status != EXIT_SUCCESS ? nagios_conclude(status) : status;
}

int main(int argc, char **argv)
{
    int status = obey(argc, argv);
    if (status == EXIT_SUCCESS && (fflush(stdout) != 0 || ferror(stdout)))
        return cli_fail("cannot write all of the output");
    return status;
}
