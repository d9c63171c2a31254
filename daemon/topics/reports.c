#include "daemon/topics/reports.h"

#include "common/json_text.h"
#include "daemon/log.h"
#include "daemon/topics/inbox.h"
#include "daemon/topics/retained.h"

#include <string.h>

enum {
    EVENT_LIMIT = 1000,
    EVENT_SIZE_LIMIT = 2 << 20,
    RESULT_LIMIT = 50000,
    RESULT_SIZE_LIMIT = 16 << 20,
    RESULT_EXPIRY_MS = 10 * 60 * 1000,
};

struct route {
    unsigned references;
    int qos;
    bool to_group;
    uint16_t correlation_size;
    void *correlation;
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
    struct tray results, events;
    struct buf scratch;
};

static struct route *route_to(const char *const *parts, int qos)
{
    size_t size = strlen(parts[0]) + 1;
    for (size_t i = 1; parts[i]; i++)
        size += strlen(parts[i]) + 1;
    struct route *route = xmalloc(sizeof *route + size);
    *route = (struct route){.references = 1, .qos = qos};
    char *end = stpcpy(route->topic, parts[0]);
    for (size_t i = 1; parts[i]; i++)
        end = stpcpy(stpcpy(end, "/"), parts[i]);
    return route;
}

/* A sender could otherwise use our rights to write to topics that the broker denies it. */
static bool may_answer_on(const struct bridge *bridge, const char *topic)
{
    static const char *const ours[] = {"cmd", "set", "state", "event", "status", "availability"};
    const char *rest;
    if (!topic || !*topic || strpbrk(topic, "+#"))
        return false;
    if (!inbox_target(bridge, topic, &rest))
        return true;
    for (size_t i = 0; i < COUNT(ours); i++)
        if (strcspn(rest, "/") == strlen(ours[i]) && strncmp(rest, ours[i], strlen(ours[i])) == 0)
            return false;
    return true;
}

struct route *route_new(const struct target *addressed, const struct broker_message *message)
{
    const char *const asked[] = {message->response_topic, NULL};
    const char *const usual[] = {addressed->bridge->config->mqtt.prefix, addressed->config->name,
                                 "result", NULL};
    struct route *route =
        route_to(may_answer_on(addressed->bridge, asked[0]) ? asked : usual, message->qos);
    route->to_group = !addressed->config->device;
    route->correlation_size = message->correlation_size;
    if (message->correlation)
        route->correlation = xmemdup(message->correlation, message->correlation_size);
    return route;
}

static struct route *route_ref(struct route *route)
{
    if (route)
        route->references++;
    return route;
}

void route_unref(struct route *route)
{
    if (route && --route->references == 0) {
        free(route->correlation);
        free(route);
    }
}

size_t route_weight(const struct route *route)
{
    return route ? strlen(route->topic) + route->correlation_size : 0;
}

void receipt_init(struct receipt *receipt, struct route *route, json_t *command)
{
    json_t *op = json_object_get(command, "op"), *id = json_object_get(command, "id");
    /* Parsed, an array or object can take eighty times the room of its text. */
    bool as_text = json_is_array(id) || json_is_object(id);
    AUTO_BUF struct buf text = {0};
    if (as_text)
        json_text_add(&text, id);
    *receipt = (struct receipt){
        .route = route_ref(route),
        .id = as_text ? json_stringn_nocheck(buf_text(&text), text.size) : json_incref(id),
        .op = json_is_string(op) ? json_incref(op) : NULL,
        .id_is_text = as_text,
    };
}

json_t *receipt_id(const struct receipt *receipt)
{
    return receipt->id_is_text ? json_loads(json_string_value(receipt->id), JSON_ALLOW_NUL, NULL)
                               : json_incref(receipt->id);
}

void receipt_free(struct receipt *receipt)
{
    route_unref(receipt->route);
    json_decref(receipt->id);
    json_decref(receipt->op);
}

