/* The tables in print. `signbridge commands` gives JSON, or the Markdown that is also in
 * docs/reference, and `signbridge schema` a JSON Schema. */
#include "config/schema.h"
#include "daemon/cli/cli.h"
#include "protocols/portable.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static const char *const type_names[] = {
    [PARAM_INT] = "int",     [PARAM_BOOL] = "bool",     [PARAM_ENUM] = "enum",
    [PARAM_COLOR] = "color", [PARAM_TEXT] = "text",     [PARAM_BYTES] = "bytes",
    [PARAM_LIST] = "list",   [PARAM_NUMBER] = "number",
};

static bool is_numeric(const struct param *param)
{
    return param->type == PARAM_INT || param->type == PARAM_NUMBER;
}

static json_t *params_to_json(const struct param *params);

static json_t *param_to_json(const struct param *param)
{
    json_t *json =
        json_pack("{s:s, s:s, s:b, s:o*, s:s*}", "name", param->name, "type",
                  type_names[param->type], "required", !param->fallback && !param->optional,
                  "default", param_default(param), "help", param->help);
    bool sized =
        param->type == PARAM_TEXT || param->type == PARAM_BYTES || param->type == PARAM_LIST;
    if (is_numeric(param) || (sized && param->min))
        json_object_set_new(json, sized ? "min_length" : "min", json_integer(param->min));
    if (is_numeric(param) || (sized && param->max))
        json_object_set_new(json, sized ? "max_length" : "max", json_integer(param->max));
    if (param->type == PARAM_LIST)
        json_object_set_new(json, "items", params_to_json(param->items));
    if (param->type == PARAM_ENUM) {
        json_t *values = json_object();
        for (const struct choice *choice = param->choices; choice->name; choice++)
            json_object_set_new(values, choice->name, json_integer(choice->number));
        json_object_set_new(json, "values", values);
    }
    return json;
}

static json_t *params_to_json(const struct param *params)
{
    json_t *list = json_array();
    for (; params && params->name; params++)
        if (params->type != PARAM_CONST)
            json_array_append_new(list, param_to_json(params));
    return list;
}

static void print_json(const char *prefix, const struct command_table *tables)
{
    AUTO_JSON json_t *list = json_array();
    for (; tables->rows; tables++)
        for (const struct command *row = tables->rows; row->name; row++)
            json_array_append_new(
                list, json_pack("{s:s+, s:s, s:s, s:o, s:o, s:b}", "op", prefix, row->name, "ref",
                                row->ref, "summary", row->summary, "params",
                                params_to_json(row->params), "reply", params_to_json(row->reply),
                                "dangerous", (row->flags & CMD_DANGEROUS) != 0));
    json_dumpf(list, stdout, JSON_INDENT(2));
    putchar('\n');
}

static void print_type(const struct param *param)
{
    if (is_numeric(param)) {
        printf("%s %" PRId64 " to %" PRId64, type_names[param->type], param->min, param->max);
    } else if (param->type == PARAM_ENUM) {
        for (const struct choice *choice = param->choices; choice->name; choice++)
            printf("%s`%s`", choice == param->choices ? "" : ", ", choice->name);
    } else {
        fputs(type_names[param->type], stdout);
    }
    if (param->type >= PARAM_TEXT && param->type <= PARAM_LIST && param->max)
        printf(" (length %" PRId64 " to %" PRId64 ")", param->min, param->max);
}

static void print_params(const struct param *params, int depth, bool of_reply)
{
    for (const struct param *param = params; param && param->name; param++) {
        if (param->type == PARAM_CONST)
            continue;
        printf("%*s- `%s`: ", depth * 2, "", param->name);
        print_type(param);
        if (param->fallback && !of_reply)
            printf(*param->fallback ? "; default `%s`" : "; default empty%s", param->fallback);
        else if (param->optional)
            fputs("; optional", stdout);
        printf("%s%s\n", param->help ? "; " : "", param->help ? param->help : "");
        if (param->type == PARAM_LIST)
            print_params(param->items, depth + 1, of_reply);
    }
}

static bool has_visible(const struct param *params)
{
    while (params && params->name && params->type == PARAM_CONST)
        params++;
    return params && params->name;
}

static void print_command(const char *prefix, const struct command *row)
{
    printf("\n### %s%s\n\n%s", prefix, row->name, row->summary);
    if (*row->ref)
        printf(" Manual: `%s`.", row->ref);
    puts(row->flags & CMD_DANGEROUS ? " Needs `allow_dangerous`." : "");
    if (has_visible(row->params))
        putchar('\n');
    print_params(row->params, 0, false);
    if (has_visible(row->reply))
        puts("\nReturns:\n");
    print_params(row->reply, 0, true);
}

int cli_commands(const struct invocation *invocation)
{
    static const struct command_table portable_tables[] = {{"On every display", portable_commands},
                                                           {0}};
    const char *name = invocation->operands[0];
    bool portable = strcmp(name, "portable") == 0;
    const struct driver *driver = portable ? NULL : cli_driver(name);
    if (!driver && !portable)
        return EXIT_FAILURE;
    const struct command_table *tables = driver ? driver->tables : portable_tables;
    AUTO_FREE char *prefix = driver ? xasprintf("%s.", name) : xstrdup("");
    if (invocation->json) {
        print_json(prefix, tables);
        return EXIT_SUCCESS;
    }
    printf("# %s commands\n\nThis is the output of `signbridge commands %s`.\n",
           driver ? driver->title : "Portable", name);
    for (; tables->rows; tables++) {
        printf("\n## %s\n", tables->title);
        for (const struct command *row = tables->rows; row->name; row++)
            print_command(prefix, row);
    }
    return EXIT_SUCCESS;
}

int cli_schema(const struct invocation *invocation UNUSED)
{
    AUTO_JSON json_t *schema = config_schema();
    json_dumpf(schema, stdout, JSON_INDENT(1));
    putchar('\n');
    return EXIT_SUCCESS;
}
