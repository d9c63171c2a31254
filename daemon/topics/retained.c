#include "daemon/topics/retained.h"

#include "common/json_text.h"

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

struct mark {
    TAILQ_ENTRY(mark) entry;
    uint8_t news;    /* what is yet to be published */
    bool synced;     /* as last published */
    bool was_online; /* its availability may still say so */
    uint32_t screen; /* a hash of it as last published */
};

/* Marks that are published together, in slices, and then not again before `not_before`. */
struct lane {
    TAILQ_HEAD(, mark) marks;
    size_t count;
    size_t left, published; /* of the round under way */
    int64_t not_before;
    struct timer timer;
};

struct retained {
    struct topics *topics;
    const struct parts *parts;
    struct mark *marks;  /* by target_config.index */
    uint8_t *field_news; /* by field_config.id */
    struct lane urgent, patient;
    struct timer status_timer;
    size_t published;
    bool subscribed;
    bool announcing; /* the bridge's own topics are to follow the urgent round */
    bool leaving;
};

static void leave_empty(const char *payload UNUSED, size_t size UNUSED, struct buf *out UNUSED)
{
}

static bool publish(struct retained *retained, const char *name, const char *leaf,
                    const char *payload)
{
    AUTO_FREE char *topic = xasprintf("%s/%s/%s", retained->topics->prefix, name, leaf);
    /* All is published again on each connection, so acknowledgements would only add work. Others
     * may queue availability for later, though. */
    int qos = strcmp(leaf, "availability") == 0;
    struct broker_message message = {topic, payload, strlen(payload), qos, .retain = true};
    /* A value that the broker will not take is unknown, or the one before would pass for it. A
     * status stays, as it tells whose the name is. */
    if (!qos && strcmp(leaf, "status") != 0)
        message.abridge = leave_empty;
    retained->published++;
    return retained->subscribed && broker_publish(retained->parts->broker, &message);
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

static bool publish_field(struct retained *retained, const struct field_config *field,
                          const struct field_value *value)
{
    const char *name = field->owner->name;
    AUTO_BUF struct buf text = {0};
    if (value->known)
        field_format(field, value, &text);
    AUTO_FREE char *leaf = xasprintf("state/%s", field->name);
    if (!publish(retained, name, leaf, buf_text(&text)))
        return false;
    if (retained->field_news[field->id] & FIELD_STARTED_OR_STOPPED && field->type == FIELD_TIMER) {
        AUTO_FREE char *running = xasprintf("%s/running", leaf);
        if (!publish(retained, name, running,
                     field_is_running(retained->parts->fields, field) ? "ON" : "OFF"))
            return false;
    }
    retained->field_news[field->id] = 0;
    return true;
}

static bool publish_state(struct retained *retained, const struct target_config *target)
{
    AUTO_JSON json_t *state = json_object();
    for (size_t i = 0; i < target->field_count; i++) {
        const struct field_config *field = &target->fields[i];
        struct field_value value = field_now(retained->parts->fields, field);
        json_object_set_new(state, field->name, field_to_json(field, &value));
        if (retained->field_news[field->id] && !publish_field(retained, field, &value))
            return false;
    }
    return publish_json(retained, target->name, "state", json_incref(state));
}

/* A display that has yet to answer is offline only where an earlier "online" may stand. */
static bool publish_presence(struct retained *retained, const struct device *device,
                             struct mark *mark)
{
    if (device->presence == DEVICE_STARTING && !mark->was_online)
        return true;
    bool online = device->presence == DEVICE_ONLINE &&
                  !name_of(retained->topics, device->target)->unreachable_since;
    mark->was_online |= online;
    return publish(retained, device->name, "availability", online ? "online" : "offline");
}

static bool publish_screen(struct retained *retained, const struct target_config *target,
                           struct mark *mark)
{
    AUTO_JSON json_t *screen = screen_describe(retained->parts->screens, target);
    AUTO_BUF struct buf text = {0};
    json_text_add(&text, screen);
    uint32_t hash = hash_bytes(text.bytes, text.size);
    bool news = hash != mark->screen || mark->news & RETAINED_PRESENCE;
    if (news && !publish(retained, target->name, "screen", buf_text(&text)))
        return false;
    mark->screen = hash;
    return true;
}

/* Availability goes last: whoever sees "online" finds the rest in place. */
static bool publish_news(struct retained *retained, const struct target_config *target,
                         struct mark *mark)
{
    if (mark->news & (RETAINED_STATE | RETAINED_ECHO) && !publish_state(retained, target))
        return false;
    const struct device *device = devices_get(retained->parts->devices, target);
    if (device && target->device->publish_screen &&
        mark->news & (RETAINED_SCREEN | RETAINED_PRESENCE) &&
        !publish_screen(retained, target, mark))
        return false;
    bool synced = device && screen_synced(retained->parts->screens, target);
    if (mark->news & (RETAINED_STATUS | RETAINED_PRESENCE) ||
        (synced != mark->synced && !(mark->news & URGENT))) {
        if (!publish_json(retained, target->name, "status",
                          status_of_target(name_of(retained->topics, target))))
            return false;
        mark->synced = synced;
    }
    return !(mark->news & RETAINED_PRESENCE) || !device || publish_presence(retained, device, mark);
}

static bool ready(const struct retained *retained)
{
    return retained->subscribed && broker_ready(retained->parts->broker);
}

static struct lane *lane_of(struct retained *retained, unsigned news)
{
    return news & URGENT ? &retained->urgent : &retained->patient;
}

static void unmark(struct retained *retained, struct mark *mark)
{
    struct lane *lane = lane_of(retained, mark->news);
    if (mark->news) {
        TAILQ_REMOVE(&lane->marks, mark, entry);
        lane->count--;
    }
    mark->news = 0;
}

/* Returns whether the round is over. If not, the lane's timer or the broker's news continues it. */
static bool flush(struct retained *retained, struct lane *lane)
{
    int64_t until = clock_ms() + SLICE_MS;
    size_t before = retained->published;
    if (lane->left == 0)
        lane->left = lane->count, lane->published = 0;
    for (struct mark *mark; lane->left && (mark = TAILQ_FIRST(&lane->marks)); lane->left--) {
        const struct target_config *target =
            &retained->parts->config->targets[mark - retained->marks];
        bool late = clock_ms() >= until;
        if (late)
            timer_after(&lane->timer, 0);
        if (late || !ready(retained) || !publish_news(retained, target, mark)) {
            lane->published += retained->published - before;
            return false;
        }
        /* A new value is on its way to the display just now, which is no news unless it lasts. */
        bool look_again = mark->news & URGENT && mark->news & RETAINED_SYNCED;
        unmark(retained, mark);
        if (look_again)
            retained_changed(retained, target, RETAINED_SYNCED);
    }
    lane->left = 0;
    lane->published += retained->published - before;
    return true;
}

static void rest(struct lane *lane, int64_t pause_ms)
{
    lane->not_before = clock_ms() + pause_ms;
    timer_cancel(&lane->timer);
    if (lane->count)
        timer_at(&lane->timer, lane->not_before);
}

static void publish_bridge(void *context)
{
    struct retained *retained = context;
    AUTO_FREE char *name = xasprintf("bridge/%s", retained->parts->config->name);
    bool sent = publish_json(retained, name, "status", status_of_bridge(retained->topics));
    if (sent && retained->announcing && !retained->urgent.left &&
        (retained->parts->phase != RUNNING || publish(retained, name, "availability", "online")))
        retained->announcing = false;
    timer_after(&retained->status_timer, BRIDGE_STATUS_MS);
}

/* The bridge's own availability comes after every display's, so that it vouches for no old one. */
static void flush_urgent(void *context)
{
    struct retained *retained = context;
    if (!flush(retained, &retained->urgent))
        return;
    rest(&retained->urgent, URGENT_SPACING_MS);
    if (retained->announcing && ready(retained))
        publish_bridge(retained);
}

static void flush_patient(void *context)
{
    struct retained *retained = context;
    struct lane *lane = &retained->patient;
    if (flush(retained, lane))
        rest(lane, MIN(lane->published * PATIENT_MS_PER_MESSAGE, PATIENT_LONGEST_MS));
}

void retained_changed(struct retained *retained, const struct target_config *target,
                      enum retained_news news)
{
    struct mark *mark = &retained->marks[target->index];
    unsigned all = mark->news | news;
    struct lane *lane = lane_of(retained, all);
    if (!mark->news || lane != lane_of(retained, mark->news)) {
        unmark(retained, mark);
        TAILQ_INSERT_TAIL(&lane->marks, mark, entry);
        lane->count++;
        if (all & URGENT)
            timer_no_later(&lane->timer, lane->not_before);
        else if (!lane->timer.due)
            timer_at(&lane->timer, MAX(lane->not_before, clock_ms() + PATIENT_DELAY_MS));
    }
    mark->news = all;
    if (news & RETAINED_PRESENCE)
        retained_bridge_changed(retained);
}

void retained_field_changed(struct retained *retained, const struct field_config *field,
                            unsigned field_news, enum retained_news news)
{
    retained->field_news[field->id] |= field_news;
    retained_changed(retained, field->owner, news);
}

void retained_bridge_changed(struct retained *retained)
{
    timer_no_later(&retained->status_timer, clock_ms() + PATIENT_DELAY_MS);
}

void retained_publish_target(struct retained *retained, const struct target_config *target)
{
    for (size_t i = 0; i < target->field_count; i++)
        retained->field_news[target->fields[i].id] = FIELD_CHANGED | FIELD_STARTED_OR_STOPPED;
    retained_changed(retained, target, RETAINED_PRESENCE | RETAINED_STATE);
}

static void announce_bridge(struct retained *retained)
{
    retained->announcing = true;
    retained->urgent.left = retained->urgent.count;
    retained_resume(retained);
}

static void publish_all(struct retained *retained)
{
    const struct config *config = retained->parts->config;
    for (size_t i = 0; i < config->target_count; i++)
        retained_publish_target(retained, &config->targets[i]);
    retained->leaving = false;
    announce_bridge(retained);
}

void retained_configure(struct retained *retained)
{
    const struct config *config = retained->parts->config, *old = retained->topics->names.config;
    struct mark *marks = xcalloc(config->target_count, sizeof *marks);
    for (size_t i = 0; !old && i < config->target_count; i++)
        marks[i].was_online = store_used_before(retained->parts->store);
    for (size_t i = 0; old && i < old->target_count; i++) {
        const struct target_config *successor = successor_of(&old->targets[i], config);
        unmark(retained, &retained->marks[i]);
        if (successor)
            marks[successor->index] = retained->marks[i];
    }
    free(retained->marks);
    free(retained->field_news);
    retained->marks = marks;
    retained->field_news = xcalloc(config->field_count, 1);
    publish_all(retained);
}

void retained_await_subscriptions(struct retained *retained)
{
    retained->subscribed = false;
}

void retained_subscribed(struct retained *retained)
{
    if (!retained->subscribed)
        publish_all(retained);
    retained->subscribed = true;
}

void retained_resume(struct retained *retained)
{
    timer_no_later(&retained->urgent.timer, retained->urgent.not_before);
    timer_no_later(&retained->patient.timer, retained->patient.not_before);
}

bool retained_take_leave(struct retained *retained)
{
    if (!retained->leaving)
        announce_bridge(retained);
    retained->leaving = true;
    while (retained->patient.count && ready(retained))
        flush_patient(retained);
    while (retained->announcing && ready(retained))
        flush_urgent(retained);
    return !retained->announcing;
}

struct retained *retained_new(struct topics *topics)
{
    struct retained *retained = xmalloc(sizeof *retained);
    *retained = (struct retained){
        .topics = topics,
        .parts = topics->parts,
        .urgent = {TAILQ_HEAD_INITIALIZER(retained->urgent.marks),
                   .timer = {flush_urgent, retained}},
        .patient = {TAILQ_HEAD_INITIALIZER(retained->patient.marks),
                    .timer = {flush_patient, retained}},
        .status_timer = {publish_bridge, retained},
    };
    return retained;
}

void retained_free(struct retained *retained)
{
    timer_free(&retained->urgent.timer);
    timer_free(&retained->patient.timer);
    timer_free(&retained->status_timer);
    free(retained->marks);
    free(retained->field_news);
    free(retained);
}
