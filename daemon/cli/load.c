#include "daemon/cli/load.h"

#include "daemon/log.h"
#include "daemon/loop.h"

#include <errno.h>
#include <malloc.h>
#include <string.h>

struct load {
    char *path;
    bool debug;
    void (*done)(void *context, struct config *config);
    struct config *config;
    json_t *faults; /* the log is the loop's */
};

static struct load *load_new(const struct invocation *invocation)
{
    struct load *load = xmalloc(sizeof *load);
    *load =
        (struct load){xstrdup(invocation->config_path), invocation->debug, .faults = json_array()};
    return load;
}

static void load_free(void *data)
{
    struct load *load = data;
    config_free(load->config);
    json_decref(load->faults);
    free(load->path);
    free(load);
}

static void keep_fault(void *faults, const char *text)
{
    json_array_append_new(faults, json_string_nocheck(text));
}

static void read_file(void *data)
{
    struct load *load = data;
    load->config = config_load(load->path, keep_fault, load->faults);
    if (load->config && load->debug)
        load->config->log_level = LOG_DEBUG;
    malloc_trim(0); /* the parsed file was many times the size of what is kept of it */
}

/* The log says for itself that it is a warning. */
static void log_without_label(const char *path, const char *warning)
{
    static const char label[] = "warning: ";
    const char *at = strstr(warning + strlen(path), label);
    log_warning(NULL, "%.*s%s", (int)(at - warning), warning, at + strlen(label));
}

static struct config *take_result(struct load *load)
{
    struct config *config = load->config;
    load->config = NULL;
    size_t i;
    json_t *line;
    json_array_foreach(load->faults, i, line)
        log_error(NULL, "%s", json_string_value(line));
    json_array_foreach(config ? config->warnings : NULL, i, line)
        log_without_label(load->path, json_string_value(line));
    return config;
}

struct config *load_now(const struct invocation *invocation)
{
    struct load *load = load_new(invocation);
    read_file(load);
    struct config *config = take_result(load);
    load_free(load);
    return config;
}

static void hand_over(void *data, void *context)
{
    struct load *load = data;
    load->done(context, take_result(load));
}

struct offload *load_start(const struct invocation *invocation,
                           void (*done)(void *context, struct config *config), void *context)
{
    static const struct offload_type type = {read_file, hand_over, load_free};
    struct load *load = load_new(invocation);
    load->done = done;
    struct offload *offload = offload_start(loop_base(), &type, load, context);
    if (!offload)
        log_error(NULL, "cannot begin to read %s: %s", invocation->config_path, strerror(errno));
    return offload;
}
