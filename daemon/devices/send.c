#include "daemon/devices/internal.h"

#include "daemon/log.h"

#include <sys/param.h>

enum {
    /* Paced bytes run at most this far ahead of the line: half of what may follow an XOFF. */
    PACE_AHEAD = 32,
    PROGRESS_MS = 500,
    PROGRESS_FROM_SIZE = 500,
};

static void report_progress(struct job *job, size_t unwritten)
{
    if (!job->type->progress || job->request.size < PROGRESS_FROM_SIZE)
        return;
    int64_t now = clock_ms();
    if (job->progress_at && now >= job->progress_at)
        job->type->progress(job, job->sent_size - MIN(unwritten, job->sent_size),
                            job->request.size);
    if (now >= job->progress_at)
        job->progress_at = now + PROGRESS_MS;
}

static void write_out(struct link *link, size_t size)
{
    const uint8_t *bytes = link->out.output.bytes + link->out.written;
    if (size && !link->speaker->display.secret)
        log_wire(link->speaker->name, "sent", bytes, size);
    transport_write(link->transport, bytes, size);
    link->out.written += size;
}

static void write_paced(struct link *link)
{
    if (link->speaker->display.stopped)
        return;
    int64_t now = clock_us();
    link->out.written_us = MAX(link->out.written_us, now);
    int64_t ahead = (link->out.written_us - now) * 1000 / MAX(link_line_us(link, 1000), 1);
    size_t size =
        MIN((size_t)MAX(PACE_AHEAD - ahead, 0), link->out.output.size - link->out.written);
    if (size) {
        write_out(link, size);
        link->out.written_us += link_line_us(link, size);
        link_renew_deadline(link);
        report_progress(link_newest(link)->job, link->out.output.size - link->out.written);
    }
    if (link_phase(link) != PHASE_WRITING)
        return;
    timer_at(&link->clock,
             MAX((link->out.written_us - link_line_us(link, PACE_AHEAD / 2)), now + 1000) / 1000);
}

static bool streams(const struct packet *packet)
{
    return packet->expect == EXPECT_LATER_REPLY || packet->pipelined;
}

static void launch(struct link *link, struct job *job, bool fence)
{
    struct packet *packet = job_next_packet(job);
    if (link->out.written == link->out.output.size)
        link->out.output.size = link->out.written = 0;
    size_t before = link->out.output.size;
    display_frame(&link->speaker->display, packet, &link->out.output);
    size_t size = link->out.output.size - before;

    link->out.flights =
        xrealloc(link->out.flights, (link->out.count + 1) * sizeof *link->out.flights);
    link->out.flights[link->out.count++] = (struct flight){job, packet, size, fence};
    link->out.size += size;
    link->out.unfenced_size = streams(packet) ? link->out.unfenced_size + size : 0;
    link->out.echo_possible = link->config->driver->bus;
    link->out.sent_us = clock_us();
    if (packet->expect == EXPECT_REPLY)
        health_asked(link->speaker);
    report_progress(job, link->out.size - size);
    job->sent = packet;
    job->sent_size += packet->size;
    job->in_flight++;
    if (packet->ends_in_silence)
        timer_cancel(&link->gap);
    if (link->config->i2c_address) /* where each packet is a write of its own */
        write_out(link, size);
}

static void launch_fence(struct link *link)
{
    static const struct job_type fence_type = {0};
    struct job *job = xmalloc(sizeof *job);
    *job = (struct job){.type = &fence_type, .request.display = &link->speaker->display};
    struct fault fault;
    link->config->driver->fence(&job->request, &fault);
    if (!job->request.first)
        link_free_fence(job);
    else
        while (job_next_packet(job))
            launch(link, job, true);
}

/* Adds to the speaker's stream, if what is in flight allows. Returns whether it did. */
static bool continue_stream(struct link *link)
{
    const struct flight *last = link_newest(link);
    if (!last->fence && !streams(last->packet))
        return false;
    size_t window = link->config->driver->window;
    bool fence_due = link->out.unfenced_size >= MAX(window / 2, 1);
    /* Only a lone command is judged beyond doubt, so the first of a run goes alone. */
    bool alone = last->packet->pipelined && !link->out.flowing && !job_next_packet(last->job);
    struct job *job = fence_due || alone || link->out.size >= window
                          ? NULL
                          : device_next_job(link->speaker, true);
    const struct packet *packet = job ? job_next_packet(job) : NULL;
    fence_due |= packet && packet->fenced && !last->fence;
    if (packet && !fence_due && packet->expect != EXPECT_NOTHING && !packet->paced &&
        (packet->pipelined || !last->packet->pipelined)) {
        launch(link, job, false);
        return true;
    }
    size_t before = link->out.count;
    if (link->out.unfenced_size && (fence_due || !link_awaited(link)))
        launch_fence(link);
    return link->out.count > before;
}

static bool offer_turn(struct link *link, struct device *device)
{
    struct job *job = device_next_job(device, false);
    if (!job)
        return false;
    TAILQ_REMOVE(&link->devices, device, on_link);
    TAILQ_INSERT_TAIL(&link->devices, device, on_link);
    link->speaker = device;
    launch(link, job, false);
    link->out.yield_at = bus_yield_time(link);
    return true;
}

/* Gives the line to the next device that has something to send. Returns whether one did. */
static bool take_turn(struct link *link)
{
    if (link->quiet_until && clock_ms() < link->quiet_until) {
        timer_at(&link->clock, link->quiet_until);
        return false;
    }
    link->quiet_until = 0;
    bool deferred = false;
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link) {
        if (bus_defers(device))
            deferred = true;
        else if (offer_turn(link, device))
            return true;
    }
    TAILQ_FOREACH(device, &link->devices, on_link)
        if (deferred && offer_turn(link, device))
            return true;
    link->out.flowing = false;
    return false;
}

/* An XON can get lost, so a pause that nothing is waiting behind also has a deadline. */
static bool paused(struct link *link)
{
    if (!link->speaker->display.stopped)
        return false;
    if (link_phase(link) == PHASE_FREE && !link->clock.due)
        timer_after(&link->clock, link->speaker->config->timeout_ms);
    return true;
}

static void send_what_is_due(struct link *link)
{
    bool launched = false;
    if (link_phase(link) != PHASE_WRITING)
        while (link->out.count ? continue_stream(link) : take_turn(link))
            launched = true;
    if (link_phase(link) == PHASE_WRITING && link_newest(link)->packet->paced) {
        write_paced(link);
    } else if (launched) {
        write_out(link, link->out.output.size - link->out.written);
        link_renew_deadline(link);
    }
}

void link_pump(struct link *link)
{
    if (link->working || !link_is_open(link) || !link->speaker || paused(link))
        return;
    link->working = true;
    do
        send_what_is_due(link);
    while (link_overtake(link));
    link->working = false;
}
