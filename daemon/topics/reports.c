#include "daemon/topics/reports.h"

#include "common/json_text.h"
#include "daemon/log.h"
#include "daemon/topics/ids.h"
#include "daemon/topics/retained.h"

#include <string.h>

enum {
    EVENT_LIMIT = 1000,
    EVENT_SIZE_LIMIT = 2 << 20,
    OP_ECHO_LIMIT = 64, /* in an abridged result: a longer op may be what made it too large */
    RESULT_LIMIT = 50000,
    RESULT_SIZE_LIMIT = 16 << 20,
    RESULT_EXPIRY_MS = 10 * 60 * 1000,
};

struct route {
    struct asker asker;
    struct reports *reports;
    int qos;
    bool of_results, to_group, retain;
    uint16_t correlation_size;
    void *correlation;
    char *response_topic; /* or NULL; `topic` is then for when the broker will not take it */
    char topic[];
};

struct letter {
    STAILQ_ENTRY(letter) entry;
    struct route *route;
    int64_t expires_at;
    size_t size, weight;
    char payload[];
};

struct tray {
    STAILQ_HEAD(, letter) letters;
    size_t count, size, count_limit, size_limit;
    uint64_t dropped;
    bool overflowing;
};

struct reports {
    struct topics *topics;
    struct tray results, events;
    struct buf scratch;
};

static const struct asker_type route_type;

static struct route *route_to(struct reports *reports, const char *const *parts, int qos)
{
    size_t size = strlen(parts[0]) + 1;
    for (size_t i = 1; parts[i]; i++)
        size += strlen(parts[i]) + 1;
    struct route *route = xmalloc(sizeof *route + size);
    *route = (struct route){{&route_type, .references = 1, .weight = size}, reports, qos};
    char *end = stpcpy(route->topic, parts[0]);
    for (size_t i = 1; parts[i]; i++)
        end = stpcpy(stpcpy(end, "/"), parts[i]);
    return route;
}

static bool has_level(const char *rest, const char *const *levels)
{
    size_t size = strcspn(rest, "/");
    while (*levels && !(strlen(*levels) == size && strncmp(rest, *levels, size) == 0))
        levels++;
    return *levels;
}

/* A sender could otherwise use our rights to write to topics that the broker denies it. Those of
 * other bridges' names count too. */
static bool may_answer_on(const struct topics *topics, const char *topic)
{
    static const char *const ours[] = {"cmd",    "set",          "state",    "event", "screen",
                                       "status", "availability", "released", NULL};
    if (!topic || !*topic || strpbrk(topic, "+#"))
        return false;
    if (has_level(topic, (const char *[]){SPARKPLUG_NAMESPACE, NULL}))
        return false;
    const char *discovery = topics->parts->config->homeassistant_prefix;
    if (discovery && strncmp(topic, discovery, strlen(discovery)) == 0 &&
        topic[strlen(discovery)] == '/' &&
        has_level(strrchr(topic, '/') + 1, (const char *[]){"config", "status", NULL}))
        return false;
    const char *name = topics_rest(topics, topic);
    if (name && strncmp(name, "bridge/", strlen("bridge/")) == 0)
        name += strlen("bridge/");
    const char *slash = name ? strchr(name, '/') : NULL;
    return !slash || !has_level(slash + 1, ours);
}

struct asker *asker_of(const struct name *addressed, const struct broker_message *message)
{
    struct topics *topics = addressed->topics;
    const char *const usual[] = {topics->prefix, addressed->config->name, "result", NULL};
    struct route *route = route_to(topics->reports, usual, message->qos);
    if (may_answer_on(topics, message->response_topic)) {
        route->response_topic = xstrdup(message->response_topic);
        route->asker.weight += strlen(route->response_topic);
    }
    route->of_results = true;
    route->to_group = !addressed->config->device;
    route->correlation_size = message->correlation_size;
    route->asker.weight += message->correlation_size;
    if (message->correlation)
        route->correlation = xmemdup(message->correlation, message->correlation_size);
    return &route->asker;
}

