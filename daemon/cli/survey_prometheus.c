/* Prometheus's text format. What a dead bridge or display left behind is not given as current. */
#include "daemon/cli/survey.h"

#include <stdio.h>
#include <string.h>

enum needs { NOTHING, ITS_BRIDGE, ITSELF }; /* to be online, for the value to hold */

struct metric {
    const char *name; /* a counter's ends in "_total" */
    const char *key, *inner_key;
    enum needs needs;
    double divisor; /* or 0 */
    const char *help;
};

#define COUNTER(key, help)                                                                         \
    {                                                                                              \
        key "_total", "counters", key, ITS_BRIDGE, 0, help                                         \
    }

static const struct metric display_metrics[] = {
    {"up", "online", NULL, NOTHING, 0, "Whether the display answers and its bridge is online."},
    {"synced", "synced", NULL, ITSELF, 0, "Whether it has acknowledged all that it should show."},
    {"round_trip_seconds", "round_trip_ms", NULL, ITSELF, 1000, "How long it takes to answer."},
    COUNTER("commands", "Results of commands."),
    COUNTER("errors", "Results that were not ok."),
    COUNTER("timeouts", "Replies that did not come in time."),
    COUNTER("retries", "Repeated attempts."),
    COUNTER("noise_bytes", "Received bytes that meant nothing."),
    COUNTER("connects", "Times that it came online."),
    COUNTER("restarts", "Times that it was found to have restarted."),
    COUNTER("events", "Touches, keys and other events."),
    COUNTER("events_dropped", "Events that the broker did not take in time."),
    {0},
};

static const struct metric bridge_metrics[] = {
    {"up", "online", NULL, NOTHING, 0, "Whether the bridge is connected to the broker."},
    {"events_dropped_total", "events_dropped", NULL, ITSELF, 0,
     "Events lost while the broker was away or slow."},
    {"results_dropped_total", "results_dropped", NULL, ITSELF, 0,
     "Results lost while the broker was away or slow."},
    {0},
};

static void print_label(const char *opening, const char *label, const json_t *value)
{
    AUTO_FREE char *text = printable(json_string_value(value) ?: "");
    printf("%s%s=\"", opening, label);
    for (const char *at = text; *at; at++)
        printf(strchr("\\\"", *at) ? "\\%c" : "%c", *at);
    putchar('"');
}

static bool holds(const struct survey *survey, const struct metric *metric, const json_t *subject)
{
    if (metric->needs != ITS_BRIDGE)
        return metric->needs == NOTHING || is_online(subject);
    size_t i;
    json_t *bridge;
    json_array_foreach(survey->bridges, i, bridge)
        if (json_equal(json_object_get(bridge, "name"), json_object_get(subject, "bridge")))
            return is_online(bridge);
    return false;
}

/* `kind` is "display" or "bridge", and also the label of the subject's name. */
static void print_family(const struct survey *survey, const char *kind, json_t *subjects,
                         const struct metric *metric)
{
    AUTO_FREE char *name = xasprintf("signbridge_%s_%s", kind, metric->name);
    size_t printed = 0, i;
    json_t *subject;
    json_array_foreach(subjects, i, subject) {
        json_t *value = json_object_get(subject, metric->key);
        value = metric->inner_key ? json_object_get(value, metric->inner_key) : value;
        if (!(json_is_number(value) || json_is_boolean(value)) || !holds(survey, metric, subject))
            continue;
        if (!printed++)
            printf("# HELP %s %s\n# TYPE %s %s\n", name, metric->help, name,
                   strstr(name, "_total") ? "counter" : "gauge");
        fputs(name, stdout);
        print_label("{", kind, json_object_get(subject, "name"));
        if (subjects == survey->displays)
            print_label(",", "bridge", json_object_get(subject, "bridge"));
        double number = json_is_true(value) ? 1 : json_number_value(value);
        printf("} %.15g\n", metric->divisor ? number / metric->divisor : number);
    }
}

int survey_print_prometheus(const struct survey *survey)
{
    for (const struct metric *metric = display_metrics; metric->name; metric++)
        print_family(survey, "display", survey->displays, metric);
    for (const struct metric *metric = bridge_metrics; metric->name; metric++)
        print_family(survey, "bridge", survey->bridges, metric);
    printf("# HELP signbridge_status_complete Whether every name and display was found.\n"
           "# TYPE signbridge_status_complete gauge\n"
           "signbridge_status_complete %d\n",
           survey->names_known && survey->complete);
    return EXIT_SUCCESS;
}
