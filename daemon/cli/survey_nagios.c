/* One line, as the Monitoring Plugins' guidelines have it: a state, words, and after '|' figures.
 */
#include "daemon/cli/survey.h"

#include <stdio.h>
#include <string.h>
#include <sys/param.h>

enum state { STATE_OK = 0, STATE_CRITICAL = 2, STATE_UNKNOWN = 3 };
enum { MOST_NAMED = 5 };

static bool has_spoken;

static int print_line(enum state state, const char *words, const char *figures)
{
    static const char *const names[] = {
        [STATE_OK] = "OK", [STATE_CRITICAL] = "CRITICAL", [STATE_UNKNOWN] = "UNKNOWN"};
    AUTO_FREE char *text = printable(words);
    for (char *bar = text; (bar = strchr(bar, '|'));)
        *bar = '/';
    printf("SIGNBRIDGE %s - %s%s%s\n", names[state], text, figures ? " | " : "", figures ?: "");
    has_spoken = true;
    return state;
}

int nagios_conclude(int exit_status)
{
    return has_spoken ? exit_status
                      : print_line(STATE_UNKNOWN, cli_first_complaint() ?: "lost the broker", NULL);
}

static void add_figures(struct buf *out, const struct survey *survey)
{
    size_t count = json_array_size(survey->displays), i;
    double slowest_ms = 0, errors = 0, timeouts = 0;
    json_t *display;
    json_array_foreach(survey->displays, i, display) {
        json_t *counters = json_object_get(display, "counters");
        errors += json_number_value(json_object_get(counters, "errors"));
        timeouts += json_number_value(json_object_get(counters, "timeouts"));
        if (is_online(display))
            slowest_ms =
                MAX(slowest_ms, json_number_value(json_object_get(display, "round_trip_ms")));
    }
    buf_printf(out, "online=%zu;;;0;%zu offline=%zu;;0;0;%zu errors=%.0fc timeouts=%.0fc",
               count - survey->displays_down, count, survey->displays_down, count, errors,
               timeouts);
    if (slowest_ms > 0)
        buf_printf(out, " round_trip=%.3fms;;;0", slowest_ms);
}

static void add_those_down(struct buf *out, const struct survey *survey)
{
    buf_printf(out, "%zu of %zu display(s) offline", survey->displays_down,
               json_array_size(survey->displays));
    size_t named = 0, i;
    json_t *display;
    json_array_foreach(survey->displays, i, display)
        if (!is_online(display) && named < MOST_NAMED)
            buf_printf(out, "%s %s (%s)", named++ ? "," : ":",
                       json_string_value(json_object_get(display, "name")),
                       json_string_value(json_object_get(display, "problem")));
    if (named < survey->displays_down)
        buf_printf(out, " and %zu more", survey->displays_down - named);
}

/* What is known to be down outweighs what the broker left out. */
int survey_print_nagios(const struct survey *survey)
{
    bool down = survey->displays_down || survey->bridge_down;
    if (!survey->names_known || (!survey->complete && !down))
        return print_line(STATE_UNKNOWN, cli_first_complaint(), NULL);
    if (!down && !json_array_size(survey->displays))
        return print_line(STATE_UNKNOWN, "found no display to check", NULL);
    AUTO_BUF struct buf words = {0}, figures = {0};
    if (survey->displays_down)
        add_those_down(&words, survey);
    else if (survey->bridge_down)
        buf_printf(&words, "the bridge \"%s\" is offline", survey->bridge_down);
    else
        buf_printf(&words, "%zu display(s) online", json_array_size(survey->displays));
    add_figures(&figures, survey);
    return print_line(down ? STATE_CRITICAL : STATE_OK, buf_text(&words), buf_text(&figures));
}