static void free_route(struct asker *asker)
{
    free(((struct route *)asker)->correlation);
    free(((struct route *)asker)->response_topic);
    free(asker);
}

struct reports *reports_new(struct topics *topics)
{
    struct reports *reports = xmalloc(sizeof *reports);
    *reports = (struct reports){
        .topics = topics,
        .results = {STAILQ_HEAD_INITIALIZER(reports->results.letters), .count_limit = RESULT_LIMIT,
                    .size_limit = RESULT_SIZE_LIMIT},
        .events = {STAILQ_HEAD_INITIALIZER(reports->events.letters), .count_limit = EVENT_LIMIT,
                   .size_limit = EVENT_SIZE_LIMIT},
    };
    return reports;
}

static void remove_oldest(struct tray *tray)
{
    struct letter *letter = STAILQ_FIRST(&tray->letters);
    STAILQ_REMOVE_HEAD(&tray->letters, entry);
    tray->count--;
    tray->size -= letter->weight;
    asker_unref(&letter->route->asker);
    free(letter);
}

void reports_free(struct reports *reports)
{
    while (reports->results.count)
        remove_oldest(&reports->results);
    while (reports->events.count)
        remove_oldest(&reports->events);
    buf_free(&reports->scratch);
    free(reports);
}

static void drop_oldest(struct reports *reports, struct tray *tray)
{
    bool event = tray == &reports->events;
    const char *rest;
    const struct target_config *target =
        topics_target(reports->topics, STAILQ_FIRST(&tray->letters)->route->topic, &rest);
    if (event && target) {
        name_of(reports->topics, target)->events_dropped++;
        retained_changed(reports->topics->retained, target, RETAINED_STATUS);
    }
    if (!tray->overflowing)
        log_warning(NULL, "dropping %s that the broker did not take in time",
                    event ? "events" : "results");
    tray->overflowing = true;
    tray->dropped++;
    remove_oldest(tray);
}

/* Whoever waits for a result that the broker will not take learns at least that. */
static void abridge_result(const char *payload, size_t size, struct buf *out)
{
    struct fault fault;
    AUTO_JSON json_t *result =
        parse_keeping_ids(&(struct broker_message){.payload = payload, .size = size}, &fault);
    json_t *op = json_object_get(result, "op");
    json_t *message =
        json_sprintf("it %s, but the broker refused its result of %zu bytes",
                     json_is_true(json_object_get(result, "ok")) ? "ran" : "failed", size);
    AUTO_JSON json_t *shorter =
        json_pack("{s:O*, s:O*, s:O*, s:b, s:{s:s, s:o}}", "id", json_object_get(result, "id"),
                  "op", json_string_length(op) <= OP_ECHO_LIMIT ? op : NULL, "device",
                  json_object_get(result, "device"), "ok", false, "error", "code",
                  fault_code_name(FAULT_TOO_LARGE), "message", message);
    json_text_add(out, shorter);
}

static bool publish(struct reports *reports, const struct route *route, const char *payload,
                    size_t size)
{
    const struct broker_message message = {.topic = route->response_topic ?: route->topic,
                                           .fallback_topic =
                                               route->response_topic ? route->topic : NULL,
                                           .abridge = route->of_results ? abridge_result : NULL,
                                           .payload = payload,
                                           .size = size,
                                           .qos = route->qos,
                                           .retain = route->retain,
                                           .correlation = route->correlation,
                                           .correlation_size = route->correlation_size};
    return broker_publish(reports->topics->parts->broker, &message);
}

static void flush_tray(struct reports *reports, struct tray *tray)
{
    while (tray->count) {
        const struct letter *letter = STAILQ_FIRST(&tray->letters);
        if (clock_ms() >= letter->expires_at)
            drop_oldest(reports, tray);
        else if (publish(reports, letter->route, letter->payload, letter->size))
            remove_oldest(tray);
        else
            return;
    }
    tray->overflowing = false;
}

