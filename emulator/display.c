#include "emulator/unit.h"

#include <event2/buffer.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum { MAX_SIDE = 4096, MAX_WAITING = 32 << 20, MAX_LOGGED = 4096 };

struct timer {
    struct timer *next;
    struct display *display;
    display_callback *callback;
    struct event *event;
};

bool display_has_option(const struct display *display, const char *key)
{
    return json_object_get(unit_of(display)->options, key) != NULL;
}

bool request_number(json_t *request, const char *key, int min, int max, int *value,
                    struct fault *fault)
{
    json_t *number = json_object_get(request, key);
    json_int_t whole = json_integer_value(number);
    if (!json_is_integer(number) || whole < min || whole > max)
        return fail(fault, "\"%s\" must be a whole number from %d to %d", key, min, max);
    *value = (int)whole;
    return true;
}

static void on_timer(UNUSED evutil_socket_t fd, UNUSED short what, void *context)
{
    const struct timer *timer = context;
    timer->callback(timer->display);
}

static struct event *timer_for(struct display *display, display_callback *callback)
{
    struct unit *unit = unit_of(display);
    for (struct timer *timer = unit->timers; timer; timer = timer->next)
        if (timer->callback == callback)
            return timer->event;
    struct timer *timer = must(malloc(sizeof *timer));
    *timer = (struct timer){unit->timers, display, callback,
                            must(evtimer_new(unit->base, on_timer, timer))};
    unit->timers = timer;
    return timer->event;
}

void display_after(struct display *display, int milliseconds, display_callback *callback)
{
    struct timeval delay = {milliseconds / 1000, milliseconds % 1000 * 1000L};
    evtimer_add(timer_for(display, callback), &delay);
}

void display_cancel(struct display *display, display_callback *callback)
{
    evtimer_del(timer_for(display, callback));
}

static json_t *wire_entry(const char *direction, const uint8_t *bytes, size_t size)
{
    AUTO_FREE char *hex = to_hex(bytes, MIN(size, MAX_LOGGED));
    return json_pack("{ss ss sI}", "direction", direction, "hex", hex, "size", (json_int_t)size);
}

static void log_entry(struct unit *unit, json_t *entry)
{
    if (unit->receiving)
        json_array_append_new(unit->held, entry);
    else
        journal_add(&unit->wire, entry);
}

static void transmit(void *context, const uint8_t *bytes, size_t size)
{
    struct unit *unit = context;
    if (unit->muted)
        return;
    line_send(unit->line, unit, bytes, size);
    log_entry(unit, wire_entry("out", bytes, size));
}

void display_send(struct display *display, const void *bytes, size_t size)
{
    struct unit *unit = unit_of(display);
    if (!unit->muted && size)
        delay_write(unit->output, bytes, size, unit->conduct.reply_ms);
}

void display_reject(struct display *display, const char *format, ...)
{
    struct unit *unit = unit_of(display);
    char *reason = unit->last_rejection.message;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reason, sizeof unit->last_rejection.message, format, arguments);
    va_end(arguments);
    display->counters.rejected++;
    json_t *entry = wire_entry("rejected", NULL, 0);
    json_object_set_new(entry, "reason", lenient_string(reason, strlen(reason)));
    log_entry(unit, entry);
}

static void drop_input(struct unit *unit)
{
    evbuffer_drain(unit->input, evbuffer_get_length(unit->input));
}

static void abandon_input(struct display *display)
{
    struct unit *unit = unit_of(display);
    size_t size = evbuffer_get_length(unit->input);
    if (!size)
        return;
    log_entry(unit, wire_entry("in", evbuffer_pullup(unit->input, -1), size));
    display_reject(display, "an unfinished command of %zu bytes", size);
    drop_input(unit);
}

/* Offers the model what waits. Returns whether it took any. */
static bool offer_input(struct unit *unit)
{
    struct display *display = &unit->display;
    size_t size = evbuffer_get_length(unit->input);
    const uint8_t *bytes = evbuffer_pullup(unit->input, -1);
    uint64_t reboots = display->counters.reboots;
    unit->receiving = true;
    size_t taken = display->model->receive(display, bytes, size);
    unit->receiving = false;

    if (taken)
        log_entry(unit, wire_entry("in", bytes, taken));
    for (size_t i = 0; i < json_array_size(unit->held); i++)
        log_entry(unit, json_incref(json_array_get(unit->held, i)));
    json_array_clear(unit->held);
    evbuffer_drain(unit->input, display->counters.reboots == reboots ? taken : size);
    return taken > 0;
}

