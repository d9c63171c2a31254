#include "daemon/broker/filters.h"

#include "common/memory.h"
#include "daemon/log.h"

#include <mosquitto.h>
#include <mqtt_protocol.h>
#include <string.h>
#include <sys/queue.h>

enum { BATCH = 64 };

struct batch {
    TAILQ_ENTRY(batch) entry;
    int mid, qos, count;
    char *filters[BATCH];
};

struct broker_filters {
    TAILQ_HEAD(, batch) unanswered;
    struct batch *unsent; /* the last of them, or NULL */
};

struct broker_filters *filters_new(void)
{
    struct broker_filters *filters = xcalloc(1, sizeof *filters);
    TAILQ_INIT(&filters->unanswered);
    return filters;
}

static void forget(struct broker_filters *filters, struct batch *batch)
{
    TAILQ_REMOVE(&filters->unanswered, batch, entry);
    for (int i = 0; i < batch->count; i++)
        free(batch->filters[i]);
    free(batch);
}

void filters_clear(struct broker_filters *filters)
{
    while (!TAILQ_EMPTY(&filters->unanswered))
        forget(filters, TAILQ_FIRST(&filters->unanswered));
    filters->unsent = NULL;
}

/* Without retain-as-published, the retain flag marks replays alone on both protocol versions. */
void filters_send(struct broker_filters *filters, struct mosquitto *mosquitto)
{
    struct batch *batch = filters->unsent;
    if (!batch)
        return;
    filters->unsent = NULL;
    int result = batch->qos == UNSUBSCRIBE
                     ? mosquitto_unsubscribe_multiple(mosquitto, &batch->mid, batch->count,
                                                      batch->filters, NULL)
                     : mosquitto_subscribe_multiple(mosquitto, &batch->mid, batch->count,
                                                    batch->filters, batch->qos, 0, NULL);
    if (result == MOSQ_ERR_OVERSIZE_PACKET) { /* any other failure ends the connection */
        log_warning(NULL, "cannot subscribe to \"%s\" and %d more: %s", batch->filters[0],
                    batch->count - 1, "the broker's packet size limit is too small");
        forget(filters, batch);
    }
}

void filters_add(struct broker_filters *filters, struct mosquitto *mosquitto, const char *filter,
                 int qos)
{
    /* One bad filter would make the library refuse its whole batch. */
    if (!filter[0] || mosquitto_sub_topic_check(filter) != MOSQ_ERR_SUCCESS ||
        mosquitto_validate_utf8(filter, (int)strlen(filter)) != MOSQ_ERR_SUCCESS) {
        log_warning(NULL, "cannot subscribe to \"%.200s\": not a valid topic filter", filter);
        return;
    }
    if (filters->unsent && (filters->unsent->qos != qos || filters->unsent->count == BATCH))
        filters_send(filters, mosquitto);
    if (!filters->unsent) {
        filters->unsent = xcalloc(1, sizeof(struct batch));
        filters->unsent->qos = qos;
        TAILQ_INSERT_TAIL(&filters->unanswered, filters->unsent, entry);
    }
    filters->unsent->filters[filters->unsent->count++] = xstrdup(filter);
}

static int read_grants(const struct batch *batch, const int *granted, int count)
{
    int highest = -1, refused = 0, first_refused = 0;
    for (int i = 0; i < count && i < batch->count; i++) {
        if (granted[i] >= MQTT_RC_UNSPECIFIED && refused++ == 0)
            first_refused = i;
        if (granted[i] <= 2 && granted[i] > highest)
            highest = granted[i];
    }
    if (refused)
        log_warning(NULL, "the broker refused the subscription to \"%s\"%s; check its access list",
                    batch->filters[first_refused], refused > 1 ? " and others" : "");
    return highest < batch->qos || highest == 2 ? highest : -1;
}

int filters_answer(struct broker_filters *filters, int mid, const int *granted, int count)
{
    struct batch *batch;
    TAILQ_FOREACH(batch, &filters->unanswered, entry) {
        if (batch->mid == mid && batch != filters->unsent) {
            int max_qos = read_grants(batch, granted, count);
            forget(filters, batch);
            return max_qos;
        }
    }
    return -1;
}

bool filters_pending(const struct broker_filters *filters)
{
    return !TAILQ_EMPTY(&filters->unanswered);
}

bool filters_subscribing(const struct broker_filters *filters)
{
    const struct batch *batch;
    TAILQ_FOREACH(batch, &filters->unanswered, entry) {
        if (batch->qos != UNSUBSCRIBE)
            return true;
    }
    return false;
}
