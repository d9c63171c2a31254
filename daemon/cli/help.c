#include "daemon/cli/subcommands.h"

#include <string.h>

enum { FORM_WIDTH = 16 };

/* The completion reads this line, and those that begin with "  signbridge". */
static void print_protocols(FILE *out)
{
    fputs("\nProtocols:", out);
    for (size_t i = 0; drivers[i]; i++)
        fprintf(out, " %s", drivers[i]->name);
    fputc('\n', out);
}

static void print_examples(FILE *out, const struct subcommand *sub)
{
    fputs("Examples:\n", out);
    for (const char *line = sub->examples, *end; (end = strchr(line, '\n')); line = end + 1) {
        const char *word = memmem(line, end - line, "PROTOCOL", strlen("PROTOCOL"));
        const char *rest = word ? word + strlen("PROTOCOL") : end;
        fprintf(out, "  signbridge %.*s%s%.*s\n", (int)((word ?: end) - line), line,
                word ? drivers[0]->name : "", (int)(end - rest), rest);
    }
}

void help_print_overview(FILE *out)
{
    fputs("signbridge bridges MQTT to LED signs and touch panels.\n\nUsage:\n", out);
    for (const struct subcommand *sub = subcommands; sub->name; sub++)
        fprintf(out, "  signbridge %s %s\n      %s\n", sub->name, sub->usage, sub->summary);
    fputs("  signbridge COMMAND --help\n      Explain a command, with examples\n"
          "  signbridge --help | --version\n",
          out);
    print_protocols(out);
    fputs("The configuration is " DEFAULT_CONFIG_PATH " unless --config names another.\n", out);
}

void help_print(const struct subcommand *sub)
{
    printf("Usage: signbridge %s %s\n\n%s.\n%s\nOptions:\n", sub->name, sub->usage, sub->summary,
           sub->details);
    for (const struct cli_option *option = cli_options; option->name; option++) {
        AUTO_FREE char *form = xasprintf("--%s %s", option->name, option->argument ?: "");
        if (!strchr(sub->options, option->letter) && option->letter != 'h')
            continue;
        if (strlen(form) > FORM_WIDTH)
            printf("  %s\n  %*s %s\n", form, FORM_WIDTH, "", option->help);
        else
            printf("  %-*s %s\n", FORM_WIDTH, form, option->help);
    }
    if (strcasestr(sub->usage, "protocol"))
        print_protocols(stdout);
    putchar('\n');
    print_examples(stdout, sub);
}

void help_print_usage(const struct subcommand *sub)
{
    cli_fail("usage: signbridge %s %s", sub->name, sub->usage);
    print_examples(stderr, sub);
}
