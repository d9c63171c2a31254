#include "common/text.h"
#include "daemon/cli/survey.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

static const struct column {
    const char *title, *key;
} columns[] = {
    {"DISPLAY", "name"},         {"STATE", "online"},    {"BRIDGE", "bridge"},
    {"PROTOCOL", "protocol"},    {"MODEL", "model"},     {"SYNCED", "synced"},
    {"RTT_MS", "round_trip_ms"}, {"PROBLEM", "problem"},
};

/* Without a display, the title. */
static void add_cell(struct buf *out, const struct column *column, json_t *display)
{
    json_t *value = json_object_get(display, column->key);
    bool online = is_online(display);
    if (!display)
        buf_add_string(out, column->title);
    else if (strcmp(column->key, "online") == 0)
        buf_add_string(out, online ? "online" : "offline");
    else if (json_string_length(value))
        add_printable(out, json_string_value(value), json_string_length(value));
    else if (online && json_is_boolean(value))
        buf_add_string(out, json_is_true(value) ? "yes" : "no");
    else if (online && json_is_number(value))
        buf_printf(out, "%.1f", json_number_value(value));
    else
        buf_add_byte(out, '-');
}

/* Widens the columns to fit, and appends the row. */
static void add_row(struct buf *out, size_t *widths, json_t *display)
{
    for (size_t i = 0; i < COUNT(columns); i++) {
        size_t start = out->size;
        add_cell(out, &columns[i], display);
        size_t length = text_length(buf_text(out) + start, out->size - start);
        widths[i] = MAX(widths[i], length);
        if (i + 1 < COUNT(columns))
            buf_printf(out, "%*s", (int)(widths[i] - length + 2), "");
    }
    buf_add_byte(out, '\n');
}

static int conclude(const struct survey *survey)
{
    if (survey->bridge_down && !survey->displays_down)
        cli_fail("the bridge \"%s\" is offline", survey->bridge_down);
    bool well =
        survey->names_known && survey->complete && !survey->displays_down && !survey->bridge_down;
    return well ? EXIT_SUCCESS : EXIT_FAILURE;
}

int survey_print_table(const struct survey *survey)
{
    size_t widths[COUNT(columns)] = {0};
    AUTO_BUF struct buf table = {0};
    for (int pass = 0; pass < 2; pass++) { /* the first only measures */
        table.size = 0;
        add_row(&table, widths, NULL);
        for (size_t i = 0; i < json_array_size(survey->displays); i++)
            add_row(&table, widths, json_array_get(survey->displays, i));
    }
    fputs(buf_text(&table), stdout);
    return conclude(survey);
}

int survey_print_json(const struct survey *survey)
{
    print_json_line(survey->displays);
    return conclude(survey);
}
