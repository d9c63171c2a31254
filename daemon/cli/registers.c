/* The Modbus map, for whoever programs the controller. */
#include "config/modbus.h"
#include "daemon/cli/cli.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

/* Many controllers count from 1, behind a digit for the table. */
static const unsigned first_reference[MODBUS_TABLES] = {400001, 1, 100001};

static const char *const unknown_patterns[] = {
    [AS_INT16] = "0x8000",      [AS_UINT16] = "0xFFFF", [AS_INT32] = "0x80000000",
    [AS_UINT32] = "0xFFFFFFFF", [AS_FLOAT32] = "NaN",   [AS_TEXT] = "0xFFFF in each",
};

static void describe_amount(const struct modbus_entry *entry, struct buf *out)
{
    const struct field_config *field = entry->field;
    buf_add_string(out, field->type == FIELD_TIMER ? "seconds" : "number");
    if (entry->scale != 1)
        buf_printf(out, " = register x %.14g", entry->scale);
    if (field->min > -NUMBER_LIMIT)
        buf_printf(out, ", from %.14g", field->min);
    if (field->max < NUMBER_LIMIT)
        buf_printf(out, ", up to %.14g", field->max);
}

static void describe(const struct modbus_entry *entry, struct buf *out)
{
    const struct field_config *field = entry->field;
    if (!field)
        buf_add_string(out, entry->target->device ? "1 = online" : "1 = all are online");
    else if (field->type == FIELD_SWITCH)
        buf_add_string(out, "1 = ON");
    else if (entry->table != MODBUS_REGISTER)
        buf_add_string(out, "1 = running");
    else if (entry->format == AS_TEXT)
        buf_printf(out, "UTF-8, up to %u bytes", 2 * entry->length);
    else if (field->type != FIELD_CHOICE)
        describe_amount(entry, out);
    else
        for (size_t i = 0; i < json_array_size(field->options); i++)
            buf_printf(out, "%s%zu = %s", i ? ", " : "", i,
                       json_string_value(json_array_get(field->options, i)));
}

static json_t *entry_to_json(const struct modbus_entry *entry)
{
    bool bit = entry->table != MODBUS_REGISTER, number = !bit && entry->format != AS_TEXT;
    const char *order = entry->low_first ? "low_first" : "high_first";
    AUTO_FREE char *reference = xasprintf("%06u", first_reference[entry->table] + entry->address);
    AUTO_FREE char *subject = entry->field
                                  ? xasprintf("%s/%s", entry->target->name, entry->field->name)
                                  : xstrdup(entry->target->name);
    AUTO_BUF struct buf meaning = {0};
    describe(entry, &meaning);
    struct fault fault;
    return json_pack("{s:s, s:i, s:i, s:s, s:s, s:s, s:s*, s:o*, s:b, s:s*, s:s}", "table",
                     modbus_table_names[entry->table], "address", entry->address, "length",
                     entry->length, "reference", reference, entry->field ? "field" : "online",
                     subject, "as", bit ? "bit" : choice_name(modbus_formats, entry->format),
                     "word_order", number && entry->length == 2 ? order : NULL, "scale",
                     number ? number_to_json(entry->scale) : NULL, "writable",
                     modbus_entry_writable(entry, &fault), "unknown",
                     bit ? NULL : unknown_patterns[entry->format], "meaning", buf_text(&meaning));
}

static const char *text_at(json_t *row, const char *key)
{
    return json_string_value(json_object_get(row, key));
}

static const char *subject_of(json_t *row)
{
    return text_at(row, "field") ?: text_at(row, "online");
}

static void print_table(const struct modbus_config *modbus, json_t *rows)
{
    static const char format[] = "%-8s  %-11s  %-9s  %-7s  %-6s  %-*s  %s%s%s%s\n";
    int width = strlen("NAME");
    for (size_t i = 0; i < modbus->entry_count; i++)
        width = MAX(width, (int)strlen(subject_of(json_array_get(rows, i))));
    printf("Modbus TCP on %s, any unit id. Addresses count from 0, references from 1.\n\n",
           modbus->listen);
    printf(format, "TABLE", "ADDRESS", "REFERENCE", "AS", "ACCESS", width, "NAME", "MEANING", "",
           "", "");
    for (size_t i = 0; i < modbus->entry_count; i++) {
        const struct modbus_entry *entry = &modbus->entries[i];
        json_t *row = json_array_get(rows, i);
        AUTO_BUF struct buf addresses = {0};
        buf_printf(&addresses, "%u", entry->address);
        if (entry->length > 1)
            buf_printf(&addresses, "-%u", entry->address + entry->length - 1);
        const char *order = entry->low_first ? "; low word first" : "; high word first";
        const char *unknown = text_at(row, "unknown");
        printf(format, text_at(row, "table"), buf_text(&addresses), text_at(row, "reference"),
               text_at(row, "as"), json_is_true(json_object_get(row, "writable")) ? "rw" : "r",
               width, subject_of(row), text_at(row, "meaning"),
               text_at(row, "word_order") ? order : "", unknown ? "; unknown = " : "",
               unknown ?: "");
    }
}

int cli_registers(const struct invocation *invocation)
{
    struct config *config = cli_load_config(invocation);
    if (!config)
        return EXIT_FAILURE;
    const struct modbus_config *modbus = config->modbus;
    AUTO_JSON json_t *rows = json_array();
    for (size_t i = 0; modbus && i < modbus->entry_count; i++)
        json_array_append_new(rows, entry_to_json(&modbus->entries[i]));
    int status = EXIT_SUCCESS;
    if (!modbus) {
        status = cli_fail("%s has no \"modbus\" section", invocation->config_path);
    } else if (invocation->json) {
        json_dumpf(rows, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(14));
        putchar('\n');
    } else {
        print_table(modbus, rows);
    }
    config_free(config);
    return status;
}
