/* The command line as two tables, from which it is parsed and its help is printed. */
#pragma once

#include "daemon/cli/cli.h"

#include <stdio.h>

struct subcommand {
    const char *name, *usage, *summary;
    /* Whole lines. An example is what follows "signbridge "; the first driver's name is put in
     * place of the word PROTOCOL. */
    const char *details, *examples;
    const char *options; /* the letters of those that it takes */
    int least, most;     /* operands */
    int (*run)(const struct invocation *invocation);
};

struct cli_option {
    const char *name, *argument; /* `argument` is NULL for a flag */
    char letter;
    const char *help;
};

enum { OPTION_LIMIT = 32 };

/* Each ends with a row without a name. */
extern const struct subcommand subcommands[];
extern const struct cli_option cli_options[OPTION_LIMIT];

void help_print_overview(FILE *out);
void help_print(const struct subcommand *sub);

/* On stderr, for a command line that is wrong. */
void help_print_usage(const struct subcommand *sub);