/* Sends what is in the scratch buffer, now or later. */
static void post(struct reports *reports, struct tray *tray, struct route *route, int64_t expiry_ms)
{
    struct buf *text = &reports->scratch;
    if (tray->count || !publish(reports, route, buf_text(text), text->size)) {
        struct letter *letter = xmalloc(sizeof *letter + text->size);
        *letter = (struct letter){.route = (struct route *)asker_ref(&route->asker),
                                  .expires_at = clock_ms() + expiry_ms,
                                  .size = text->size};
        memcpy(letter->payload, buf_text(text), text->size);
        STAILQ_INSERT_TAIL(&tray->letters, letter, entry);
        tray->count++;
        letter->weight = text->size + route->asker.weight;
        tray->size += letter->weight;
        while (tray->count > tray->count_limit || tray->size > tray->size_limit)
            drop_oldest(reports, tray);
    }
    text->size = 0;
}

static void add_member(struct buf *text, const char *opening, const json_t *value)
{
    if (!value)
        return;
    buf_add_string(text, opening);
    json_text_add(text, value);
    buf_add_byte(text, ',');
}

static void answer(struct asker *asker, const struct result *result)
{
    struct route *route = (struct route *)asker;
    struct reports *reports = route->reports;
    const struct fault *fault = result->fault;
    struct buf *text = &reports->scratch;
    buf_add_byte(text, '{');
    if (result->id)
        buf_printf(text, "\"id\":%s,", result->id);
    add_member(text, "\"op\":", result->op);
    if (result->device && route->to_group)
        buf_printf(text, "\"device\":\"%s\",", result->device);
    buf_add_string(text, fault ? "\"ok\":false," : "\"ok\":true,");
    if (fault) {
        AUTO_JSON json_t *error =
            json_pack("{s:s, s:s*, s:s}", "code", fault_code_name(fault->code), "field",
                      *fault->field ? fault->field : NULL, "message", fault->message);
        add_member(text, "\"error\":", error);
    } else if (json_object_size(result->data)) {
        add_member(text, "\"data\":", result->data);
    }
    text->bytes[text->size - 1] = '}';
    post(reports, &reports->results, route, RESULT_EXPIRY_MS);
}

/* The rest is left for the commands that have been given out already. */
static bool has_room(const struct asker *asker)
{
    const struct tray *tray = &((const struct route *)asker)->reports->results;
    return tray->count < tray->count_limit / 3 && tray->size < tray->size_limit / 3;
}

static const struct asker_type route_type = {answer, has_room, free_route};

void report_event(struct name *name, const char *type, json_t *event)
{
    struct reports *reports = name->topics->reports;
    char time[TIMESTAMP_SIZE];
    timestamp_format(time, wall_ms());
    json_object_set_new(event, "time", json_string(time));
    json_object_set_new(event, "seq", json_integer(++name->events));
    json_text_add(&reports->scratch, event);
    const char *const parts[] = {name->topics->prefix, name->config->name, "event", type, NULL};
    struct route *route = route_to(reports, parts, 1);
    post(reports, &reports->events, route, name->topics->parts->config->event_expiry_s * 1000);
    asker_unref(&route->asker);
}

void report_action(struct reports *reports, const struct publication *message)
{
    struct route *route = route_to(reports, (const char *const[]){message->topic, NULL}, 1);
    route->retain = message->retain;
    buf_add(&reports->scratch, message->payload, message->size);
    post(reports, &reports->events, route, reports->topics->parts->config->event_expiry_s * 1000);
    asker_unref(&route->asker);
}

void reports_flush(struct reports *reports)
{
    flush_tray(reports, &reports->events);
    flush_tray(reports, &reports->results);
}

bool reports_empty(const struct reports *reports)
{
    return reports->results.count == 0 && reports->events.count == 0;
}

struct reports_losses reports_losses(const struct reports *reports)
{
    return (struct reports_losses){reports->results.dropped, reports->events.dropped};
}