static void work(struct display *display)
{
    struct unit *unit = unit_of(display);
    display_cancel(display, abandon_input);
    if (unit->stalled)
        return;
    while (!unit->busy && evbuffer_get_length(unit->input) && offer_input(unit))
        continue;
    if (evbuffer_get_length(unit->input) > MAX_WAITING)
        abandon_input(display);
    else if (!unit->busy && evbuffer_get_length(unit->input) && display->patience_ms)
        display_after(display, display->patience_ms, abandon_input);
}

static void resume(struct display *display)
{
    unit_of(display)->busy = false;
    work(display);
}

void display_busy(struct display *display, int milliseconds)
{
    unit_of(display)->busy = milliseconds > 0;
    display_cancel(display, abandon_input);
    display_after(display, MAX(milliseconds, 0), resume);
}

static void end_stall(struct display *display)
{
    unit_of(display)->stalled = false;
    work(display);
}

void display_stall(struct display *display, int milliseconds)
{
    unit_of(display)->stalled = true;
    display_cancel(display, abandon_input);
    display_after(display, milliseconds, end_stall);
}

static void on_received(void *context, const uint8_t *bytes, size_t size)
{
    struct unit *unit = context;
    unit->display.counters.bytes += size;
    unit->display.counters.overtaken += delay_is_holding(unit->output);
    if (unit->muted || display_is_starting(&unit->display)) {
        log_entry(unit, wire_entry("in", bytes, size));
        return;
    }
    evbuffer_add(unit->input, bytes, size);
    work(&unit->display);
}

static void on_connected(void *context)
{
    struct display *display = context;
    if (display->owns_socket)
        abandon_input(display);
}

int display_first_baud(const struct display *display, int fallback)
{
    int baud = line_settings(unit_of(display)->line)->baud;
    return baud ? baud : fallback;
}

void display_set_baud(struct display *display, int baud)
{
    line_set_baud(unit_of(display)->line, baud);
}

static void boot(struct display *display)
{
    struct unit *unit = unit_of(display);
    for (struct timer *timer = unit->timers; timer; timer = timer->next)
        evtimer_del(timer->event);
    if (!unit->receiving)
        drop_input(unit);
    unit->busy = unit->stalled = false;
    unit->ready_ns = now_ns() + unit->conduct.boot_ms * NS_PER_MS;
    canvas_unclip(display->screen);
    canvas_clear(display->screen, BLACK);
    display->power = true;
    display->brightness = display->model->full_brightness;
    if (display->model->boot)
        display->model->boot(display);
}

void display_reboot(struct display *display)
{
    display->counters.reboots++;
    boot(display);
}

void display_mute(struct display *display, bool mute)
{
    unit_of(display)->muted = mute;
}

static bool read_options(struct unit *unit, struct fault *fault)
{
    const struct model *model = unit->display.model;
    const struct option_row identity[] = {
        TEXT_OPTION(struct display, name, model->protocol),
        NUMBER_OPTION(struct display, width, model->width, 1, MAX_SIDE),
        NUMBER_OPTION(struct display, height, model->height, 1, MAX_SIDE),
        NUMBER_OPTION(struct display, address, model->address, 0, 255),
        FLAG_OPTION(struct display, still, 0),
        {0},
    };
    return options_read(identity, unit->options, &unit->display, fault) &&
           options_read(conduct_options, unit->options, &unit->conduct, fault) &&
           options_read(model->options, unit->options, unit->display.firmware, fault);
}

struct display *display_new(struct event_base *base, const struct model *model, json_t *options,
                            struct line *line, struct fault *fault)
{
    struct unit *unit = must(malloc(sizeof *unit));
    *unit = (struct unit){.display = {.model = model, .on_tcp = !line_settings(line)->pty},
                          .base = base,
                          .line = line,
                          .options = options};
    struct display *display = &unit->display;
    display->firmware = must(calloc(1, model->firmware_size));
    if (!read_options(unit, fault)) {
        free(display->firmware);
        free(unit);
        return NULL;
    }
    unit->input = must(evbuffer_new());
    unit->output = delay_new(base, transmit, unit);
    unit->held = json_array();
    display->screen = canvas_new(display->width, display->height);
    if (!model->create(display, fault)) {
        display_free(display);
        return NULL;
    }
    line_listen(line, (struct line_listener){on_received, on_connected, unit});
    boot(display);
    return display;
}

void display_free(struct display *display)
{
    struct unit *unit = unit_of(display);
    if (display->model->destroy)
        display->model->destroy(display);
    for (struct timer *timer = unit->timers, *next; timer; timer = next) {
        next = timer->next;
        event_free(timer->event);
        free(timer);
    }
    close_event(&unit->datagrams);
    delay_free(unit->output);
    free(display->firmware);
    canvas_free(display->screen);
    journal_clear(&unit->wire);
    json_decref(unit->held);
    evbuffer_free(unit->input);
    free(unit);
}