struct reports *reports_new(void)
{
    struct reports *reports = xmalloc(sizeof *reports);
    *reports = (struct reports){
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
    route_unref(letter->route);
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

static void drop_oldest(struct bridge *bridge, struct tray *tray)
{
    bool event = tray == &bridge->reports->events;
    const char *rest;
    struct target *target = inbox_target(bridge, STAILQ_FIRST(&tray->letters)->route->topic, &rest);
    if (event && target) {
        target->events_dropped++;
        retained_changed(target, RETAINED_STATUS);
    }
    if (!tray->overflowing)
        log_warning(NULL, "dropping %s that the broker did not take in time",
                    event ? "events" : "results");
    tray->overflowing = true;
    tray->dropped++;
    remove_oldest(tray);
}

static bool publish(struct bridge *bridge, const struct route *route, const char *payload,
                    size_t size)
{
    const struct broker_message message = {.topic = route->topic,
                                           .payload = payload,
                                           .size = size,
                                           .qos = route->qos,
                                           .correlation = route->correlation,
                                           .correlation_size = route->correlation_size};
    return bridge->broker && broker_publish(bridge->broker, &message);
}

static void flush_tray(struct bridge *bridge, struct tray *tray)
{
    while (tray->count) {
        const struct letter *letter = STAILQ_FIRST(&tray->letters);
        if (clock_ms() >= letter->expires_at)
            drop_oldest(bridge, tray);
        else if (publish(bridge, letter->route, letter->payload, letter->size))
            remove_oldest(tray);
        else
            return;
    }
    tray->overflowing = false;
}

/* Sends what is in the scratch buffer, now or later. */
static void post(struct bridge *bridge, struct tray *tray, struct route *route, int64_t expiry_ms)
{
    struct buf *text = &bridge->reports->scratch;
    if (tray->count || !publish(bridge, route, buf_text(text), text->size)) {
        struct letter *letter = xmalloc(sizeof *letter + text->size);
        *letter = (struct letter){
            .route = route_ref(route), .expires_at = clock_ms() + expiry_ms, .size = text->size};
        memcpy(letter->payload, text->bytes, text->size);
        STAILQ_INSERT_TAIL(&tray->letters, letter, entry);
        tray->count++;
        letter->weight = text->size + route_weight(route);
        tray->size += letter->weight;
        while (tray->count > tray->count_limit || tray->size > tray->size_limit)
            drop_oldest(bridge, tray);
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

void report_result(struct bridge *bridge, const struct receipt *receipt, const char *device,
                   json_t *data, const struct fault *fault)
{
    struct buf *text = &bridge->reports->scratch;
    buf_add_byte(text, '{');
    if (receipt->id_is_text)
        buf_printf(text, "\"id\":%s,", json_string_value(receipt->id));
    else
        add_member(text, "\"id\":", receipt->id);
    add_member(text, "\"op\":", receipt->op);
    if (device && receipt->route->to_group)
        buf_printf(text, "\"device\":\"%s\",", device);
    buf_add_string(text, fault ? "\"ok\":false," : "\"ok\":true,");
    if (fault) {
        AUTO_JSON json_t *error =
            json_pack("{s:s, s:s*, s:s}", "code", fault_code_name(fault->code), "field",
                      *fault->field ? fault->field : NULL, "message", fault->message);
        add_member(text, "\"error\":", error);
    } else if (json_object_size(data)) {
        add_member(text, "\"data\":", data);
    }
    text->bytes[text->size - 1] = '}';
    post(bridge, &bridge->reports->results, receipt->route, RESULT_EXPIRY_MS);
}

void report_event(struct target *target, const char *type, json_t *event)
{
    struct bridge *bridge = target->bridge;
    char time[TIMESTAMP_SIZE];
    timestamp_format(time, wall_ms());
    json_object_set_new(event, "time", json_string(time));
    json_object_set_new(event, "seq", json_integer(++target->events));
    json_text_add(&bridge->reports->scratch, event);
    const char *const parts[] = {bridge->config->mqtt.prefix, target->config->name, "event", type,
                                 NULL};
    struct route *route = route_to(parts, 1);
    post(bridge, &bridge->reports->events, route, bridge->config->event_expiry_s * 1000);
    route_unref(route);
}

void reports_flush(struct bridge *bridge)
{
    flush_tray(bridge, &bridge->reports->events);
    flush_tray(bridge, &bridge->reports->results);
}

bool reports_empty(const struct reports *reports)
{
    return reports->results.count == 0 && reports->events.count == 0;
}

struct reports_losses reports_losses(const struct reports *reports)
{
    return (struct reports_losses){reports->results.dropped, reports->events.dropped};
}
