#include "daemon/topics/retained.h"

#include "common/json_text.h"
#include "daemon/fields/fields.h"
#include "daemon/screens/screen.h"
#include "daemon/topics/status.h"

#include <string.h>
#include <sys/param.h>

enum {
    URGENT = RETAINED_PRESENCE | RETAINED_STATE,
    URGENT_SPACING_MS = 20,
    PATIENT_DELAY_MS = 200,
    /* What can wait is spread out, to stay a small part of the work at any number of displays. */
    PATIENT_MS_PER_MESSAGE = 4,
    PATIENT_LONGEST_MS = 30000,
    BRIDGE_STATUS_MS = 60000,
};

TAILQ_HEAD(targets, target);

struct retained {
    struct bridge *bridge;
    struct targets urgent, patient;
    struct timer urgent_timer, patient_timer, status_timer;
    int64_t urgent_not_before, patient_not_before;
    size_t published;
    const char *availability; /* of the bridge, if it is yet to be published */
    bool offline;
};

static bool publish(struct retained *retained, const char *name, const char *leaf,
                    const char *payload)
{
    struct bridge *bridge = retained->bridge;
    AUTO_FREE char *topic = xasprintf("%s/%s/%s", bridge->config->mqtt.prefix, name, leaf);
    /* All is published again on each connection, so acknowledgements would only add work. Others
     * may queue availability for later, though. */
    int qos = strcmp(leaf, "availability") == 0;
    const struct broker_message message = {
        .topic = topic, .payload = payload, .size = strlen(payload), .qos = qos, .retain = true};
    retained->published++;
    return bridge->subscribed && broker_publish(bridge->broker, &message);
}

/* Takes over the reference. */
static bool publish_json(struct retained *retained, const char *name, const char *leaf,
                         json_t *json)
{
    AUTO_BUF struct buf text = {0};
    json_text_add(&text, json);
    json_decref(json);
    return publish(retained, name, leaf, buf_text(&text));
}

static bool publish_field(struct retained *retained, const char *name, struct field *field)
{
    const struct field_config *config = field->config;
    struct field_value value = field_now(field);
    AUTO_BUF struct buf text = {0};
    if (value.known)
        field_format(config, &value, &text);
    AUTO_FREE char *leaf = xasprintf("state/%s", config->name);
    if (!publish(retained, name, leaf, buf_text(&text)))
        return false;
    if (field->news & FIELD_NEWS_RUNNING && config->type == FIELD_TIMER) {
        AUTO_FREE char *running = xasprintf("%s/running", leaf);
        if (!publish(retained, name, running, field->running ? "ON" : "OFF"))
            return false;
    }
    field->news = 0;
    return true;
}

static bool publish_state(struct retained *retained, struct target *target)
{
    const struct target_config *config = target->config;
    AUTO_JSON json_t *state = json_object();
    for (size_t i = 0; i < config->field_count; i++) {
        struct field *field = &retained->bridge->fields[config->fields[i].id];
        struct field_value value = field_now(field);
        json_object_set_new(state, field->config->name, field_to_json(field->config, &value));
        if (field->news && !publish_field(retained, config->name, field))
            return false;
    }
    return publish_json(retained, config->name, "state", json_incref(state));
}

/* Availability goes last: whoever sees "online" finds the rest in place. */
static bool publish_news(struct retained *retained, struct target *target)
{
    const char *name = target->config->name;
    if (target->news & (RETAINED_STATE | RETAINED_ECHO) && !publish_state(retained, target))
        return false;
    const struct device *device = target->device;
    bool synced = device && screen_synced(target->screen);
    if (target->news & (RETAINED_STATUS | RETAINED_PRESENCE) ||
        (synced != target->synced && !(target->news & URGENT))) {
        if (!publish_json(retained, name, "status", status_of_target(target)))
            return false;
        target->synced = synced;
    }
    if (!(target->news & RETAINED_PRESENCE) || !device || device->presence == DEVICE_STARTING)
        return true;
    return publish(retained, name, "availability",
                   device->presence == DEVICE_ONLINE ? "online" : "offline");
}

static bool ready(const struct retained *retained)
{
    return retained->bridge->subscribed && broker_ready(retained->bridge->broker);
}

