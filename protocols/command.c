#include "protocols/command.h"

#include "protocols/driver.h"

#include <assert.h>
#include <stdarg.h>
#include <string.h>

const char *const command_envelope[] = {"op", "id", NULL};

const struct command *command_find(const struct driver *driver, const char *name)
{
    for (const struct command_table *table = driver->tables; table->rows; table++)
        for (const struct command *row = table->rows; row->name; row++)
            if (strcmp(row->name, name) == 0)
                return row;
    return NULL;
}

static bool encode_row(struct request *request, const struct command *command, json_t *object,
                       struct fault *fault)
{
    AUTO_ARGS struct args args = {0};
    command_encoder *encode = command->encode ? command->encode : request->display->driver->encode;
    return args_read(&args, command->params, object, command_envelope, fault) &&
           encode(request, command, &args, fault);
}

void command_suggest(struct suggestion *suggestion, const struct command *rows)
{
    for (const struct command *row = rows; row->name; row++)
        if (!(row->flags & CMD_DANGEROUS) || strcasecmp(row->name, suggestion->typed) == 0)
            suggestion_offer(suggestion, row->name);
}

static bool refuse_op(const struct driver *driver, const char *op, struct fault *fault)
{
    const char *dot = strchr(op, '.');
    AUTO_FREE char *protocol = xmemdup(op, dot ? dot - op : 0);
    const struct driver *meant = driver_find(protocol);
    if (meant && meant != driver && command_find(meant, dot + 1))
        return fail(fault, FAULT_UNSUPPORTED, "op", "\"%s\" is for %s displays; this one speaks %s",
                    op, meant->name, driver->name);

    struct suggestion nearest = {.typed = dot ? dot + 1 : op};
    for (const struct command_table *table = driver->tables; table->rows; table++)
        command_suggest(&nearest, table->rows);
    if (!nearest.best)
        return fail(fault, FAULT_UNKNOWN_OP, "op",
                    "unknown op \"%.60s\"; `signbridge commands %s` lists them", op, driver->name);
    return fail(fault, FAULT_UNKNOWN_OP, "op", "unknown op \"%.60s\"; did you mean \"%s.%s\"?", op,
                driver->name, nearest.best);
}

bool command_encode(struct request *request, json_t *object, struct fault *fault)
{
    const struct driver *driver = request->display->driver;
    const char *op = word_read(json_object_get(object, "op"));
    if (!op)
        return invalid(fault, "op", "a command is an object with an \"op\" string");
    size_t prefix = strlen(driver->name);
    bool ours = strncmp(op, driver->name, prefix) == 0 && op[prefix] == '.';
    const struct command *command = ours ? command_find(driver, op + prefix + 1) : NULL;
    if (!command)
        return refuse_op(driver, op, fault);
    request->flags = command->flags;
    return encode_row(request, command, object, fault);
}

bool command_add(struct request *request, struct fault *fault, const char *name, const char *format,
                 ...)
{
    const struct command *command = command_find(request->display->driver, name);
    assert(command);
    json_error_t error;
    va_list args;
    va_start(args, format);
    AUTO_JSON json_t *object = format ? json_vpack_ex(&error, 0, format, args) : NULL;
    va_end(args);
    if (format && !object)
        return invalid(fault, NULL, "%s: %s", name, error.text);
    return encode_row(request, command, object, fault);
}
