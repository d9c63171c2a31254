#include "daemon/topics/sources.h"

#include "config/source.h"
#include "daemon/log.h"
#include "daemon/topics/actions.h"
#include "daemon/topics/replays.h"

#include <string.h>

enum { COMPLAINT_SPACING_MS = 3600 * 1000 }; /* for a source that is good and bad by turns */

/* The fields that follow one filter. */
struct feed {
    struct sources *sources;
    struct subscription *subscription;
    const struct field_config **fields;
    size_t count;
};

struct binding {
    const struct field_config *fed_by; /* one of our own fields, through its state topic; or NULL */
    int64_t complained_at;             /* 0: not since the source last recovered */
};

struct sources {
    struct topics *topics;
    struct feed **feeds; /* in the order of their filters */
    size_t feed_count;
    struct binding *bindings; /* by field_config.id; NULL while there is no source */
};

static void complain(struct sources *sources, const struct field_config *field, const char *topic,
                     const char *why)
{
    struct binding *binding = &sources->bindings[field->id];
    if (binding->complained_at)
        return;
    log_warning(field->owner->name, "field \"%s\" cannot use %s: %s", field->name, topic, why);
    binding->complained_at = clock_ms();
}

/* Which of the target's fields a source takes from its state object; `field` if it takes all. */
static const struct field_config *picked_from(const struct target_config *target,
                                              const struct field_config *field)
{
    AUTO_JSON json_t *state = json_object();
    for (size_t i = 0; i < target->field_count; i++)
        json_object_set_new(state, target->fields[i].name, json_integer(i));
    json_t *picked = source_select(field->source, state);
    if (json_is_integer(picked))
        return &target->fields[json_integer_value(picked)];
    return picked && target == field->owner ? field : NULL;
}

/* The field of ours whose value `field` would get from this topic, or NULL. */
static const struct field_config *own_field_at(const struct topics *topics, const char *topic,
                                               const struct field_config *field)
{
    const char *rest;
    const struct target_config *target = topics_target(topics, topic, &rest);
    if (!target)
        return NULL;
    if (strcmp(rest, "state") == 0)
        return picked_from(target, field);
    if (strncmp(rest, "state/", strlen("state/")) == 0)
        return config_find_field(target, rest + strlen("state/"), NULL);
    /* The set has done its work already. */
    bool sets = strncmp(rest, "set/", strlen("set/")) == 0;
    return sets && config_find_field(target, rest + strlen("set/"), NULL) == field ? field : NULL;
}

static bool are_one(const struct field_config *a, const struct field_config *b)
{
    return a == b || (a->builtin && a->builtin == b->builtin &&
                      (field_of_group(a, b->owner->name) || field_of_group(b, a->owner->name)));
}

/* Its own echo would keep a field fresh for ever, or scale it again and again. */
static bool feeds_itself(struct sources *sources, const struct field_config *field,
                         const char *topic)
{
    const struct field_config *from = own_field_at(sources->topics, topic, field);
    for (const struct field_config *up = from; up; up = sources->bindings[up->id].fed_by)
        if (are_one(up, field))
            return true;
    if (from)
        sources->bindings[field->id].fed_by = from;
    return false;
}

static void feed_field(struct sources *sources, const struct field_config *field, const char *topic,
                       struct payload *payload, struct cause cause)
{
    if (feeds_itself(sources, field, topic)) {
        complain(sources, field, topic, "it would be fed from itself");
        return;
    }
    struct field_change change = {.field = field};
    struct fault fault;
    enum reading reading = source_read(field, payload, &change.value, &fault);
    if (reading == READING_ABSENT)
        return;
    if (reading == READING_UNUSABLE && cause.origin != FROM_OLD_REPLAY)
        complain(sources, field, topic, fault.message);
    int64_t *complained_at = &sources->bindings[field->id].complained_at;
    if (reading == READING_VALUE && *complained_at &&
        clock_ms() - *complained_at > COMPLAINT_SPACING_MS)
        *complained_at = 0;
    fields_change(sources->topics->parts->fields, &change, 1, cause, NULL);
    free(change.value.text);
}

static void on_message(void *context, const struct broker_message *message)
{
    const struct feed *feed = context;
    struct topics *topics = feed->sources->topics;
    struct cause cause = replays_judge(topics->replays, message, FROM_SOURCE);
    struct payload *payload = payload_new(message->payload, message->size);
    fields_begin(topics->parts->fields);
    actions_hear(topics, message);
    for (size_t i = 0; i < feed->count; i++)
        if (field_would_take(topics->parts->fields, feed->fields[i], cause.origin))
            feed_field(feed->sources, feed->fields[i], message->topic, payload, cause);
    fields_end(topics->parts->fields);
    actions_hear(topics, NULL);
    payload_free(payload);
}

static int compare_fields(const void *a, const void *b)
{
    const struct field_config *const *one = a, *const *other = b;
    int order = strcmp((*one)->source->topic, (*other)->source->topic);
    return order ? order : ((*one)->id > (*other)->id) - ((*one)->id < (*other)->id);
}

/* A new array, in the order of their filters. */
static const struct field_config **bound_fields(const struct config *config, size_t *count)
{
    const struct field_config **fields = xcalloc(config->field_count, sizeof(void *));
    *count = 0;
    for (size_t i = 0; i < config->target_count; i++)
        for (size_t j = 0; j < config->targets[i].field_count; j++)
            if (config->targets[i].fields[j].source && config->targets[i].fields[j].source->topic)
                fields[(*count)++] = &config->targets[i].fields[j];
    qsort(fields, *count, sizeof(void *), compare_fields);
    return fields;
}

static void free_feeds(const struct sources *sources)
{
    for (size_t i = 0; i < sources->feed_count; i++) {
        subscription_free(sources->feeds[i]->subscription);
        free(sources->feeds[i]->fields);
        free(sources->feeds[i]);
    }
    free(sources->feeds);
    free(sources->bindings);
}

/* The new subscriptions come before the old ones go, so that nothing is missed in between. */
void sources_configure(struct sources *sources)
{
    const struct parts *parts = sources->topics->parts;
    const struct sources old = *sources;
    size_t count;
    AUTO_FREE const struct field_config **fields = bound_fields(parts->config, &count);
    sources->feeds = xcalloc(count, sizeof(void *));
    sources->feed_count = 0;
    sources->bindings = count ? xcalloc(parts->config->field_count, sizeof(struct binding)) : NULL;
    for (size_t start = 0, end = 0; start < count; start = end) {
        const char *filter = fields[start]->source->topic;
        while (end < count && strcmp(fields[end]->source->topic, filter) == 0)
            end++;
        struct feed *feed = sources->feeds[sources->feed_count++] = xmalloc(sizeof *feed);
        *feed = (struct feed){sources, subscription_new(parts->broker, filter, 0, on_message, feed),
                              xmemdup(&fields[start], (end - start) * sizeof(void *)), end - start};
    }
    free_feeds(&old);
}

struct sources *sources_new(struct topics *topics)
{
    struct sources *sources = xmalloc(sizeof *sources);
    *sources = (struct sources){topics};
    return sources;
}

void sources_free(struct sources *sources)
{
    free_feeds(sources);
    free(sources);
}
