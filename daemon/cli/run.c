/* The daemon as a process: its signals, and what it tells systemd. */
#include "common/buf.h"
#include "daemon/bridge.h"
#include "daemon/broker/broker.h"
#include "daemon/cli/load.h"
#include "daemon/devices/devices.h"
#include "daemon/log.h"
#include "daemon/systemd.h"

#include <inttypes.h>
#include <malloc.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
    STATUS_LINE_MS = 2000,
    LOAD_PATIENCE_MS = 2000, /* of a stop, with a reload that came before it */
};

struct service {
    const struct invocation *invocation;
    struct bridge *bridge;
    struct timer pulse;
    int64_t pulse_ms;
    struct offload *loading; /* or NULL */
    struct timer stop;       /* set while that is waited for */
    bool watched, reload_refused;
    bool load_again; /* the file may have changed since `loading` began */
    char status[240];
};

/* From the loop, so that the watchdog bites when the loop hangs. */
static void pulse(void *context)
{
    struct service *service = context;
    const struct parts *parts = bridge_parts(service->bridge);
    AUTO_BUF struct buf troubles = {0};
    const char *key;
    json_t *sentence;
    json_object_foreach(parts->troubles->sentences, key, sentence)
        buf_printf(&troubles, "; %s", json_string_value(sentence));
    char status[sizeof service->status];
    snprintf(status, sizeof status, "%zu of %zu displays online; broker %s%s%s",
             devices_online_count(parts->devices), parts->config->device_count,
             broker_connected(parts->broker) ? "connected" : "not connected",
             service->reload_refused ? "; the last reload was refused" : "", buf_text(&troubles));
    if (strcmp(status, service->status) != 0)
        systemd_notify("STATUS=%s", status);
    memcpy(service->status, status, sizeof status);
    if (service->watched)
        systemd_notify("WATCHDOG=1");
    timer_after(&service->pulse, service->pulse_ms);
}

static void stop(void *context)
{
    struct service *service = context;
    if (service->loading)
        log_warning(NULL, "stopping without waiting for the reload");
    offload_cancel(service->loading);
    service->loading = NULL;
    timer_cancel(&service->stop);
    bridge_stop(service->bridge);
}

static void begin_load(struct service *service);

static void on_loaded(void *context, struct config *config)
{
    struct service *service = context;
    service->loading = NULL;
    service->reload_refused = !config;
    if (config) {
        bridge_reload(service->bridge, config);
        log_info(NULL, "reloaded %s", service->invocation->config_path);
    } else {
        log_error(NULL, "reload refused; the old configuration runs on");
    }
    if (service->stop.due)
        stop(service);
    else if (service->load_again)
        begin_load(service);
    else
        systemd_notify("READY=1");
}

static void begin_load(struct service *service)
{
    tzset();
    service->load_again = false;
    service->loading = load_start(service->invocation, on_loaded, service);
    if (!service->loading)
        on_loaded(service, NULL);
}

static void reload(struct service *service)
{
    systemd_notify("RELOADING=1\nMONOTONIC_USEC=%" PRId64, clock_us());
    if (!service->loading)
        begin_load(service);
    else
        service->load_again = true;
}

static void on_signal(evutil_socket_t number, short what UNUSED, void *context)
{
    struct service *service = context;
    if (number != SIGHUP) {
        systemd_notify("STOPPING=1");
        if (service->loading)
            timer_no_later(&service->stop, clock_ms() + LOAD_PATIENCE_MS);
        else
            stop(service);
    } else if (!service->stop.due && bridge_parts(service->bridge)->phase != STOPPING) {
        reload(service);
    }
}

/* Every link is a descriptor, and the usual soft limit is 1024. */
static void raise_descriptor_limit(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

/* While nothing handles SIGHUP it would end the process, so it waits. */
static void hold_reloads(bool hold)
{
    sigset_t hangup;
    sigemptyset(&hangup);
    sigaddset(&hangup, SIGHUP);
    sigprocmask(hold ? SIG_BLOCK : SIG_UNBLOCK, &hangup, NULL);
}

static void run_loop(struct service *service)
{
    int64_t watchdog_us = systemd_watchdog_us();
    service->watched = watchdog_us > 0;
    service->pulse_ms = service->watched ? MIN(watchdog_us / 3000, STATUS_LINE_MS) : STATUS_LINE_MS;
    if (systemd_notify("READY=1"))
        pulse(service);
    hold_reloads(false);
    event_base_dispatch(loop_base());
    hold_reloads(true);
    timer_free(&service->pulse);
    timer_free(&service->stop);
}

static bool serve(struct service *service, struct config *config)
{
    static const int numbers[] = {SIGHUP, SIGINT, SIGTERM};
    struct event *signals[COUNT(numbers)];
    for (size_t i = 0; i < COUNT(numbers); i++) {
        signals[i] = evsignal_new(loop_base(), numbers[i], on_signal, service);
        evsignal_add(signals[i], NULL);
    }
    struct fault fault;
    service->bridge = bridge_new(config, &fault);
    bool started = service->bridge != NULL;
    if (started) {
        run_loop(service);
        bridge_free(service->bridge);
        log_info(NULL, "stopped");
    } else {
        log_error(NULL, "%s", fault.message);
    }
    for (size_t i = 0; i < COUNT(numbers); i++)
        event_free(signals[i]);
    return started;
}

void cli_prepare_for_bridge(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN); /* a file size limit is then one more full disk */
    srandom(clock_us() ^ getpid());
    tzset();
    raise_descriptor_limit();
    /* Left to itself glibc raises this, and then keeps the memory of the largest message for ever.
     */
    mallopt(M_MMAP_THRESHOLD, 128 << 10);
}

int cli_run(const struct invocation *invocation)
{
    hold_reloads(true);
    cli_prepare_for_bridge();
    struct config *config = load_now(invocation);
    if (!config)
        return EXIT_FAILURE;
    struct service service = {invocation, .pulse = {pulse, &service}, .stop = {stop, &service}};
    bool served = serve(&service, config);
    loop_free();
    return served ? EXIT_SUCCESS : EXIT_FAILURE;
}
