#include "daemon/devices/internal.h"

#include "daemon/log.h"

#include <string.h>
#include <sys/param.h>

enum {
    FIRST_BACKOFF_MS = 100,
    LONGEST_BACKOFF_MS = 5000,
    STEADY_MS = 1000, /* a connection that lasted this long was not refused in disguise */
};

static struct transport_settings settings_of(const struct link *link)
{
    const struct link_config *config = link->config;
    return (struct transport_settings){
        .address = config->address,
        .port = config->port,
        .baud = link->baud,
        .data_bits = config->data_bits,
        .stop_bits = config->stop_bits,
        .parity = config->parity,
        .rtscts = link->flow == FLOW_RTSCTS,
        .xonxoff = link->flow == FLOW_XONXOFF,
        .rs485 = config->rs485,
    };
}

static void close_line(struct link *link)
{
    link_abandon(link);
    transport_close(link->transport);
    link->transport = NULL;
    link->open = false;
}

static void opened(void *context)
{
    struct link *link = context;
    link->open = true;
    link->opened_at = clock_ms();
    link_enter(link);
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link)
        health_link_up(device);
    link_leave(link);
}

static void lost(void *context, const char *why)
{
    struct link *link = context;
    /* Some cards and serial servers drop an idle connection, which is no reason for alarm. */
    bool steady = link->open && clock_ms() - link->opened_at >= STEADY_MS;
    AUTO_FREE char *reason = xstrdup(why);
    close_line(link);
    link->backoff_ms =
        steady ? 0 : MIN(MAX(link->backoff_ms * 2, FIRST_BACKOFF_MS), LONGEST_BACKOFF_MS);
    timer_after(&link->reopen, link->backoff_ms - random() % (link->backoff_ms / 4 + 1));
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link)
        health_link_down(device, reason, steady);
}

static void open_line(void *context)
{
    static const struct transport_handlers handlers = {opened, link_received, lost};
    struct link *link = context;
    struct transport_settings settings = settings_of(link);
    link->transport = transport_open(loop_base(), &settings, &handlers, link);
}

struct link *link_new(const struct link_config *config)
{
    struct link *link = xmalloc(sizeof *link);
    *link = (struct link){
        .config = config,
        .baud = config->baud,
        .flow = config->flow,
        .reopen = {open_line, link},
        .clock = {link_clock_fired, link},
        .gap = {link_gap_fired, link},
    };
    TAILQ_INIT(&link->devices);
    open_line(link);
    return link;
}

bool link_rebind(struct link *link, const struct link_config *config)
{
    const struct link_config *old = link->config;
    bool same = strcmp(old->name, config->name) == 0 && old->driver == config->driver &&
                link_config_fingerprint(old) == link_config_fingerprint(config);
    if (same)
        link->config = config;
    return same;
}

void link_free(struct link *link)
{
    close_line(link);
    timer_free(&link->reopen);
    timer_free(&link->clock);
    timer_free(&link->gap);
    buf_free(&link->input);
    buf_free(&link->output);
    free(link->flights);
    free(link);
}

void link_attach(struct link *link, struct device *device)
{
    TAILQ_INSERT_TAIL(&link->devices, device, on_link);
    if (!link->speaker)
        link->speaker = device;
}

void link_detach(struct link *link, struct device *device)
{
    TAILQ_REMOVE(&link->devices, device, on_link);
    if (link->speaker != device)
        return;
    /* Its reply may still come, and must not collide with a neighbour's packet. */
    if (link->flight_count)
        link->quiet_until = MIN(link->deadline, clock_ms() + device->config->timeout_ms);
    link_abandon(link);
    link->speaker = TAILQ_FIRST(&link->devices);
    timer_at(&link->clock, link->quiet_until);
}

void link_set_line(struct link *link, uint32_t baud, enum flow flow)
{
    if (baud == link->baud && flow == link->flow)
        return;
    link->baud = baud;
    link->flow = flow;
    log_debug(NULL, "%s: now at %u baud", link->config->name, baud);
    struct transport_settings settings = settings_of(link);
    if (link->open)
        transport_reconfigure(link->transport, &settings);
}

int64_t link_line_us(const struct link *link, size_t bytes)
{
    const struct link_config *config = link->config;
    int bits = 1 + config->data_bits + (config->parity != 'N') + config->stop_bits;
    return (int64_t)bytes * bits * 1000000 / link->baud;
}

void link_enter(struct link *link)
{
    link->working = true;
}

void link_leave(struct link *link)
{
    link->working = false;
    if (link->stalled) {
        link->stalled = false;
        close_line(link);
        timer_after(&link->reopen, 0);
    }
    link_pump(link);
}
