#include "daemon/devices/internal.h"

#include "daemon/log.h"

#include <string.h>
#include <sys/param.h>

enum {
    INPUT_LIMIT = 128 << 10, /* above any message of any protocol */
    OVERHEARD_LIMIT = 64 << 10,
    RESEND_PAUSE_MS = 50,
    RESEND_PATIENCE_MS = 10000, /* with a display that is busy */
    RESENDS_WHEN_DAMAGED = 3,
    LONGEST_GLITCH = 3, /* bytes, as a transceiver may make when it turns round */
};

/* Puts the packet back in front of its job. Only the last one in flight can be. */
static void plan_resend(struct link *link, bool busy, const struct fault *fault)
{
    struct job *job = link->out.flights[0].job;
    struct packet *packet = link->out.flights[0].packet, *previous = NULL;
    int64_t now = clock_ms();
    if (!job->resend_until)
        job->resend_until = now + RESEND_PATIENCE_MS;
    job->damaged += !busy;
    if (now >= job->resend_until || job->damaged > RESENDS_WHEN_DAMAGED || link->out.count > 1 ||
        link->out.flights[0].fence) {
        link_land(link, 0, false, fault);
        return;
    }
    for (struct packet *other = job->request.first; other != packet; other = other->next)
        previous = other;
    job->sent = previous;
    job->sent_size -= packet->size;
    if (link->speaker->health.doubtful && !health_is_chore(job))
        link->speaker->cursor = NULL; /* lets a probe go first */
    link_land(link, 0, false, NULL);
    link->quiet_until = now + RESEND_PAUSE_MS;
    link->speaker->counters.retries++;
}

void link_land_judged(struct link *link, const struct fault *refusal)
{
    const struct flight *flight = &link->out.flights[0];
    learn_from_packet(&flight->job->request, flight->packet,
                      refusal ? OUTCOME_REFUSED : OUTCOME_WORKED);
    flight->job->resend_until = flight->job->damaged = 0;
    link_land(link, 0, !refusal, flight->packet->optional ? NULL : refusal);
}

static void answer(struct link *link, enum verdict verdict, const struct reception *reception)
{
    int64_t now_us = clock_us(), round_trip_us = now_us - link->out.sent_us;
    bus_answered(link, round_trip_us);
    link->speaker->silence = (struct silence){0};
    if (link->config->guard_ms)
        link->quiet_until = (now_us + 999) / 1000 + link->config->guard_ms;
    health_heard(link->speaker, MIN(round_trip_us, UINT32_MAX));

    const struct fault *refusal = verdict == VERDICT_ACK ? NULL : reception->fault;
    if (!tally_hold(link, link_awaited(link), refusal)) {
        while (link_awaited(link) != link->out.flights)
            tally_land(link, refusal);
        if (verdict == VERDICT_RESEND)
            plan_resend(link, reception->busy, refusal);
        else
            link_land_judged(link, refusal);
    }
    link_renew_deadline(link);
}

/* Returns how many of the bytes it dealt with; `*stuck` if it needs more of them. */
static size_t judge(struct link *link, const uint8_t *bytes, size_t size, bool silence, bool *stuck)
{
    if (link->out.echo_possible && size && link->out.output.size &&
        memcmp(bytes, link->out.output.bytes, MIN(size, link->out.output.size)) == 0) {
        *stuck = size < link->out.output.size && !silence;
        link->out.echo_possible = *stuck;
        if (size >= link->out.output.size)
            link->speaker->silence = (struct silence){.echoed = true};
        return size < link->out.output.size ? 0 : link->out.output.size;
    }
    struct device *device = link->speaker;
    struct flight *awaited = link_awaited(link);
    struct fault fault;
    fault.code = FAULT_REJECTED;
    fault.field[0] = fault.message[0] = '\0';
    struct reception reception = {
        .bytes = bytes,
        .size = size,
        .silence = silence,
        .awaited = awaited ? awaited->packet : NULL,
        .request = awaited ? &awaited->job->request : NULL,
        .fault = &fault,
    };
    enum verdict verdict = link->config->driver->decode(&device->display, &reception);
    bool answered = verdict >= VERDICT_ACK && awaited;
    bool may_go_on = (!silence || reception.patient) && size < INPUT_LIMIT;
    *stuck = !answered && (size == 0 || (verdict == VERDICT_MORE && may_go_on));
    if (*stuck)
        return 0;

    size_t used = verdict == VERDICT_MORE ? 1 : MIN(MAX(reception.used, !answered), size);
    if (verdict <= VERDICT_NOISE)
        device->counters.noise_bytes += used;
    if (answered)
        answer(link, verdict, &reception);
    else if (device->display.shared && used > LONGEST_GLITCH)
        bus_overheard(link);
    return used;
}

/* Between messages, an I²C display that has nothing to say reads as zeros. */
static size_t count_idle(const struct link *link, const uint8_t *bytes, size_t size)
{
    size_t count = 0;
    while (link->config->i2c_address && count < size && bytes[count] == 0)
        count++;
    return count;
}

static bool awaits_silence(const struct link *link)
{
    const struct flight *awaited = link_awaited(link);
    return awaited && awaited->packet->ends_in_silence;
}

/* Returns how many bytes it dealt with. */
static size_t digest(struct link *link, const uint8_t *bytes, size_t size, bool silence)
{
    struct device *device = link->speaker;
    uint64_t noise = device->counters.noise_bytes;
    size_t used = count_idle(link, bytes, size);
    for (bool stuck = false; !stuck && (used < size || (silence && awaits_silence(link)));) {
        used += judge(link, bytes + used, size - used, silence, &stuck);
        used += count_idle(link, bytes + used, size - used);
        device_collect(device);
    }
    if (device->counters.noise_bytes != noise)
        TELL(device->listeners, changed, device, NEWS_STATUS);
    if (!silence && (used < size || awaits_silence(link)))
        timer_after(&link->gap, link->config->driver->gap_ms + link_line_us(link, 2) / 1000);
    else
        timer_cancel(&link->gap);
    return used;
}

static void digest_input(struct link *link, bool silence)
{
    const uint8_t *bytes = (const uint8_t *)buf_text(&link->input);
    buf_consume(&link->input, digest(link, bytes, link->input.size, silence));
    if (link->input.size == 0)
        buf_free(&link->input);
}

static void overhear(const struct link *link, const uint8_t *bytes, size_t size)
{
    const struct job *job = link->out.count ? link->out.flights[0].job : NULL;
    if (job && job->overheard && link->out.flights[0].packet == job->request.first &&
        job->overheard->size < OVERHEARD_LIMIT)
        buf_add(job->overheard, bytes, size);
}

void link_received(void *context, const uint8_t *bytes, size_t size)
{
    struct link *link = context;
    if (!link->speaker || (link->input.size == 0 && count_idle(link, bytes, size) == size))
        return;
    if (!link->speaker->display.secret) {
        log_wire(link->speaker->name, "received", bytes, size);
        silence_hear(&link->speaker->silence, bytes, size);
    }
    overhear(link, bytes, size);
    link_enter(link);
    if (link->input.size) {
        buf_add(&link->input, bytes, size);
        digest_input(link, false);
    } else {
        size_t used = digest(link, bytes, size, false);
        buf_add(&link->input, bytes + used, size - used);
    }
    link_leave(link);
}

void link_gap_fired(void *context)
{
    struct link *link = context;
    link_enter(link);
    digest_input(link, true);
    link_leave(link);
}
