/* The subcommands. Each returns the exit status. */
#pragma once

#include "config/config.h"

enum { EXIT_USAGE = 2 };

struct invocation {
    const char *config_path;
    const char *device_json; /* --device, or NULL */
    const char *protocol;    /* --protocol, or NULL */
    const char *format;      /* --format, or NULL */
    const char *png_folder;  /* --png, or NULL */
    const char *http_port;   /* --http, or NULL */
    const char **settings;   /* each --set */
    int setting_count;
    bool json, debug;
    char **operands;
    int operand_count;
};

int cli_run(const struct invocation *invocation);
int cli_check(const struct invocation *invocation);
int cli_preview(const struct invocation *invocation);
int cli_send(const struct invocation *invocation);
int cli_set(const struct invocation *invocation);
int cli_get(const struct invocation *invocation);
int cli_show(const struct invocation *invocation);
int cli_status(const struct invocation *invocation);
int cli_forget(const struct invocation *invocation);
int cli_watch(const struct invocation *invocation);
int cli_scan(const struct invocation *invocation);
int cli_registers(const struct invocation *invocation);
int cli_commands(const struct invocation *invocation);
int cli_schema(const struct invocation *invocation);
int cli_encode(const struct invocation *invocation);

/* Sets up what a process needs to run a bridge. */
void cli_prepare_for_bridge(void);

typedef void result_printer(const json_t *result);

/* Sends `json` to the first operand's "cmd" or "set", adding ids to it, and awaits the results. */
int cli_deliver(const struct invocation *invocation, const char *leaf, json_t *json,
                result_printer *print);

/* Prints "signbridge: ..." on stderr, and returns EXIT_FAILURE. */
int cli_fail(const char *format, ...) PRINTF(1);

/* The first failure or fault of the configuration that was printed, or NULL. */
const char *cli_first_complaint(void);

/* Nagios reads only stdout, and takes 1 and 2 for verdicts. Unless it has had one, this tells it
 * that none can be given. Returns the exit status. */
int nagios_conclude(int exit_status);

/* NULL after printing its faults. The caller owns the result. */
struct config *cli_load_config(const struct invocation *invocation);

/* NULL after printing why. */
const struct driver *cli_driver(const char *name);

/* "-" stands for standard input, which is decoded as the configuration is. The caller owns the
 * result. */
json_t *cli_read_json(const char *operand, struct fault *fault);
