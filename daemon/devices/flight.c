#include "daemon/devices/internal.h"

#include <string.h>
#include <sys/param.h>

enum {
    USUAL_REPLY_SIZE = 32,
    YIELD_CHECK_MS = 20,
    LINE_CHANGE_MS = 20, /* for the adapter's own buffer to empty */
};

struct flight *link_awaited(const struct link *link)
{
    for (size_t i = 0; i < link->out.count; i++)
        if (link->out.flights[i].packet->expect == EXPECT_REPLY && !link->out.flights[i].answered)
            return &link->out.flights[i];
    return NULL;
}

void link_renew_deadline(struct link *link)
{
    if (link_phase(link) == PHASE_FREE)
        return;
    size_t size = link->out.size - link->out.written * link_newest(link)->packet->paced;
    int64_t wait_ms = 0;
    for (size_t i = 0; i < link->out.count; i++) {
        size += link->out.flights[i].packet->reply_size;
        wait_ms += link->out.flights[i].packet->busy_ms;
    }
    const struct packet *packet = link_newest(link)->packet;
    if (packet->expect != EXPECT_NOTHING) {
        size += USUAL_REPLY_SIZE;
        wait_ms += link->speaker->config->timeout_ms;
    } else if (packet->baud || packet->flow) {
        wait_ms += LINE_CHANGE_MS;
    }
    link->out.deadline = clock_ms() + wait_ms + (link_line_us(link, size) + 999) / 1000;
    timer_at(&link->clock, MIN(link->out.deadline, link->out.yield_at));
}

void link_free_fence(struct job *job)
{
    request_clear(&job->request);
    free(job->fault);
    free(job);
}

/* Most links of a large site are idle at any moment. */
static void release_buffers(struct link *link)
{
    free(link->out.flights);
    link->out.flights = NULL;
    if (link->out.echo_possible)
        return;
    buf_free(&link->out.output);
    link->out.written = 0;
}

void link_land(struct link *link, size_t index, bool acknowledged, const struct fault *fault)
{
    struct flight flight = link->out.flights[index];
    struct job *job = flight.job;
    memmove(&link->out.flights[index], &link->out.flights[index + 1],
            (--link->out.count - index) * sizeof flight);
    link->out.size -= flight.size;
    job->in_flight--;
    if (link->out.count == 0) {
        timer_cancel(&link->clock);
        link->out.written = link->out.output.size; /* a refusal also ends a paced transfer */
        link->out.unfenced_size = 0;
        link->out.echo_possible &= flight.packet->expect == EXPECT_NOTHING;
        release_buffers(link);
    } else if (link_newest(link)->packet->expect == EXPECT_LATER_REPLY) {
        link->out.unfenced_size = MAX(link->out.unfenced_size, 1);
    }

    struct fault refusal;
    if (acknowledged && !job->fault && flight.packet->then &&
        !flight.packet->then(&job->request, flight.packet, &refusal))
        fault = &refusal;
    if (fault && !job->fault) {
        job->fault = xmemdup(fault, sizeof *fault);
        job->request.failed_part = flight.packet->part;
    }
    if (job->in_flight || job_next_packet(job))
        return;
    if (flight.fence)
        link_free_fence(job);
    else
        device_conclude(link->speaker, job);
}

void link_abandon(struct link *link)
{
    if (link->out.count)
        link->speaker->display.interrupted = true;
    for (size_t i = 0; i < link->out.count; i++) {
        struct flight *flight = &link->out.flights[i];
        free(flight->refusal);
        if (--flight->job->in_flight == 0 && flight->fence)
            link_free_fence(flight->job);
    }
    link->out.count = link->out.size = link->out.unfenced_size = 0;
    link->out.output.size = link->out.written = link->input.size = 0;
    link->out.echo_possible = false;
    timer_cancel(&link->clock);
    timer_cancel(&link->gap);
    if (link_is_open(link))
        transport_discard(link->transport);
    if (link->speaker)
        link->speaker->display.stopped = false;
}

static void expire(struct link *link)
{
    const struct packet *packet = link_newest(link)->packet;
    bool all_written = link_phase(link) == PHASE_WAITING && !transport_blocked(link->transport);
    struct flight *awaited = link_awaited(link);
    bool cut = clock_ms() < link->out.deadline;
    if (awaited && !(cut && health_is_in_step(link->speaker)))
        learn_from_packet(&awaited->job->request, awaited->packet, OUTCOME_SILENCE);
    if (packet->expect == EXPECT_NOTHING && all_written) {
        if (packet->baud || packet->flow)
            link_change_line(link, (struct line_settings){packet->baud, packet->flow});
        link_land(link, link->out.count - 1, true, NULL);
    } else if (packet->optional && !cut && awaited == link_newest(link)) {
        health_missed_optional(link->speaker);
        link_land(link, link->out.count - 1, false, NULL);
    } else {
        if (awaited && !cut && !awaited->job->fault)
            awaited->job->request.failed_part = awaited->packet->part;
        int64_t again_at = bus_missed(link);
        link_abandon(link);
        health_missed(link->speaker, again_at);
    }
}

/* Never in the middle of a reply. */
static bool must_yield(const struct link *link, int64_t now)
{
    return now >= link->out.yield_at && link->input.size == 0 && bus_neighbours_wait(link);
}

void link_clock_fired(void *context)
{
    struct link *link = context;
    int64_t now = clock_ms();
    link_enter(link);
    if (link_phase(link) == PHASE_FREE && link->speaker)
        link->speaker->display.stopped = false;
    if (link_phase(link) != PHASE_FREE) {
        if (now >= link->out.deadline || must_yield(link, now))
            expire(link);
        else
            timer_at(&link->clock, MIN(link->out.deadline, now + YIELD_CHECK_MS));
        device_collect(link->speaker);
    }
    link_leave(link);
}
