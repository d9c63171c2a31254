#include "daemon/sparkplug/node.h"

#include "daemon/log.h"
#include "daemon/roster.h"
#include "daemon/screens/screens.h"
#include "daemon/sparkplug/commands.h"
#include "daemon/sparkplug/uplink.h"

#include <string.h>

enum {
    HEALTH_MS = 1000,
    STARTING_MS = 1000, /* that births wait for new displays, so as to come before any data */
    STARTING_POLL_MS = 20,
    BURST = 100, /* messages, of which a broker may drop the last for a slow host */
    AFTER_BURST_MS = 2000,
    COMPLAINT_SPACING_MS = 60000,
};

struct node {
    const struct parts *parts;
    struct uplink *uplink; /* NULL until a node is first configured */
    struct roster roster;  /* of subjects; empty while none is */
    struct subject self;
    struct field_listener field_listener;
    struct device_listener device_listener;
    struct screen_listener screen_listener;

    /* What is to be published, in this order. */
    json_t *departed; /* the names of devices */
    bool owes_births;
    STAILQ_HEAD(, subject) queue;

    int64_t starting_until;
    unsigned burst;
    struct timer next_slice, health, after_burst;
    uint64_t complaint; /* a digest of the last */
    int64_t complained_at;
};

/* NULL without a node, and in the middle of a reload. */
static struct subject *subject_of(const struct node *node, const struct target_config *target)
{
    return target->config == node->roster.config ? node->roster.items[target->index] : NULL;
}

static size_t subject_count(const struct node *node)
{
    return node->roster.config ? node->roster.config->target_count : 0;
}

static bool has_presence(const struct node *node, const struct subject *subject,
                         enum presence presence)
{
    const struct device *device =
        subject->target ? devices_get(node->parts->devices, subject->target) : NULL;
    return (device ? device->presence : DEVICE_ONLINE) == presence;
}

static void enqueue(struct node *node, struct subject *subject, enum sample_kind to_compare)
{
    subject->to_compare |= to_compare;
    if (!subject->queued)
        STAILQ_INSERT_TAIL(&node->queue, subject, in_queue);
    subject->queued = true;
}

static void clear_queue(struct node *node)
{
    struct subject *subject;
    STAILQ_FOREACH(subject, &node->queue, in_queue)
    subject->queued = subject->owes_birth = false;
    STAILQ_INIT(&node->queue);
}

static void forget_values(struct subject *subject)
{
    free(subject->digests);
    subject->digests = NULL;
}

static void bury(struct node *node, struct subject *subject)
{
    if (subject->alive && subject->target)
        json_array_append_new(node->departed, json_string(subject->target->name));
    subject->alive = false;
    forget_values(subject);
}

/* A gap at the end of a burst shows only by the message after it. */
static bool publish(struct node *node, enum verb verb, const char *device, Spb__Payload *payload)
{
    if (++node->burst >= BURST)
        timer_after(&node->after_burst, AFTER_BURST_MS);
    return uplink_publish(node->uplink, verb, device, payload);
}

/* A device whose news the broker will not take dies, rather than stand at an old value. */
static void report(struct node *node, struct subject *subject)
{
    bool birth = !subject->digests;
    size_t count;
    AUTO_FREE struct sample *samples =
        samples_of(node->parts, subject, uplink_bd_seq(node->uplink), &count);
    if (birth)
        subject->digests = xcalloc(count, sizeof *subject->digests);
    AUTO_ARENA struct arena arena = {0};
    Spb__Payload *payload = wire_begin(&arena, count);
    for (size_t i = 0; i < count; i++) {
        uint64_t digest = sample_digest(&samples[i]), *sent = &subject->digests[i];
        if (birth || samples[i].kind & subject->to_repeat ||
            (samples[i].kind & subject->to_compare && digest != *sent)) {
            sample_add(&arena, payload, &samples[i], birth ? NULL : sent);
            *sent = digest;
        }
    }
    subject->to_compare = subject->to_repeat = 0;
    const char *device = subject->target ? subject->target->name : NULL;
    enum verb verb = device ? (birth ? DBIRTH : DDATA) : (birth ? NBIRTH : NDATA);
    if (payload->n_metrics == 0 || publish(node, verb, device, payload))
        subject->alive = true;
    else if (verb != NDATA)
        bury(node, subject);
}

