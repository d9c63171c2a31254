#include "daemon/sparkplug/herald.h"

#include "daemon/devices/devices.h"

enum {
    HEALTH_MS = 1000,
    STARTING_MS = 1000, /* that births wait for new displays, so as to come before any data */
    STARTING_POLL_MS = 20,
    BURST = 100, /* messages, of which a broker may drop the last for a slow host */
    AFTER_BURST_MS = 2000,
};

static size_t subject_count(const struct herald *herald)
{
    return herald->roster.config ? herald->roster.config->target_count : 0;
}

static bool has_presence(const struct herald *herald, const struct subject *subject,
                         enum presence presence)
{
    const struct device *device =
        subject->target ? devices_get(herald->parts->devices, subject->target) : NULL;
    return (device ? device->presence : DEVICE_ONLINE) == presence;
}

void herald_enqueue(struct herald *herald, struct subject *subject, enum sample_kind to_compare)
{
    subject->to_compare |= to_compare;
    if (!subject->queued)
        STAILQ_INSERT_TAIL(&herald->queue, subject, in_queue);
    subject->queued = true;
}

static void clear_queue(struct herald *herald)
{
    struct subject *subject;
    STAILQ_FOREACH(subject, &herald->queue, in_queue)
    subject->queued = subject->owes_birth = false;
    STAILQ_INIT(&herald->queue);
}

static void forget_values(struct subject *subject)
{
    free(subject->digests);
    subject->digests = NULL;
}

static void bury(struct herald *herald, struct subject *subject)
{
    if (subject->alive && subject->target)
        json_array_append_new(herald->departed, json_string(subject->target->name));
    subject->alive = false;
    forget_values(subject);
}

/* A gap at the end of a burst shows only by the message after it. */
static bool publish(struct herald *herald, enum verb verb, const char *device,
                    Spb__Payload *payload)
{
    if (++herald->burst >= BURST)
        timer_after(&herald->after_burst, AFTER_BURST_MS);
    return uplink_publish(herald->uplink, verb, device, payload);
}

/* A device whose news the broker will not take dies, rather than stand at an old value. */
static void report(struct herald *herald, struct subject *subject)
{
    bool birth = !subject->digests;
    size_t count;
    AUTO_FREE struct sample *samples =
        samples_of(herald->parts, subject, uplink_bd_seq(herald->uplink), birth, &count);
    if (birth)
        subject->digests = xcalloc(count, sizeof *subject->digests);
    AUTO_ARENA struct arena arena = {0};
    Spb__Payload *payload = wire_begin(&arena, count);
    for (size_t i = 0; i < count; i++) {
        uint64_t digest = sample_digest(&samples[i]), *sent = &subject->digests[samples[i].place];
        if (birth || samples[i].kind & subject->to_repeat ||
            (samples[i].kind & subject->to_compare && digest != *sent)) {
            sample_add(&arena, payload, &samples[i], birth ? NULL : sent);
            *sent = digest;
        }
    }
    subject->to_compare = subject->to_repeat = 0;
    subject->stirred_to = 0;
    const char *device = subject->target ? subject->target->name : NULL;
    enum verb verb = device ? (birth ? DBIRTH : DDATA) : (birth ? NBIRTH : NDATA);
    if (payload->n_metrics == 0 || publish(herald, verb, device, payload))
        subject->alive = true;
    else if (verb != NDATA)
        bury(herald, subject);
}

static void send_death(struct herald *herald)
{
    AUTO_ARENA struct arena arena = {0};
    size_t last = json_array_size(herald->departed) - 1;
    publish(herald, DDEATH, json_string_value(json_array_get(herald->departed, last)),
            wire_begin(&arena, 0));
    json_array_remove(herald->departed, last);
}

/* The deaths go first, while hosts still know those devices. False if it must wait. */
static bool begin_births(struct herald *herald)
{
    struct subject **subjects = (struct subject **)herald->roster.items;
    for (size_t i = 0; clock_ms() < herald->starting_until && i < subject_count(herald); i++) {
        if (has_presence(herald, subjects[i], DEVICE_STARTING)) {
            timer_after(&herald->next_slice, STARTING_POLL_MS);
            return false;
        }
    }
    for (size_t i = 0; i < subject_count(herald); i++)
        if (!has_presence(herald, subjects[i], DEVICE_ONLINE))
            bury(herald, subjects[i]);
    if (json_array_size(herald->departed))
        return true;
    herald->owes_births = false;
    clear_queue(herald);
    bury(herald, &herald->self);
    report(herald, &herald->self);
    for (size_t i = 0; herald->self.alive && i < subject_count(herald); i++) {
        forget_values(subjects[i]);
        subjects[i]->owes_birth = true;
        herald_enqueue(herald, subjects[i], 0);
    }
    return true;
}

