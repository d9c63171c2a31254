#include "daemon/sparkplug/commands.h"

#include "daemon/fields/fields.h"
#include "protocols/param.h"

#include <string.h>

static bool is_named(const Spb__Metric *metric, const char *name)
{
    return metric->name && strcmp(metric->name, name) == 0;
}

bool command_asks_rebirth(const Spb__Payload *payload, struct fault *fault)
{
    for (size_t i = 0; i < payload->n_metrics; i++)
        if (is_named(payload->metrics[i], REBIRTH_METRIC) && payload->metrics[i]->boolean_value)
            return true;
    return invalid(fault, NULL, "the node takes nothing but \"" REBIRTH_METRIC "\" = true");
}

static bool read_running(const struct sample *sample, json_t *value, struct field_change *change,
                         struct fault *fault)
{
    bool run;
    if (!truth_read(value, &run))
        return invalid(fault, NULL, "\"%s\" takes true or false", sample->name);
    *change = (struct field_change){sample->field, run ? FIELD_START : FIELD_STOP};
    return true;
}

/* On success the caller owns the change's text. */
static bool read_change(const struct sample *sample, const Spb__Metric *metric,
                        struct field_change *change, struct fault *fault)
{
    if (!sample->field)
        return invalid(fault, NULL, "\"%s\" is read-only", sample->name);
    if (metric->is_historical || metric_is_unknown(metric))
        return invalid(fault, NULL, "the value for \"%s\" is null, historical or of bad quality",
                       sample->name);
    AUTO_JSON json_t *value = metric_value(metric, sample->type, fault);
    if (!value)
        return invalid(fault, NULL, "\"%s\": %s", sample->name, fault->message);
    return sample->running ? read_running(sample, value, change, fault)
                           : field_parse(sample->field, value, change, fault);
}

static bool no_such_metric(const Spb__Metric *metric, const struct sample *samples, size_t count,
                           struct fault *fault)
{
    if (!metric->name)
        return invalid(fault, NULL, "a metric has no name, and this node has no aliases");
    struct suggestion nearest = {.typed = metric->name};
    for (size_t i = 0; i < count && samples[i].field; i++)
        suggestion_offer(&nearest, samples[i].name);
    return invalid(fault, NULL, "there is no metric \"%.64s\"%s", metric->name,
                   suggestion_text(&nearest));
}

/* Hosts list metrics in any order, and a timer can start only from the value that comes with it. */
static bool apply(struct fields *fields, const struct field_change *changes, size_t count,
                  struct fault *fault)
{
    AUTO_FREE struct field_change *ordered = xcalloc(count, sizeof *ordered);
    size_t placed = 0;
    for (int switches = 0; switches <= 1; switches++)
        for (size_t i = 0; i < count; i++)
            if ((changes[i].action == FIELD_START || changes[i].action == FIELD_STOP) == switches)
                ordered[placed++] = changes[i];
    return fields_change(fields, ordered, count, (struct cause){FROM_CLIENT}, fault);
}

bool command_write(const struct parts *parts, struct subject *subject, const Spb__Payload *payload,
                   struct fault *fault)
{
    size_t count, changed = 0;
    AUTO_FREE struct sample *samples = samples_of(parts, subject, 0, true, &count);
    AUTO_FREE struct field_change *changes = xcalloc(payload->n_metrics, sizeof *changes);
    bool good = true;
    for (size_t i = 0; i < payload->n_metrics; i++) {
        const Spb__Metric *metric = payload->metrics[i];
        size_t at = 0;
        while (at < count && !is_named(metric, samples[at].name))
            at++;
        if (at < count && subject->digests) {
            subject->digests[at] = DIGEST_NONE;
            subject->to_compare |= samples[at].kind;
            if (samples[at].field)
                samples_note_field(subject, samples[at].field);
        }
        good = good && (at < count ? read_change(&samples[at], metric, &changes[changed], fault)
                                   : no_such_metric(metric, samples, count, fault));
        changed += good;
    }
    good = good && apply(parts->fields, changes, changed, fault);
    for (size_t i = 0; i < changed; i++)
        free(changes[i].value.text);
    return good;
}