static void send_death(struct node *node)
{
    AUTO_ARENA struct arena arena = {0};
    size_t last = json_array_size(node->departed) - 1;
    publish(node, DDEATH, json_string_value(json_array_get(node->departed, last)),
            wire_begin(&arena, 0));
    json_array_remove(node->departed, last);
}

/* The deaths go first, while hosts still know those devices. False if it must wait. */
static bool begin_births(struct node *node)
{
    struct subject **subjects = (struct subject **)node->roster.items;
    for (size_t i = 0; clock_ms() < node->starting_until && i < subject_count(node); i++) {
        if (has_presence(node, subjects[i], DEVICE_STARTING)) {
            timer_after(&node->next_slice, STARTING_POLL_MS);
            return false;
        }
    }
    for (size_t i = 0; i < subject_count(node); i++)
        if (!has_presence(node, subjects[i], DEVICE_ONLINE))
            bury(node, subjects[i]);
    if (json_array_size(node->departed))
        return true;
    node->owes_births = false;
    clear_queue(node);
    bury(node, &node->self);
    report(node, &node->self);
    for (size_t i = 0; node->self.alive && i < subject_count(node); i++) {
        forget_values(subjects[i]);
        subjects[i]->owes_birth = true;
        enqueue(node, subjects[i], 0);
    }
    return true;
}

/* Publishes at most one message, and returns whether there may be more. Births that are under way
 * are finished before they begin again, or an impatient host would never get the last. */
static bool send_next(struct node *node)
{
    struct subject *subject = STAILQ_FIRST(&node->queue);
    if (json_array_size(node->departed)) {
        send_death(node);
        return true;
    }
    if (node->owes_births && !(subject && subject->owes_birth))
        return begin_births(node);
    if (!subject || !node->self.alive)
        return false;
    STAILQ_REMOVE_HEAD(&node->queue, in_queue);
    (has_presence(node, subject, DEVICE_ONLINE) ? report : bury)(node, subject);
    subject->queued = subject->owes_birth = false;
    return true;
}

static void send_slice(void *context)
{
    struct node *node = context;
    int64_t until = clock_ms() + SLICE_MS;
    while (uplink_ready(node->uplink) && send_next(node)) {
        if (clock_ms() >= until) {
            timer_after(&node->next_slice, 0);
            return;
        }
    }
}

static void send_soon(void *context)
{
    timer_after(&((struct node *)context)->next_slice, 0);
}

/* At once if nothing is waiting, so that a value which lasts for one step is not passed over. */
static void on_settled(void *context)
{
    struct node *node = context;
    if (!STAILQ_EMPTY(&node->queue) && !node->next_slice.due)
        send_slice(node);
}

static void on_field(void *context, const struct field_config *field, unsigned news,
                     enum origin origin UNUSED)
{
    struct subject *subject = subject_of(context, field->owner);
    if (subject && news & (FIELD_CHANGED | FIELD_STARTED_OR_STOPPED))
        enqueue(context, subject, OF_FIELD);
}

static void on_event(void *context, const struct target_config *device, const char *type,
                     json_t *event)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, device);
    enum sample_kind kind = subject ? samples_note_event(subject, type, event) : 0;
    if (!kind)
        return;
    fields_begin(node->parts->fields);
    subject->to_repeat |= kind;
    enqueue(node, subject, 0);
    fields_end(node->parts->fields);
}

static void on_screen(void *context, const struct target_config *device,
                      enum screen_news news UNUSED)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, device);
    if (!subject)
        return;
    subject->health_stirred = true;
    timer_no_later(&node->health, clock_ms() + HEALTH_MS);
}

static void on_device(void *context, struct device *device, enum device_news news)
{
    struct node *node = context;
    struct subject *subject = subject_of(node, device->target);
    on_screen(node, device->target, SCREEN_COUNTED);
    if (subject && news == NEWS_PRESENCE) {
        enqueue(node, subject, 0);
        send_soon(node);
    }
}

static void report_health(void *context)
{
    struct node *node = context;
    for (size_t i = 0; i < subject_count(node); i++) {
        struct subject *subject = node->roster.items[i];
        if (subject->health_stirred)
            enqueue(node, subject, OF_HEALTH);
        subject->health_stirred = false;
    }
    enqueue(node, &node->self, OF_HEALTH);
    send_soon(node);
}