static void flush(struct retained *retained, struct targets *targets)
{
    retained->published = 0;
    for (struct target *target; (target = TAILQ_FIRST(targets)) && ready(retained);) {
        if (!publish_news(retained, target))
            return;
        /* A new value is on its way to the display just now, which is no news unless it lasts. */
        bool look_again = target->news & URGENT && target->news & RETAINED_SYNCED;
        retained_forget(target);
        if (look_again)
            retained_changed(target, RETAINED_SYNCED);
    }
}

static void publish_bridge(void *context)
{
    struct retained *retained = context;
    AUTO_FREE char *name = xasprintf("bridge/%s", retained->bridge->config->name);
    bool sent = publish_json(retained, name, "status", status_of_bridge(retained->bridge));
    if (sent && retained->availability &&
        publish(retained, name, "availability", retained->availability))
        retained->availability = NULL;
    timer_after(&retained->status_timer, BRIDGE_STATUS_MS);
}

static void flush_urgent(void *context)
{
    struct retained *retained = context;
    flush(retained, &retained->urgent);
    retained->urgent_not_before = clock_ms() + URGENT_SPACING_MS;
    if (retained->availability && TAILQ_EMPTY(&retained->urgent) && ready(retained))
        publish_bridge(retained);
}

static void flush_patient(void *context)
{
    struct retained *retained = context;
    flush(retained, &retained->patient);
    retained->patient_not_before =
        clock_ms() + MIN(retained->published * PATIENT_MS_PER_MESSAGE, PATIENT_LONGEST_MS);
}

struct retained *retained_new(struct bridge *bridge)
{
    struct retained *retained = xmalloc(sizeof *retained);
    *retained = (struct retained){
        .bridge = bridge,
        .urgent = TAILQ_HEAD_INITIALIZER(retained->urgent),
        .patient = TAILQ_HEAD_INITIALIZER(retained->patient),
        .urgent_timer = {flush_urgent, retained},
        .patient_timer = {flush_patient, retained},
        .status_timer = {publish_bridge, retained},
    };
    return retained;
}

void retained_free(struct retained *retained)
{
    timer_free(&retained->urgent_timer);
    timer_free(&retained->patient_timer);
    timer_free(&retained->status_timer);
    free(retained);
}

static struct targets *list_of(const struct target *target)
{
    struct retained *retained = target->bridge->retained;
    return target->news & URGENT ? &retained->urgent : &retained->patient;
}

void retained_forget(struct target *target)
{
    if (target->news)
        TAILQ_REMOVE(list_of(target), target, with_news);
    target->news = 0;
}

void retained_changed(struct target *target, enum retained_news news)
{
    struct retained *retained = target->bridge->retained;
    unsigned all = target->news | news;
    if (all == target->news)
        return;
    retained_forget(target);
    target->news = all;
    TAILQ_INSERT_TAIL(list_of(target), target, with_news);
    if (all & URGENT)
        timer_no_later(&retained->urgent_timer, retained->urgent_not_before);
    else if (!retained->patient_timer.due)
        timer_at(&retained->patient_timer,
                 MAX(retained->patient_not_before, clock_ms() + PATIENT_DELAY_MS));
    if (news & RETAINED_PRESENCE)
        retained_bridge_changed(target->bridge);
}

void retained_bridge_changed(struct bridge *bridge)
{
    timer_no_later(&bridge->retained->status_timer, clock_ms() + PATIENT_DELAY_MS);
}

void retained_publish_target(struct target *target)
{
    for (size_t i = 0; i < target->config->field_count; i++)
        target->bridge->fields[target->config->fields[i].id].news =
            FIELD_NEWS_VALUE | FIELD_NEWS_RUNNING;
    retained_changed(target, RETAINED_PRESENCE | RETAINED_STATE);
}

void retained_publish_all(struct bridge *bridge)
{
    for (size_t i = 0; i < bridge->config->target_count; i++)
        retained_publish_target(bridge->targets[i]);
    bridge->retained->offline = false;
    bridge->retained->availability = "online";
    retained_resume(bridge);
}

void retained_resume(struct bridge *bridge)
{
    struct retained *retained = bridge->retained;
    timer_no_later(&retained->urgent_timer, retained->urgent_not_before);
    timer_no_later(&retained->patient_timer, retained->patient_not_before);
}

void retained_say_offline(struct bridge *bridge)
{
    struct retained *retained = bridge->retained;
    if (!retained->offline)
        retained->availability = "offline";
    retained->offline = true;
    flush_patient(retained);
    flush_urgent(retained);
}

bool retained_settled(const struct bridge *bridge)
{
    return !bridge->retained->availability;
}