/* Publishes at most one message, and returns whether there may be more. Births that are under way
 * are finished before they begin again, or an impatient host would never get the last. */
static bool send_next(struct herald *herald)
{
    struct subject *subject = STAILQ_FIRST(&herald->queue);
    if (json_array_size(herald->departed)) {
        send_death(herald);
        return true;
    }
    if (herald->owes_births && !(subject && subject->owes_birth))
        return begin_births(herald);
    if (!subject || !herald->self.alive)
        return false;
    STAILQ_REMOVE_HEAD(&herald->queue, in_queue);
    (has_presence(herald, subject, DEVICE_ONLINE) ? report : bury)(herald, subject);
    subject->queued = subject->owes_birth = false;
    return true;
}

static void send_slice(void *context)
{
    struct herald *herald = context;
    int64_t until = clock_ms() + SLICE_MS;
    while (uplink_ready(herald->uplink) && send_next(herald)) {
        if (clock_ms() >= until) {
            timer_after(&herald->next_slice, 0);
            return;
        }
    }
}

void herald_send_soon(struct herald *herald)
{
    timer_after(&herald->next_slice, 0);
}

void herald_send_now(struct herald *herald)
{
    if (!STAILQ_EMPTY(&herald->queue) && !herald->next_slice.due)
        send_slice(herald);
}

static void report_health(void *context)
{
    struct herald *herald = context;
    for (size_t i = 0; i < subject_count(herald); i++) {
        struct subject *subject = herald->roster.items[i];
        if (subject->health_stirred)
            herald_enqueue(herald, subject, OF_HEALTH);
        subject->health_stirred = false;
    }
    herald_enqueue(herald, &herald->self, OF_HEALTH);
    herald_send_soon(herald);
}

static void end_burst(void *context)
{
    struct herald *herald = context;
    herald->burst = 0;
    herald->self.to_repeat |= OF_HEALTH;
    herald_enqueue(herald, &herald->self, 0);
    herald_send_soon(herald);
}

void herald_rebirth(struct herald *herald)
{
    herald->owes_births = true;
    herald_send_soon(herald);
}

void herald_begin(struct herald *herald)
{
    clear_queue(herald);
    for (size_t i = 0; i < subject_count(herald); i++)
        bury(herald, herald->roster.items[i]);
    json_array_clear(herald->departed);
    herald_rebirth(herald);
}

void herald_stir_health(struct herald *herald, struct subject *subject)
{
    subject->health_stirred = true;
    timer_no_later(&herald->health, clock_ms() + HEALTH_MS);
}

static void drop_subject(void *context, void *item)
{
    struct subject *subject = item;
    bury(context, subject);
    for (size_t kind = 0; kind < EVENT_KINDS; kind++)
        json_decref(subject->last[kind].event);
    free(subject);
}

void herald_configure(struct herald *herald)
{
    const struct config *config = herald->parts->config;
    clear_queue(herald);
    roster_move(&herald->roster, config->sparkplug ? config : NULL, drop_subject, herald);
    for (size_t i = 0; i < subject_count(herald); i++) {
        if (!herald->roster.items[i])
            herald->roster.items[i] = xcalloc(1, sizeof(struct subject));
        struct subject *subject = herald->roster.items[i];
        subject->target = &config->targets[i];
        forget_values(subject);
    }
    herald->starting_until = clock_ms() + STARTING_MS;
    herald_rebirth(herald);
}

void herald_init(struct herald *herald, const struct parts *parts)
{
    *herald = (struct herald){
        .parts = parts,
        .departed = json_array(),
        .queue = STAILQ_HEAD_INITIALIZER(herald->queue),
        .next_slice = {send_slice, herald},
        .health = {report_health, herald},
        .after_burst = {end_burst, herald},
    };
}

void herald_clear(struct herald *herald)
{
    roster_move(&herald->roster, NULL, drop_subject, herald);
    bury(herald, &herald->self);
    json_decref(herald->departed);
    timer_free(&herald->next_slice);
    timer_free(&herald->health);
    timer_free(&herald->after_burst);
}