static void end_burst(void *context)
{
    struct node *node = context;
    node->burst = 0;
    node->self.to_repeat |= OF_HEALTH;
    enqueue(node, &node->self, 0);
    send_soon(node);
}

static void ask_for_births(struct node *node)
{
    node->owes_births = true;
    send_soon(node);
}

static void on_began(void *context)
{
    struct node *node = context;
    clear_queue(node);
    for (size_t i = 0; i < subject_count(node); i++)
        bury(node, node->roster.items[i]);
    json_array_clear(node->departed);
    ask_for_births(node);
}

static bool obey(struct node *node, const struct broker_message *message, struct fault *fault)
{
    AUTO_ARENA struct arena arena = {0};
    const Spb__Payload *payload = wire_unpack(&arena, message->payload, message->size, fault);
    if (!payload)
        return false;
    const char *device;
    if (wire_read_topic(message->topic, &device) == NCMD) {
        if (!command_asks_rebirth(payload, fault))
            return false;
        ask_for_births(node);
        return true;
    }
    const struct target_config *target = config_need(node->parts->config, device, fault);
    if (!target)
        return false;
    struct subject *subject = subject_of(node, target);
    fields_begin(node->parts->fields);
    bool good = command_write(node->parts, subject, payload, fault);
    enqueue(node, subject, 0);
    fields_end(node->parts->fields);
    return good;
}

static void on_command(void *context, const struct broker_message *message)
{
    struct node *node = context;
    struct fault fault;
    if (obey(node, message, &fault))
        return;
    uint64_t complaint = hash_bytes(fault.message, strlen(fault.message));
    if (complaint == node->complaint && clock_ms() < node->complained_at + COMPLAINT_SPACING_MS)
        return;
    node->complaint = complaint;
    node->complained_at = clock_ms();
    log_warning(NULL, "refused %.200s: %s", message->topic, fault.message);
}

static void drop_subject(void *context, void *item)
{
    struct subject *subject = item;
    bury(context, subject);
    for (size_t kind = 0; kind < EVENT_KINDS; kind++)
        json_decref(subject->last[kind].event);
    free(subject);
}

void node_configure(struct node *node)
{
    static const struct uplink_handlers handlers = {on_began, send_soon, on_command};
    const struct config *config = node->parts->config, *before = node->roster.config;
    if (!node->uplink && !(config->sparkplug && wire_load()))
        return;
    if (!node->uplink)
        node->uplink = uplink_new(node->parts, &handlers, node);
    clear_queue(node);
    roster_move(&node->roster, config->sparkplug ? config : NULL, drop_subject, node);
    for (size_t i = 0; i < subject_count(node); i++) {
        if (!node->roster.items[i])
            node->roster.items[i] = xcalloc(1, sizeof(struct subject));
        struct subject *subject = node->roster.items[i];
        subject->target = &config->targets[i];
        forget_values(subject);
    }
    node->starting_until = clock_ms() + STARTING_MS;
    ask_for_births(node);
    uplink_configure(node->uplink, before);
}

bool node_take_leave(struct node *node)
{
    return !node->uplink || node->parts->phase != STOPPING || uplink_end(node->uplink);
}

struct node *node_new(const struct parts *parts)
{
    struct node *node = xmalloc(sizeof *node);
    *node = (struct node){
        .parts = parts,
        .field_listener = {.changed = on_field, .settled = on_settled, .context = node},
        .device_listener = {.changed = on_device, .context = node},
        .screen_listener = {.changed = on_screen, .event = on_event, .context = node},
        .departed = json_array(),
        .queue = STAILQ_HEAD_INITIALIZER(node->queue),
        .next_slice = {send_slice, node},
        .health = {report_health, node},
        .after_burst = {end_burst, node},
    };
    fields_listen(parts->fields, &node->field_listener);
    devices_listen(parts->devices, &node->device_listener);
    screens_listen(parts->screens, &node->screen_listener);
    return node;
}

void node_free(struct node *node)
{
    uplink_free(node->uplink);
    roster_move(&node->roster, NULL, drop_subject, node);
    bury(node, &node->self);
    json_decref(node->departed);
    timer_free(&node->next_slice);
    timer_free(&node->health);
    timer_free(&node->after_burst);
    free(node);
}
