#include "daemon/devices/internal.h"

#include "daemon/log.h"

#include <string.h>
#include <sys/param.h>

enum {
    FIRST_BACKOFF_MS = 100,
    LONGEST_BACKOFF_MS = 5000,
    STEADY_MS = 1000, /* a connection that lasted this long was not refused in disguise */
};

struct transport_settings link_transport_settings(const struct link_config *config, uint32_t baud,
                                                  enum flow flow)
{
    return (struct transport_settings){
        .address = config->address,
        .port = config->port,
        .rfc2217 = config->rfc2217,
        .i2c_address = config->i2c_address,
        .baud = baud,
        .data_bits = config->data_bits,
        .stop_bits = config->stop_bits,
        .parity = config->parity,
        .rtscts = flow == FLOW_RTSCTS,
        .xonxoff = flow == FLOW_XONXOFF,
        .rs485 = config->rs485,
    };
}

static struct transport_settings settings_of(const struct link *link)
{
    return link_transport_settings(link->config, link->line.baud, link->line.flow);
}

static void close_line(struct link *link)
{
    link_abandon(link);
    transport_close(link->transport);
    link->transport = NULL;
    link->state = LINK_CLOSED;
}

static void opened(void *context)
{
    struct link *link = context;
    link->state = LINK_OPEN;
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
    bool steady = link_is_open(link) && clock_ms() - link->opened_at >= STEADY_MS;
    AUTO_FREE char *reason = xstrdup(why);
    close_line(link);
    link->backoff_ms =
        steady ? 0 : MIN(MAX(link->backoff_ms * 2, FIRST_BACKOFF_MS), LONGEST_BACKOFF_MS);
    timer_after(&link->reopen, link->backoff_ms - random() % (link->backoff_ms / 4 + 1));
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link) {
        /* If each connection ends before a deadline, no reply is ever counted as missed. */
        bool worked = device->health.heard_at >= link->opened_at || device->display.broadcast;
        health_link_down(device, reason, steady && worked);
    }
}

static void found_telnet(void *context)
{
    struct link *link = context;
    link->telnet = true;
    struct fault fault;
    fault_set(&fault, FAULT_UNSUPPORTED, NULL,
              "the serial server is in telnet mode, which may damage the first packet of each "
              "connection; make its port raw, or use rfc2217:// in place of tcp://");
    struct device *device;
    TAILQ_FOREACH(device, &link->devices, on_link)
        device_note_error(device, &fault);
}

static void open_line(void *context)
{
    static const struct transport_handlers handlers = {opened, link_received, lost, found_telnet};
    struct link *link = context;
    struct transport_settings settings = settings_of(link);
    link->state = LINK_OPENING;
    link->telnet = false;
    link->transport = transport_open(loop_base(), &settings, &handlers, link);
}

struct link *link_new(const struct link_config *config)
{
    struct link *link = xmalloc(sizeof *link);
    *link = (struct link){
        .config = config,
        .line = {config->baud, config->flow},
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
    buf_free(&link->out.output);
    free(link->out.flights);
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
    if (link->out.count)
        link->quiet_until = MIN(link->out.deadline, clock_ms() + device->config->timeout_ms);
    link_abandon(link);
    link->speaker = TAILQ_FIRST(&link->devices);
    timer_at(&link->clock, link->quiet_until);
}

static bool line_is(const struct link *link, struct line_settings line)
{
    return line.baud == link->line.baud && line.flow == link->line.flow;
}

static void set_line(struct link *link, struct line_settings line)
{
    if (line_is(link, line))
        return;
    link->line = line;
    log_debug(NULL, "%s: now at %u baud", link->config->name, line.baud);
    struct transport_settings settings = settings_of(link);
    if (link_is_open(link))
        transport_reconfigure(link->transport, &settings);
}

static struct line_settings configured_line(const struct link *link)
{
    return (struct line_settings){link->config->baud, link->config->flow};
}

void link_change_line(struct link *link, struct line_settings line)
{
    if (link->config->i2c_address)
        return;
    link->changed_line.baud = line.baud ? line.baud : link->line.baud;
    link->changed_line.flow = line.flow ? line.flow : link->line.flow;
    set_line(link, link->changed_line);
}

void link_restore_line(struct link *link)
{
    set_line(link, configured_line(link));
}

void link_try_other_line(struct link *link)
{
    if (link->changed_line.baud && line_is(link, configured_line(link)))
        set_line(link, link->changed_line);
    else
        link_restore_line(link);
}

int64_t link_line_us(const struct link *link, size_t bytes)
{
    const struct link_config *config = link->config;
    int bits = 1 + config->data_bits + (config->parity != 'N') + config->stop_bits;
    return (int64_t)bytes * bits * 1000000 / link->line.baud;
}

void link_stall(struct link *link)
{
    link->state = LINK_STALLED;
}

void link_enter(struct link *link)
{
    link->working = true;
}

void link_leave(struct link *link)
{
    link->working = false;
    if (link->state == LINK_STALLED) {
        close_line(link);
        timer_after(&link->reopen, 0);
    }
    link_pump(link);
}
